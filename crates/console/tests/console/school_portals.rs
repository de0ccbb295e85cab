//! Presets, and districts at Clever and ClassLink.

use serde_json::json;
use sitepass_domain::Scope;

use crate::client::{ESTATE, Office};

const CLEVER: &str = "oidc_providers id=clever, preset=clever, client_id=press";

#[actix_web::test]
async fn a_preset_fills_in_only_what_is_blank() {
    let office = Office::with(ESTATE);
    let token = office.token("administrator", Scope::ALL);
    let put = async |id: &str, body| {
        let path = format!("/oidc_providers/{id}");
        let (status, answer) = office.api(&token, &format!("PUT {path}"), body).await;
        if status < 300 {
            office.api(&token, &format!("GET {path}"), json!({})).await.1
        } else {
            answer
        }
    };
    let google = put("g", json!({ "preset": "google", "client_id": "c", "name": "Gmail" })).await;
    let fields = ["name", "issuer", "scope_claim"].map(|name| google[name].clone());
    assert_eq!(fields, ["Gmail", "https://accounts.google.com", "hd"]);
    let tenant = "https://login.microsoftonline.com/one/v2.0";
    put("m", json!({ "name": "Entra", "issuer": tenant, "client_id": "c" })).await;
    assert_eq!(put("m", json!({ "preset": "microsoft" })).await["issuer"], tenant);
    for (body, why) in [
        (json!({ "preset": "clever", "client_id": "c", "scope_claim": "hd" }), "claims are known"),
        (json!({ "preset": "clever", "client_id": "c", "start_page": "atlas" }), "give a path"),
        (
            json!({ "preset": "google", "client_id": "c", "start_page": "/a/" }),
            "only for the presets",
        ),
    ] {
        let problem = put("wrong", body).await.to_string();
        assert!(problem.contains(why), "{problem}");
    }
}

#[actix_web::test]
async fn a_presets_form_shows_its_redirect_uri_and_asks_only_what_it_needs() {
    let office = Office::with(&format!("{ESTATE}\n{CLEVER}"));
    let browser = office.signed_in("administrator").await;
    let list = browser.get("/oidc_providers").await;
    for (preset, name, id, asked) in [
        ("clever", "Clever", "clever-2", &["client_id", "start_page"][..]),
        ("classlink", "ClassLink", "classlink", &["client_id", "start_page"]),
        ("google", "Google", "google", &["client_id"]),
        ("microsoft", "Microsoft", "microsoft", &["client_id"]),
    ] {
        let path = format!("/new/oidc_providers/{preset}");
        list.shows(&path);
        let form = browser.get(&path).await;
        form.shows(&format!("<h1>Add {name}</h1>"));
        form.shows(&format!(">https://press.example/sitepass/oidc/{id}</code>"));
        let (shown, _) = form.body.split_once("more-fields\"><summary>").unwrap();
        let labels = shown.split("<label for=\"field-").skip(1);
        assert_eq!(Vec::from_iter(labels.filter_map(|it| it.split('"').next())), asked);

        let (id, preset) = (form.value("id"), form.value("preset"));
        let sent = [("id", id), ("preset", preset), ("client_id", "press")];
        assert_eq!(browser.post(&path, &sent).await.status, 303);
        browser.post(&path, &sent).await.shows("more-fields\" open>");
    }
    browser.get("/oidc_providers/classlink").await.shows("https://launchpad.classlink.com");
}

#[actix_web::test]
async fn a_school_starts_from_its_districts_id_and_explain_credits_it_where_known() {
    let office =
        Office::with(&format!("{ESTATE}\n{CLEVER}\nrecipients agreement_id=A, customer_id=lake"));
    let (browser, token) =
        (office.signed_in("editor").await, office.token("editor", &[Scope::Read]));
    let add = async |site: &str, district: &str, school: &str| {
        let form = [("provider", "clever"), ("district", district), ("school", school)];
        browser.post(&format!("/customers/{site}/school-portal"), &form).await
    };
    assert_eq!(add("lake", "5B2A", "").await.status, 303);
    assert_eq!(browser.get("/customers/high/school-portal").await.value("district"), "5b2a");
    add("high", "5b2a scope=x", "").await.shows("with no space");
    add("high", "5b2a", "h1").await;
    for (school, expected) in [("", "lake"), ("\nschool=h1", "high")] {
        let lines = format!("oidc=clever\ndistrict=5b2a{school}");
        let query = sitepass_web::query_string([("product", "atlas"), ("sign_in", &lines)]);
        let (_, found) = office.api(&token, &format!("GET /explain?{query}"), json!({})).await;
        assert_eq!((&found["allowed"], &found["customer"]), (&json!(true), &json!(expected)));
    }

    let conflicts = async || office.api(&token, "GET /conflicts", json!({})).await.1.to_string();
    assert!(!conflicts().await.contains("whole district"));
    add("old", "5b2a", "").await;
    assert!(conflicts().await.contains("each have the whole district 5b2a at Clever"));
    let alone = [("customer_id", "old"), ("kind", "oidc"), ("value", "clever school=h1")];
    browser.post("/new/methods", &alone).await.shows("any district can use the same school id");
}
