//! `PUT` and batches.

use serde_json::{Value, json};
use sitepass_domain::{Kind, Scope};

use crate::client::{EDITING, ESTATE, Office};

/// A batch of lines such as `PUT /customers/x`, each with its body.
pub(crate) fn batch(requests: &[(&str, Value)]) -> Value {
    let each = requests.iter().map(|(line, body)| {
        let (method, path) = line.split_once(' ').unwrap();
        json!({ "method": method, "path": path, "body": body })
    });
    json!({ "requests": Vec::from_iter(each) })
}

#[actix_web::test]
async fn a_put_creates_or_updates_and_a_second_changes_nothing() {
    let office = Office::with(ESTATE);
    let token = office.token("editor", EDITING);
    for (path, body, verb) in [
        ("/customers/a%2Fb", json!({ "name": "New", "aggregation_codes": ["x"] }), "Added"),
        ("/customers/a%2Fb", json!({ "id": "a/b", "region": "North" }), "Saved"),
        (
            "/customers/high",
            json!({ "parent_id": "old", "type": null, "aggregation_codes": [], "effective_on": "2026-09-02" }),
            "Saved",
        ),
        (
            "/terms/A%7C2027%7Catlas",
            json!({ "start": "2027-01-01", "price": "5", "currency": "USD" }),
            "Added",
        ),
        ("/methods/high%7C%7C%7CIP%7C203.0.113.*", json!({}), "Added"),
        ("/methods/high%7C%7C%7Cpassword%7CPupil", json!({ "secret": "open sesame" }), "Added"),
        ("/recipients/A%7C%7Cold", json!({}), "Added"),
        ("/recipients/A%7C%7Cold", json!({ "end": "2027-03-31" }), "Saved"),
        ("/recipients/A%7C%7Cold%7C2027-04-01", json!({ "end": "2027-06-30" }), "Added"),
        ("/recipients/A%7C%7Chigh", json!({ "end": "2026-09-10" }), "Saved"),
        ("/recipients/A%7C%7Chigh", json!({}), "Added"),
        ("/group_members/lake%7Cold", json!({ "start": "2026-09-01" }), "Added"),
    ] {
        let put =
            async || office.api(&token, &format!("PUT {path}?confirm=all"), body.clone()).await.1;
        let (first, revision) = (put().await, office.revision());
        assert!(
            first["message"].as_str().is_some_and(|it| it.starts_with(verb)),
            "{path}: {first}"
        );
        assert_eq!(first["revision"], revision, "{path}");
        let again = put().await;
        assert_eq!(
            (&again["saved"], &again["revision"]),
            (&json!(true), &Value::Null),
            "{path}: {again}"
        );
    }
    let get = async |path: &str| office.api(&token, &format!("GET {path}"), json!({})).await.1;
    let customer = get("/customers/a%2Fb").await;
    assert_eq!(
        json!([customer["name"], customer["region"], customer["aggregation_codes"]]),
        json!(["New", "North", ["x"]])
    );
    let stays = get("/recipients?agreement_id=A").await;
    let keys =
        Vec::from_iter(stays["items"].as_array().unwrap().iter().map(|it| &it["record_key"]));
    assert_eq!(
        json!(keys),
        json!(["A||high|2026-09-15", "A||old|2026-09-15|", "A||old|2027-04-01|"])
    );
}

#[actix_web::test]
async fn a_new_site_joins_its_parent_only_on_the_day_that_is_given() {
    let office = Office::with(&format!("{ESTATE}\nrecipient_rules agreement_id=A, group_id=lake"));
    let token = office.token("editor", EDITING);
    let body = json!({ "name": "New", "parent_id": "lake", "effective_on": "2026-11-01" });
    let receipt = office.api(&token, "PUT /customers/new", body.clone()).await.1;
    assert_eq!(receipt["gains"][0]["from"], "2026-11-01", "{receipt}");
    let customer = office.api(&token, "GET /customers/new", json!({})).await.1;
    assert_eq!((&customer["name"], &customer["parent_id"]), (&json!("New"), &Value::Null));
    assert_eq!(office.api(&token, "PUT /customers/new", body).await.1["change_count"], 0);
}

