//! Sign-in by OpenID Connect, at a provider on loopback.

use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD, Engine};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use sitepass_domain::{Kind, OidcProvider, Record};
use sitepass_federation::oidc::Flow;
use sitepass_testing::oidc::{Fault, Provider, new_key, token};
use sitepass_testing::saml::parameter;
use sitepass_testing::values;
use sitepass_web::OidcClient;

use crate::rig::{ESTATE, HOME, Rig, Site};

const DISCOVERY: &str = "/.well-known/openid-configuration";

fn start() -> (Rig, Provider) {
    start_with("scope_claim=hd")
}

fn start_with(claims: &str) -> (Rig, Provider) {
    let provider = Provider::start();
    let estate = format!(
        "{ESTATE}
         oidc_providers id=school, name=School, issuer={}, client_id=press, {claims}
         methods customer_id=high, kind=oidc, value=school scope=high.example",
        provider.issuer
    );
    (Site::federated("client_secrets = { school = 'a secret' }").start(&estate).unwrap(), provider)
}

/// The site that a visitor is let in as, or else the page that they get, if `sign` makes a token of
/// good claims with these changes.
async fn outcome(
    both: &(Rig, Provider),
    changes: Value,
    sign: impl Fn(&Value) -> String,
) -> String {
    visit(both, changes, sign).await.0
}

/// The same, with their pseudonym.
async fn visit(
    (rig, provider): &(Rig, Provider),
    changes: Value,
    sign: impl Fn(&Value) -> String,
) -> (String, String) {
    let browser = rig.browser(HOME);
    let url = browser
        .get("/sitepass/login?provider=school&target=/atlas/")
        .await
        .header("location")
        .to_owned();
    let now = rig.site.second();
    let mut claims = json!({
        "iss": provider.issuer, "aud": "press", "sub": "1", "iat": now, "exp": now + 60,
        "nonce": parameter(&url, "nonce"), "hd": "High.example",
    });
    claims.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    claims.as_object_mut().unwrap().retain(|_, value| !value.is_null());
    let token = sign(&claims);
    provider.state.lock().unwrap().token = token;
    let back = format!("/sitepass/oidc/school?code=c&state={}", parameter(&url, "state"));
    let reply = browser.arrive(browser.get(&back).await).await;

    let asked = provider.state.lock().unwrap().asked.clone();
    let verifier = asked.split_once("code_verifier=").unwrap().1;
    assert_eq!(
        BASE64_URL_SAFE_NO_PAD.encode(Sha256::digest(verifier)),
        parameter(&url, "code_challenge")
    );
    assert!(asked.contains(&BASE64_STANDARD.encode("press:a+secret")), "{asked}");
    let stranger = rig.browser(HOME);
    assert_eq!(stranger.arrive(stranger.get(&back).await).await.status, 403);
    let user = browser.get("/atlas/").await.header("x-sitepass-user").to_owned();
    match browser.read("atlas").await {
        denied if denied == "unidentified" => (reply.body, user),
        site => (site, user),
    }
}

#[actix_web::test]
async fn each_claim_of_a_token_is_checked() {
    let both = start();
    let (now, sign) =
        (both.0.site.second(), |claims: &Value| token(claims, &both.1.state.lock().unwrap().key));
    assert_eq!(outcome(&both, json!({}), sign).await, "high");
    for (changes, why) in [
        (json!({ "iss": "https://other.example" }), "Its issuer is"),
        (json!({ "aud": "other" }), "Its audience is"),
        (json!({ "aud": ["press", "other"] }), "authorised party"),
        (json!({ "nonce": "other" }), "another sign-in"),
        (json!({ "exp": now - 180 }), "has expired"),
        (json!({ "exp": null }), "has expired"),
        (json!({ "iat": now + 181 }), "not yet good"),
        (json!({ "sub": "" }), "names nobody"),
        (json!({ "hd": "other.example", "email": "a@high.example" }), "not covered"),
    ] {
        let page = outcome(&both, changes, sign).await;
        assert!(page.contains(why), "{why}: {page}");
    }
    for (sub, expected) in [("1", "high"), ("2", "someone else")] {
        both.1.state.lock().unwrap().userinfo = json!({ "sub": sub, "hd": "high.example" });
        assert!(outcome(&both, json!({ "hd": null }), sign).await.contains(expected));
    }
}

#[actix_web::test]
async fn a_new_key_is_fetched_and_an_unknown_one_or_none_is_refused() {
    let both = start();
    let unsigned = |claims: &Value| {
        [json!({ "alg": "none" }).to_string(), claims.to_string(), String::new()]
            .map(|it| BASE64_URL_SAFE_NO_PAD.encode(it))
            .join(".")
    };
    assert!(outcome(&both, json!({}), unsigned).await.contains("not signed"));
    assert!(
        outcome(&both, json!({}), |claims| token(claims, &new_key())).await.contains("not signed")
    );
    both.0.wait(Duration::from_secs(5));
    both.1.state.lock().unwrap().key = new_key();
    assert_eq!(
        outcome(&both, json!({}), |claims| token(claims, &both.1.state.lock().unwrap().key)).await,
        "high"
    );
}

fn signer(provider: &Provider) -> impl Fn(&Value) -> String + Copy {
    move |claims| token(claims, &provider.state.lock().unwrap().key)
}

