//! Managing webhooks in the console and the API. No job runs here, so nothing is sent.

use serde_json::{Value, json};
use sitepass_domain::Scope;
use sitepass_persistence::AuditFilter;

use crate::client::{ESTATE, Office};

const URL: &str = "https://crm.example/in/sesame";

fn crm(name: &str) -> Value {
    json!({ "name": name, "url": URL, "events": ["terms", "changes"] })
}

/// An office with the webhook `crm`, an administrator's token, and the webhook's secret.
async fn with_crm() -> (Office, String, String) {
    let office = Office::with(ESTATE);
    let token = office.token("administrator", &[Scope::Staff]);
    let (status, receipt) = office.api(&token, "POST /webhooks", crm("crm")).await;
    assert_eq!(status, 200, "{receipt}");
    (office, token, receipt["secret"].as_str().unwrap().into())
}

#[actix_web::test]
async fn a_secret_is_shown_once_and_the_trail_has_neither_it_nor_the_path() {
    let (office, token, first) = with_crm().await;
    let call = async |line, body| office.api(&token, line, body).await.1;
    assert_eq!(
        call("POST /webhooks/crm/rotate", json!({ "preview": true })).await["secret"],
        Value::Null
    );
    let second =
        call("POST /webhooks/crm/rotate", json!({})).await["secret"].as_str().unwrap().to_owned();
    assert!(first.starts_with("whsec_") && first.len() == 50 && second != first);
    call("PATCH /webhooks/crm", json!({ "url": format!("{URL}2") })).await;

    let shown = call("GET /webhooks/crm", json!({})).await;
    assert_eq!(shown["events"], json!(["changes", "terms"]));
    assert_eq!(shown["old_secret_until"], "2026-09-16T15:00:00Z");
    let filter = AuditFilter { kind: Some("webhooks".into()), ..AuditFilter::default() };
    let trail = office.registry.read(|reading| reading.audit(&filter, 9)).unwrap();
    let after = |at: usize, field: &str| trail[at].after.as_ref().unwrap()[field].clone();
    assert_eq!(
        [after(2, "host"), after(1, "signing_secret"), after(0, "path")],
        ["https://crm.example", "(changed)", "(changed)"]
    );
    assert!(!format!("{trail:?}").contains("sesame"));
    let salts = office.registry.read(|reading| reading.webhook("crm")).unwrap().unwrap().salts;
    let all = format!("{trail:?} {shown} {salts}");
    assert!([first, second].iter().all(|secret| !all.contains(&secret["whsec_".len()..])));
}

#[actix_web::test]
async fn what_is_wrong_is_refused_by_name_and_changes_nothing() {
    let (office, token, _) = with_crm().await;
    let with = |field: &str, value: Value| {
        let mut body = crm("shop");
        body[field] = value;
        body
    };
    let revision = office.revision();
    for (line, body, status, cause) in [
        ("POST /webhooks", crm("crm"), 422, "taken"),
        ("POST /webhooks", crm("../a"), 422, "small letters"),
        ("POST /webhooks", crm(&"a".repeat(41)), 422, "1 to 40"),
        ("POST /webhooks", with("url", json!("https://10.0.0.1/")), 422, "internal_ranges"),
        ("POST /webhooks", with("events", json!([])), 422, "at least one"),
        ("POST /webhooks", with("events", json!(["prices"])), 422, "use one of changes"),
        ("PATCH /webhooks/crm", json!({ "url": "http://crm.example/" }), 422, "needs https"),
        (
            "PATCH /webhooks/crm",
            json!({ "events": ["holds"], "record_version": "old" }),
            409,
            "someone else",
        ),
        ("POST /webhooks/crm/resend", json!({ "id": "msg_1" }), 404, "msg_1"),
        ("POST /webhooks/shop/pause", json!({}), 404, "no webhook"),
        ("GET /webhooks/crm?state=lost", json!({}), 422, "given_up"),
    ] {
        let (found, problem) = office.api(&token, line, body).await;
        assert!(
            found == status && problem["detail"].to_string().contains(cause),
            "{line}: {problem}"
        );
    }
    assert_eq!(office.revision(), revision);
}

#[actix_web::test]
async fn there_is_a_limit_to_webhooks_and_to_the_secrets_of_one() {
    let (office, token, _) = with_crm().await;
    let status = async |line, body| office.api(&token, line, body).await.0;
    for number in 2..=21 {
        let expected = if number <= 20 { 200 } else { 409 };
        assert_eq!(status("POST /webhooks", crm(&format!("w{number}"))).await, expected);
    }
    for expected in [200, 200, 200, 200, 422] {
        assert_eq!(status("POST /webhooks/crm/rotate", json!({})).await, expected);
    }
    assert_eq!(status("POST /webhooks/crm/rotate", json!({ "end_old": true })).await, 200);
    assert_eq!(
        office.api(&token, "GET /webhooks/crm", json!({})).await.1["old_secret_until"],
        Value::Null
    );
}

#[actix_web::test]
async fn a_metric_has_the_age_of_the_oldest_event_that_waits() {
    let (office, token, _) = with_crm().await;
    let mut browser = office.browser();
    browser.address = "127.0.0.1:1";
    for seconds in [0, 120, 240] {
        office.console.measure_webhooks().unwrap();
        let line = format!("sitepass_webhook_waiting_seconds{{name=\"crm\"}} {seconds}\n");
        browser.get("/metrics").await.shows(&line);
        office.api(&token, "POST /webhooks/crm/test", json!({})).await;
        office.wait(2);
    }
    office.api(&token, "DELETE /webhooks/crm", json!({})).await;
    office.console.measure_webhooks().unwrap();
    assert!(!browser.get("/metrics").await.body.contains("crm"));
}

#[actix_web::test]
async fn staff_add_test_pause_and_remove_a_webhook_in_the_console() {
    let office = Office::with(ESTATE);
    let browser = office.signed_in("administrator").await;
    browser.get("/webhooks").await.shows("There are none yet.");
    let form = [("name", "crm"), ("url", URL), ("events", "holds"), ("events", "requests")];
    browser.post("/new/webhooks", &form).await.shows("whsec_").shows("href=\"/webhooks/crm\"");
    browser.post("/new/webhooks", &form).await.shows("That name is taken");

    let revision = office.revision();
    assert_eq!(browser.post("/webhooks/crm/test", &[]).await.header("location"), "/webhooks/crm");
    let page = browser.get("/webhooks/crm").await;
    page.shows("<strong>webhook.test</strong>").shows("1 waiting").shows("holds, requests");
    assert_eq!(
        browser.post("/webhooks/crm/resend", &[("id", page.after("resend?id="))]).await.status,
        303
    );
    assert_eq!(office.revision(), revision, "sending makes no revision");
    browser.get("/webhooks/crm?state=delivered").await.shows("There are no events to list.");

    for _ in 0..2 {
        assert_eq!(browser.post("/webhooks/crm/pause", &[]).await.status, 303);
    }
    browser.post("/webhooks/crm/test", &[]).await.shows("resume it first");
    browser.get("/webhooks").await.shows("Paused");
    browser.post("/webhooks/crm/resume", &[]).await;
    browser.get("/webhooks").await.shows("Active");

    browser.get("/webhooks/crm/remove").await.shows("<a href=\"/webhooks/crm\">crm</a>");
    assert_eq!(browser.post("/webhooks/crm/remove", &[]).await.header("location"), "/webhooks");
    browser.post("/new/webhooks", &form).await;
    browser.get("/webhooks/crm").await.shows("There are no events to list.");
}
