//! `demo`: makes up an estate, exports it, and serves the console and sample products behind the gateway.

mod estate;
mod product;

use std::fs;
use std::io::{self, Write};
use std::process::ExitCode;
use std::time::SystemTime;

use actix_web::web::{Data, ServiceConfig};
use anyhow::ensure;
use sitepass_console::{Console, accounts};
use sitepass_domain::{StaffRole, UserName};
use sitepass_gateway::Gateway;
use sitepass_installation::{Installation, Place};
use sitepass_resolver::Snapshot;

use crate::serve::{Server, listen};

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
    let server = Server::open(&installation, Vec::new(), true)?;
    let registry = &server.registry;
    let mark = installation.folder().join(MARK);
    if registry.read(|reading| reading.revision())? == 0 {
        fs::write(&mark, "This folder holds the made-up data of `sitepass-admin demo`.\n")?;
        estate::load(registry, &crate::author("demo"))?;
    }
    ensure!(
        mark.exists(),
        "the registry holds real data; run the demo without --data-dir and --database-url"
    );

    let (author, rng) = (crate::author("demo"), &mut rand::rng());
    let (name, password): (UserName, _) =
        ("demo".parse()?, accounts::new_secret(rng)[..16].to_owned());
    registry.write(&author, |writing| {
        accounts::invite(writing, name.clone(), StaffRole::Administrator, author.at, rng)?;
        accounts::set_password(writing, &name, &password, None, rng)
    })?;
    server.publish()?;
    // Only programs on this machine can claim an address, which lets `curl` try any of them.
    let this_machine = ["127.0.0.1", "::1"].into_iter().flat_map(str::parse).collect();
    let gateway = Gateway::new(Snapshot::open(&server.folder)?, this_machine, SystemTime::now);
    Gateway::follow(&gateway);
    let (console, pages) = (server.console.clone(), Data::new(product::Pages::new()?));
    server.keep_publishing();

    let routes = move |config: &mut ServiceConfig| {
        Gateway::routes(&gateway, config);
        product::routes(&pages, config);
        Console::routes(&console, config);
    };
    listen(&options.listen, routes, |address| {
        Ok(writeln!(
            io::stdout(),
            "Staff console:    http://{address}/\n  \
               user name: {name}\n  \
               password:  {password}\n\
             Sample products:  http://{address}/demo\n\n\
             Ask the gateway yourself:\n  \
             curl -i -H 'X-Forwarded-For: 192.0.2.20' 'http://{address}/auth?product=atlas'\n\n\
             Its data is in {}. Press Ctrl-C to stop.",
            installation.folder().display()
        )?)
    })
}