#[actix_web::test]
async fn whatever_is_read_can_be_put_back_unchanged() {
    let office = Office::with(&format!(
        "{ESTATE}
         recipients agreement_id=A, customer_id=old, end=2026-12-31
         recipient_rules agreement_id=A, group_id=lake, start=2026-02-01, end=2026-12-31
         proxies name=net, range=192.0.2.0/25
         preferences product=atlas, key=lang, value=en
         methods agreement_id=A, kind=password, value=all, secret=x"
    ));
    let (token, mut count) = (office.token("administrator", Scope::ALL), 0);
    let revision = office.revision();
    for kind in Kind::ALL.iter().filter(|kind| !kind.is_kept_by_closing()) {
        let list = office.api(&token, &format!("GET /{kind}"), json!({})).await.1;
        for record in list["items"].as_array().unwrap() {
            let key =
                record["record_key"].as_str().unwrap().replace('/', "%2F").replace('|', "%7C");
            let (status, answer) =
                office.api(&token, &format!("PUT /{kind}/{key}"), record.clone()).await;
            assert_eq!((status, office.revision()), (200, revision), "{record}: {answer}");
            count += 1;
        }
    }
    assert_eq!(count, 17);
}

#[actix_web::test]
async fn a_put_is_refused_where_it_would_not_do_what_was_meant() {
    let office = Office::with(ESTATE);
    let token = office.token("editor", EDITING);
    let revision = office.revision();
    for (path, body, status, cause) in [
        ("/customers/high", json!({ "id": "low" }), 422, "the key in the path has"),
        ("/customers/new", json!({}), 422, "name"),
        ("/customers/a%7Cb", json!({ "name": "Bar" }), 422, "id"),
        ("/customers/%E9cole", json!({ "name": "Latin-1" }), 422, "UTF-8"),
        ("/terms/A%7C2027", json!({}), 422, "agreement_id|term|product"),
        ("/customers/high", json!({ "name": "X", "record_version": "0" }), 409, "someone else"),
        ("/customers/new", json!({ "name": "X", "record_version": "0" }), 409, "someone else"),
        ("/customers/high", json!({ "suspended": true }), 409, "must be confirmed"),
        ("/recipients/A%7C%7Chigh%7C2026-10-01", json!({}), 422, "overlaps"),
        ("/recipients/A%7C%7Cold", json!({ "end": "2026-01-01" }), 422, "give a start"),
        ("/bundles/A%7Cb", json!({}), 405, "takes only"),
    ] {
        let (found, problem) = office.api(&token, &format!("PUT {path}"), body).await;
        assert!(
            found == status && problem["detail"].as_str().unwrap().contains(cause),
            "{path}: {problem}"
        );
    }
    assert_eq!(office.revision(), revision);
}

#[actix_web::test]
async fn a_batch_is_one_revision_whose_requests_see_each_other() {
    let office = Office::with(ESTATE);
    let token = office.token("editor", EDITING);
    let mut order = batch(&[
        ("PUT /customers/new", json!({ "name": "New School" })),
        ("PUT /api/v1/recipients/A||new", Value::Null),
        ("POST /customers/new/password", json!({ "value": "one" })),
        ("POST /customers/new/password?value=two", Value::Null),
        ("POST /agreements/A/renew", json!({ "uplift": "4" })),
        // By itself, the first of these would have to be confirmed.
        ("DELETE /methods/high|||ip|198.18.0.0%2F16", Value::Null),
        ("PUT /methods/high|||ip|198.18.0.0%2F15", Value::Null),
    ]);
    let revision = office.revision();
    let secrets = |it: &Value| {
        it["results"].as_array().unwrap().iter().filter(|it| it["secret"].is_string()).count()
    };
    let preview = office.api(&token, "POST /batch?preview=true", order.clone()).await.1;
    assert_eq!(
        (&preview["saved"], secrets(&preview), office.revision()),
        (&json!(false), 0, revision)
    );

    order["confirm"] = preview["confirm"].clone();
    let (status, receipt) = office.api(&token, "POST /batch", order).await;
    assert_eq!(
        (status, &receipt["revision"], &receipt["loss_count"]),
        (200, &json!(revision + 1), &json!(0)),
        "{receipt}"
    );
    assert_eq!((secrets(&receipt), office.revision()), (2, revision + 1));
    assert_eq!(receipt["results"][4]["message"], "Renewed as term 2027, with 1 product.");
}

