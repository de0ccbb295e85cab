//! Keys for signed links.

use serde_json::{Value, json};
use sitepass_domain::Scope;
use sitepass_testing::author;
use sitepass_testing::signed_link::NamedKey;

use crate::client::{ESTATE, Office};

async fn explain(office: &Office, token: &str, link: &str) -> Value {
    let query = sitepass_web::query_string([("product", "atlas"), ("signed_link", link)]);
    office.api(token, &format!("GET /explain?{query}"), json!({})).await.1
}

fn link(key: &NamedKey, seconds: i64) -> String {
    let token = key.sign(&json!({ "jti": "1", "exp": author().at.timestamp() + seconds }));
    format!("https://publisher.example/sitepass/signed-link?token={token}&target=/atlas/")
}

#[actix_web::test]
async fn a_key_is_shown_once_explained_rotated_and_brought_back() {
    let office = Office::with(ESTATE);
    let token = office.token("administrator", Scope::ALL);
    let call = async |line: &str, body| office.api(&token, line, body).await;
    let (_, made) = call("POST /customers/high/link-key", json!({ "value": "First" })).await;
    let private = made["secret"].as_str().unwrap();
    let first = NamedKey::read("first", private);
    for path in ["/methods", "/customers/high/profile", "/audit", "/changes?after=0"] {
        let shown = call(&format!("GET {path}"), json!({})).await.1.to_string();
        assert!(
            shown.contains("first") && !shown.contains(private.lines().nth(1).unwrap()),
            "{path}"
        );
    }
    for (link, is_allowed, remark) in [
        (link(&first, 60), true, ""),
        ("First".into(), true, ""),
        (link(&first, -3_600), true, "This link expired at"),
        (link(&first, 3_600), false, "over 10 minutes"),
        (link(&NamedKey::new("first"), 60), false, "signature is wrong"),
        ("other".into(), false, "No customer has the key"),
    ] {
        let found = explain(&office, &token, &link).await;
        assert_eq!(found["allowed"], is_allowed, "{found}");
        let why = found["misses"][0]["why"].as_str().unwrap_or_default();
        assert!(why.contains(remark) && why.is_empty() == remark.is_empty(), "{found}");
    }

    let (second, old) = (NamedKey::new("second"), "/methods/high%7C%7C%7Csigned_link%7Cfirst");
    let given = json!({ "value": "second", "public_key": second.public() });
    let (_, rotated) = call(&format!("POST {old}/rotate"), given).await;
    assert!(rotated["secret"].is_null(), "{rotated}");
    let allowed = async || {
        let first = explain(&office, &token, &link(&first, 60)).await;
        let second = explain(&office, &token, &link(&second, 60)).await;
        [first["allowed"] == true, second["allowed"] == true]
    };
    assert_eq!(allowed().await, [true, true]);
    let (status, warned) = call(&format!("DELETE {old}"), json!({})).await;
    assert!(status == 409 && warned["receipt"]["losses"].to_string().contains("first"), "{warned}");
    call(&format!("DELETE {old}?confirm=all"), json!({})).await;
    assert_eq!(allowed().await, [false, true]);
    call(&format!("POST /revisions/{}/undo", office.revision()), json!({})).await;
    assert_eq!(allowed().await, [true, true]);
}

#[actix_web::test]
async fn the_form_refuses_a_private_key_a_wrong_one_and_anothers_name() {
    let office = Office::with(ESTATE);
    let browser = office.signed_in("editor").await;
    let add = async |site: &str, name: &str, key: &str| {
        let form = [("value", name), ("public_key", key)];
        browser.upload(&format!("/customers/{site}/link-key"), &form).await
    };
    assert!(browser.get("/customers/high/link-key").await.value("value").starts_with("high-2026-"));
    let private = add("high", "one", "").await.after("id=\"secret\">").to_owned();
    let revision = office.revision();
    add("high", "one", "").await.shows("already exists");
    add("old", "ONE", "").await.shows("belongs to customer");
    add("high", "two", &private).await.shows("This is a private key");
    let key = NamedKey::new("two").public();
    add("high", "two", &key[4..]).await.shows("P-256");
    assert_eq!(office.revision(), revision);
    let (start, end) = key.split_at(64);
    let pem =
        format!("-----BEGIN PUBLIC KEY-----\r\n{start}\r\n{end}\r\n-----END PUBLIC KEY-----\r\n");
    assert_eq!(add("high", "two", &pem).await.status, 303);
}
