//! The API's conventions.

use serde_json::{Value, json};
use sitepass_domain::{FieldType, Kind, Scope};

use crate::client::{ESTATE, Office};

#[actix_web::test]
async fn a_record_is_created_read_sent_back_and_removed() {
    let office = Office::with(ESTATE);
    let token = office.token("administrator", Scope::ALL);
    let call = async |line, body| office.api(&token, line, body).await;
    let new = json!({ "id": "a/b 1", "name": "New", "aggregation_codes": ["x", "y"], "parent_id": "lake" });
    assert_eq!(call("POST /customers", new.clone()).await.1["record"]["key"], "a/b 1");
    assert_eq!(call("POST /customers", new).await.1["errors"][0]["field"], "id");

    let (_, mut record) = call("GET /customers/a%2Fb%201", json!({})).await;
    assert_eq!(
        (&record["aggregation_codes"], &record["names"]["parent_id"]),
        (&json!(["x", "y"]), &json!("Lakeside District"))
    );
    record["parent_id"] = Value::Null;
    assert_eq!(call("PATCH /customers/a%2Fb%201", record.clone()).await.0, 200);
    assert_eq!(call("PATCH /customers/a%2Fb%201", record).await.0, 409);
    assert_eq!(call("PATCH /customers/a%2Fb%201", json!({ "name": "Blind" })).await.0, 422);
    assert_eq!(call("DELETE /customers/a%2Fb%201", json!({})).await.0, 200);
    assert_eq!(call("GET /customers/a%2Fb%201", json!({})).await.0, 404);
}

#[actix_web::test]
async fn lists_are_filtered_sorted_and_paged() {
    let office =
        Office::with(&format!("{ESTATE}\ncustomers id=gone, name=Lakeside Annex, retired=true"));
    let token = office.token("read-only", &[Scope::Read]);
    for (path, keys, has_more) in [
        ("/customers", "lake high old", false),
        ("/customers?sort=-id&per_page=2", "old lake", true),
        ("/customers?sort=-id&per_page=2&page=2", "high", false),
        ("/customers?sort=-parent_id", "high old lake", false),
        ("/customers?q=LAKES&parent_id=lake", "high", false),
        ("/customers?retired=true", "gone", false),
        ("/terms?sort=end", "B|2008|atlas A|2026|atlas", false),
        ("/terms?start=2008-01-01", "B|2008|atlas", false),
        ("/methods?customer_id=old&kind=ip", "old|||ip|192.0.2.0/24", false),
    ] {
        let (_, page) = office.api(&token, &format!("GET {path}"), json!({})).await;
        let found: Vec<_> = page["items"]
            .as_array()
            .unwrap()
            .iter()
            .map(|item| item["record_key"].as_str().unwrap())
            .collect();
        assert_eq!(
            (found.join(" ").as_str(), &page["has_more"]),
            (keys, &json!(has_more)),
            "{path}"
        );
    }
    for path in
        ["/customers?regoin=x", "/customers?sort=id;--", "/customers?per_page=1001", "/audit?q=%00"]
    {
        assert_eq!(office.api(&token, &format!("GET {path}"), json!({})).await.0, 422, "{path}");
    }
}

#[actix_web::test]
async fn a_list_is_filtered_by_any_field_but_a_secret() {
    let office = Office::with(&format!(
        "{ESTATE}
         customers id=x, name=X, aggregation_codes=High|north, note=Pays 100% by Cheque
         customers id=y, name=Y, aggregation_codes=higher|north, note=Pays 1000 by card
         terms agreement_id=A, term=yen, product=atlas, start=2026-01-01, price=100, currency=JPY
         terms agreement_id=A, term=low, product=atlas, start=2026-01-01, price=99.50, currency=USD"
    ));
    let token = office.token("administrator", Scope::ALL);
    let get = async |path: &str| office.api(&token, &format!("GET {path}"), json!({})).await;
    for (path, keys) in [
        ("/customers?aggregation_codes=high", json!(["x"])),
        ("/customers?aggregation_codes=north", json!(["x", "y"])),
        ("/customers?aggregation_codes=higher&aggregation_codes=north", json!(["y"])),
        ("/customers?aggregation_codes=h_gh", json!([])),
        ("/customers?note=cheque", json!(["x"])),
        ("/customers?note=100%25", json!(["x"])),
        ("/terms?price=100.0", json!(["A|2026|atlas", "A|yen|atlas"])),
        ("/terms?price=99.5", json!(["A|low|atlas"])),
        ("/terms?currency=USD&sort=price", json!(["A|low|atlas", "A|2026|atlas"])),
    ] {
        let page = get(path).await.1;
        let found = page["items"].as_array().unwrap().iter().map(|it| it["record_key"].clone());
        assert_eq!(Value::from_iter(found), keys, "{path}");
    }
    assert_eq!(get("/terms?price=much").await.0, 422);
    for kind in Kind::ALL.iter().filter(|kind| !kind.is_kept_by_closing()) {
        for field in kind.fields() {
            let text = if field.holds == FieldType::Flag { "true" } else { "1" };
            let status = if field.holds == FieldType::Secret { 422 } else { 200 };
            let path = format!("/{kind}?{0}={text}&sort=-{0}", field.name);
            assert_eq!(get(&path).await.0, status, "{path}");
        }
    }
    let page = office.signed_in("editor").await.get("/customers?aggregation_codes=higher").await;
    assert!(
        page.shows("/customers/y").value("aggregation_codes") == "higher"
            && !page.body.contains("/customers/x")
    );
}

