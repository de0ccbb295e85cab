//! The business reports as pages, files and JSON.

use serde_json::json;
use sitepass_domain::Scope;

use crate::client::{ESTATE, Office};

#[actix_web::test]
async fn a_table_is_paged_and_downloaded_and_a_wrong_question_is_named() {
    let office = Office::with(&ESTATE.replace("term=2026", "term==1+1"));
    let token = office.token("finance", &[Scope::Finance]);
    let (_, page) = office
        .api(&token, "GET /deferrals/schedule?from=2026-01&per_page=1&page=2", json!({}))
        .await;
    assert_eq!(
        (&page["items"][0]["recognized"], &page["row_count"], &page["has_more"]),
        (&json!("7.67"), &json!(12), &json!(true))
    );

    let file = office
        .call(&token, "GET /deferrals/schedule/download?from=2026-01&to=2026-01", json!({}))
        .await;
    assert!(
        file.header("content-disposition").contains("deferrals-schedule-2026-01-to-2026-01.csv")
    );
    file.shows("agreement_id,term,product,month,currency,recognized,deferred,")
        .shows("A,'=1+1,atlas,2026-01,USD,8.49,91.51,");

    for (query, field) in [
        ("from=2026-13", "from"),
        ("from=2026-02&to=2026-01", "to"),
        ("by=colour", "by"),
        ("format=pdf", "format"),
    ] {
        let (status, problem) =
            office.api(&token, &format!("GET /renewals/rates/download?{query}"), json!({})).await;
        assert_eq!((status, &problem["errors"][0]["field"]), (422, &json!(field)));
    }
}

#[actix_web::test]
async fn the_api_previews_one_price_and_then_keeps_its_lines_from_changing_alone() {
    let office = Office::with(&format!(
        "{ESTATE}
         products code=globe, name=Globe, list_price=5, currency=EUR
         terms agreement_id=A, term=2026, product=globe, start=2026-01-01, end=2026-12-31"
    ));
    let (token, revision) =
        (office.token("finance", &[Scope::Read, Scope::Prices]), office.revision());
    let mut asked = json!({
        "price": "90", "currency": "USD", "products": ["atlas", "globe"], "prices": ["atlas; 70"], "preview": true,
    });
    let (_, preview) = office.api(&token, "POST /agreements/A/bundle", asked.clone()).await;
    let expected = json!({
        "term": "2026", "product": "globe", "name": "Globe", "before": null,
        "list_price": { "price": "5.00", "currency": "EUR" }, "after": { "price": "20.00", "currency": "USD" },
    });
    assert_eq!((&preview["prices"][1], office.revision()), (&expected, revision), "{preview}");
    asked["preview"] = false.into();
    office.api(&token, "POST /agreements/A/bundle", asked).await;

    let (_, line) = office.api(&token, "GET /terms/A%7C2026%7Cglobe", json!({})).await;
    assert_eq!((&line["price"], &line["bundle"]), (&json!("20.00"), &json!("2026")));
    let alone = json!({ "price": "21", "record_version": line["record_version"] });
    let (status, problem) = office.api(&token, "POST /terms/A%7C2026%7Cglobe/price", alone).await;
    assert!(status == 409 && problem.to_string().contains("add up to 91.00"), "{status} {problem}");
}

#[actix_web::test]
async fn only_finance_sees_its_changes_in_the_audit_trail_or_imports_its_records() {
    let office = Office::with(ESTATE);
    let (finance, editor) = (office.signed_in("finance").await, office.signed_in("editor").await);
    let shares = [("shares", "100; Hidden desk"), ("note", "Agreed in March")];
    assert_eq!(finance.post("/terms/A%7C2026%7Catlas/allot", &shares).await.status, 303);
    finance.get("/audit").await.shows("Agreed in March");
    for path in [
        "/",
        "/audit",
        "/audit?kind=allotments",
        "/audit?q=Hidden+d",
        "/agreements/A",
        "/products/atlas",
        "/import",
    ] {
        let body = editor.get(path).await.body.replace("value=\"allotments\"", "");
        assert!(!body.contains("Hidden desk") && !body.contains("allotment"), "{path}");
    }
    let file = [
        ("kind", "commission_rates"),
        ("file:rates.csv", "start,new_rate,renewal_rate\n2026-01-01,9,9"),
    ];
    assert_eq!(editor.upload("/import", &file).await.status, 422);
    assert_eq!(office.signed_in("administrator").await.upload("/import", &file).await.status, 303);
}

#[actix_web::test]
async fn turnaways_are_given_to_one_who_may_only_read() {
    let office = Office::with(&format!("{ESTATE}\ncustomers id=shop, name=Window Shopper"));
    let event = json!({
        "id": "1", "at": "2026-08-03T09:00:00Z", "action": "no_license", "customer": "shop",
        "product": "atlas", "title": { "id": "moon", "name": "Moon Maps" }, "item": { "yop": 1969 },
    });
    let now = sitepass_testing::author().at;
    let intake = sitepass_stats::Intake::new(&office.registry, "UTC", now).unwrap();
    intake.store(vec![Ok(serde_json::from_value(event).unwrap())]).unwrap();
    sitepass_stats::count(&office.registry, now).unwrap();

    let token = office.token("editor", &[Scope::Read]);
    let (_, page) = office.api(&token, "GET /turnaways/sites?to=2026-08", json!({})).await;
    let row = ["site", "title", "years", "offer"].map(|name| &page["items"][0][name]);
    assert_eq!(row, ["Window Shopper", "Moon Maps", "1969", "subscription"]);
}
