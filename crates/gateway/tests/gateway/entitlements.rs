//! `/v1/entitlements`.

use actix_web::test::TestRequest;
use serde_json::{Value, json};

use crate::decide::ask;
use crate::rig::{CAMPUS, ESTATE, HOME, Rig};

const LOCAL: &str = "127.0.0.1:1";

async fn list(rig: &Rig, peer: &str, question: &Value) -> (u16, Value) {
    let request = TestRequest::post().uri("/v1/entitlements").peer_addr(peer.parse().unwrap());
    let reply = rig.send(request.set_json(question)).await;
    assert_eq!(reply.header("cache-control"), "no-store");
    (reply.status, serde_json::from_str(&reply.body).unwrap())
}

fn codes(listing: &Value) -> Vec<&str> {
    let all = listing["entitlements"].as_array().unwrap();
    all.iter().map(|it| it["product"].as_str().unwrap()).collect()
}

fn first_cookie(answer: &Value) -> &str {
    answer["set_cookies"][0].as_str().unwrap().split(';').next().unwrap()
}

#[actix_web::test]
async fn it_lists_just_what_decide_allows() {
    let rig = Rig::with(ESTATE);
    let password = json!({"ip": HOME, "username": "pupil", "password": "open sesame"});
    let signed_in = list(&rig, LOCAL, &password).await.1;
    let on_site = list(&rig, LOCAL, &json!({"ip": CAMPUS})).await.1;
    let cases: [(Value, &[&str]); 7] = [
        (json!({"ip": HOME}), &[]),
        (json!({"ip": CAMPUS}), &["atlas", "lab"]),
        (json!({"ip": CAMPUS, "at": "2025-01-01T00:00:00Z"}), &[]),
        (json!({"ip": HOME, "referrer": "https://high.example/members/links"}), &["atlas", "lab"]),
        (json!({"ip": HOME, "cookie": first_cookie(&signed_in)}), &["atlas", "lab"]),
        (json!({"ip": HOME, "cookie": first_cookie(&on_site)}), &["atlas"]),
        (password, &["atlas", "lab"]),
    ];
    for (mut question, expected) in cases {
        let listing = list(&rig, LOCAL, &question).await.1;
        assert_eq!(codes(&listing), expected, "{question}");
        for product in ["atlas", "dear", "lab"] {
            question["product"] = product.into();
            let decided = ask(&rig, LOCAL, question.clone()).await.1;
            let place = expected.iter().position(|it| *it == product);
            assert_eq!(decided["allowed"], place.is_some(), "{question}");
            let Some(place) = place else { continue };
            for member in ["reason", "customer", "location", "agreement", "preferences"] {
                assert_eq!(listing["entitlements"][place][member], decided[member], "{question}");
            }
        }
    }
}

#[actix_web::test]
async fn a_wrong_password_is_told_limited_and_takes_nothing_away() {
    let rig = Rig::with(ESTATE);
    let wrong = |ip: &str| json!({"ip": ip, "username": "pupil", "password": "x"});
    let listing = list(&rig, LOCAL, &wrong(CAMPUS)).await.1;
    assert_eq!(codes(&listing), ["atlas", "lab"]);
    assert_eq!(listing["sign_in_refused"], "bad_credentials");
    for _ in 0..200 {
        let (status, answer) = list(&rig, LOCAL, &wrong(HOME)).await;
        if status == 429 {
            assert_eq!(answer["reason"], "throttled");
            return;
        }
        assert!(codes(&answer).is_empty());
    }
    panic!("guessing was never limited");
}

#[actix_web::test]
async fn a_listing_tells_of_seats_and_takes_none() {
    let rig = Rig::with(&ESTATE.replace("product=lab, start", "product=lab, seats=1, start"));
    let question = json!({"ip": HOME, "username": "pupil", "password": "open sesame"});
    let listing = list(&rig, LOCAL, &question).await.1;
    let again = json!({"ip": HOME, "cookie": first_cookie(&listing)});
    let listing = list(&rig, LOCAL, &again).await.1;
    assert_eq!(listing["entitlements"][1]["name"], "Lab");
    assert_eq!(listing["entitlements"][1]["seats"], 1);
    let other = rig.browser(HOME);
    other.sign_in("pupil", "open sesame").await;
    assert_eq!(other.read("lab").await, "high");
}

#[actix_web::test]
async fn a_bad_question_or_an_untrusted_caller_gets_no_list() {
    let rig = Rig::with(ESTATE);
    let cases = [
        ("192.0.2.9:1", json!({"ip": CAMPUS}), 403, "trusted proxies"),
        (LOCAL, json!({}), 400, "`ip`"),
        (LOCAL, json!({"ip": CAMPUS, "at": "soon"}), 400, "at:"),
        (LOCAL, json!({"ip": CAMPUS, "cookie": "x".repeat(70_000)}), 413, "64 KiB"),
    ];
    for (peer, question, status, cause) in cases {
        let (found, answer) = list(&rig, peer, &question).await;
        assert_eq!((found, answer.get("entitlements")), (status, None));
        assert!(answer["error"].as_str().unwrap().contains(cause), "{answer}");
    }
}
