//! `serve`: runs the console and the portal, publishes an export after each change, and counts usage.

use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::mpsc;
use std::thread;

use actix_web::web::ServiceConfig;
use sitepass_admin_core::{Server, author};
use sitepass_console::{StaffProvider, accounts};
use sitepass_export::SigningKey;
use sitepass_installation::{Installation, Place};
use sitepass_jobs::STOP_TIMEOUT;
use sitepass_persistence::Registry;
use sitepass_web::{ForwardedHeader, Proxies, TrustedProxy};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The address and port for staff and gateways [default: 127.0.0.1:8080]
    #[arg(long, value_name = "ADDR")]
    listen: Option<String>,
    /// The address and port for the librarians' portal, the COUNTER API and individuals' accounts; without it, they are off
    #[arg(long, value_name = "ADDR")]
    public_listen: Option<String>,
    /// A web server in front whose forwarded address is believed; repeat it for more
    #[arg(long, value_name = "CIDR")]
    trusted_proxy: Vec<TrustedProxy>,
    /// The header that it writes: x-forwarded-for or forwarded [default: x-forwarded-for]
    #[arg(long, value_name = "NAME")]
    forwarded_header: Option<ForwardedHeader>,
}

pub(crate) fn run(options: Options, place: Place) -> anyhow::Result<ExitCode> {
    let installation = Installation::at(place)?;
    let settings = installation.settings.admin.clone();
    let proxies =
        Proxies::configured(&settings.trusted_proxies, settings.forwarded_header.as_deref())
            .map_err(anyhow::Error::msg)?
            .overridden(options.trusted_proxy, options.forwarded_header);
    let server = Server::open(&installation, proxies, false)?;
    let (registry, routes) = (server.registry.clone(), server.routes());
    let public = options.public_listen.or(settings.public_listen);
    let public = public.map(|address| serve_public(address, server.public_routes())).transpose()?;
    if public.is_none() && server.identity.is_some() {
        tracing::warn!("individuals cannot sign in at this server, as it has no --public-listen");
    }
    let jobs = server.start_jobs()?;
    let has_portal = public.is_some();
    let announce = |address| -> anyhow::Result<()> {
        tracing::info!(%address, has_portal, "started");
        writeln!(io::stdout(), "Sitepass console: http://{address}/")?;
        if let Some(path) = first_invitation(&registry, &installation)? {
            let words =
                "There is no administrator yet. Become one with this link, which works once:";
            writeln!(io::stdout(), "{words}\n  http://{address}{path}")?;
        }
        Ok(())
    };
    let listen = options.listen.unwrap_or(settings.listen);
    let served = sitepass_web::serve(
        sitepass_web::Listener {
            address: &listen,
            named_by: "--listen",
            workers: None,
            watches_clients: false,
        },
        routes,
        announce,
    )
    .and_then(|()| {
        // It has had the same signal, and may still be answering.
        Ok(public.and_then(|it| it.join().ok()).unwrap_or(Ok(()))?)
    });
    jobs.stop(STOP_TIMEOUT);
    served?;
    tracing::info!("stopped");
    Ok(ExitCode::SUCCESS)
}

/// Starts the public listener, which has nothing of the console, and waits until it listens.
fn serve_public(
    address: String,
    public: impl Fn(&mut ServiceConfig) + Clone + Send + 'static,
) -> anyhow::Result<thread::JoinHandle<io::Result<()>>> {
    let routes = move |config: &mut ServiceConfig| {
        public(config);
        config.service(actix_web::web::redirect("/", "/portal"));
    };
    let (tell, told) = mpsc::channel();
    let server = thread::spawn(move || {
        sitepass_web::serve(
            sitepass_web::Listener {
                address: &address,
                named_by: "--public-listen",
                workers: None,
                watches_clients: true,
            },
            routes,
            |address| tell.send(address).map_err(io::Error::other),
        )
    });
    let Ok(address) = told.recv() else {
        server.join().unwrap_or(Ok(()))?;
        anyhow::bail!("the public listener stopped");
    };
    writeln!(io::stdout(), "Librarians' portal: http://{address}/portal")?;
    Ok(server)
}

/// The path of a link that makes the first administrator, if one is needed. Otherwise it warns of any risk of a lockout.
fn first_invitation(
    registry: &Registry,
    installation: &Installation,
) -> anyhow::Result<Option<String>> {
    let (author, rng) = (author("first start"), &mut rand::rng());
    let provider = StaffProvider::of(installation)?;
    let path = registry.write(&author, |writing| {
        accounts::invite_first(writing, provider.as_ref(), author.at, rng)
    })?;
    if let (None, Some(provider)) = (&path, provider)
        && let Some(risk) = provider.lockout_risk(&registry.read(|reading| reading.staff())?)
    {
        tracing::warn!("{risk}");
    }
    Ok(path)
}

pub(crate) fn print_gateway_settings(place: Place) -> anyhow::Result<ExitCode> {
    let (installation, rng) = (Installation::at(place)?, &mut rand::rng());
    let key = SigningKey::from_seed(&installation.signing_seed(rng)?).public_key();
    let token = installation.snapshot_token(rng)?;
    writeln!(io::stdout(), "[gateway]\npublic_key = \"{key}\"\nsnapshot_token = \"{token}\"")?;
    Ok(ExitCode::SUCCESS)
}
