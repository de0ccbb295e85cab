//! Sets the demo up, and starts its servers.

use std::sync::Arc;
use std::time::SystemTime;
use std::{fmt, fs};

use actix_web::web::{Data, ServiceConfig};
use sitepass_admin_core::{EXPORT_FOLDER, Server, ServerError, author, now};
use sitepass_bank::Bank;
use sitepass_domain::SecureUrl;
use sitepass_gateway::{Follower, Gateway, Setup, Source};
use sitepass_installation::{Installation, ListSites, MembershipSettings};
use sitepass_jobs::{Runner, STOP_TIMEOUT};
use sitepass_web::Proxies;

use crate::accounts::{self, SignIn};
use crate::course::{self, Course};
use crate::error::{Cause, Error};
use crate::pages::Pages;
use crate::signed_links::Intranet;
use crate::{
    business, estate, individuals, library_system, network, regions, school_portals, site, usage,
};

/// A file that marks a data folder as the demo's own.
const MARKER: &str = "demo";

/// How the made-up publisher rewords the gateway's pages.
const WORDS: &str =
    "publisher = \"Sitepass demo\"\nhelp = \"Back to the demo\"\nhelp_url = \"/demo\"\n";
/// Its line of help in the other languages.
const HELP: [(&str, &str); 4] = [
    ("es", "Volver a la demo"),
    ("fr", "Retour à la démo"),
    ("de", "Zurück zur Demo"),
    ("it", "Torna alla demo"),
];

/// A demo whose jobs are running, and whose routes are ready to be served.
pub struct Demo {
    /// How to sign in to it.
    pub sign_in: SignIn,
    routes: Arc<dyn Fn(&mut ServiceConfig) + Send + Sync>,
    gateway: Data<Gateway>,
    gateway_jobs: Runner,
    admin_jobs: Runner,
}

impl Demo {
    /// Starts one that will be served at `origin`. It fills an empty registry, and refuses one that it
    /// did not fill.
    pub fn start(mut installation: Installation, origin: &str) -> Result<Self, Error> {
        let bank = configure(&mut installation, origin).map_err(Error::Part)?;
        let server = Server::open(&installation, Proxies::default(), true)?;
        let marker = installation.folder().join(MARKER);
        let revision = server.registry.read(|reading| reading.revision());
        if revision.map_err(ServerError::from)? == 0 {
            fill(&server, &installation).map_err(Error::SampleData)?;
        } else if !marker.exists() {
            return Err(Error::RealData);
        }
        let intranet = Data::new(Intranet::new(origin).map_err(Error::part)?);
        let sign_in =
            refresh(&server, &installation, origin, &intranet).map_err(Error::SampleData)?;
        server.publish()?;
        let course = Data::new(Course::new(origin));
        let (gateway, gateway_jobs) = start_gateway(installation).map_err(Error::Part)?;
        let (public_routes, console_routes) = (server.public_routes(), server.routes());
        let pages = Data::new(Pages::new().map_err(Error::part)?);
        let (served, origin) = (gateway.clone(), origin.to_owned());
        let routes = Arc::new(move |config: &mut ServiceConfig| {
            Gateway::routes(&served, config);
            site::routes(&pages, config);
            course::routes(&course, config);
            school_portals::routes(&origin, config);
            Intranet::routes(&intranet, config);
            Bank::routes(&bank, config);
            public_routes(config);
            console_routes(config);
        });
        Ok(Self { sign_in, routes, gateway, gateway_jobs, admin_jobs: server.start_jobs()? })
    }

    /// Adds all its routes.
    pub fn routes(&self) -> impl Fn(&mut ServiceConfig) + Clone + use<> {
        let routes = self.routes.clone();
        move |config| routes(config)
    }

    /// Stops its jobs, and writes out its gateway's usage.
    pub fn stop(self) {
        self.gateway_jobs.stop(STOP_TIMEOUT);
        self.gateway.write_usage(true);
        self.admin_jobs.stop(STOP_TIMEOUT);
    }
}

/// Opens the bank, and turns on all that can work at `origin`.
fn configure(installation: &mut Installation, origin: &str) -> Result<Data<Bank>, Cause> {
    installation.settings.gateway.list_sites = ListSites::All;
    if installation.settings.usage.publisher.is_empty() {
        installation.settings.usage.publisher = "Sitepass demo".into();
    }
    let (url, merchants) =
        (format!("{origin}/bank"), vec![format!("{origin}/sitepass/membership")]);
    let bank = Bank::open(&installation.subfolder("bank")?, &url, merchants, || now().timestamp())?;
    regions::configure(installation)?;
    let settings = &mut installation.settings;
    library_system::configure(&mut settings.sip2);
    if origin.parse::<SecureUrl>().is_ok() {
        [settings.identity.public_url, settings.federation.public_url] =
            [origin.into(), origin.into()];
        // The gateway asks the demo's own learning platform for its keys.
        settings.federation.internal_ranges = vec!["127.0.0.0/8".into(), "::1".into()];
        network::configure(settings, origin);
        settings.membership = MembershipSettings {
            has_members: true,
            bank_keys: bank.keys().to_string(),
            wallet_url: format!("{url}/wallet"),
            bank_url: url,
        };
    }
    settings.usage.products_url.get_or_insert(origin.into());
    Ok(bank)
}

/// Makes up the estate, its sales and its usage.
fn fill(server: &Server, installation: &Installation) -> Result<(), Cause> {
    let note = "This folder holds the made-up data of `sitepass-admin demo`.\n";
    fs::write(installation.folder().join(MARKER), note)?;
    estate::load(&server.registry, &author("demo"))?;
    business::close_and_correct(
        &server.registry,
        &author("demo"),
        &installation.settings.business,
    )?;
    usage::make_up(&server.usage)
}

/// Writes what is new at each start.
fn refresh(
    server: &Server,
    installation: &Installation,
    origin: &str,
    intranet: &Intranet,
) -> Result<SignIn, Cause> {
    fs::write(installation.subfolder("pages")?.join("words.toml"), WORDS)?;
    let translations = installation.subfolder("pages/words")?;
    for (tag, help) in HELP {
        fs::write(translations.join(format!("{tag}.toml")), format!("help = \"{help}\"\n"))?;
    }
    let sign_in = accounts::reset(&server.registry)?;
    library_system::start(&server.registry)?;
    if let Some(identity) = &server.identity {
        individuals::set_up(identity, &server.registry, origin)?;
        course::connect(&server.registry, origin)?;
        let author = author("demo");
        estate::import_files(&server.registry, network::files(origin), &author)?;
        estate::import_files(&server.registry, school_portals::files(origin), &author)?;
        estate::import_files(&server.registry, [intranet.file()], &author)?;
    }
    Ok(sign_in)
}

fn start_gateway(installation: Installation) -> Result<(Data<Gateway>, Runner), Cause> {
    let (follower, snapshot) = Follower::start(
        Source::new(installation.state_path(EXPORT_FOLDER)?, None)?,
        None,
        &installation,
    )?;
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
    let mut jobs = Runner::new(gateway.job_metrics());
    jobs.start(follower.into_job(&gateway))?;
    jobs.start_all(Gateway::jobs(&gateway, None))?;
    Ok((gateway, jobs))
}

impl fmt::Debug for Demo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Demo").field("sign_in", &self.sign_in).finish_non_exhaustive()
    }
}
