//! The portal and the COUNTER API, as a browser and a harvester call them.

mod classroom;
mod holdings;
mod kbart;
mod proxies;
mod reports;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, SystemTime};

use actix_web::App;
use actix_web::dev::ServiceResponse;
use actix_web::test::{TestRequest, call_service, init_service, read_body};
use actix_web::web::Data;
use serde_json::{Value, json};
use sitepass_domain::{ChangeRequest, Customer, Method, PortalUser};
use sitepass_installation::UsageSettings;
use sitepass_portal::{Portal, ReportTimeouts, Setup};
use sitepass_stats::{Intake, LogOptions};
use sitepass_testing::{TestRegistry, author, estate, record};

const PASSWORD: &str = "a long enough password";
/// The state pays for the school's atlas. The district is the school's parent.
const ESTATE: &str = "
    products code=atlas, name=Atlas<zz, url_prefixes=https://atlas.example/maps/
    products code=lab, name=Secret Lab
    customers id=state, name=State
    customers id=lake, name=Lakeside<zz
    customers id=high, name=High<zz, parent_id=lake, aggregation_codes=east<zz
    customers id=other, name=Other School
    agreements id=A, payer_id=state, name=Deal<zz
    terms agreement_id=A, term=1<zz, product=atlas, start=2026-01-01, end=2026-12-31, price=73000, currency=USD
    recipients agreement_id=A, customer_id=high
    methods customer_id=high, location=Hall<zz, kind=ip, value=192.0.2.0/24
    methods customer_id=high, kind=password, value=pupils, secret=a long enough password";
const PAGES: [&str; 11] = [
    "",
    "/usage.csv",
    "/costs",
    "/reports",
    "/keys",
    "/subscriptions",
    "/holdings",
    "/access",
    "/classroom",
    "/pauses",
    "/password",
];

struct Site {
    registry: TestRegistry,
    portal: Data<Portal>,
    hours: Arc<AtomicU64>,
}

struct Reply {
    status: u16,
    cookie: String,
    body: String,
}

impl Reply {
    fn after(&self, before: &str) -> &str {
        self.body
            .split_once(before)
            .unwrap_or_else(|| panic!("no {before} in {}", self.body))
            .1
            .split(['"', '<'])
            .next()
            .unwrap()
    }
}

impl Site {
    fn new() -> Self {
        Self::with(UsageSettings::default(), ReportTimeouts::default())
    }

    fn with(settings: UsageSettings, report_timeouts: ReportTimeouts) -> Self {
        let (registry, hours) =
            (TestRegistry::holding(&estate(ESTATE)), Arc::new(AtomicU64::new(0)));
        let users = ["state", "lake", "high"].map(|id| {
            record::<PortalUser>(&format!("user_name={id}, customer_id={id}, secret={PASSWORD}"))
        });
        registry.write(&author(), |writing| writing.put(users.to_vec())).unwrap();
        let elapsed = hours.clone();
        let portal = Portal::new(Setup {
            registry: registry.clone(),
            key: [7; 32],
            proxies: Default::default(),
            settings,
            lti: classroom::tool(),
            report_timeouts,
            clock: Box::new(move || {
                SystemTime::from(author().at)
                    + Duration::from_hours(elapsed.load(Ordering::Relaxed))
            }),
            rng: || Box::new(rand::rng()),
        });
        let site = Self { registry, portal: portal.unwrap(), hours };
        site.count([("high", "atlas"), ("high", "lab"), ("other", "atlas")].map(|(site, product)| {
            json!({ "id": format!("{site}{product}"), "at": "2026-08-03T09:00:00Z", "action": "request", "customer": site, "product": product, "location": "Hall<zz", "method": "<zz" })
        }));
        site
    }

    fn count(&self, events: impl IntoIterator<Item = Value>) {
        let events = Vec::from_iter(events.into_iter().map(|event| event.to_string()));
        Intake::new(&self.registry, "UTC", author().at)
            .unwrap()
            .ingest(events.join("\n").as_bytes(), &LogOptions::default())
            .unwrap();
        sitepass_stats::count(&self.registry, author().at).unwrap();
    }

    /// A response whose body is not yet read.
    async fn ask(&self, request: TestRequest, cookie: &str) -> ServiceResponse {
        let app =
            init_service(App::new().configure(|config| Portal::routes(&self.portal, config))).await;
        call_service(&app, request.insert_header(("Cookie", cookie)).to_request()).await
    }