#[actix_web::test]
async fn userinfo_may_be_a_token_that_the_provider_signed_for_us() {
    let both = start();
    let sign = signer(&both.1);
    let good = json!({ "iss": both.1.issuer, "aud": ["press"], "sub": "1", "hd": "high.example" });
    let with = |name: &str, value: Value| {
        let mut claims = good.clone();
        claims[name] = value;
        sign(&claims)
    };
    for (userinfo, expected) in [
        (sign(&good), "high"),
        (token(&good, &new_key()), "userinfo is not signed"),
        (with("iss", "https://other.example".into()), "Its issuer is"),
        (with("aud", "other".into()), "Its audience is"),
        (with("sub", "2".into()), "someone else"),
        (with("exp", 1.into()), "userinfo has expired"),
        ("a.b.c.d.e".into(), "userinfo is encrypted"),
    ] {
        both.1.state.lock().unwrap().userinfo = userinfo.into();
        let (found, user) = visit(&both, json!({ "hd": null }), sign).await;
        assert!(found.contains(expected), "{expected}: {found}");
        assert_eq!(user.is_empty(), expected != "high");
    }
}

/// The claims that the manual gives for Keystone, as the fields of a provider.
fn keystone_recipe() -> String {
    let manual = include_str!("../../../../docs/federation.md");
    let row = manual.lines().find(|it| it.starts_with("| OpenAthens Keystone")).unwrap();
    let quoted = Vec::from_iter(row.split('`').skip(3).step_by(2).map(|it| it.replace('\\', "")));
    Vec::from_iter(quoted.chunks(2).map(|pair| pair.join("="))).join(", ")
}

#[actix_web::test]
async fn the_manuals_keystone_recipe_tells_a_consortiums_members_apart_and_takes_either_id() {
    let both = start_with(&keystone_recipe());
    both.1.state.lock().unwrap().userinfo = json!({ "sub": "1" });
    let reader = async |scope: &str, targeted: Option<&str>, pairwise: Option<&str>| {
        let claims = json!({
            "hd": null, "realmName": "https://idp.consortium.example/openathens", "derivedEduPersonScope": scope,
            "eduPersonTargetedID": targeted, "pairwiseID": pairwise,
        });
        visit(&both, claims, signer(&both.1)).await
    };
    assert!(reader("other.example", Some("t"), None).await.0.contains("not covered"));
    let (site, known) = reader("high.example", Some("t"), None).await;
    assert_eq!((&*site, known.len()), ("high", 32));
    assert_eq!(reader("high.example", Some("t"), Some("p")).await.1, known);
    let other = reader("high.example", None, Some("p")).await.1;
    assert!(other.len() == 32 && other != known);

    // The better id may be in the userinfo. While that is down, the token serves, with no pseudonym.
    both.1.state.lock().unwrap().userinfo = json!({ "sub": "1", "eduPersonTargetedID": "t" });
    assert_eq!(reader("high.example", None, Some("p")).await.1, known);
    both.1.state.lock().unwrap().faults.insert("/me", Fault::Unavailable);
    assert_eq!(reader("high.example", None, Some("p")).await, ("high".into(), String::new()));

    let typed = OidcProvider::interpret(values(Kind::OidcProvider, "user_claim=a,b"), None);
    assert_eq!(typed.unwrap_err().message, "put | between claims, not a comma");
}

#[test]
fn every_request_ends_though_the_provider_is_silent_or_drips() {
    for fault in [Fault::Silent, Fault::DripsHeaders, Fault::DripsBody] {
        let (provider, client) = (Provider::start(), OidcClient::new(Duration::from_millis(300)));
        let (issuer, published) = (
            &provider.issuer,
            OidcClient::default().published(&provider.issuer, 0, false).unwrap(),
        );
        let discovery = &published.discovery;
        let flow = Flow {
            client: "press",
            scopes: "",
            discovery,
            redirect_uri: "",
            state: "",
            verifier: "",
        };
        provider.state.lock().unwrap().faults =
            ["/me", "/token", "/keys"].map(|it| (it, fault)).into();
        let userinfo = discovery.userinfo_endpoint.as_ref().unwrap();
        for outcome in [
            client.get(userinfo, None).map(drop),
            client.post(userinfo, "text/plain", "question").map(drop),
            client.redeem(issuer, flow, "code", None, 0).map(drop),
            client.published(issuer, 0, false).map(drop),
        ] {
            let why = outcome.unwrap_err().to_string();
            assert!(why.contains("timeout"), "{fault:?}: {why}");
        }
    }
}

#[test]
fn while_a_provider_is_down_its_last_keys_serve_for_a_day_and_it_is_asked_once_a_minute() {
    let (provider, client) = (Provider::start(), OidcClient::default());
    let at = |now| {
        let is_known = client.published(&provider.issuer, now, false).is_ok();
        (is_known, std::mem::take(&mut provider.state.lock().unwrap().requests))
    };
    assert_eq!(at(0), (true, 2));
    provider.state.lock().unwrap().faults.insert(DISCOVERY, Fault::Unavailable);
    assert_eq!(
        [3_599, 3_600, 3_659, 3_660, 86_400].map(at),
        [(true, 0), (true, 1), (true, 0), (true, 1), (false, 1)]
    );
    provider.state.lock().unwrap().faults.clear();
    assert_eq!(at(86_401), (true, 2));
}
