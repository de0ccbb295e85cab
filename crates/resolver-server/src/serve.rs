//! `serve`: runs the gateway.

use std::path::PathBuf;

use anyhow::Context;
use sitepass_gateway::{Gateway, Source};
use sitepass_installation::Installation;
use sitepass_jobs::{Runner, STOP_TIMEOUT};
use sitepass_web::{ForwardedHeader, Listener, Proxies, TrustedProxy};

use crate::Pin;
use crate::start::{Start, Started};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The folder that `sitepass-exporter export` wrote, or the admin server's URL
    #[arg(long, value_name = "FOLDER|URL")]
    snapshot: Option<PathBuf>,
    #[command(flatten)]
    pin: Pin,
    /// What the URL is asked with, from `sitepass-admin gateway-settings`
    #[arg(long, value_name = "TOKEN")]
    snapshot_token: Option<String>,
    /// The address and port to listen on [default: 127.0.0.1:8090]
    #[arg(long, value_name = "ADDR")]
    listen: Option<String>,
    /// A web server or load balancer whose forwarded address is believed; repeat it for more
    #[arg(long, value_name = "CIDR")]
    trusted_proxy: Vec<TrustedProxy>,
    /// The header that they write: x-forwarded-for or forwarded [default: x-forwarded-for]
    #[arg(long, value_name = "NAME")]
    forwarded_header: Option<ForwardedHeader>,
    /// The store for seats and remote accounts [default: --database-url, or runtime.db in the data folder]
    #[arg(long, value_name = "URL")]
    runtime_url: Option<String>,
    /// The number of worker threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    workers: Option<u16>,
}

pub(crate) fn run(options: Options, mut installation: Installation) -> anyhow::Result<()> {
    let shared_token = installation.is_key_given("snapshot.token");
    let shared_token =
        shared_token.then(|| installation.snapshot_token(&mut rand::rng())).transpose()?;
    let settings = &mut installation.settings.gateway;
    let proxies =
        Proxies::configured(&settings.trusted_proxies, settings.forwarded_header.as_deref())
            .map_err(anyhow::Error::msg)?
            .overridden(options.trusted_proxy, options.forwarded_header);
    if proxies.trusted.is_empty() {
        tracing::warn!(
            "no --trusted-proxy is given, so each visitor's address is that of the peer"
        );
    }
    let place = options
        .snapshot
        .or(settings.snapshot.take())
        .context("give --snapshot, or snapshot under [gateway] in sitepass.toml")?;
    let listen = options.listen.unwrap_or(settings.listen.clone());
    settings.runtime_url = options.runtime_url.or(settings.runtime_url.take());
    let token = options.snapshot_token.or(settings.snapshot_token.take()).or(shared_token);
    let source = Source::new(place.clone(), token.clone()).context("--snapshot")?;
    let admin = Source::new(settings.usage_url.take().map_or(place, Into::into), token)
        .context("usage_url")?;
    let pinned = options.pin.key(&installation)?;
    let listener = Listener {
        address: &listen,
        named_by: "--listen",
        workers: options.workers,
        watches_clients: false,
    };
    let start = Start { source, pinned, installation, proxies };
    let Some(Started { follower, gateway, socket }) = start.run(listener)? else {
        tracing::info!("stopped");
        return Ok(());
    };
    let revision = gateway.snapshot().revision();
    if let Some(spool) = gateway.spool_folder().filter(|_| !admin.is_url()) {
        let spool = spool.display();
        tracing::info!("there is no usage_url, so usage waits in {spool} for sitepass-admin");
    }
    let mut jobs = Runner::new(gateway.job_metrics());
    let reporter = follower.reporter(&admin);
    jobs.start(follower.into_job(&gateway))?;
    let admin = Some(admin).filter(Source::is_url);
    jobs.start_all(Gateway::jobs(&gateway, admin.clone()))?;
    let recording = gateway.clone();
    let served = sitepass_web::serve_on(
        socket,
        listener,
        move |config| {
            Gateway::routes(&gateway, config);
            config.service(Gateway::page_resource());
        },
        |address| {
            tracing::info!(revision, "listening on http://{address}");
            let name = format!("{}:{}", sitepass_installation::host_name(), address.port());
            Ok(jobs.start_all(reporter.map(|it| it.into_job(name)))?)
        },
    );
    jobs.stop(STOP_TIMEOUT);
    recording.write_usage(true);
    if let Some(admin) = admin {
        recording.hand_over_usage(admin);
    }
    served.inspect(|()| tracing::info!("stopped"))
}
