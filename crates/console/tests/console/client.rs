//! A console on a small estate, with a clock that tests move, and clients of it.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, SystemTime};

use actix_web::App;
use actix_web::dev::ServiceResponse;
use actix_web::http::Method;
use actix_web::http::header::HeaderMap;
use actix_web::test::{TestRequest, call_service, init_service, read_body};
use actix_web::web::Data;
use futures_util::future::LocalBoxFuture;
use serde_json::Value;
use sitepass_console::{Console, Setup, StaffProvider, accounts};
use sitepass_domain::{PasswordHash, Scope, StaffMember, StaffRole};
use sitepass_installation::{Installation, Place};
use sitepass_persistence::Registry;
use sitepass_testing::{TestRegistry, author, estate, quick_hash, rng};

pub(crate) const PASSWORD: &str = "a long enough password";
pub(crate) const EDITING: &[Scope] = &[Scope::Read, Scope::Sites, Scope::Agreements];
pub(crate) const ESTATE: &str = "
    products code=atlas, name=Atlas
    customers id=lake, name=Lakeside District
    customers id=high, name=Lakeside High, parent_id=lake
    customers id=old, name=Old Library
    agreements id=A, payer_id=lake
    agreements id=B, payer_id=old
    terms agreement_id=A, term=2026, product=atlas, start=2026-01-01, end=2026-12-31, price=100, currency=USD
    terms agreement_id=B, term=2008, product=atlas, start=2008-01-01, end=2008-12-31
    recipients agreement_id=A, customer_id=high
    recipients agreement_id=B, customer_id=old
    methods customer_id=high, kind=ip, value=198.18.0.0/16
    methods customer_id=old, kind=ip, value=192.0.2.0/24";

pub(crate) struct Office {
    pub(crate) registry: TestRegistry,
    pub(crate) console: Data<Console>,
    elapsed: Arc<AtomicU64>,
    app: OnceCell<Box<Service>>,
}

type Service = dyn Fn(TestRequest) -> LocalBoxFuture<'static, ServiceResponse>;

pub(crate) struct Reply {
    pub(crate) status: u16,
    pub(crate) headers: HeaderMap,
    pub(crate) body: String,
}

/// Keeps the session cookie, and sends each form with its token.
pub(crate) struct Browser<'a> {
    office: &'a Office,
    pub(crate) cookie: RefCell<String>,
    pub(crate) address: &'static str,
}

impl Office {
    /// It has one member of staff for each role, named after it.
    pub(crate) fn with(text: &str) -> Self {
        Self::configured(text, "")
    }

    /// The same, with these settings for library systems and staff.
    pub(crate) fn configured(text: &str, settings: &str) -> Self {
        static HASH: LazyLock<PasswordHash> =
            LazyLock::new(|| quick_hash(PASSWORD).parse().unwrap());
        let (registry, elapsed) =
            (TestRegistry::holding(&estate(text)), Arc::new(AtomicU64::new(0)));
        for &role in StaffRole::ALL {
            let (name, password) = (role.as_str().parse().unwrap(), Some(HASH.clone()));
            let member = StaffMember {
                name,
                role,
                password,
                totp_salt: None,
                totp_step: 0,
                subject: None,
                disabled: false,
            };
            registry.write(&author(), |writing| writing.put_staff_member(&member)).unwrap();
        }
        let console = Self::start(&registry, settings, &elapsed);
        Self { registry, console, elapsed, app: OnceCell::new() }
    }

    /// Puts another console, which remembers nothing, in the place of its own.
    pub(crate) fn replace_server(&mut self) {
        (self.console, self.app) =
            (Self::start(&self.registry, "", &self.elapsed), OnceCell::new());
    }

