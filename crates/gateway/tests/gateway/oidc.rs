//! Sign-in by OpenID Connect, at a provider on loopback.

use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD, Engine};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use sitepass_testing::oidc::{Provider, new_key, token};
use sitepass_testing::saml::parameter;

use crate::rig::{ESTATE, HOME, Rig, Site};

fn start() -> (Rig, Provider) {
    let provider = Provider::start();
    let estate = format!(
        "{ESTATE}
         oidc_providers id=school, name=School, issuer={}, client_id=press, scope_claim=hd
         methods customer_id=high, kind=oidc, value=school scope=high.example",
        provider.issuer
    );
    (Site::federated("client_secrets = { school = 'a secret' }").start(&estate).unwrap(), provider)
}

/// The site that a visitor is let in as, or else the page that they get, if `sign` makes a token of
/// good claims with these changes.
async fn outcome(
    (rig, provider): &(Rig, Provider),
    changes: Value,
    sign: impl Fn(&Value) -> String,
) -> String {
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
    browser.get(&back).await.shows("used already");
    match browser.read("atlas").await {
        denied if denied == "unidentified" => reply.body,
        site => site,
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