    async fn send(&self, request: TestRequest, cookie: &str) -> Reply {
        let response = self.ask(request, cookie).await;
        let cookie = response
            .headers()
            .get("set-cookie")
            .map_or("", |line| line.to_str().unwrap().split(';').next().unwrap())
            .into();
        let status = response.status().as_u16();
        let body = String::from_utf8_lossy(&read_body(response).await).into_owned();
        // The harness shows this only if the test fails.
        println!("== {status}\n{body}");
        Reply { status, cookie, body }
    }

    async fn get(&self, cookie: &str, path: &str) -> Reply {
        self.send(TestRequest::get().uri(&format!("/portal{path}")), cookie).await
    }

    async fn post(&self, cookie: &str, path: &str, form: &[(&str, &str)]) -> Reply {
        let page = self.get(cookie, "/password").await;
        let form = [form, &[("form_token", page.after("name=\"form_token\" value=\""))]].concat();
        self.send(TestRequest::post().uri(&format!("/portal{path}")).set_form(form), cookie).await
    }

    async fn sign_in(&self, name: &str, password: &str) -> Reply {
        self.send(
            TestRequest::post()
                .uri("/portal/sign-in")
                .set_form([("user_name", name), ("password", password)]),
            "",
        )
        .await
    }

    async fn session(&self, name: &str) -> String {
        self.sign_in(name, PASSWORD).await.cookie
    }

    async fn key(&self, cookie: &str) -> String {
        self.post(cookie, "/keys", &[("label", "Harvester<zz")])
            .await
            .after("id=\"secret\">")
            .into()
    }

    async fn api(&self, path: &str) -> (u16, Value) {
        let reply = self.send(TestRequest::get().uri(&format!("/r51/{path}")), "").await;
        (reply.status, serde_json::from_str(&reply.body).unwrap_or_default())
    }
}

#[actix_web::test]
async fn only_a_portal_password_signs_in_and_guessing_is_limited() {
    let site = Site::new();
    for page in PAGES.iter().chain(&["/report"]) {
        assert_eq!(site.get("sitepass_portal=0", page).await.status, 303, "{page}");
    }
    assert_eq!(
        [
            site.sign_in("pupils", PASSWORD).await.status,
            site.sign_in(" HIGH ", PASSWORD).await.status
        ],
        [403, 303]
    );
    for _ in 0..5 {
        assert_eq!(site.sign_in("high", "a guess").await.status, 403);
    }
    assert_eq!(
        [site.sign_in("high", PASSWORD).await.status, site.sign_in("lake", PASSWORD).await.status],
        [429, 303]
    );
}

#[actix_web::test]
async fn a_session_ends_with_time_signing_out_or_a_new_password() {
    let site = Site::new();
    let (first, second, left) =
        (site.session("high").await, site.session("high").await, site.session("high").await);
    let key = site.key(&first).await;
    let is_open = async |cookie: &str| site.get(cookie, "").await.status == 200;
    let key_works = async |key: &str| {
        site.api(&format!("members?customer_id=high&api_key={key}")).await.0 == 200
    };
    assert!(
        !is_open(&format!("sitepass_portal={key}")).await
            && !key_works(&first.replace("sitepass_portal=", "")).await
    );
    site.post(&left, "/sign-out", &[]).await;
    assert!(!is_open(&left).await && is_open(&second).await);
    for (current, new) in [("a guess", "another long password"), (PASSWORD, "short")] {
        assert_eq!(
            site.post(&first, "/password", &[("current", current), ("new", new)]).await.status,
            400
        );
    }
    let renewed = site
        .post(&first, "/password", &[("current", PASSWORD), ("new", "another long password")])
        .await
        .cookie;
    assert!(is_open(&renewed).await && !is_open(&first).await && !is_open(&second).await);
    site.hours.store(12, Ordering::Relaxed);
    assert!(!is_open(&renewed).await && key_works(&key).await);
}

#[actix_web::test]
async fn undoing_what_ended_a_session_and_a_key_does_not_revive_them() {
    let site = Site::new();
    let user: PortalUser =
        site.registry.read(|reading| reading.get_by_text("high")).unwrap().unwrap();
    let put_user = |user| drop(site.registry.write(&author(), |it| it.put(vec![user])).unwrap());
    let retire = |retired: bool| {
        let customer = record::<Customer>(&format!("id=high, name=High, retired={retired}"));
        site.registry.write(&author(), |it| it.put(vec![customer])).unwrap();
    };
    let changes: [&dyn Fn(); 3] = [
        &|| retire(true),
        &|| put_user(PortalUser { customer: "lake".parse().unwrap(), ..user.clone() }),
        &|| site.registry.write(&author(), |it| it.remove(std::slice::from_ref(&user))).unwrap(),
    ];
    let bystander = site.session("lake").await;
    for change in changes {
        let session = site.session("high").await;
        let members = format!("members?customer_id=high&api_key={}", site.key(&session).await);
        let statuses = async || [site.get(&session, "").await.status, site.api(&members).await.0];
        assert_eq!(statuses().await, [200; 2]);
        change();
        assert_eq!(statuses().await, [303, 401]);
        retire(false);
        put_user(user.clone());
        assert_eq!(statuses().await, [303, 401]);
    }
    assert_eq!(site.get(&bystander, "").await.status, 200);
}