    fn start(registry: &Registry, settings: &str, elapsed: &Arc<AtomicU64>) -> Data<Console> {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("sitepass.toml"), settings).unwrap();
        let place = Place { data_dir: Some(folder.path().into()), database_url: None };
        let (installation, seconds) = (Installation::at(place).unwrap(), elapsed.clone());
        let console = Console::new(Setup {
            sip2: sitepass_sip2::Client::new(&installation).unwrap(),
            region_file: None,
            registry: registry.clone(),
            key: [7; 32],
            proxies: Default::default(),
            business: Default::default(),
            metrics_token: None,
            identity: None,
            webhooks: sitepass_webhooks::Webhooks::new(&Default::default(), [7; 32]).unwrap(),
            provider: "Press".into(),
            public_url: "https://press.example/".into(),
            is_demo: false,
            staff_provider: StaffProvider::of(&installation).unwrap(),
            clock: Box::new(move || {
                SystemTime::from(author().at) + Duration::from_secs(seconds.load(Ordering::Relaxed))
            }),
            rng: || Box::new(rand::rng()),
        });
        console.unwrap()
    }

    pub(crate) fn wait(&self, minutes: u64) {
        self.elapsed.fetch_add(60 * minutes, Ordering::Relaxed);
    }

    pub(crate) fn revision(&self) -> i64 {
        self.registry.read(|reading| reading.revision()).unwrap()
    }

    pub(crate) async fn send(&self, request: TestRequest) -> Reply {
        if self.app.get().is_none() {
            let app = App::new().configure(|config| Console::routes(&self.console, config));
            let app = Rc::new(init_service(app).await);
            let _ = self.app.set(Box::new(move |request| {
                let app = app.clone();
                Box::pin(async move { call_service(&app, request.to_request()).await })
            }));
        }
        let response = self.app.get().unwrap()(request).await;
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        Reply { status, headers, body: String::from_utf8_lossy(&read_body(response).await).into() }
    }

    pub(crate) fn browser(&self) -> Browser<'_> {
        Browser { office: self, cookie: RefCell::default(), address: "192.0.2.1:1" }
    }

    pub(crate) async fn signed_in(&self, name: &str) -> Browser<'_> {
        let browser = self.browser();
        assert_eq!(browser.sign_in(name, PASSWORD, "").await.status, 303);
        browser
    }

    pub(crate) fn token(&self, name: &str, scopes: &[Scope]) -> String {
        let (name, label) = (name.parse().unwrap(), format!("{scopes:?}").parse().unwrap());
        let mut rng = rng();
        (0..self.revision()).for_each(|_| drop(accounts::new_secret(&mut rng)));
        self.registry
            .write(&author(), |w| {
                accounts::add_token(w, &name, &label, scopes, 30, author().at, &mut rng)
            })
            .unwrap()
    }

    /// Calls the API with a line such as `GET /customers`.
    pub(crate) async fn call(&self, token: &str, line: &str, body: Value) -> Reply {
        let (method, path) = line.split_once(' ').unwrap();
        let request =
            TestRequest::default().method(method.parse().unwrap()).uri(&format!("/api/v1{path}"));
        self.send(
            request.insert_header(("Authorization", format!("Bearer {token}"))).set_json(body),
        )
        .await
    }

    /// The same, for an answer in JSON.
    pub(crate) async fn api(&self, token: &str, line: &str, body: Value) -> (u16, Value) {
        let reply = self.call(token, line, body).await;
        let expected =
            if reply.status == 200 { "application/json" } else { "application/problem+json" };
        assert_eq!(reply.header("content-type"), expected);
        (reply.status, serde_json::from_str(&reply.body).unwrap())
    }
}

/// `request` with a form as its body. An input named `NAME:FILE` is a file.
pub(crate) fn multipart(request: TestRequest, form: &[(&str, &str)]) -> TestRequest {
    let parts = form.iter().map(|(name, text)| {
        let name = name.replace(':', "\"; filename=\"");
        format!("--edge\r\nContent-Disposition: form-data; name=\"{name}\"\r\n\r\n{text}\r\n")
    });
    let request = request.insert_header(("Content-Type", "multipart/form-data; boundary=edge"));
    request.set_payload(parts.collect::<String>() + "--edge--\r\n")
}

impl Reply {
    pub(crate) fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    /// What stands between `before` and the next quote or tag.
    pub(crate) fn after(&self, before: &str) -> &str {
        let rest = self
            .body
            .split_once(before)
            .unwrap_or_else(|| panic!("no {before} in {}", self.body))
            .1;
        rest.split(['"', '<']).next().unwrap()
    }

    pub(crate) fn value(&self, name: &str) -> &str {
        self.after(&format!("name=\"{name}\" value=\""))
    }

    #[track_caller]
    pub(crate) fn shows(&self, text: &str) -> &Self {
        assert!(self.body.contains(text), "no {text:?} in {}", self.body);
        self
    }
}

impl Browser<'_> {
    pub(crate) async fn send(&self, method: Method, path: &str, form: &[(&str, &str)]) -> Reply {
        let request = TestRequest::default()
            .method(method)
            .uri(path)
            .peer_addr(self.address.parse().unwrap());
        let request =
            request.insert_header(("Cookie", self.cookie.borrow().clone())).set_form(form);
        let reply = self.office.send(request).await;
        let mut cookies = reply.headers.get_all("set-cookie").map(|line| line.to_str().unwrap());
        if let Some(line) = cookies.find(|line| line.starts_with("sitepass_staff=")) {
            self.cookie.replace(line.split(';').next().unwrap().into());
        }
        reply
    }

    pub(crate) async fn get(&self, path: &str) -> Reply {
        self.send(Method::GET, path, &[]).await
    }

    pub(crate) async fn post(&self, path: &str, form: &[(&str, &str)]) -> Reply {
        let page = self.get("/sign-in").await;
        self.send(Method::POST, path, &[form, &[("form_token", page.value("form_token"))]].concat())
            .await
    }

    /// Posts a form with files.
    pub(crate) async fn upload(&self, path: &str, form: &[(&str, &str)]) -> Reply {
        let page = self.get("/sign-in").await;
        let token = [("form_token", page.value("form_token"))];
        let request =
            TestRequest::post().uri(path).insert_header(("Cookie", self.cookie.borrow().clone()));
        self.office.send(multipart(request, &[form, &token].concat())).await
    }

    pub(crate) async fn sign_in(&self, name: &str, password: &str, code: &str) -> Reply {
        self.post("/sign-in", &[("name", name), ("current_password", password), ("code", code)])
            .await
    }

    pub(crate) async fn is_signed_in(&self) -> bool {
        self.get("/account").await.status == 200
    }
}
