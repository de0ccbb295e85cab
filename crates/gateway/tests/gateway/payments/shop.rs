//! A merchant's gateway and the reference bank on loopback, and an organisation that signs instruments.

use std::fs;
use std::net::TcpListener;
use std::sync::Mutex;
use std::time::UNIX_EPOCH;

use actix_web::body::BoxBody;
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::error::ErrorServiceUnavailable;
use actix_web::middleware::{Next, from_fn};
use actix_web::test::{TestRequest, call_and_read_body, init_service};
use actix_web::web::Data;
use actix_web::{App, HttpServer};
use serde_json::{Value, json};
use sitepass_bank::Bank;
use sitepass_federation::membership::{INSTRUMENT, LIFE};
use sitepass_federation::{Addressed, Credential};
use sitepass_gateway::Gateway;
use sitepass_testing::instant;
use sitepass_testing::saml::{between, keys, parameter};
use tempfile::TempDir;

use crate::rig::{Browser, Reply, Rig, Site};

const ORGANISATION: &str = "https://medics.example/id";
const MERCHANT: &str = "https://publisher.example/id";

/// What becomes of a merchant's request to the bank.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Link {
    Working,
    /// The bank never gets it.
    Down,
    /// The bank acts on it, and its answer is lost.
    LosingAnswers,
}

pub(crate) struct Shop {
    pub(crate) rig: Rig,
    origin: String,
    bank: Data<Bank>,
    bank_folder: TempDir,
    link: Data<Mutex<Link>>,
}

fn organisation() -> Credential {
    Credential::from_pem(&format!("{}{}", keys(1).key, keys(1).certificate)).unwrap()
}

fn estate() -> String {
    let key_set = Credential::key_set(&[organisation()]).unwrap();
    format!(
        "products code=atlas, name=Atlas, url_prefixes=/atlas/
         products code=lab, name=Lab, url_prefixes=/lab/
         customers id=medics, name=Medical Society
         agreements id=M, payer_id=medics
         terms agreement_id=M, term=t, product=atlas, start=2026-01-01
         recipients agreement_id=M, customer_id=medics
         partners id=medics, name=Medical Society, role=organisation, issuer={ORGANISATION}, \
             known_as={MERCHANT}, keys={key_set}, agreed_rules=product=atlas discount=100%
         methods customer_id=medics, kind=membership, \
             value=medics product=atlas hours=24 price=5.00 currency=USD"
    )
}

/// The state with which the member is sent to their organisation.
pub(crate) async fn ask(browser: &Browser<'_>) -> String {
    let away = browser.get("/sitepass/membership/ask?organisation=medics&return=/atlas/").await;
    parameter(away.header("location"), "state")
}

async fn over_link(
    link: Data<Mutex<Link>>,
    request: ServiceRequest,
    next: Next<BoxBody>,
) -> actix_web::Result<ServiceResponse> {
    let link =
        if request.path() == "/bank/payments" { *link.lock().unwrap() } else { Link::Working };
    match link {
        Link::Working => next.call(request).await,
        Link::Down => Err(ErrorServiceUnavailable("down")),
        Link::LosingAnswers => next.call(request).await.and(Err(ErrorServiceUnavailable("lost"))),
    }
}

impl Shop {
    pub(crate) fn open() -> Self {
        Self::trusting(Bank::keys)
    }

    /// One whose setting `bank_keys` is what `bank_keys` gives.
    pub(crate) fn trusting(bank_keys: impl Fn(&Bank) -> Value) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let origin = format!("http://{}", listener.local_addr().unwrap());
        let (bank_folder, bank_url) = (TempDir::new().unwrap(), format!("{origin}/bank"));
        let clock = || {
            let now = instant("2026-06-01T00:00:00Z");
            now.duration_since(UNIX_EPOCH).unwrap().as_secs().cast_signed()
        };
        let merchants = vec![format!("{origin}/sitepass/membership")];
        let bank = Bank::open(bank_folder.path(), &bank_url, merchants, clock).unwrap();
        let settings = format!(
            "[membership]\nbank_url = '{bank_url}'\nwallet_url = '{bank_url}/wallet'\nbank_keys = '{}'",
            bank_keys(&bank)
        );
        let rig = Site::federated_at(&origin, &settings).start(&estate()).unwrap();
        let link = Data::new(Mutex::new(Link::Working));

