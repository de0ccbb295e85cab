//! Undo, from the audit trail's page and through the API.

use serde_json::{Value, json};
use sitepass_domain::{Scope, StaffRole};

use crate::client::{ESTATE, Office};
use crate::orders::batch;

#[actix_web::test]
async fn the_trail_offers_an_undo_that_is_previewed_and_saved_once() {
    let office = Office::with(ESTATE);
    let browser = office.signed_in("editor").await;
    let added = [("agreement_id", "A"), ("customer_id", "old")];
    assert_eq!(browser.post("/new/recipients", &added).await.status, 303);
    let number = office.revision();
    let path = format!("/revisions/{number}/undo");
    browser
        .get("/audit")
        .await
        .shows("<h2>Added the recipient")
        .shows(&format!("action=\"{path}\""));
    assert!(!office.signed_in("read-only").await.get("/audit").await.body.contains("/undo"));

    browser.get(&path).await.shows("Preview");
    let preview = browser.post(&path, &[]).await;
    preview.shows("Access that will be lost").shows("Old Library");
    assert_eq!(office.revision(), number);
    let confirm = [("confirm", preview.value("confirm"))];
    assert_eq!(browser.post(&path, &confirm).await.header("location"), "/audit");
    let again = browser.post(&path, &confirm).await;
    assert_eq!((again.shows("is already undone").status, office.revision()), (409, number + 1));
    let trail = browser.get("/audit").await;
    trail.shows(&format!("Undone by revision {}", number + 1));
    assert!(!trail.body.contains(&path));
    browser.get(&format!("/revisions/{}", number + 1)).await.shows("Removed recipient");
    assert_eq!(browser.get("/revisions/999").await.status, 404);
}

#[actix_web::test]
async fn the_api_previews_confirms_and_names_what_is_in_the_way() {
    let office = Office::with(ESTATE);
    let token = office.token("editor", &[Scope::Read, Scope::Sites]);
    let range = json!({ "customer_id": "high", "kind": "ip", "value": "203.0.113.0/24" });
    let added = office.api(&token, "POST /methods", range).await.1["revision"].clone();
    let undo = format!("POST /revisions/{added}/undo");
    let (status, problem) = office.api(&token, &undo, json!({})).await;
    assert_eq!((status, &problem["receipt"]["loss_count"]), (409, &json!(1)));
    assert_eq!(office.api(&token, &undo, json!({ "preview": true })).await.1["saved"], false);
    let confirm = json!({ "confirm": problem["receipt"]["confirm"] });
    let (status, receipt) = office.api(&token, &undo, confirm.clone()).await;
    assert_eq!((status, &receipt["revision"]), (200, &json!(office.revision())));
    assert_eq!(office.api(&token, &undo, confirm).await.0, 409);
    let newest = &office.api(&token, "GET /revisions", json!({})).await.1["items"];
    assert_eq!([&newest[0]["undoes"], &newest[1]["undone_by"]], [&added, &receipt["revision"]]);

    let new = json!({ "id": "new", "name": "New" });
    let added = office.api(&token, "POST /customers", new).await.1["revision"].clone();
    office.api(&token, "POST /customers/new/suspend", json!({})).await;
    let (status, problem) =
        office.api(&token, &format!("POST /revisions/{added}/undo"), json!({})).await;
    assert_eq!((status, &problem["in_the_way"][0]["revision"]), (409, &json!(office.revision())));
    assert!(problem["detail"].as_str().unwrap().contains("Suspended the customer New."));
    let page =
        office.signed_in("editor").await.post(&format!("/revisions/{added}/undo"), &[]).await;
    assert_eq!(page.shows("It changed the customer new (suspended).").status, 409);

    let batch = json!({ "requests": [{ "method": "POST", "path": "/revisions/1/undo" }] });
    let (status, problem) = office.api(&token, "POST /batch", batch).await;
    assert!(status == 422 && problem["detail"].as_str().unwrap().contains("send it alone"));
    for absent in ["0", "-1", "x", "99999999999999999999"] {
        assert_eq!(
            office.api(&token, &format!("POST /revisions/{absent}/undo"), json!({})).await.0,
            404
        );
    }
    assert_eq!(office.api(&token, "POST /revisions/1/undo", json!({})).await.0, 403);
}

#[actix_web::test]
async fn nobody_undoes_a_change_to_staff_or_their_tokens() {
    let office = Office::with(ESTATE);
    let token = office.token("administrator", StaffRole::Administrator.scopes());
    let last = office.revision();
    for revision in 2..=last {
        let line = format!("POST /revisions/{revision}/undo");
        let (status, problem) = office.api(&token, &line, json!({ "confirm": "all" })).await;
        assert!(status == 409 && problem["detail"].as_str().unwrap().contains("under Staff"));
    }
    let newest = &office.api(&token, "GET /revisions", json!({})).await.1["items"][0];
    assert_eq!(newest["summary"], "Added a token of administrator.");
    assert_eq!((&newest["may_undo"], office.revision()), (&json!(false), last));
}

