//! Connecting a learning platform, by a link and by hand.

use std::sync::atomic::Ordering;

use actix_web::test::TestRequest;
use serde_json::{Value, json};
use sitepass_domain::{ChangeRequest, Method};
use sitepass_installation::Settings;
use sitepass_portal::LtiTool;
use sitepass_testing::oidc::{Fault, Provider};
use sitepass_testing::{author, record};
use sitepass_web::query_string;

use super::{PASSWORD, Reply, Site};

const TOOL: &str = "https://purl.imsglobal.org/spec/lti-tool-configuration";
const CANVAS: &str = "https://canvas.instructure.com";

pub(super) fn tool() -> Option<LtiTool> {
    let mut settings = Settings::default();
    settings.federation.public_url = "https://publisher.example/".into();
    settings.federation.internal_ranges = vec!["127.0.0.1".into()];
    LtiTool::new(&settings).unwrap()
}

/// Two servers on loopback, each of which answers `/me` with what it is told to.
struct Platform {
    configuration: Provider,
    registrar: Provider,
}

impl Platform {
    fn new(issuer: Option<&str>, answer: Value) -> Self {
        let (configuration, registrar) = (Provider::start(), Provider::start());
        configuration.state.lock().unwrap().userinfo = json!({
            "issuer": issuer.unwrap_or(&configuration.issuer),
            "authorization_endpoint": "https://lms.example/auth",
            "jwks_uri": "https://lms.example/keys",
            "registration_endpoint": format!("{}/me", registrar.issuer),
        });
        registrar.state.lock().unwrap().userinfo = answer;
        Self { configuration, registrar }
    }

    fn path(&self, link: &str, token: &str) -> String {
        let url = format!("{}/me", self.configuration.issuer);
        format!(
            "{link}?{}",
            query_string([("openid_configuration", &*url), ("registration_token", token)])
        )
    }

    fn registrations(&self) -> usize {
        self.registrar.state.lock().unwrap().requests
    }
}

impl Site {
    async fn link(&self, cookie: &str, site: &str) -> String {
        let page = self.get(cookie, &format!("/classroom?site={site}")).await;
        page.after("id=\"registration\">").split_once("/portal").unwrap().1.into()
    }

    /// Each request's site, kind and value.
    fn requests(&self) -> Vec<String> {
        let all = self.registry.read(|reading| reading.all::<ChangeRequest>()).unwrap();
        let mut all = Vec::from_iter(
            all.iter().map(|it| format!("{} {} {}", it.customer, it.kind, it.value)),
        );
        all.sort();
        all
    }
}

#[track_caller]
fn assert_says(reply: &Reply, status: u16, text: &str) {
    assert!(reply.status == status && reply.body.contains(text), "{}: no {text}", reply.status);
}

#[actix_web::test]
async fn a_link_registers_once_however_often_it_is_loaded_and_only_asks_staff() {
    let site = Site::new();
    let cookie = site.session("lake").await;
    let link = site.link(&cookie, "high").await;
    let moodle = Platform::new(None, json!({ "client_id": "abc", TOOL: { "deployment_id": 7 } }));
    for _ in 0..2 {
        assert_says(
            &site.get("", &moodle.path(&link, "once")).await,
            200,
            "is registered for High",
        );
    }
    assert_eq!(moodle.registrations(), 1);
    let canvas =
        Platform::new(Some(CANVAS), json!({ "client_id": "10", TOOL: { "deployment_id": "1:a" } }));
    let request = TestRequest::get().uri(&format!("/portal{}", canvas.path(&link, "other")));
    let response = site.ask(request, "").await;
    let policy = response.headers().get("content-security-policy").unwrap().to_str().unwrap();
    assert!(!policy.contains("frame-ancestors"), "{policy}");
    assert!(!site.get("", &link).await.body.contains("<form"));

    let urls = "login=https://lms.example/auth keys=https://lms.example/keys";
    let expected = [
        format!("high add_platform {} client=abc deployment=7 {urls}", moodle.configuration.issuer),
        format!("high add_platform {CANVAS} client=10 deployment=* {urls}"),
    ];
    assert_eq!(site.requests(), expected);
    assert_eq!(site.registry.read(|reading| reading.all::<Method>()).unwrap().len(), 2);
    assert_says(&site.get(&cookie, "/classroom?site=high").await, 200, "Waiting for the publisher");
}