#[actix_web::test]
async fn taking_access_away_needs_confirming() {
    let office = Office::with(ESTATE);
    let token = office.token("editor", &[Scope::Agreements]);
    let revision = office.revision();
    let suspend = async |body| office.api(&token, "POST /agreements/A/suspend", body).await;
    let (status, problem) = suspend(json!({})).await;
    assert_eq!((status, &problem["receipt"]["losses"][0]["who"]["key"]), (409, &json!("high")));
    assert_eq!(suspend(json!({ "preview": true, "confirm": "all" })).await.1["saved"], false);
    assert_eq!(office.revision(), revision);
    assert_eq!(suspend(json!({ "confirm": problem["receipt"]["confirm"] })).await.1["saved"], true);
}

#[actix_web::test]
async fn a_password_is_given_once_and_finance_changes_only_money() {
    let office = Office::with(ESTATE);
    let (editor, finance) = (
        office.token("editor", &[Scope::Sites]),
        office.token("finance", &[Scope::Read, Scope::Prices]),
    );
    let (_, made) =
        office.api(&editor, "POST /customers/high/password", json!({ "value": "Pupil" })).await;
    let (_, reset) =
        office.api(&editor, "POST /methods/high%7C%7C%7Cpassword%7Cpupil/reset", json!({})).await;
    let stored = office.registry.read(|reading| reading.methods_named("pupil")).unwrap();
    let fits = [&made, &reset].map(|receipt| {
        stored[0]
            .proof
            .secret()
            .unwrap()
            .parse::<sitepass_domain::PasswordHash>()
            .unwrap()
            .verify(receipt["secret"].as_str().unwrap())
    });
    assert_eq!(fits, [false, true]);
    for path in ["/methods", "/customers/high/profile", "/audit", "/search?q=pupil"] {
        let shown = office.api(&finance, &format!("GET {path}"), json!({})).await.1.to_string();
        assert!(shown.contains("pupil") && !shown.contains("argon2"), "{path}");
    }

    let version =
        office.api(&finance, "GET /terms/A%7C2026%7Catlas", json!({})).await.1["record_version"]
            .clone();
    let correct = async |name: &str, value| {
        office
            .api(
                &finance,
                "POST /terms/A%7C2026%7Catlas/price",
                json!({ "record_version": version, name: value }),
            )
            .await
            .0
    };
    assert_eq!((correct("end", "2030-01-01").await, correct("price", "120.50").await), (422, 200));
}

#[actix_web::test]
async fn a_body_past_the_limit_is_refused() {
    let office = Office::with(ESTATE);
    let token = office.token("editor", &[Scope::Sites]);
    assert_eq!(
        office.api(&token, "POST /customers", json!({ "note": "x".repeat(4 << 20) })).await.0,
        413
    );
}

#[actix_web::test]
async fn no_other_type_takes_a_records_name_in_the_description() {
    let description = Office::with(ESTATE).api("", "GET /openapi.json", json!({})).await.1;
    for &kind in Kind::ALL.iter().filter(|kind| !kind.is_kept_by_closing()) {
        let described = &description["components"]["schemas"][format!("{kind:?}")];
        assert_eq!(*described, json!(sitepass_operations::AnyView::schema(kind)), "{kind}");
    }
}