        // The bank fetches the merchant's keys from the gateway.
        let served = (bank.clone(), rig.gateway.clone(), link.clone());
        let server = HttpServer::new(move || {
            let (bank, gateway, link) = &served;
            App::new()
                .app_data(link.clone())
                .wrap(from_fn(over_link))
                .configure(|config| Bank::routes(bank, config))
                .configure(|config| Gateway::routes(gateway, config))
                .service(Gateway::page_resource())
        });
        actix_web::rt::spawn(server.workers(1).disable_signals().listen(listener).unwrap().run());
        Self { rig, origin, bank, bank_folder, link }
    }

    pub(crate) fn set_link(&self, link: Link) {
        *self.link.lock().unwrap() = link;
    }

    /// Another gateway with the same runtime store.
    pub(crate) fn second_gateway(&self) -> Rig {
        self.rig.site.start(&estate()).unwrap()
    }

    /// An instrument with this id, for `discount` off the atlas.
    pub(crate) fn instrument(&self, id: &str, discount: &str) -> String {
        let benefits = json!([{ "product": "atlas", "discount": discount }]);
        let claims = json!({ "jti": id, "tier": "full", "benefits": benefits });
        let addressed = Addressed { kind: INSTRUMENT, from: ORGANISATION, to: MERCHANT };
        organisation().sign_message(addressed, claims, self.rig.site.second() + LIFE).unwrap()
    }

    /// The sealed instructions that the wallet at `url` offers to send.
    pub(crate) async fn sign_at(&self, url: &str) -> String {
        let app = init_service(App::new().configure(|it| Bank::routes(&self.bank, it))).await;
        let request = TestRequest::get().uri(url.strip_prefix(&self.origin).unwrap());
        let page = call_and_read_body(&app, request.to_request()).await;
        between(str::from_utf8(&page).unwrap(), "name=\"instructions\" value=\"", "\"").into()
    }

    /// The page that a member is shown when their organisation has given them `instrument`.
    pub(crate) async fn present(&self, browser: &Browser<'_>, instrument: &str) -> Reply {
        let form = [("state", &*ask(browser).await), ("instrument", instrument)];
        self.post_from_elsewhere(browser, "membership/present", &form).await
    }

    /// Sends a form as another site's page does, without cookies, and follows its redirects with them.
    pub(crate) async fn post_from_elsewhere(
        &self,
        browser: &Browser<'_>,
        page: &str,
        form: &[(&str, &str)],
    ) -> Reply {
        let request = TestRequest::post().uri(&format!("/sitepass/{page}")).set_form(form);
        let request = request.insert_header(("Sec-Fetch-Site", "cross-site"));
        let reply = self.rig.browser(browser.address.get()).send(request).await;
        assert_eq!(reply.header("set-cookie"), "", "it would replace the browser's own");
        self.follow(browser, reply).await
    }

    /// Follows redirects among the gateway's pages.
    pub(crate) async fn follow(&self, browser: &Browser<'_>, mut reply: Reply) -> Reply {
        loop {
            let path = reply.header("location").trim_start_matches(&self.origin).to_owned();
            if !path.starts_with("/sitepass/") {
                return reply;
            }
            reply = browser.get(&path).await;
        }
    }

    /// For each line of the bank's ledger, whether it paid.
    pub(crate) fn ledger(&self) -> Vec<bool> {
        let text = fs::read_to_string(self.bank_folder.path().join("ledger.jsonl")).unwrap();
        text.lines().map(|line| line.parse::<Value>().unwrap()["paid"] == true).collect()
    }

    /// The sales that are booked, once the orders that are due have been settled.
    pub(crate) async fn sales(&self) -> Vec<Value> {
        let gateway = self.rig.gateway.clone();
        actix_web::web::block(move || gateway.settle_orders()).await.unwrap();
        let spooled = self.rig.spooled();
        let lines = spooled.lines().map(|line| line.parse::<Value>().unwrap());
        lines.filter_map(|line| line.get("sale").cloned()).collect()
    }
}