#[actix_web::test]
async fn a_link_that_is_altered_old_or_from_before_a_new_password_asks_no_platform() {
    let site = Site::new();
    let cookie = site.session("high").await;
    let (link, platform) =
        (site.link(&cookie, "high").await, Platform::new(None, json!({ "client_id": "a" })));
    assert_eq!(site.get(&cookie, "/classroom?site=other").await.status, 404);
    let refuses = async |link: &str| {
        assert_says(&site.get("", &platform.path(link, "t")).await, 403, "no longer works");
    };
    let (said, signature) = link.split_once('-').unwrap();
    refuses(&format!("{}-{signature}", said.replacen("/register/31", "/register/39", 1))).await;
    refuses(&format!("{said}-")).await;
    refuses("/register/00ff").await;
    site.hours.store(14 * 24, Ordering::Relaxed);
    refuses(&link).await;
    site.hours.store(0, Ordering::Relaxed);
    assert_says(&site.get("", &link).await, 400, "not for a browser");
    let user = record::<sitepass_domain::PortalUser>(&format!(
        "user_name=high, customer_id=high, secret=not {PASSWORD}"
    ));
    site.registry.write(&author(), |writing| writing.put(vec![user])).unwrap();
    refuses(&link).await;
    assert_eq!(platform.configuration.state.lock().unwrap().requests, 0);
}

#[actix_web::test]
async fn a_platform_that_fails_or_speaks_for_another_leaves_no_request() {
    let site = Site::new();
    let link = site.link(&site.session("high").await, "high").await;
    let impostor = Platform::new(Some("https://moodle.example"), json!({ "client_id": "a" }));
    assert_says(&site.get("", &impostor.path(&link, "t")).await, 400, "not on its issuer");
    assert_eq!(impostor.registrations(), 0);
    let platform = Platform::new(None, json!({ "error": "no" }));
    assert_says(&site.get("", &platform.path(&link, "t")).await, 400, "no client id");
    platform.registrar.state.lock().unwrap().faults.insert("/me", Fault::Unavailable);
    assert_says(&site.get("", &platform.path(&link, "t")).await, 400, "it answered 503");
    // Only 127.0.0.1 is among the internal ranges.
    let listener = std::net::TcpListener::bind("127.0.0.2:0").unwrap();
    let inside = format!("{link}?openid_configuration=https://{}/", listener.local_addr().unwrap());
    assert_says(&site.get("", &inside).await, 400, "its address is internal");
    listener.set_nonblocking(true).unwrap();
    assert!(listener.accept().is_err());
    assert_eq!(site.requests(), [""; 0]);
}

#[actix_web::test]
async fn ids_are_sent_by_hand_and_a_connected_platform_gives_links_for_courses() {
    let site = Site::new();
    let cookie = site.session("high").await;
    let form =
        |deployment| [("platform", "schoology"), ("client", "55"), ("deployment", deployment)];
    let refused = site.post(&cookie, "/classroom", &form("*")).await;
    assert_says(&refused, 400, "share a client id");
    assert_says(&refused, 400, "value=\"55\"");
    for _ in 0..2 {
        assert_eq!(site.post(&cookie, "/classroom", &form("55-9")).await.status, 303);
    }
    let [asked] = &site.requests()[..] else { panic!("{:?}", site.requests()) };
    let value = asked.strip_prefix("high add_platform ").unwrap();
    assert!(value.starts_with("https://schoology.schoology.com client=55 deployment=55-9 login="));

    let in_courses = "https://publisher.example/sitepass/lti/launch?return";
    assert!(!site.get(&cookie, "/subscriptions").await.body.contains(in_courses));
    let method = record::<Method>(&format!("customer_id=high, kind=lti, value={value}"));
    site.registry.write(&author(), |writing| writing.put(vec![method])).unwrap();
    assert_says(&site.get(&cookie, "/subscriptions").await, 200, in_courses);
    assert_eq!(site.post(&cookie, "/classroom", &[("remove", value)]).await.status, 303);
    assert_says(&site.get(&cookie, "/classroom").await, 200, "Waiting to be removed");
}
