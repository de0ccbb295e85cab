//! Sign-ins that are under way while gateways of 0.1.0 share the runtime store.

use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use sitepass_persistence::runtime::Store;
use sitepass_testing::saml::{Answer, keys, parameter};

use crate::network;
use crate::rig::{HOME, Rig, Site};
use crate::saml::{self, STUDENT, UNI};

/// Changes a ticket where it is stored.
fn edit(rig: &Rig, purpose: &str, id: &str, change: impl FnOnce(&mut Value)) {
    let store = Store::at(&rig.site.installation().runtime_url().unwrap()).unwrap();
    let (key, now) = (hex::encode(Sha256::digest(format!("{purpose}\0{id}"))), rig.site.second());
    let mut ticket: Value = store.take_ticket(&key, now).unwrap().unwrap().parse().unwrap();
    change(&mut ticket);
    assert!(store.add_ticket(&key, &ticket.to_string(), now + 60).unwrap());
}

/// Leaves only the members that 0.1.0 writes and needs, which are `old`.
fn as_0_1_0(stored: &mut Value, protocol: &str, old: &[&str]) {
    let members = stored.as_object_mut().unwrap();
    assert_eq!(members.remove("protocol"), Some(protocol.into()));
    let mut names = Vec::from_iter(members.keys());
    names.sort();
    assert_eq!(names, old);
}

const ATTEMPT: &[&str] =
    &["choice", "is_passive", "origin", "provider", "session", "target", "verifier"];
const RECORD: &[&str] = &["is_saml", "provider", "subject", "text"];

#[actix_web::test]
async fn a_saml_sign_in_of_0_1_0_is_finished() {
    let rig = Site::federated("").start(&saml::estate()).unwrap();
    let browser = rig.browser(HOME);
    let request = &browser.leave_for(UNI).await;
    edit(&rig, "attempt", request, |attempt| {
        assert_eq!(attempt["verifier"], Value::Null);
        as_0_1_0(attempt, "saml", ATTEMPT);
    });
    let answer = Answer { issuer: UNI, request, at: rig.site.second(), attributes: STUDENT };
    browser.bring(&answer.response(&keys(0).sign(&answer.assertion())), request).await;
    assert_eq!(browser.read("atlas").await, "north");
}

#[actix_web::test]
async fn an_openid_connect_sign_in_of_0_1_0_is_finished() {
    let (rig, hub) = network::start("");
    let browser = rig.browser(HOME);
    let away = browser.get("/sitepass/login?provider=hub&return=/atlas/").await;
    let url = away.header("location");
    edit(&rig, "attempt", &parameter(url, "state"), |attempt| as_0_1_0(attempt, "oidc", ATTEMPT));
    let back = network::come_back(&browser, &hub, url, "102").await;
    edit(&rig, "arrival", &parameter(back.header("location"), "ticket"), |arrival| {
        assert_eq!(arrival["record"]["is_saml"], false);
        as_0_1_0(&mut arrival["attempt"], "oidc", ATTEMPT);
        as_0_1_0(&mut arrival["record"], "oidc", RECORD);
    });
    // The provider is found by the protocol of the record.
    browser.arrive(back).await.shows("You signed in at Hub");
}

#[actix_web::test]
async fn an_attempt_of_another_protocol_is_not_taken_for_saml() {
    let rig = Site::federated("").start(&saml::estate()).unwrap();
    for other in [json!({ "protocol": "later" }), json!({ "protocol": "oidc", "verifier": "v" })] {
        let browser = rig.browser(HOME);
        let request = &browser.leave_for(UNI).await;
        edit(&rig, "attempt", request, |attempt| {
            attempt.as_object_mut().unwrap().extend(other.as_object().unwrap().clone());
        });
        let answer = Answer { issuer: UNI, request, at: rig.site.second(), attributes: STUDENT };
        let response = answer.response(&keys(0).sign(&answer.assertion()));
        assert_eq!(browser.bring(&response, request).await.status, 403);
        assert_eq!(browser.read("atlas").await, "unidentified");
    }
}
