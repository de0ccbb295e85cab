//! `serve`: runs the console, and publishes an export after each change.

use std::io::{self, Write};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::process::ExitCode;
use std::thread;
use std::time::{Duration, SystemTime};

use actix_web::web::{Data, ServiceConfig};
use actix_web::{App, HttpServer, rt};
use anyhow::Context;
use sitepass_console::{Console, Setup, accounts};
use sitepass_domain::StaffRole;
use sitepass_export::{SigningKey, export, report};
use sitepass_installation::{Installation, Place};
use sitepass_persistence::Registry;
use sitepass_web::TrustedProxy;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The address and port to listen on
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8080")]
    listen: String,
    /// A web server in front whose X-Forwarded-For is believed; repeat it for more
    #[arg(long, value_name = "CIDR")]
    trusted_proxy: Vec<TrustedProxy>,
}

pub(crate) fn run(options: Options, place: Place) -> anyhow::Result<ExitCode> {
    let server = Server::open(&Installation::at(place)?, options.trusted_proxy, false)?;
    let (registry, console) = (server.registry.clone(), server.console.clone());
    server.keep_publishing();
    listen(
        &options.listen,
        move |config| Console::routes(&console, config),
        |address| {
            writeln!(io::stdout(), "Sitepass console: http://{address}/")?;
            if let Some(path) = first_invitation(&registry)? {
                writeln!(
                    io::stdout(),
                    "There is no administrator yet. Become one with this link, which works once:\n  http://{address}{path}"
                )?;
            }
            Ok(())
        },
    )
}

/// The path of a link that makes the first administrator, if one is needed.
fn first_invitation(registry: &Registry) -> anyhow::Result<Option<String>> {
    let (author, name) = (crate::author("first start"), "admin".parse()?);
    registry.write(&author, |writing| {
        let is_taken = writing.staff_member("admin")?.is_some_and(|admin| admin.password.is_some());
        if is_taken || accounts::has_administrator(writing)? {
            return Ok(None);
        }
        let role = StaffRole::Administrator;
        Ok(Some(accounts::invite(writing, name, role, author.at, &mut rand::rng())?))
    })
}

/// Serves `routes` until it is stopped, once `announce` has told of its address.
pub(crate) fn listen(
    address: &str,
    routes: impl Fn(&mut ServiceConfig) + Clone + Send + 'static,
    announce: impl FnOnce(SocketAddr) -> anyhow::Result<()>,
) -> anyhow::Result<ExitCode> {
    rt::System::new().block_on(async {
        let server = HttpServer::new(move || App::new().configure(&routes))
            .shutdown_timeout(2)
            .bind(address);
        let server = server
            .with_context(|| format!("cannot listen on {address}; choose another with --listen"))?;
        announce(*server.addrs().first().context("--listen names no address")?)?;
        server.run().await?;
        Ok(ExitCode::SUCCESS)
    })
}

/// A console, and the folder that it publishes in.
pub(crate) struct Server {
    pub(crate) registry: Registry,
    pub(crate) console: Data<Console>,
    pub(crate) folder: PathBuf,
    key: SigningKey,
}

impl Server {
    pub(crate) fn open(
        installation: &Installation,
        trusted_proxies: Vec<TrustedProxy>,
        is_demo: bool,
    ) -> anyhow::Result<Self> {
        let registry = Registry::open(&installation.database_url()?)?;
        let console = Console::new(Setup {
            registry: registry.clone(),
            key: installation.console_key(&mut rand::rng())?,
            trusted_proxies,
            is_demo,
            clock: Box::new(SystemTime::now),
            rng: || Box::new(rand::rng()),
        })?;
        let key = SigningKey::from_seed(&installation.signing_seed(&mut rand::rng())?);
        Ok(Self { registry, console, folder: installation.folder().join("export"), key })
    }

    /// Exports the registry, and gives the revision that was exported.
    pub(crate) fn publish(&self) -> anyhow::Result<i64> {
        let summary = export(&self.registry, &self.key, &self.folder)?;
        report(&self.registry, &summary, &self.folder, SystemTime::now())?;
        Ok(summary.revision.cast_signed())
    }

    /// Publishes each new revision, whoever made it, on a thread of its own.
    pub(crate) fn keep_publishing(self) {
        thread::spawn(move || {
            let mut published = None;
            loop {
                let pause = match self.catch_up(&mut published) {
                    Ok(()) => Duration::from_millis(250),
                    Err(why) => {
                        tracing::error!("cannot publish an export: {why:#}");
                        Duration::from_secs(10)
                    }
                };
                thread::sleep(pause);
            }
        });
    }

    fn catch_up(&self, published: &mut Option<i64>) -> anyhow::Result<()> {
        if *published != Some(self.registry.read(|reading| reading.revision())?) {
            *published = Some(self.publish()?);
            return Ok(());
        }
        // Only when there is nothing to publish, as a suspension must not wait for this.
        Ok(self.console.refresh_conflicts()?)
    }
}
