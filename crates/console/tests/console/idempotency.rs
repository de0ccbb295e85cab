//! Changes that are sent again under an `Idempotency-Key`.

use actix_web::test::TestRequest;
use serde_json::{Value, json};
use sitepass_domain::{Scope, TermLine};

use crate::client::{EDITING, ESTATE, Office, Reply};
use crate::orders::batch;

const RENEW: &str = "/agreements/A/renew";

async fn post(office: &Office, token: &str, key: &str, path: &str, body: impl ToString) -> Reply {
    let request = TestRequest::post()
        .uri(&format!("/api/v1{path}"))
        .insert_header(("Authorization", format!("Bearer {token}")))
        .insert_header(("Idempotency-Key", key.as_bytes()));
    office.send(request.set_payload(body.to_string())).await
}

fn lines(office: &Office) -> usize {
    office.registry.read(|reading| reading.all::<TermLine>()).unwrap().len()
}

#[actix_web::test]
async fn a_repeat_gets_the_first_answer_for_seven_days() {
    let office = Office::with(ESTATE);
    let token = office.token("editor", EDITING);
    let renew = async |key, body: &str| post(&office, &token, key, RENEW, body).await;
    let first = renew("k", r#"{"uplift":"4","products":["atlas"]}"#).await;
    assert_eq!((first.status, first.header("idempotent-replayed"), lines(&office)), (200, "", 3));

    office.wait(7 * 24 * 60 - 1);
    let body = r#"{ "products": ["atlas"], "uplift": "4" }"#;
    for again in [renew("k", body).await, renew("\"k\"", body).await] {
        assert_eq!((&again.body, again.header("idempotent-replayed")), (&first.body, "true"));
    }
    assert_eq!(renew("k", r#"{"uplift":"5"}"#).await.status, 422);
    assert_eq!(post(&office, &token, "k", "/agreements/B/renew", body).await.status, 422);
    assert_eq!(lines(&office), 3);

    office.wait(1);
    assert_eq!((renew("k", body).await.status, lines(&office)), (200, 4));
}

#[actix_web::test]
async fn a_key_belongs_to_a_tokens_owner_and_label() {
    let office = Office::with(ESTATE);
    let [first, successor] = [(); 2].map(|()| office.token("editor", EDITING));
    let others =
        [office.token("editor", &[Scope::Agreements]), office.token("administrator", Scope::ALL)];
    for token in others.iter().chain([&first]) {
        assert_eq!(post(&office, token, "k", RENEW, "{}").await.header("idempotent-replayed"), "");
    }
    post(&office, &successor, "k", RENEW, "{}").await.shows("another token");
    assert_eq!(lines(&office), 5);
}

#[actix_web::test]
async fn an_answer_that_saved_nothing_does_not_use_the_key_up() {
    let office = Office::with(ESTATE);
    let token = office.token("editor", EDITING);
    let suspend =
        async |body: Value| post(&office, &token, "k", "/agreements/A/suspend", body).await;
    assert_eq!(post(&office, &token, "k", "/agreements/Z/suspend", "{}").await.status, 404);
    suspend(json!({ "preview": true })).await.shows(r#""saved":false"#);
    let asked = suspend(json!({})).await;
    assert_eq!(asked.status, 409);
    let saved = suspend(json!({ "confirm": asked.after(r#""confirm":""#) })).await;
    saved.shows(r#""saved":true"#);

    // The script starts again from its top, after a colleague has lifted the suspension.
    let revision =
        office.api(&token, "POST /agreements/A/resume", json!({})).await.1["revision"].clone();
    assert_eq!(suspend(json!({})).await.body, saved.body);
    assert_eq!(revision, office.revision());
}

#[actix_web::test]
async fn a_new_password_is_given_again_but_not_stored_in_clear() {
    let office = Office::with(ESTATE);
    let token = office.token("editor", EDITING);
    let order = batch(&[("POST /customers/high/password", json!({ "value": "pupil" }))]);
    let first = post(&office, &token, "k", "/batch", &order).await;
    assert_eq!(post(&office, &token, "k", "/batch", &order).await.body, first.body);

    let id = sitepass_web::hash_of(&json!([["editor", format!("{EDITING:?}")], "k"]).to_string());
    let stored = office.registry.read(|reading| reading.first_answer(&id, 0)).unwrap().unwrap();
    let stored = String::from_utf8_lossy(&stored.answer);
    assert!(!stored.contains(first.after(r#""secret":""#)) && !stored.contains("pupil"));
}

#[actix_web::test]
async fn a_key_that_cannot_be_used_is_refused_rather_than_passed_over() {
    let office = Office::with(ESTATE);
    let token = office.token("editor", EDITING);
    for key in ["", "\"\"", "clé", &"k".repeat(256)] {
        assert_eq!(post(&office, &token, key, RENEW, "{}").await.status, 400, "{key}");
    }
    assert_eq!(post(&office, &token, &"k".repeat(255), RENEW, "{}").await.status, 200);
    assert_eq!(lines(&office), 3);
}
