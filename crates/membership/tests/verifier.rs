//! Each reason for refusing an instrument, and the discount that one gives.

#![allow(clippy::unwrap_used, reason = "a failure here should fail the test")]

mod interface;

use std::collections::HashSet;
use std::time::{Duration, UNIX_EPOCH};

use serde_json::{Value, json};
use sitepass_federation::Credential;
use sitepass_membership::{Instrument, Refusal, Verifier};
use sitepass_testing::saml::keys;

const NOW: u64 = 1_800_000_000;

fn credential(number: usize) -> Credential {
    Credential::from_pem(&format!("{}{}", keys(number).key, keys(number).certificate)).unwrap()
}

fn token(signer: usize, kind: &str, changes: &Value) -> String {
    let benefits = json!([{ "product": "atlas", "discount": "20%" }, { "product": "atlas", "discount": "75%" }, { "product": "news", "discount": "100%" }]);
    let mut claims = json!({ "iss": "https://medics.example", "aud": "https://shop.example", "exp": NOW + 300, "jti": "one", "tier": "gold", "benefits": benefits });
    claims.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    credential(signer).sign_token(kind, &claims).unwrap()
}

fn verifier() -> Verifier {
    let keys = json!({ "keys": [credential(0).jwk().unwrap()] }).to_string();
    let rules = ["product=atlas discount=10%", "product=atlas tier=Gold discount=50%"];
    Verifier::default()
        .trusting("https://medics.example", "https://shop.example", &keys, &rules)
        .unwrap()
}

fn verify<'a>(verifier: &'a Verifier, token: &str) -> Result<Instrument<'a>, Refusal> {
    verifier.verify(token, UNIX_EPOCH + Duration::from_secs(NOW))
}

#[test]
fn a_discount_is_the_best_benefit_as_far_as_the_rules_allow() {
    let verifier = verifier();
    for (changes, product, expected) in [
        (json!({}), "atlas", Ok(5_000)),
        (json!({ "aud": ["https://shop.example"] }), "atlas", Ok(5_000)),
        (json!({ "tier": "student" }), "atlas", Ok(1_000)),
        (json!({ "benefits": [{ "product": "atlas", "discount": "12.5%" }] }), "atlas", Ok(1_250)),
        (json!({ "benefits": [] }), "atlas", Err(Refusal::NoBenefit)),
        (json!({}), "news", Err(Refusal::NoBenefit)),
    ] {
        assert_eq!(
            verify(&verifier, &token(0, "membership+jwt", &changes)).unwrap().discount(product),
            expected,
            "{changes}"
        );
    }
}

#[test]
fn each_refusal_has_its_reason() {
    let (verifier, good) = (verifier(), token(0, "membership+jwt", &json!({})));
    let with = |changes| token(0, "membership+jwt", &changes);
    let raised = with(json!({ "tier": "platinum" }));
    for (token, expected) in [
        (with(json!({ "exp": NOW - 180 })), Refusal::Expired),
        (with(json!({ "exp": NOW + 3_600 })), Refusal::Malformed),
        (with(json!({ "jti": null })), Refusal::Malformed),
        (with(json!({ "nbf": NOW + 200 })), Refusal::Malformed),
        ("junk".into(), Refusal::Malformed),
        (
            with(json!({ "aud": ["https://shop.example", "https://other.example"] })),
            Refusal::WrongMerchant,
        ),
        (token(0, "JWT", &json!({})), Refusal::Malformed),
        (with(json!({ "aud": "https://other.example" })), Refusal::WrongMerchant),
        (with(json!({ "iss": "https://other.example" })), Refusal::Foreign),
        (token(1, "membership+jwt", &json!({})), Refusal::Altered),
        (
            format!("{}.{}", raised.rsplit_once('.').unwrap().0, good.rsplit_once('.').unwrap().1),
            Refusal::Altered,
        ),
    ] {
        assert_eq!(verify(&verifier, &token).err(), Some(expected));
    }
    let mut spent = HashSet::new();
    let uses = [(); 2]
        .map(|()| verify(&verifier, &good).unwrap().spend(|id, _| spent.insert(id.to_owned())));
    assert_eq!(uses, [Ok(()), Err(Refusal::Replayed)]);
}

#[test]
fn an_organisation_that_is_trusted_again_has_only_its_new_keys() {
    let keys = json!({ "keys": [credential(1).jwk().unwrap()] }).to_string();
    let verifier = verifier()
        .trusting(
            "https://medics.example",
            "https://shop.example",
            &keys,
            &["product=atlas discount=10%"],
        )
        .unwrap();
    let receipts = [0, 1].map(|signer| {
        verify(&verifier, &token(signer, "membership+jwt", &json!({}))).map(|it| it.receipt())
    });
    let until = UNIX_EPOCH + Duration::from_secs(NOW + 660);
    assert_eq!(receipts, [Err(Refusal::Altered), Ok(("https://medics.example one".into(), until))]);
}
