//! Signing in to a service, by OpenID Connect or SAML.

use actix_web::test::TestRequest;
use serde_json::json;
use sitepass_domain::RelyingParty;
use sitepass_testing::saml::{decoded, keys, time};

use crate::browser::{Browser, PASSWORD};
use crate::client::Client;
use crate::licence::become_resident;
use crate::site::Site;

const ENTITLEMENT: &str = "urn:mace:dir:entitlement:common-lib-terms";
pub(crate) const AGREE: [(&str, &str); 2] = [("answer", "yes"), ("remember", "true")];

pub(crate) fn news(site: &Site) -> Client<'_> {
    let client = Client { provider: site, issuer: "/id", id: "news", secret: "the news secret" };
    site.put::<RelyingParty>(&format!(
        "id=news, name=News <zz, protocol=oidc, return_urls={}, secret={}",
        client.redirect_uri(),
        client.secret
    ));
    client
}

#[actix_web::test]
async fn a_newcomer_registers_on_the_way_to_a_service_and_is_asked_once() {
    let site = Site::with("").await;
    let (client, mut browser) = (news(&site), Browser::of(&[&site]));
    let silently = client.sign_in_url("&prompt=none");
    assert_eq!(client.answer(&browser.get(&silently).await, "error"), "login_required");
    let page = browser.get(&client.sign_in_url("")).await;
    page.assert_says(200, "To continue to News &lt;zz.");
    let consent = browser.register_from(&page).await;
    consent.assert_says(200, "You have no access at present");
    assert_eq!(client.answer(&browser.get(&silently).await, "error"), "consent_required");
    let back = browser.submit(&consent, "/id/continue", &[("answer", "no")]).await;
    assert_eq!(client.answer(&back, "error"), "access_denied");
    let lacking = client.claims(&browser.submit(&consent, "/id/continue", &AGREE).await).await;
    assert_eq!(lacking.get("eduPersonEntitlement"), None);

    become_resident(&mut browser, &site).await;
    let on_the_way = format!("/id?request={}", consent.field("request").unwrap());
    browser.get(&on_the_way).await.assert_says(200, "Continue to News &lt;zz");
    let back = browser.get(&client.sign_in_url("")).await;
    let tokens = client.redeem(&back).await.json();
    let expected = json!({ "sub": lacking["sub"], "eduPersonEntitlement": [ENTITLEMENT] });
    assert_eq!(client.userinfo(&tokens).await.json(), expected);
    client.redeem(&back).await.assert_says(400, "invalid_grant");

    let data = browser.get("/id/data").await;
    data.assert_says(200, "15 September 2026 at 17:00 · 192.0.2.7");
    let service = lacking["sub"].as_str().unwrap();
    let data = browser.submit(&data, "/id/data", &[("service", service)]).await;
    data.assert_says(200, "Asks each time");
    assert_eq!(browser.get(&client.sign_in_url("")).await.title(), "Sign in to News &lt;zz?");
}

#[actix_web::test]
async fn a_service_can_demand_the_password_and_its_request_expires() {
    let site = Site::with("").await;
    let (client, mut browser) = (news(&site), Browser::of(&[&site]));
    browser.register().await;
    site.wait(60);
    let page = browser.get(&client.sign_in_url("&prompt=login")).await;
    assert_eq!(page.title(), "Sign in");
    let consent = browser.sign_in(&page, PASSWORD).await;
    let claims = client.claims(&browser.submit(&consent, "/id/continue", &AGREE).await).await;
    assert_eq!([&claims["auth_time"], &claims["nonce"]], [&json!(site.now()), &json!("once")]);
    site.wait(3 * 3_600);
    browser.submit(&consent, "/id/continue", &AGREE).await.assert_says(400, "taken too long");
}

#[actix_web::test]
async fn the_endpoints_refuse_strangers_in_the_protocols_words() {
    let site = Site::with("").await;
    let (client, mut browser) = (news(&site), Browser::of(&[&site]));
    let discovery = browser.get("/id/.well-known/openid-configuration").await;
    assert_eq!(discovery.json()["issuer"], site.url("/id"));
    assert_eq!(discovery.header("access-control-allow-origin"), "*");
    let unknown = Client { id: "other", ..client };
    browser.get(&unknown.sign_in_url("")).await.assert_says(400, "is not registered here");
    for stranger in [unknown, Client { secret: "a guess", ..client }] {
        let refused = stranger.call(TestRequest::post(), "/oidc/token").await;
        refused.assert_says(401, "invalid_client");
        assert!(refused.header("www-authenticate").starts_with("Basic"));
    }
    // A service's page posts these, so they come from another site.
    let posted = || TestRequest::post().insert_header(("Sec-Fetch-Site", "cross-site"));
    client.call(posted(), "/oidc/token").await.assert_says(400, "unsupported_grant_type");
    let query = client.sign_in_url("").split_once('?').unwrap().1.to_owned();
    let started = browser.send(posted().set_payload(query), "/id/oidc/authorize").await;
    assert!(started.header("location").starts_with("/id/continue?request="));
    client.userinfo(&json!({ "access_token": "none" })).await.assert_says(401, "invalid_token");
}

#[actix_web::test]
async fn a_saml_answer_is_posted_to_its_service() {
    let site = Site::with("").await;
    site.put::<RelyingParty>(
        "id=https://sp.example, name=Books, protocol=saml, return_urls=https://sp.example/consume",
    );
    let mut browser = Browser::of(&[&site]);
    browser.get("/id/saml/metadata").await.assert_says(200, &site.url("/id/saml/sign-in"));
    browser.register().await;
    become_resident(&mut browser, &site).await;
    let query = keys(1).redirect(&format!(
        r#"<AuthnRequest xmlns="urn:oasis:names:tc:SAML:2.0:protocol" ID="r" Version="2.0" IssueInstant="{}"><Issuer xmlns="urn:oasis:names:tc:SAML:2.0:assertion">https://sp.example</Issuer></AuthnRequest>"#,
        time(site.now())
    ));
    let consent = browser.get(&format!("/id/saml/sign-in?{query}")).await;
    consent.assert_says(200, "Whether the national licence covers you");
    for (answer, expected) in [("no", "RequestDenied"), ("yes", ENTITLEMENT)] {
        let page = browser.submit(&consent, "/id/continue", &[("answer", answer)]).await;
        page.assert_says(200, "action=\"https://sp.example/consume\" data-send");
        assert!(decoded(&page.field("SAMLResponse").unwrap()).contains(expected), "{answer}");
    }
}

#[actix_web::test]
async fn an_access_token_serves_only_at_the_provider_that_issued_it() {
    let site = Site::with("[network]\nis_hub = true").await;
    let (client, mut browser) = (news(&site), Browser::of(&[&site]));
    browser.register().await;
    let consent = browser.get(&client.sign_in_url("")).await;
    let back = browser.submit(&consent, "/id/continue", &AGREE).await;
    let (tokens, at_hub) = (client.redeem(&back).await.json(), Client { issuer: "/hub", ..client });
    let statuses = [client.userinfo(&tokens).await.status, at_hub.userinfo(&tokens).await.status];
    assert_eq!(statuses, [200, 401]);
}
