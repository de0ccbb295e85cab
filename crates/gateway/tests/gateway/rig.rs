//! Gateways on a small estate, with a clock that tests move, and browsers that visit them.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;
use std::fs;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, SystemTime};

use actix_web::App;
use actix_web::dev::ServiceResponse;
use actix_web::http::header::HeaderMap;
use actix_web::test::{TestRequest, call_service, init_service, read_body};
use actix_web::web::Data;
use futures_util::future::LocalBoxFuture;
use sitepass_export::preview;
use sitepass_gateway::{Error, Gateway, Setup};
use sitepass_installation::{Installation, Place};
use sitepass_testing::html::ways_onward;
use sitepass_testing::saml::keys;
use sitepass_testing::{TestRegistry, estate, instant};
use sitepass_web::Proxies;
use sitepass_wording::jargon;
use tempfile::TempDir;

pub(crate) const HOME: &str = "203.0.113.200";
pub(crate) const CAMPUS: &str = "192.0.2.9";
pub(crate) const FILTER: &str = "198.51.100.5";
pub(crate) const SET_UP: &str = "https://high.example/members/home";
pub(crate) const ESTATE: &str = "
    products code=atlas, name=Atlas, url_prefixes=/atlas/|https://maps.example/
    products code=lab, name=Lab, url_prefixes=/lab/
    products code=dear, name=Dear, url_prefixes=/dear/
    customers id=high, name=Lakeside High
    customers id=port, name=Port Library
    agreements id=A, payer_id=high
    terms agreement_id=A, term=t, product=atlas, start=2026-01-01, remote=true
    terms agreement_id=A, term=t, product=lab, start=2026-01-01
    recipients agreement_id=A, customer_id=high
    recipients agreement_id=A, customer_id=port
    proxies name=filter, range=198.51.100.0/24
    methods customer_id=high, kind=ip, value=192.0.2.0/24
    methods customer_id=high, kind=password, value=pupil, secret=open sesame
    methods customer_id=high, kind=password, value=filtered, secret=open sesame, proxy_network=filter
    methods customer_id=high, location=Lab, kind=cookie_password, value=admin, secret=set me up
    methods customer_id=high, kind=referrer, value=https://high.example/members/links
    methods customer_id=high, kind=remote_setup, value=https://high.example/members/home
    methods customer_id=high, kind=card, value=prefix=29123 length=14 check=luhn
    methods customer_id=port, kind=card, value=list prefix=291, secret=29123000123452|291777";

type Service = Box<dyn Fn(TestRequest) -> LocalBoxFuture<'static, ServiceResponse>>;

pub(crate) struct Rig {
    pub(crate) gateway: Data<Gateway>,
    pub(crate) site: Rc<Site>,
    /// Made at the first request, as compiling its routes takes longer than answering one.
    app: OnceCell<Service>,
}

/// What gateways that work together share.
pub(crate) struct Site {
    pub(crate) folder: TempDir,
    /// Its database holds the runtime store too.
    pub(crate) database: TestRegistry,
    elapsed: Arc<AtomicU64>,
    /// That of the gateway which started last.
    estate: RefCell<String>,
}

#[derive(Debug)]
pub(crate) struct Reply {
    pub(crate) status: u16,
    pub(crate) headers: HeaderMap,
    pub(crate) body: String,
}

#[derive(Clone)]
pub(crate) struct Browser<'a> {
    pub(crate) rig: &'a Rig,
    pub(crate) cookies: RefCell<BTreeMap<String, String>>,
    pub(crate) address: Cell<&'a str>,
}

fn time_after(elapsed: &AtomicU64) -> SystemTime {
    instant("2026-06-01T00:00:00Z") + Duration::from_secs(elapsed.load(Ordering::Relaxed))
}

