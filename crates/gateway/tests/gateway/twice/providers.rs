//! The way back from a provider, and what follows it.

use actix_web::test::TestRequest;
use serde_json::{Value, json};
use sitepass_testing::saml::{AFFILIATION, Answer, encoded, parameter};

use super::{Twice, sign_ins};
use crate::network;
use crate::rig::{Browser, HOME, Reply, Rig, Site};
use crate::saml::{self, STUDENT, UNI, signed};

fn rig() -> Rig {
    Site::federated("").start(&saml::estate()).unwrap()
}

/// The form that the provider's page posts, for a sign-in that `browser` starts.
async fn response(
    browser: &Browser<'_>,
    attributes: &[(&str, &str)],
) -> [(&'static str, String); 2] {
    let request = &browser.leave_for(UNI).await;
    let answer = Answer { issuer: UNI, request, at: browser.rig.site.second(), attributes };
    [("SAMLResponse", encoded(signed(answer))), ("RelayState", request.clone())]
}

/// Sends twice the request with which a sign-in comes back to its session.
async fn arrive(twice: &Twice, browser: &Browser<'_>, attributes: &[(&str, &str)]) -> Reply {
    let form = response(browser, attributes).await;
    let request = TestRequest::post().uri("/sitepass/saml/consume").set_form(form);
    let consumed = browser.rig.browser(HOME).send(request).await;
    let url = consumed.header("location").trim_start_matches("https://publisher.example");
    twice.send(browser, url, TestRequest::get).await
}

pub(super) async fn a_saml_response_signs_in(twice: &Twice) {
    let rig = rig();
    let browser = rig.browser(HOME);
    let form = response(&browser, STUDENT).await;
    let form = form.each_ref().map(|(name, text)| (*name, text.as_str()));
    let reply = twice.post_from_elsewhere(&rig, "/sitepass/saml/consume", &form).await;
    assert_eq!(browser.arrive(reply).await.header("location"), "/atlas/deep?a=1");
    assert_eq!((&*browser.read("atlas").await, sign_ins(&rig)), ("north", 1));
}

pub(super) async fn an_arrival_reaches_its_session(twice: &Twice) {
    let rig = rig();
    let browser = rig.browser(HOME);
    assert_eq!(arrive(twice, &browser, STUDENT).await.header("location"), "/atlas/deep?a=1");
    assert_eq!((&*browser.read("atlas").await, sign_ins(&rig)), ("north", 1));
}

pub(super) async fn an_account_that_is_not_covered_is_told_so(twice: &Twice) {
    let rig = rig();
    let page = arrive(twice, &rig.browser(HOME), &[(AFFILIATION, "alum@north.example")]).await;
    page.shows("Use another account");
}

pub(super) async fn a_sign_out_still_offers_that_at_the_provider(twice: &Twice) {
    let rig = rig();
    let browser = rig.browser(HOME);
    browser.sign_in_at(UNI, STUDENT).await;
    let page = browser.get("/sitepass/sign-out").await;
    let reply = twice.submit(&browser, &page, "/sitepass/sign-out", &[]).await;
    reply.shows("https://uni.example/slo?SAMLRequest");
    assert_eq!(browser.read("atlas").await, "unidentified");
}

pub(super) async fn an_openid_code_is_redeemed_once(twice: &Twice) {
    let (rig, hub) = network::start("");
    let browser = rig.browser(HOME);
    let away = browser.get("/sitepass/login?provider=hub&return=/atlas/").await;
    network::prepare_token(&browser, &hub, away.header("location"), "101");
    let url =
        format!("/sitepass/oidc/hub?code=c&state={}", parameter(away.header("location"), "state"));
    // Each redemption would lead to a ticket of its own.
    let reply = twice.send(&browser, &url, TestRequest::get).await;
    assert_eq!(browser.arrive(reply).await.header("location"), "/atlas/");
    assert_eq!(browser.read("atlas").await, "high");
}

pub(super) async fn details_are_kept(twice: &Twice) {
    let (rig, hub) = network::start("ask_for = ['postal_code']");
    let browser = rig.browser(HOME);
    let page = browser.get(network::sign_in(&browser, &hub, "101").await.header("location")).await;
    let reply =
        twice.submit(&browser, &page, "/sitepass/details", &[("postal_code", "8001")]).await;
    assert_eq!(reply.header("location"), "/atlas/");
    let user = browser.get("/atlas/").await.header("x-sitepass-user").to_owned();
    let account = browser.send(TestRequest::get().uri(&format!("/v1/readers/{user}"))).await;
    assert_eq!(account.body.parse::<Value>().unwrap()["details"], json!({ "postal_code": "8001" }));
}