#[actix_web::test]
async fn a_wrong_method_path_or_origin_is_refused_and_a_closing_slash_is_not() {
    let site = Site::new();
    let cookie = site.session("high").await;
    let from_afar = TestRequest::post()
        .insert_header(("Sec-Fetch-Site", "cross-site"))
        .set_form([("user_name", "high"), ("password", PASSWORD)]);
    for (request, path, status) in [
        (TestRequest::get(), "/portal/", 200),
        (TestRequest::get(), "/portal/costs/", 200),
        (TestRequest::get(), "/portal/sign-out", 404),
        (TestRequest::put(), "/portal/keys", 405),
        (from_afar, "/portal/sign-in", 403),
        (TestRequest::get(), "/r51/status/", 200),
        (TestRequest::get(), "/r51/reports/?customer_id=high", 400),
        (TestRequest::post(), "/r51/status", 405),
        (TestRequest::get(), "/r51/none", 404),
    ] {
        assert_eq!(site.send(request.uri(path), &cookie).await.status, status, "{path}");
    }
}

#[actix_web::test]
async fn no_form_is_taken_without_its_token() {
    let site = Site::new();
    let (ours, theirs) =
        (site.session("high").await, site.get(&site.session("lake").await, "").await);
    for path in ["sign-out", "access", "keys", "password"] {
        for token in ["", theirs.after("name=\"form_token\" value=\"")] {
            let request = TestRequest::post()
                .uri(&format!("/portal/{path}"))
                .set_form([("form_token", token)]);
            assert_eq!(site.send(request, &ours).await.status, 403, "{path}");
        }
    }
}

#[actix_web::test]
async fn pages_show_only_what_the_user_may_see_and_all_of_it_as_text() {
    let site = Site::new();
    for user in ["state", "lake", "high"] {
        let (cookie, mut seen) = (site.session(user).await, String::new());
        site.key(&cookie).await;
        for page in PAGES {
            for query in ["", "?site=high", "?product=%3Czz&group=%3Czz&report=TR"] {
                let reply = site.get(&cookie, &format!("{page}{query}")).await;
                // A payer may see a site's usage, but not how it is recognised or what else it receives.
                let is_barred = user == "state"
                    && query == "?site=high"
                    && ["/holdings", "/access", "/classroom", "/pauses", "/subscriptions"]
                        .contains(&page);
                assert_eq!(reply.status, if is_barred { 404 } else { 200 }, "{user} {page}{query}");
                assert!(
                    page == "/usage.csv" || !reply.body.contains("<zz"),
                    "{page}: {}",
                    reply.body
                );
                seen += &reply.body;
            }
        }
        let shows = [
            "&lt;zz",
            "Other School",
            "Secret Lab",
            "73,000.00",
            "<code>192.0.2.0",
            "https://atlas.example/maps/",
        ]
        .map(|text| seen.contains(text));
        let is_payer = user == "state";
        assert_eq!(shows, [true, false, !is_payer, is_payer, !is_payer, !is_payer], "{user}");
        for page in ["", "/usage.csv", "/subscriptions", "/access", "/report"] {
            let reply = site
                .get(
                    &cookie,
                    &format!(
                        "{page}?site=other&report=PR&format=tsv&begin_date=2026-08&end_date=2026-08"
                    ),
                )
                .await;
            assert_eq!(reply.status, 404, "{user} {page}");
        }
    }
    // From the first month with any usage to today there are 46 days, at 200 dollars each.
    assert!(
        site.get(&site.session("state").await, "/costs").await.body.contains("<strong>9,200.00")
    );
}