impl Site {
    pub(crate) fn new(settings: &str) -> Rc<Self> {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("sitepass.toml"), format!("[gateway]\n{settings}")).unwrap();
        Rc::new(Self {
            folder,
            database: TestRegistry::empty(),
            elapsed: Arc::default(),
            estate: RefCell::default(),
        })
    }

    pub(crate) fn installation(&self) -> Installation {
        let (data_dir, database_url) =
            (Some(self.folder.path().into()), Some(self.database.url().into()));
        Installation::at(Place { data_dir, database_url }).unwrap()
    }

    pub(crate) fn now(&self) -> SystemTime {
        time_after(&self.elapsed)
    }

    /// One that signs in through institutions. Its SAML key is ready, as making one takes time.
    pub(crate) fn federated(settings: &str) -> Rc<Self> {
        Self::federated_at("https://publisher.example", settings)
    }

    pub(crate) fn federated_at(public_url: &str, settings: &str) -> Rc<Self> {
        let site = Self::new(&format!("[federation]\npublic_url = '{public_url}'\n{settings}"));
        site.installation().private_file("federation.keys", || keys(2).key_file()).unwrap();
        site
    }

    pub(crate) fn second(&self) -> i64 {
        self.now().duration_since(SystemTime::UNIX_EPOCH).unwrap().as_secs().cast_signed()
    }

    /// One more gateway, like the last.
    pub(crate) fn start_another(self: &Rc<Self>) -> Rig {
        self.start(&self.estate.take()).unwrap()
    }

    pub(crate) fn start(self: &Rc<Self>, text: &str) -> Result<Rig, Error> {
        self.estate.replace(text.into());
        let (installation, elapsed) = (self.installation(), self.elapsed.clone());
        let header = installation
            .settings
            .gateway
            .forwarded_header
            .as_ref()
            .map(|name| name.parse().unwrap());
        let proxies = Proxies {
            trusted: vec!["10.0.0.0/8".parse().unwrap()],
            header: header.unwrap_or_default(),
        };
        let setup = Setup {
            installation,
            proxies,
            clock: Box::new(move || time_after(&elapsed)),
            rng: || Box::new(rand::rng()),
        };
        Ok(Rig::new(Gateway::new(preview(estate(text)).unwrap(), setup)?, self.clone()))
    }
}

impl Rig {
    pub(crate) fn new(gateway: Data<Gateway>, site: Rc<Site>) -> Self {
        Self { gateway, site, app: OnceCell::new() }
    }

    /// All the events that it has recorded, as lines.
    pub(crate) fn spooled(&self) -> String {
        self.gateway.write_usage(true);
        let spool = std::fs::read_dir(self.site.folder.path().join("spool")).unwrap();
        spool.map(|it| std::fs::read_to_string(it.unwrap().path()).unwrap()).collect()
    }

    pub(crate) fn with(text: &str) -> Self {
        Self::configured(text, "")
    }

    pub(crate) fn configured(text: &str, settings: &str) -> Self {
        Site::new(settings).start(text).unwrap()
    }

    /// Publishes [`ESTATE`] with one piece of it replaced.
    pub(crate) fn change(&self, from: &str, to: &str) {
        assert!(ESTATE.contains(from));
        self.gateway.replace(preview(estate(&ESTATE.replace(from, to))).unwrap());
    }

    pub(crate) fn wait(&self, time: Duration) {
        self.site.elapsed.fetch_add(time.as_secs(), Ordering::Relaxed);
    }

    pub(crate) fn wait_days(&self, days: u64) {
        self.wait(Duration::from_hours(24 * days));
    }

    async fn new_service(&self) -> Service {
        let app = App::new().configure(|config| Gateway::routes(&self.gateway, config));
        let app = Rc::new(init_service(app.service(Gateway::page_resource())).await);
        Box::new(move |request| {
            let app = app.clone();
            Box::pin(async move { call_service(&*app, request.to_request()).await })
        })
    }

    pub(crate) async fn send(&self, request: TestRequest) -> Reply {
        if self.app.get().is_none() {
            let service = self.new_service().await;
            self.app.get_or_init(|| service);
        }
        let response = self.app.get().unwrap()(request).await;
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        let body = String::from_utf8(read_body(response).await.into()).unwrap();
        let reply = Reply { status, headers, body };
        if reply.header("content-type").starts_with("text/html") {
            assert_eq!(jargon(&reply.body), [""; 0], "outside the details for support: {reply:?}");
        }
        reply
    }