#[actix_web::test]
async fn a_batch_has_one_confirmation_for_all_its_losses() {
    let office = Office::with(ESTATE);
    let token = office.token("editor", EDITING);
    let mut order = batch(&[
        ("PUT /customers/new", json!({ "name": "New" })),
        ("POST /agreements/A/suspend", json!({})),
    ]);
    let (revision, (status, problem)) =
        (office.revision(), office.api(&token, "POST /batch", order.clone()).await);
    assert_eq!((status, &problem["receipt"]["losses"][0]["who"]["key"]), (409, &json!("high")));
    assert_eq!(office.revision(), revision);
    order["confirm"] = problem["receipt"]["confirm"].clone();
    assert_eq!(office.api(&token, "POST /batch", order).await.1["change_count"], 2);
}

#[actix_web::test]
async fn a_batch_that_makes_a_password_and_then_moves_it_can_be_confirmed() {
    let office = Office::with(ESTATE);
    let token = office.token("editor", EDITING);
    let mut order = batch(&[
        ("POST /customers/old/password", json!({ "value": "pupil" })),
        ("POST /customers/old/merge", json!({ "into": "high" })),
    ]);
    let preview = office.api(&token, "POST /batch?preview=true", order.clone()).await.1;
    order["confirm"] = preview["confirm"].clone();
    let (status, receipt) = office.api(&token, "POST /batch", order).await;
    assert_eq!((status, &receipt["revision"]), (200, &json!(office.revision())), "{receipt}");
}

#[actix_web::test]
async fn a_request_that_fails_is_named_and_nothing_is_kept() {
    let office = Office::with(ESTATE);
    let token = office.token("editor", &[Scope::Read, Scope::Sites]);
    let (revision, good) = (office.revision(), ("PUT /customers/new", json!({ "name": "New" })));
    for (line, body, status, cause) in [
        ("PUT /customers/bad", json!({ "name": "Bad", "parent_id": "nobody" }), 422, "no customer"),
        ("PUT /customers/bad", json!({ "nmae": "Bad" }), 422, "no parameter"),
        ("POST /customers/nobody/suspend", json!({}), 404, "no customer"),
        ("DELETE /customers/lake", json!({}), 409, "cannot be removed"),
        ("POST /agreements/A/renew", json!({}), 403, "the scope agreements"),
        ("POST /staff", json!({ "name": "x", "role": "administrator" }), 403, "the scope staff"),
        ("POST /account/token", json!({}), 404, "no such route"),
        ("DELETE /methods/old|||ip|192.0.2.0/24", json!({}), 404, "%2F"),
        ("GET /customers", json!({}), 400, "only changes"),
        ("POST /batch", json!({ "requests": [] }), 400, "only changes"),
        ("POST /customers/high/suspend", json!({ "confirm": "all" }), 400, "whole batch"),
        ("PUT /customers/bad", json!([]), 400, "not a JSON object"),
    ] {
        let (found, problem) =
            office.api(&token, "POST /batch", batch(&[good.clone(), (line, body)])).await;
        let (method, path) = line.split_once(' ').unwrap();
        let named = json!({ "index": 1, "method": method, "path": path, "status": status });
        assert_eq!((found, &problem["request"]), (422, &named));
        assert!(problem["detail"].as_str().unwrap().contains(cause), "{problem}");
    }
    for body in [json!({}), json!({ "requests": [7] }), batch(&vec![good; 1_001])] {
        assert_eq!(office.api(&token, "POST /batch", body).await.0, 422);
    }
    assert_eq!(office.revision(), revision);
}

#[actix_web::test]
async fn access_that_passes_through_two_mergers_of_a_batch_is_not_lost() {
    let office = Office::with(&format!("{ESTATE}\ncustomers id=x, name=X\ncustomers id=y, name=Y"));
    let mergers = batch(&[
        ("POST /customers/high/merge", json!({ "into": "x" })),
        ("POST /customers/x/merge", json!({ "into": "y" })),
    ]);
    let (status, receipt) =
        office.api(&office.token("editor", EDITING), "POST /batch", mergers).await;
    assert_eq!((status, &receipt["loss_count"]), (200, &json!(0)), "{receipt}");
}