#[actix_web::test]
async fn each_undoes_their_own_money_and_finance_stays_unseen() {
    let office = Office::with(ESTATE);
    let [finance, editor] = [StaffRole::Finance, StaffRole::Editor]
        .map(|role| office.token(role.as_str(), role.scopes()));
    let all = || json!({ "confirm": "all" });
    let made = async |token: &str, line: &str, mut body: serde_json::Value| {
        body["confirm"] = "all".into();
        let (status, receipt) = office.api(token, &format!("POST {line}"), body).await;
        assert_eq!(status, 200, "{receipt}");
        format!("/revisions/{}", receipt["revision"])
    };
    let line = "/terms/A%7C2026%7Catlas";
    let version =
        office.api(&finance, &format!("GET {line}"), json!({})).await.1["record_version"].clone();
    let priced = made(
        &finance,
        &format!("{line}/price"),
        json!({ "price": "90", "record_version": version }),
    )
    .await;
    made(&finance, &format!("{priced}/undo"), all()).await;
    let shares = json!({ "shares": ["100; Hidden Rep"], "note": "Hidden deal" });
    let allotted = made(&finance, &format!("{line}/allot"), shares).await;
    for line in [format!("POST {allotted}/undo"), format!("GET {allotted}")] {
        assert_eq!(office.api(&editor, &line, all()).await.0, 403);
    }

    // The shares follow the lines of a merger, there and back.
    made(&editor, "/agreements", json!({ "id": "C", "payer_id": "lake" })).await;
    let merged = made(&editor, "/agreements/A/merge", json!({ "into": "C" })).await;
    let (status, receipt) = office.api(&editor, &format!("POST {merged}/undo"), all()).await;
    let trail = office.api(&editor, "GET /revisions", json!({})).await.1;
    let shown = format!("{receipt} {trail}");
    assert!(status == 200 && !shown.contains("Hidden") && !shown.contains("llot"), "{shown}");
    let shares = office.api(&finance, "GET /allotments", json!({})).await.1;
    assert_eq!(shares["items"][0]["agreement_id"], "A");
}

#[actix_web::test]
async fn whoever_may_send_a_batch_may_undo_the_money_that_it_carried_and_no_other() {
    let office = Office::with(ESTATE);
    let all = office.token("administrator", Scope::ALL);
    let orders = office.token("editor", &[Scope::Sites, Scope::Agreements]);
    let prices = office.token("finance", &[Scope::Prices]);
    let sent = async |token: &str, requests: &[(&str, Value)]| {
        let (status, receipt) = office.api(token, "POST /batch", batch(requests)).await;
        assert_eq!(status, 200, "{receipt}");
        format!("POST /revisions/{}/undo?confirm=all", receipt["revision"])
    };
    let status = async |token: &str, line: &str| office.api(token, line, json!({})).await.0;

    let line = office.api(&all, "GET /terms/A%7C2026%7Catlas", json!({})).await.1;
    let price =
        json!({ "price": "7", "currency": "USD", "record_version": line["record_version"] });
    let correct = ("POST /terms/A|2026|atlas/price", price);
    let undo = sent(&prices, std::slice::from_ref(&correct)).await;
    assert_eq!(status(&prices, &undo).await, 200);
    let undo = sent(&all, &[correct, ("PUT /terms/A|2026|atlas", json!({ "seats": 9 }))]).await;
    assert_eq!(status(&prices, &undo).await, 403);

    let shares = |rep: &str| json!({ "shares": [format!("100; {rep}")], "note": "Agreed" });
    sent(&all, &[("POST /terms/A|2026|atlas/allot", shares("Ann"))]).await;
    sent(&all, &[("PUT /recipients/A||old", json!({}))]).await;
    let split =
        ("POST /agreements/A/split", json!({ "id": "C", "customers": ["old"], "share": "30" }));
    let undo = sent(&orders, &[split.clone(), ("PUT /customers/x", json!({ "name": "X" }))]).await;
    let made =
        office.api(&all, &format!("GET /revisions/{}", office.revision()), json!({})).await.1;
    assert_eq!(made["action"], "batch: put customer, split");
    assert!(made["changes"].to_string().contains("allotments"), "{made}");
    assert_eq!(status(&orders, &undo).await, 200);

    for finances in [
        ("POST /terms/A|2026|atlas/allot", shares("Bob")),
        ("PUT /territories/2026-01-01|North", json!({ "sales_rep": "Bob" })),
    ] {
        let undo = sent(&all, &[split.clone(), finances]).await;
        assert_eq!([status(&orders, &undo).await, status(&all, &undo).await], [403, 200]);
    }
}
