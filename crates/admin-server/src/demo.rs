//! `demo`: makes up an estate, exports it, and serves a sample product behind the gateway.

mod estate;
mod product;

use std::fs;
use std::io::{self, Write};
use std::process::ExitCode;
use std::time::SystemTime;

use actix_web::web::Data;
use actix_web::{App, HttpServer, rt};
use anyhow::{Context, ensure};
use sitepass_export::{SigningKey, export};
use sitepass_gateway::Gateway;
use sitepass_installation::{Installation, Place};
use sitepass_persistence::Registry;
use sitepass_resolver::Snapshot;

/// A file that marks a data folder as the demo's own.
const MARK: &str = "demo";

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The address and port to listen on
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8080")]
    listen: String,
}

pub(crate) fn run(options: Options, mut place: Place) -> anyhow::Result<ExitCode> {
    let scratch = tempfile::Builder::new().prefix("sitepass-demo-").tempdir()?;
    place.data_dir.get_or_insert_with(|| scratch.path().to_owned());
    let installation = Installation::at(place)?;
    let registry = Registry::open(&installation.database_url()?)?;
    let key = SigningKey::from_seed(&installation.signing_seed(&mut rand::rng())?);
    let mark = installation.folder().join(MARK);
    if registry.read(|reading| reading.revision())? == 0 {
        fs::write(&mark, "This folder holds the made-up data of `sitepass-admin demo`.\n")?;
        estate::load(&registry, &crate::author("demo"))?;
    }
    ensure!(
        mark.exists(),
        "the registry holds real data; run the demo without --data-dir and --database-url"
    );

    let folder = installation.folder().join("export");
    export(&registry, &key, &folder)?;
    // Only programs on this machine can claim an address, which lets `curl` try any of them.
    let this_machine = ["127.0.0.1", "::1"].into_iter().flat_map(str::parse).collect();
    let gateway = Gateway::new(Snapshot::open(&folder)?, this_machine, SystemTime::now);
    Gateway::follow(&gateway);
    let pages = Data::new(product::Pages::new()?);

    rt::System::new().block_on(async {
        let app = move || {
            App::new()
                .configure(|config| Gateway::routes(&gateway, config))
                .configure(|config| product::routes(&pages, config))
        };
        let listen = &options.listen;
        let server = HttpServer::new(app).workers(2).shutdown_timeout(1).bind(listen);
        let server = server
            .with_context(|| format!("cannot listen on {listen}; choose another with --listen"))?;
        let address = *server.addrs().first().context("--listen names no address")?;
        writeln!(
            io::stdout(),
            "Sitepass demo: http://{address}/\n\n\
             Ask the gateway yourself:\n  \
             curl -i -H 'X-Forwarded-For: 192.0.2.20' 'http://{address}/auth?product=atlas'\n\n\
             Its data is in {}. Press Ctrl-C to stop.",
            installation.folder().display()
        )?;
        server.run().await?;
        Ok(ExitCode::SUCCESS)
    })
}
