//! What services are told, and which of their requests are refused.

use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD, Engine};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use sitepass_domain::RelyingParty;
use sitepass_identity::{Asked, Authentication, Error, OidcServer, Outgoing};
use sitepass_testing::saml::{between, keys, parameter, time};
use sitepass_testing::{author, record};

use crate::rig::{HOUR, Rig, refusal};

const ENTITLEMENT: &str = "urn:mace:dir:entitlement:common-lib-terms";
/// The example of RFC 7636.
const VERIFIER: &str = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk";
const CHALLENGE: &str = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM";

type Pairs<'a> = &'a [(&'a str, &'a str)];

fn client(id: &str) -> RelyingParty {
    record(&format!(
        "id={id}, name=Press {id}, protocol=oidc, return_urls=https://{id}.example/back"
    ))
}

fn with_services() -> Rig {
    let rig = Rig::with("");
    let saml = record(
        "id=https://sp.example, name=Books, protocol=saml, return_urls=https://sp.example/consume",
    );
    rig.registry
        .write(&author(), |writing| writing.put(vec![client("a"), client("b"), saml]))
        .unwrap();
    rig
}

/// The `usual` parameters, with `changes`.
fn parameters<T: DeserializeOwned>(usual: Pairs<'_>, changes: Pairs<'_>) -> T {
    serde_json::from_value(usual.iter().chain(changes).copied().collect()).unwrap()
}

fn oidc(rig: &Rig) -> OidcServer<'_> {
    rig.identity.provider().unwrap().oidc()
}

fn ask(rig: &Rig, id: &str, changes: Pairs<'_>) -> Result<Result<Asked, Outgoing>, Error> {
    let back = format!("https://{id}.example/back");
    let usual = [
        ("client_id", id),
        ("redirect_uri", &back),
        ("response_type", "code"),
        ("scope", "openid email"),
        ("state", "a&b"),
        ("nonce", "n"),
        ("code_challenge", CHALLENGE),
        ("code_challenge_method", "S256"),
    ];
    oidc(rig).authorize(&parameters(&usual, changes), rig.now)
}

fn grant(rig: &mut Rig, asked: &Asked, person: &str) -> String {
    let how = Authentication { at: rig.now, address: "192.0.2.7".parse().ok() };
    let identity = rig.identity.clone();
    let provider = identity.provider().unwrap();
    match rig.change(person, |step, person| provider.grant(step, asked, person, how, true)).unwrap()
    {
        Outgoing::Redirect(url) => parameter(&url, "code"),
        Outgoing::Post(_, fields) => {
            String::from_utf8(BASE64_STANDARD.decode(&fields[0].1).unwrap()).unwrap()
        }
    }
}

fn code(rig: &mut Rig, id: &str, person: &str) -> String {
    let asked = ask(rig, id, &[]).unwrap().unwrap();
    grant(rig, &asked, person)
}

fn redeem(rig: &mut Rig, id: &str, code: &str, changes: Pairs<'_>) -> Option<Value> {
    let back = format!("https://{id}.example/back");
    let usual = [
        ("grant_type", "authorization_code"),
        ("code", code),
        ("redirect_uri", &back),
        ("code_verifier", VERIFIER),
    ];
    let form = parameters(&usual, changes);
    oidc(rig).redeem(&client(id), &form, rig.now, &mut rand::rng()).unwrap().ok()
}

fn claims(rig: &mut Rig, id: &str, person: &str) -> Value {
    let code = code(rig, id, person);
    let tokens = redeem(rig, id, &code, &[]).unwrap();
    let payload = tokens["id_token"].as_str().unwrap().split('.').nth(1).unwrap();
    serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(payload).unwrap()).unwrap()
}

#[test]
fn each_service_gets_its_own_id_and_the_entitlement_only_while_it_is_held() {
    let mut rig = with_services();
    let (resident, stranger) = (rig.resident("one"), rig.register("two@home.example"));
    let [a, again, b] = ["a", "a", "b"].map(|id| claims(&mut rig, id, &resident));
    assert!(a["sub"] == again["sub"] && a["sub"] != b["sub"] && a["sub"] != resident);
    assert_eq!(a["eduPersonEntitlement"], json!([ENTITLEMENT]));
    assert_eq!(claims(&mut rig, "a", &stranger).get("eduPersonEntitlement"), None);

    let early = code(&mut rig, "a", &resident);
    let tokens = redeem(&mut rig, "a", &early, &[]).unwrap();
    rig.change(&resident, |step, person| step.set_blocked(person, true, "misuse")).unwrap();
    let userinfo =
        |rig: &Rig| oidc(rig).userinfo(tokens["access_token"].as_str().unwrap(), rig.now).unwrap();
    assert_eq!(userinfo(&rig), Some(json!({ "sub": a["sub"] })));
    assert_eq!(claims(&mut rig, "a", &resident).get("eduPersonEntitlement"), None);
    rig.now += 600;
    assert_eq!(userinfo(&rig), None);

    let report =
        rig.identity.realm().read(|reading| rig.identity.report(reading, None, rig.now)).unwrap();
    assert_eq!(
        json!(report.sign_ins),
        json!([{ "service": "Press a", "count": 3 }, { "service": "Press b", "count": 1 }])
    );
}