    pub(crate) fn browser<'a>(&'a self, address: &'a str) -> Browser<'a> {
        Browser { rig: self, cookies: RefCell::default(), address: address.into() }
    }
}

impl Reply {
    pub(crate) fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    /// What stands between `before` and the next quote or tag.
    pub(crate) fn after(&self, before: &str) -> &str {
        self.shows(before).body.split_once(before).unwrap().1.split(['"', '<']).next().unwrap()
    }

    #[track_caller]
    pub(crate) fn shows(&self, text: &str) -> &Self {
        assert!(self.body.contains(text), "no {text:?} in {self:?}");
        self
    }
}

impl Browser<'_> {
    pub(crate) fn cookie_header(&self) -> String {
        self.cookies
            .borrow()
            .iter()
            .map(|(name, value)| format!("{name}={value}"))
            .collect::<Vec<_>>()
            .join("; ")
    }

    pub(crate) async fn send(&self, request: TestRequest) -> Reply {
        let request = request
            .peer_addr("10.0.0.1:1".parse().unwrap())
            .insert_header(("Host", "publisher.example"))
            .insert_header(("X-Forwarded-For", self.address.get()))
            .insert_header(("Cookie", self.cookie_header()));
        let reply = self.rig.send(request).await;
        for line in reply.headers.get_all("set-cookie") {
            let (name, value) =
                line.to_str().unwrap().split(';').next().unwrap().split_once('=').unwrap();
            self.cookies.borrow_mut().insert(name.into(), value.into());
        }
        self.cookies.borrow_mut().retain(|_, value| !value.is_empty());
        let is_page = reply.header("content-type").starts_with("text/html");
        assert!(!is_page || !ways_onward(&reply.body).is_empty(), "a dead end: {reply:?}");
        reply
    }

    /// Asks for a page, by a link on the page `from`.
    pub(crate) async fn follow(&self, from: &str, path: &str) -> Reply {
        let request = TestRequest::get().insert_header(("Referer", from));
        if path.starts_with("/sitepass/") {
            return self.send(request.uri(path)).await;
        }
        self.send(
            request
                .uri("/auth?page")
                .insert_header(("X-Original-URL", format!("https://publisher.example{path}"))),
        )
        .await
    }

    pub(crate) async fn get(&self, path: &str) -> Reply {
        self.follow("", path).await
    }

    /// The customer that a product's page is credited to, or why it is denied.
    pub(crate) async fn read(&self, product: &str) -> String {
        let reply = self.get(&format!("/{product}/")).await;
        reply
            .header(if reply.status == 204 { "x-sitepass-customer" } else { "x-sitepass-reason" })
            .into()
    }

    /// Opens one of the gateway's pages, and sends its form.
    pub(crate) async fn post(&self, page: &str, form: &[(&str, &str)]) -> Reply {
        let path = format!("/sitepass/{page}");
        self.get(&path).await;
        self.send(TestRequest::post().uri(&path).set_form(form)).await
    }

    pub(crate) async fn sign_in(&self, name: &str, password: &str) -> Reply {
        self.post("sign-in", &[("username", name), ("password", password)]).await
    }

    pub(crate) async fn install(&self) -> Reply {
        self.post("workstation", &[("username", "admin"), ("password", "set me up")]).await
    }

    pub(crate) async fn show_card(&self, library: &str, number: &str) -> Reply {
        self.post("card", &[("library", library), ("card", number)]).await
    }

    /// Follows the gateway's redirect from a provider's answer to the session, if it gives one.
    pub(crate) async fn arrive(&self, mut reply: Reply) -> Reply {
        loop {
            let path = reply.header("location").trim_start_matches("https://publisher.example");
            if !path.starts_with("/sitepass/signed-in") {
                return reply;
            }
            reply = self.get(path).await;
        }
    }

    pub(crate) fn close(&self) {
        self.cookies.borrow_mut().remove("sitepass_session");
    }
}
