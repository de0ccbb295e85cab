//! Library cards, and taking away access from home.

use serde_json::json;
use sitepass_domain::Scope;

use crate::client::{ESTATE, Office};

#[actix_web::test]
async fn a_list_of_cards_is_uploaded_and_never_shown() {
    let office = Office::with(ESTATE);
    let browser = office.signed_in("editor").await;
    let upload = async |numbers| {
        let form = [("numbers", ""), ("numbers:cards.txt", numbers), ("prefix", "291")];
        browser.upload("/customers/high/cards", &form).await
    };
    assert_eq!(upload("\u{FEFF}291 555 123\r\n291777888\r\n\r\n").await.status, 303);
    let token = office.token("editor", &[Scope::Read, Scope::Sites]);
    for path in ["/methods", "/customers/high/profile", "/audit"] {
        let shown = office.api(&token, &format!("GET {path}"), json!({})).await.1.to_string();
        assert!(shown.contains("list") && !shown.contains("777888"), "{path}");
    }

    let revision = office.revision();
    upload("291555123\n291000111").await.shows("with 1 card that the new list lacks");
    assert_eq!(upload("291555123\n29?").await.status, 422);
    assert_eq!(office.revision(), revision);
    let more = json!({ "numbers": "291555123\n291777888\n291000111", "prefix": "291" });
    let (_, receipt) = office.api(&token, "POST /customers/high/cards", more).await;
    assert_eq!(receipt["message"], "The list now has 3 cards.");
}

#[actix_web::test]
async fn revoking_or_unselling_remote_access_needs_confirming() {
    let office = Office::with(&format!(
        "{}\nmethods customer_id=high, kind=remote_setup, value=https://high.example/home",
        ESTATE.replace("price=100", "remote=true, price=100")
    ));
    let token = office.token("administrator", Scope::ALL);
    let line = "/terms/A%7C2026%7Catlas";
    let (_, mut term) = office.api(&token, &format!("GET {line}"), json!({})).await;
    term["remote"] = json!(false);
    for (call, body, who) in [
        (format!("PATCH {line}"), term, "who are off site"),
        ("POST /customers/high/revoke-remote".into(), json!({}), "with remote accounts"),
    ] {
        let (status, problem) = office.api(&token, &call, body).await;
        let only = problem["receipt"]["losses"][0]["only"].to_string();
        assert!(status == 409 && only.contains(who), "{problem}");
    }
    office.api(&token, "POST /customers/high/revoke-remote", json!({ "confirm": "all" })).await;
    assert!(
        office.api(&token, "GET /customers/high", json!({})).await.1["remote_revoked_at"]
            .is_string()
    );
}
