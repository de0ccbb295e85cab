//! `serve`: runs the gateway.

use std::time::SystemTime;

use actix_web::{App, HttpServer, rt};
use anyhow::{Context, anyhow};
use sitepass_gateway::{Gateway, TrustedProxy};
use sitepass_installation::Installation;
use sitepass_resolver::Snapshot;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The address and port to listen on
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8090")]
    listen: String,
    /// A web server or load balancer whose X-Forwarded-For is believed; repeat it for more
    #[arg(long, value_name = "CIDR")]
    trusted_proxy: Vec<TrustedProxy>,
    /// The number of worker threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    workers: Option<u16>,
}

pub(crate) fn run(
    snapshot: Snapshot,
    options: Options,
    installation: &Installation,
) -> anyhow::Result<()> {
    let Options { listen, trusted_proxy: mut trusted, workers } = options;
    if trusted.is_empty() {
        let configured =
            installation.settings.gateway.trusted_proxies.iter().map(|text| text.parse());
        trusted = configured
            .collect::<Result<_, _>>()
            .map_err(|why| anyhow!("trusted_proxies in sitepass.toml: {why}"))?;
    }
    if trusted.is_empty() {
        tracing::warn!(
            "no --trusted-proxy is given, so each visitor's address is that of the peer"
        );
    }
    let revision = snapshot.revision();
    let gateway = Gateway::new(snapshot, trusted, SystemTime::now);
    Gateway::follow(&gateway);
    rt::System::new().block_on(async {
        let app = move || App::new().configure(|config| Gateway::routes(&gateway, config));
        let mut server = HttpServer::new(app).shutdown_timeout(5);
        if let Some(workers) = workers {
            server = server.workers(workers.into());
        }
        let server = server.bind(&listen).with_context(|| format!("cannot listen on {listen}"))?;
        for address in server.addrs() {
            tracing::info!(revision, "listening on http://{address}");
        }
        Ok(server.run().await?)
    })
}
