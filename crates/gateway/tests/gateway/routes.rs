//! Which pages exist, and which of them take another site's form.

use std::collections::BTreeSet;
use std::path::Path;

use actix_web::test::TestRequest;

use crate::rig::{ESTATE, HOME, Rig, Site};

fn post_from_elsewhere(page: &str) -> TestRequest {
    let request = TestRequest::post().uri(&format!("/sitepass/{page}"));
    request.insert_header(("Origin", "https://elsewhere.example"))
}

#[actix_web::test]
async fn only_signed_messages_are_taken_from_other_sites() {
    let rig = Site::federated("").start(ESTATE).unwrap();
    let browser = rig.browser(HOME);
    browser.get("/sitepass/").await;
    for page in [
        "sign-in",
        "sign-out",
        "link",
        "continue",
        "card",
        "workstation",
        "remote",
        "details",
        "membership",
        "nowhere",
    ] {
        let reply = browser.send(post_from_elsewhere(page)).await;
        assert_eq!(reply.shows("came from another website").status, 403, "{page}");
    }
    for page in ["saml/consume", "membership/present", "membership/pay", "lti/login", "lti/launch"]
    {
        let reply = rig.browser(HOME).send(post_from_elsewhere(page)).await;
        assert!(!reply.body.contains("came from another website"), "{page}");
        assert_eq!(reply.header("set-cookie"), "", "{page}");
    }
    assert_eq!(rig.browser(HOME).get("/sitepass/saml/logout").await.header("set-cookie"), "");
}

#[actix_web::test]
async fn pages_that_need_a_public_url_do_not_exist_without_one() {
    let rig = Rig::with(ESTATE);
    let browser = rig.browser(HOME);
    for page in [
        "details",
        "login",
        "lti/arrive",
        "lti/choose",
        "lti/keys",
        "lti/login",
        "membership",
        "membership/ask",
        "membership/keys",
        "membership/order",
        "network",
        "oidc/x",
        "redirector",
        "saml/logout",
        "saml/metadata",
        "signed-in",
        "signed-link",
    ] {
        let reply = browser.get(&format!("/sitepass/{page}")).await;
        assert_eq!(reply.shows("no such page").status, 404, "{page}");
    }
    for page in ["details", "membership", "saml/consume"] {
        assert_eq!(browser.post(page, &[]).await.status, 404, "{page}");
    }
}

#[actix_web::test]
async fn a_page_may_end_with_slashes_and_a_form_overrides_its_query() {
    let rig = Rig::with(ESTATE);
    let browser = rig.browser(HOME);
    for path in ["/sitepass/", "/sitepass/sign-in/", "/sitepass/card//", "/sitepass/sign-out"] {
        assert_eq!(browser.get(path).await.status, 200, "{path}");
    }
    let form = [("username", "pupil"), ("password", "open sesame")];
    let reply = browser.post("sign-in?username=other&target=/atlas/", &form).await;
    assert_eq!(reply.header("location"), "/atlas/");
}

/// Each text that starts with `/v1/` in the files of Rust at or under `path`. actix cannot list its routes.
fn json_routes_in(path: &Path) -> BTreeSet<String> {
    if path.is_dir() {
        return path
            .read_dir()
            .unwrap()
            .flat_map(|it| json_routes_in(&it.unwrap().path()))
            .collect();
    } else if path.extension().is_none_or(|it| it != "rs") {
        return BTreeSet::new();
    }
    let code = std::fs::read_to_string(path).unwrap();
    code.split('"').filter(|it| it.starts_with("/v1/")).map(str::to_owned).collect()
}

#[actix_web::test]
async fn the_openapi_description_has_every_json_route() {
    let reply = Rig::with(ESTATE).send(TestRequest::get().uri("/v1/openapi.json")).await;
    let description: serde_json::Value = serde_json::from_str(&reply.body).unwrap();
    let described = BTreeSet::from_iter(description["paths"].as_object().unwrap().keys().cloned());
    assert_eq!(described, json_routes_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src")));
}
