//! A remote site in a sign-on network, whose hub is a provider on loopback.

use actix_web::test::TestRequest;
use serde_json::{Value, json};
use sitepass_domain::Claims;
use sitepass_testing::oidc::{Provider, token};
use sitepass_testing::saml::parameter;

use crate::rig::{Browser, ESTATE, HOME, Reply, Rig, Site};

pub(crate) fn start(settings: &str) -> (Rig, Provider) {
    let hub = Provider::start();
    hub.state.lock().unwrap().userinfo = json!({ "sub": "1" });
    let estate = format!(
        "{ESTATE}
         oidc_providers id=hub, name=Hub, issuer={}, client_id=press, is_network=true
         methods customer_id=high, kind=oidc, value=hub organisation=101
         agreements id=N, payer_id=port
         terms agreement_id=N, term=t, product=lab, start=2026-01-01, remote=true
         terms agreement_id=N, term=t, product=atlas, start=2026-01-01, end=2026-02-01
         methods agreement_id=N, kind=oidc, value=hub organisation=103",
        hub.issuer
    );
    (Site::federated(&format!("[network]\n{settings}")).start(&estate).unwrap(), hub)
}

pub(crate) async fn sign_in(browser: &Browser<'_>, hub: &Provider, home: &str) -> Reply {
    let away = browser.get("/sitepass/login?provider=hub&return=/atlas/").await;
    browser.arrive(come_back(browser, hub, away.header("location"), home).await).await
}

/// Brings the hub's answer to the request at `url`.
pub(crate) async fn come_back(
    browser: &Browser<'_>,
    hub: &Provider,
    url: &str,
    home: &str,
) -> Reply {
    prepare_token(browser, hub, url, home);
    browser.get(&format!("/sitepass/oidc/hub?code=c&state={}", parameter(url, "state"))).await
}

/// Has the hub answer any code with a token for the request at `url`.
pub(crate) fn prepare_token(browser: &Browser<'_>, hub: &Provider, url: &str, home: &str) {
    let now = browser.rig.site.second();
    let claims = json!({
        "iss": hub.issuer, "aud": "press", "sub": "1", "iat": now, "exp": now + 60,
        "nonce": parameter(url, "nonce"), Claims::HOME: home, Claims::GROUPS: 2, "name": "Ada",
    });
    let signed = token(&claims, &hub.state.lock().unwrap().key);
    hub.state.lock().unwrap().token = signed;
}

#[actix_web::test]
async fn a_reader_is_asked_once_for_what_the_hub_did_not_send() {
    let (rig, hub) = start("ask_for = ['name', 'postal_code']");
    let browser = rig.browser(HOME);
    browser.get("/atlas/").await.shows("Network login").shows("name=\"password\"");
    let arrived = sign_in(&browser, &hub, "101").await;
    let page = browser.get(arrived.header("location")).await;
    assert!(!page.shows(">Postcode<").body.contains(">Name<"));
    browser.post("details", &[("postal_code", " 8001 "), ("gender", "not asked")]).await;
    browser.get("/sitepass/who").await.shows("Your details");

    let user = browser.get("/atlas/").await.header("x-sitepass-user").to_owned();
    let account = browser.send(TestRequest::get().uri(&format!("/v1/readers/{user}"))).await;
    let account: Value = account.body.parse().unwrap();
    assert_eq!(account["details"], json!({ "postal_code": "8001" }));
    assert_eq!(sign_in(&rig.browser(HOME), &hub, "101").await.header("location"), "/atlas/");
}

#[actix_web::test]
async fn a_reader_who_is_not_covered_is_offered_another_home() {
    let (rig, hub) = start("");
    let page = sign_in(&rig.browser(HOME), &hub, "102").await;
    assert_eq!(page.shows("Use another home site").shows("forceAuthn").status, 403);
}

#[actix_web::test]
async fn a_browsers_first_page_tries_the_hub_silently_once() {
    let (rig, _hub) = start("try_silently = true");
    let browser = rig.browser(HOME);
    let open_page = || {
        let request = TestRequest::get().uri("/auth?page");
        let request = request.insert_header(("X-Original-URL", "https://publisher.example/atlas/"));
        browser.send(request.insert_header(("Sec-Fetch-Dest", "document")))
    };
    let first = open_page().await;
    let next = browser.get(first.header("location")).await;
    assert!(next.header("location").starts_with("/sitepass/login?provider=hub&isPassive=true"));
    assert_eq!(open_page().await.status, 401);
    let cookieless = rig.browser(HOME).get(first.header("location")).await;
    cookieless.shows("Cookies are turned off");
}

#[actix_web::test]
async fn only_a_reader_whom_the_network_ties_to_a_school_is_sent_to_a_librarian() {
    let (rig, hub) = start("");
    let (reader, pupil) = (rig.browser(HOME), rig.browser(HOME));
    sign_in(&reader, &hub, "103").await;
    let page = reader.get("/dear/").await;
    page.shows("your account from another website is only for Lab. To read Dear, sign in");
    assert!(!page.body.contains("librarian"), "{page:?}");
    let who = reader.get("/sitepass/who").await;
    who.shows("<strong>Hub</strong>").shows("By your account at another website");
    reader.get("/atlas/").await.shows("does not cover this page just now");

    sign_in(&pupil, &hub, "101").await;
    pupil.get("/dear/").await.shows("You come from Lakeside High");
}