#[test]
fn a_code_is_good_once_for_a_minute_and_only_with_all_that_it_was_asked_with() {
    let mut rig = with_services();
    let person = rig.resident("one");
    for (id, wait, changes) in [
        ("a", 60, &[][..]),
        ("b", 0, &[("redirect_uri", "https://a.example/back")]),
        ("a", 0, &[("redirect_uri", "https://a.example/other")]),
        ("a", 0, &[("code_verifier", CHALLENGE)]),
    ] {
        let code = code(&mut rig, "a", &person);
        rig.now += wait;
        assert_eq!(
            [redeem(&mut rig, id, &code, changes), redeem(&mut rig, "a", &code, &[])],
            [None, None],
            "{changes:?}"
        );
    }
    let code = code(&mut rig, "a", &person);
    assert!(rig.session(&code).is_none());
    assert_eq!([(); 2].map(|()| redeem(&mut rig, "a", &code, &[]).is_some()), [true, false]);
}

#[test]
fn a_wrong_request_goes_back_only_to_a_registered_address() {
    let rig = with_services();
    for change in [
        ("client_id", "c"),
        ("client_id", "https://sp.example"),
        ("redirect_uri", "https://a.example/back/more"),
        ("redirect_uri", "https://b.example/back"),
    ] {
        assert_eq!(refusal(ask(&rig, "a", &[change])), "invalid", "{change:?}");
    }
    for (change, error) in [
        (("response_type", "token"), "unsupported_response_type"),
        (("scope", "email"), "invalid_scope"),
        (("code_challenge", ""), "invalid_request"),
        (("code_challenge_method", "plain"), "invalid_request"),
        (("prompt", "none login"), "invalid_request"),
    ] {
        let Ok(Err(Outgoing::Redirect(url))) = ask(&rig, "a", &[change]) else {
            panic!("{change:?}")
        };
        assert_eq!([parameter(&url, "error"), parameter(&url, "state")], [error, "a&b"]);
    }
    let sealed = ask(&rig, "a", &[]).unwrap().unwrap().seal(rig.identity.realm());
    let outcomes = [(&sealed, 0), (&sealed, 3 * HOUR), (&sealed.replacen('e', "f", 1), 0)];
    assert_eq!(
        outcomes.map(|(text, later)| Asked::unseal(rig.identity.realm(), text, rig.now + later).is_ok()),
        [true, false, false]
    );
}

#[test]
fn a_saml_answer_goes_only_to_a_registered_service_and_ends_with_temporary_access() {
    let mut rig = with_services();
    let person = rig.applicant("one@home.example", &crate::rig::home("One", "Weg 1"));
    rig.by_mobile(&person, "0791111111");
    rig.now += 47 * HOUR;
    let ask = |entity_id: &str, consumer: &str| {
        let query = keys(1).redirect(&format!(
            r#"<AuthnRequest xmlns="urn:oasis:names:tc:SAML:2.0:protocol" ID="r" Version="2.0" IssueInstant="{}" AssertionConsumerServiceURL="{consumer}"><Issuer xmlns="urn:oasis:names:tc:SAML:2.0:assertion">{entity_id}</Issuer></AuthnRequest>"#,
            time(rig.now)
        ));
        rig.identity.provider().unwrap().saml_request(&query, rig.now)
    };
    assert_eq!(refusal(ask("https://other.example", "https://sp.example/consume")), "invalid");
    assert_eq!(refusal(ask("https://sp.example", "https://other.example/consume")), "invalid");
    let asked = ask("https://sp.example", "https://sp.example/consume").unwrap();
    let response = grant(&mut rig, &asked, &person);
    assert!(response.contains(ENTITLEMENT) && !response.contains("one@"), "{response}");
    assert_eq!(between(&response, "SessionNotOnOrAfter=\"", "\""), "2026-01-12T12:00:00Z");
}