#[actix_web::test]
async fn a_site_is_given_the_links_for_its_cards_and_its_agreements_region() {
    let site = Site::new();
    let methods =
        ["customer_id=high, kind=sip2, value=ils", "agreement_id=A, kind=region, value=US-WI"];
    let methods = Vec::from(methods.map(record::<Method>));
    site.registry.write(&author(), |writing| writing.put(methods)).unwrap();
    let page = site.get(&site.session("high").await, "/subscriptions").await.body;
    assert!(
        page.contains("https://atlas.example/sitepass/card-pin?library&#x3D;high&amp;"),
        "{page}"
    );
    assert!(page.contains("For everyone in the region"), "{page}");
}

#[actix_web::test]
async fn a_request_changes_nothing_and_a_wrong_one_comes_back_as_typed() {
    let site = Site::new();
    let ask = async |user: &str, kind: &str, value: &str| {
        site.post(
            &site.session(user).await,
            "/access",
            &[("site", "high"), ("kind", kind), ("value", value)],
        )
        .await
    };
    let wrong = ask("lake", "add_ranges", "198.51.100.999").await;
    assert!(
        wrong.status == 400 && wrong.body.contains("\n198.51.100.999</textarea>"),
        "{}",
        wrong.body
    );
    let statuses = [
        ask("state", "add_ranges", "198.51.100.0/24").await.status,
        ask("lake", "add_ranges", "198.51.100.0/24").await.status,
        ask("high", "add_ranges", "198.51.100.0/24").await.status,
        ask("high", "remove_range", "203.0.113.0/24").await.status,
        ask("high", "remove_range", "192.0.2.0/24").await.status,
    ];
    assert_eq!(statuses, [404, 303, 400, 400, 303]);
    let counts = [
        site.registry.read(|it| it.all::<ChangeRequest>()).unwrap().len(),
        site.registry.read(|it| it.all::<Method>()).unwrap().len(),
    ];
    assert_eq!(counts, [2, 2]);
}

#[actix_web::test]
async fn the_api_gives_each_exception_with_its_status() {
    let site = Site::new();
    let cookie = site.session("state").await;
    let (key, months) = (site.key(&cookie).await, "begin_date=2026-08&end_date=2026-08-31");
    let cases = [
        (format!("reports?api_key={key}"), 400, 1030),
        ("members?customer_id=state&requestor_id=1".into(), 400, 1030),
        ("reports/pr?customer_id=state&api_key=wrong".into(), 400, 1030),
        (format!("reports/pr?customer_id=state&api_key=wrong&{months}"), 401, 2020),
        (format!("reports/pr?customer_id=other&api_key={key}&{months}"), 403, 2010),
        (format!("members?customer_id=nobody&api_key={key}"), 403, 2010),
        (format!("reports?customer_id=lake&api_key={key}"), 403, 2010),
        (format!("reports?customer_id=0000000000000000&api_key={key}"), 403, 2011),
        (
            format!(
                "reports/pr?customer_id=state&api_key={key}&begin_date=2026-13&end_date=2026-08"
            ),
            400,
            3020,
        ),
        (
            format!(
                "reports/pr?customer_id=state&api_key={key}&begin_date=2026-08-20&end_date=2026-08-10"
            ),
            400,
            3020,
        ),
        (
            format!(
                "reports/pr?customer_id=state&api_key={key}&begin_date=2026-09&end_date=2026-09"
            ),
            400,
            3020,
        ),
    ];
    for (path, status, code) in cases {
        let reply = site.api(&path).await;
        assert_eq!((reply.0, &reply.1["Code"]), (status, &json!(code)), "{path}");
    }
    assert_eq!(
        (
            site.api("status").await.1[0]["Service_Active"].clone(),
            site.api("reports/ir_x1").await.0
        ),
        (json!(true), 404)
    );

    let members = site.api(&format!("members?customer_id=state&api_key={key}")).await.1;
    let ids: Vec<_> =
        members.as_array().unwrap().iter().map(|it| it["Customer_ID"].as_str().unwrap()).collect();
    assert_eq!(ids, ["state", "high", "own.state"]);
    for (id, databases) in ids.iter().zip([1, 1, 0]) {
        let (status, report) = site
            .api(&format!(
                "reports/dr?customer_id={}&api_key={key}&{months}",
                id.replace('|', "%7C")
            ))
            .await;
        assert_eq!((status, report["Report_Items"].as_array().unwrap().len()), (200, databases));
    }
    let page = site.get(&cookie, "/keys").await;
    site.post(&cookie, "/keys", &[("revoke", page.after("name=\"revoke\" value=\""))]).await;
    assert_eq!(
        site.api(&format!("reports?customer_id=state&api_key={key}")).await.1,
        json!({ "Code": 2020, "Message": "APIKey Invalid" })
    );
}
