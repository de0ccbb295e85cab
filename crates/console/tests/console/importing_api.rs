//! Files that are imported through the API.

use actix_web::test::TestRequest;
use serde_json::{Value, json};
use sitepass_domain::Scope;

use crate::client::{EDITING, ESTATE, Office, multipart};

async fn import(
    office: &Office,
    token: &str,
    key: Option<&str>,
    parts: &[(&str, &str)],
) -> (u16, Value) {
    let request = TestRequest::post().uri("/api/v1/import");
    let request = request.insert_header(("Authorization", format!("Bearer {token}")));
    let request = key.iter().fold(request, |it, &key| it.insert_header(("Idempotency-Key", key)));
    let reply = office.send(multipart(request, parts)).await;
    (reply.status, serde_json::from_str(&reply.body).unwrap())
}

#[actix_web::test]
async fn several_files_are_previewed_confirmed_and_saved_as_one_revision() {
    let office = Office::with(ESTATE);
    let token = office.token("editor", EDITING);
    let parts = [
        ("recipients:r.csv", "agreement_id,customer_id\nA,new\n"),
        ("recipients.whole_list", "agreement_id=A"),
        ("customers:c.csv", "Nr;Title\nnew;New School\n"),
        ("customers.mapping:c.toml", "map = { id = 'Nr', name = 'Title' }"),
        ("methods:m.csv", "customer_id,kind,value,secret\nnew,password,pupil,open sesame\n"),
    ];
    let with = async |more: (&str, &str)| {
        import(&office, &token, Some("k"), &[&parts[..], &[more]].concat()).await
    };
    let revision = office.revision();
    let (status, problem) = with(("preview", "false")).await;
    assert_eq!((status, &problem["receipt"]["losses"][0]["who"]["key"]), (409, &json!("high")));
    let preview = with(("preview", "true")).await.1;
    let counts = json!({ "kind": "recipients", "created": 1, "updated": 0, "unchanged": 0, "ended": 1, "skipped_rows": 0 });
    assert_eq!((&preview["files"][1], office.revision()), (&counts, revision));

    let confirm = ("confirm", preview["confirm"].as_str().unwrap());
    let saved = with(confirm).await;
    assert_eq!((saved.0, &saved.1["revision"]), (200, &json!(revision + 1)), "{saved:?}");
    assert_eq!(with(confirm).await, saved);
    let other = [&parts[..4], &[("methods:m.csv", "customer_id,kind,value\nnew,ip,203.0.113.1\n")]]
        .concat();
    assert_eq!(import(&office, &token, Some("k"), &other).await.0, 422);
    assert_eq!(import(&office, &token, None, &parts).await.1["change_count"], 0);
}

#[actix_web::test]
async fn what_is_wrong_with_a_request_is_named_and_nothing_is_written() {
    let office = Office::with(ESTATE);
    let token = office.token("editor", &[Scope::Sites]);
    let (revision, file) = (office.revision(), ("customers:c.csv", "id,name\nnew,New\nbad,\n"));
    for (parts, status, cause) in [
        (&[file][..], 422, "customers row 3: name"),
        (&[file, ("products:p.csv", "code,name\np,P\n")], 403, "the scope agreements"),
        (&[file, file], 422, "one file of a kind"),
        (&[file, ("customers.whole_list", "parent_id")], 422, "cannot be a whole list"),
        (&[file, ("customers.mapping", "colour = 1")], 422, "its mapping cannot be read"),
        (&[file, ("methods.whole_list", "customer_id")], 422, "one file of a kind"),
        (&[file, ("skip_invalid", "yes")], 422, "true or false"),
        (&[("file:c.csv", file.1)], 422, "there is no part"),
        (&[("closings:c.csv", "month\n2026-01\n")], 422, "there is no part"),
        (&[("preview", "true")], 422, "send a file"),
    ] {
        let (found, problem) = import(&office, &token, None, parts).await;
        assert!(
            found == status && problem["detail"].as_str().unwrap().contains(cause),
            "{problem}"
        );
    }
    assert_eq!(office.api(&token, "POST /import", json!({})).await.0, 415);
    assert_eq!(office.revision(), revision);
    let receipt = import(&office, &token, None, &[file, ("skip_invalid", "true")]).await.1;
    assert_eq!(
        (&receipt["change_count"], &receipt["files"][0]["skipped_rows"]),
        (&json!(1), &json!(1))
    );
}

#[actix_web::test]
async fn only_a_token_that_may_import_can_send_a_large_body() {
    let office = Office::with(ESTATE);
    let file = format!("id,name\nnew,New\n{}", "\n".repeat(4 << 20));
    for (scope, status) in [(Scope::Read, 413), (Scope::Sites, 200)] {
        let token = office.token("editor", &[scope]);
        assert_eq!(import(&office, &token, None, &[("customers:c.csv", &file)]).await.0, status);
    }
}

#[actix_web::test]
async fn a_list_that_ends_most_of_its_records_is_not_accepted_unseen() {
    let ranges =
        (1..=6).map(|at| format!("\nmethods customer_id=old, kind=ip, value=203.0.113.{at}"));
    let office = Office::with(&format!("{ESTATE}{}", String::from_iter(ranges)));
    let token = office.token("editor", EDITING);
    let send = async |confirm: &str| {
        let file = ("methods:m.csv", "customer_id,kind,value\nold,ip,192.0.2.0/24\n");
        import(
            &office,
            &token,
            None,
            &[file, ("methods.whole_list", "customer_id"), ("confirm", confirm)],
        )
        .await
    };
    let (status, problem) = send("all").await;
    assert_eq!((status, send("").await.0), (409, 409));
    assert!(problem["receipt"]["notes"][0].as_str().unwrap().contains("ends 6 of 7 methods"));
    assert_eq!(send(problem["receipt"]["confirm"].as_str().unwrap()).await.1["change_count"], 6);
}

#[actix_web::test]
async fn a_kbart_file_is_previewed_by_name_and_given_back() {
    let office = Office::with(ESTATE);
    let token = office.token("editor", EDITING);
    let parts = [
        ("titles:list.txt", "publication_title\ttitle_id\r\"Maps\tm\r"),
        ("titles.mapping", "set = { product = 'atlas' }"),
        ("confirm", "all"),
    ];
    let (status, receipt) = import(&office, &token, None, &parts).await;
    let note = json!("In atlas, 1 title is added: \"Maps (m).");
    assert_eq!((status, &receipt["notes"][0]), (200, &note), "{receipt}");
    for query in ["", "?product=atlas", "?customer=high"] {
        let reply = office.call(&token, &format!("GET /kbart{query}"), json!({})).await;
        assert!(reply.body.contains("access_type\n\"Maps\t"), "{query}: {}", reply.body);
    }
    assert_eq!(office.api(&token, "GET /kbart?customer=nobody", json!({})).await.0, 404);
}
