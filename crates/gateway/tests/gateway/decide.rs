//! `/v1/decide`.

use actix_web::test::TestRequest;
use serde_json::{Value, json};

use crate::rig::{CAMPUS, ESTATE, HOME, Rig};

pub(crate) async fn ask(rig: &Rig, peer: &str, question: Value) -> (u16, Value) {
    let request = TestRequest::post().uri("/v1/decide").peer_addr(peer.parse().unwrap());
    let reply = rig.send(request.set_json(question)).await;
    (reply.status, serde_json::from_str(&reply.body).unwrap())
}

#[actix_web::test]
async fn it_decides_as_auth_does_and_hands_over_the_cookies() {
    let rig = Rig::with(ESTATE);
    let ask = async |question| ask(&rig, "127.0.0.1:1", question).await.1;
    assert_eq!(
        ask(json!({"url": "/lab/x", "ip": HOME})).await,
        json!({"allowed": false, "reason": "unidentified", "customer": null, "location": null, "agreement": null, "preferences": {}, "set_cookies": []})
    );
    let answer =
        ask(json!({"product": "lab", "ip": HOME, "username": "pupil", "password": "open sesame"}))
            .await;
    let cookie = answer["set_cookies"][0].as_str().unwrap().split(';').next().unwrap();
    let cases = [
        (json!({"product": "lab", "ip": HOME, "cookie": cookie}), "granted"),
        (
            json!({"product": "lab", "ip": HOME, "username": "pupil", "password": "x"}),
            "bad_credentials",
        ),
        (json!({"product": "lab", "ip": CAMPUS, "username": "pupil", "password": "x"}), "granted"),
        (json!({"product": "lab", "ip": CAMPUS, "at": "2025-01-01T00:00:00Z"}), "not_started"),
        (json!({"url": "/elsewhere", "ip": CAMPUS}), "unknown_product"),
    ];
    for (question, reason) in cases {
        assert_eq!(ask(question.clone()).await["reason"], reason, "{question}");
    }
}

#[actix_web::test]
async fn a_bad_question_or_an_untrusted_caller_is_refused() {
    let rig = Rig::with(ESTATE);
    let cases = [
        ("192.0.2.9:1", json!({"product": "lab", "ip": CAMPUS}), 403, "trusted proxies"),
        ("10.0.0.1:1", json!({"product": "lab", "ip": "campus"}), 400, "not an IP address"),
        ("10.0.0.1:1", json!({"ip": CAMPUS}), 400, "product"),
        ("10.0.0.1:1", json!({"product": "x".repeat(70_000), "ip": CAMPUS}), 413, "64 KiB"),
    ];
    for (peer, question, status, cause) in cases {
        let (found, answer) = ask(&rig, peer, question).await;
        assert_eq!((found, &answer["allowed"]), (status, &json!(false)));
        assert!(answer["error"].as_str().unwrap().contains(cause), "{answer}");
    }
}
