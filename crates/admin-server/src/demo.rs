//! `demo`: makes up an estate, exports it, and serves the console, the portal and sample products.

mod business;
mod estate;
mod individuals;
mod pretence;
mod site;
mod usage;

use std::fs;
use std::io::{self, Write};
use std::process::ExitCode;
use std::time::SystemTime;

use actix_web::web::{Data, ServiceConfig};
use anyhow::ensure;
use sitepass_bank::Bank;
use sitepass_console::accounts;
use sitepass_domain::{PasswordHash, PortalUser, SecureUrl, StaffRole, UserName};
use sitepass_gateway::{Follower, Gateway, Setup, Source};
use sitepass_installation::{Installation, MembershipSettings, Place};
use sitepass_web::Proxies;

use crate::serve::Server;

/// A file that marks a data folder as the demo's own.
const MARK: &str = "demo";

/// Portal ids, each with its customer.
const LIBRARIANS: [(&str, &str); 3] =
    [("consortium", "C1000"), ("district", "D1100"), ("harbour", "L2200")];

/// How the made-up publisher rewords the gateway's pages.
const WORDS: &str =
    "publisher = \"Sitepass demo\"\nhelp = \"Back to the demo\"\nhelp_url = \"/demo\"\n";

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The address and port to listen on
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8080")]
    listen: String,
}

pub(crate) fn run(mut options: Options, mut place: Place) -> anyhow::Result<ExitCode> {
    let scratch = tempfile::Builder::new().prefix("sitepass-demo-").tempdir()?;
    place.data_dir.get_or_insert_with(|| scratch.path().to_owned());
    let mut installation = Installation::at(place)?;
    if installation.settings.usage.publisher.is_empty() {
        installation.settings.usage.publisher = "Sitepass demo".into();
    }
    // The providers must know their address before they listen at it.
    if options.listen.ends_with(":0") {
        options.listen = std::net::TcpListener::bind(&options.listen)?.local_addr()?.to_string();
    }
    let origin = format!("http://{}", options.listen);
    let (url, merchants) =
        (format!("{origin}/bank"), vec![format!("{origin}/sitepass/membership")]);
    let bank = Bank::open(&installation.subfolder("bank")?, &url, merchants, || {
        crate::usage::now().timestamp()
    })?;
    let settings = &mut installation.settings;
    if origin.parse::<SecureUrl>().is_ok() {
        [settings.identity.public_url, settings.federation.public_url] =
            [origin.clone(), origin.clone()];
        settings.membership = MembershipSettings {
            has_members: true,
            bank_keys: bank.keys().to_string(),
            wallet_url: format!("{url}/wallet"),
            bank_url: url,
        };
    }
    settings.usage.products_url.get_or_insert(origin.clone());
    let server = Server::open(&installation, Proxies::default(), true)?;
    let registry = &server.registry;
    let mark = installation.folder().join(MARK);
    if registry.read(|reading| reading.revision())? == 0 {
        fs::write(&mark, "This folder holds the made-up data of `sitepass-admin demo`.\n")?;
        estate::load(registry, &crate::author("demo"))?;
        business::close_and_correct(
            registry,
            &crate::author("demo"),
            &installation.settings.business,
        )?;
        usage::make_up(&server.usage)?;
    }
    ensure!(
        mark.exists(),
        "the registry holds real data; run the demo without --data-dir and --database-url"
    );

    fs::write(installation.subfolder("pages")?.join("words.toml"), WORDS)?;

    let (author, rng) = (crate::author("demo"), &mut rand::rng());
    let (name, password): (UserName, _) =
        ("demo".parse()?, accounts::new_secret(rng)[..16].to_owned());
    registry.write(&author, |writing| {
        accounts::invite(writing, name.clone(), StaffRole::Administrator, author.at, rng)?;
        accounts::set_password(writing, &name, &password, None, rng)?;
        let hash = PasswordHash::new(&password, rng)?;
        for (name, customer) in LIBRARIANS {
            writing.put(vec![PortalUser {
                user_name: name.parse()?,
                customer: customer.parse()?,
                password: hash.clone(),
                note: None,
            }])?;
        }
        anyhow::Ok(())
    })?;
    if let Some(identity) = &server.identity {
        individuals::set_up(identity, registry, &origin)?;
    }
    let published = server.publish()?;
    let folder = installation.folder().to_owned();
    let (follower, snapshot) =
        Follower::start(Source::new(server.folder.clone(), None)?, None, &installation)?;
    // Only programs on this machine can claim an address, which lets `curl` try any of them.
    let trusted = ["127.0.0.1", "::1"].into_iter().flat_map(str::parse).collect();
    let proxies = Proxies { trusted, ..Proxies::default() };
    let setup = Setup {
        installation,
        proxies,
        clock: Box::new(SystemTime::now),
        rng: || Box::new(rand::rng()),
    };
    let gateway = Gateway::new(snapshot, setup)?;
    follower.run(&gateway);
    Gateway::keep_recording(&gateway, None);
    let public_routes = server.public_routes();
    let (console_routes, pages) = (server.routes(), Data::new(site::Pages::new()?));
    server.keep_publishing(Some(published));

    let routes = move |config: &mut ServiceConfig| {
        Gateway::routes(&gateway, config);
        site::routes(&pages, config);
        Bank::routes(&bank, config);
        public_routes(config);
        console_routes(config);
    };
    sitepass_web::serve(("--listen", &options.listen), None, routes, |address| {
        Ok(writeln!(
            io::stdout(),
            "Staff console:    http://{address}/\n  \
               user name: {name}\n  \
               password:  {password}\n\
             Librarian portal: http://{address}/portal\n  \
               as consortium, district or harbour, with the same password\n\
             Individuals:      http://{address}/id\n  \
               whose e-mails, letters and texts wait in http://{address}/outbox\n\
             Sample products:  http://{address}/demo\n\n\
             Ask the gateway yourself:\n  \
             curl -i -H 'X-Forwarded-For: 192.0.2.20' 'http://{address}/auth?product=atlas'\n\n\
             Its data is in {}. Press Ctrl-C to stop.",
            folder.display()
        )?)
    })
    .map(|()| ExitCode::SUCCESS)
}
