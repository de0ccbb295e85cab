//! The change feed.

use serde_json::{Value, json};
use sitepass_domain::{Contact, Scope, Territory};
use sitepass_testing::{author, record};

use crate::client::{EDITING, ESTATE, Office};

/// Every change after a place, and the `next` of each page.
async fn follow(office: &Office, token: &str, after: i64, size: u32) -> (Vec<Value>, Vec<String>) {
    let (mut items, mut places) = (Vec::new(), vec![after.to_string()]);
    loop {
        let line = format!("GET /changes?after={}&per_page={size}", places.last().unwrap());
        let page = office.api(token, &line, json!({})).await.1;
        items.extend(page["items"].as_array().unwrap().iter().cloned());
        places.push(page["next"].as_str().unwrap().into());
        if page["has_more"] == false {
            return (items, places.split_off(1));
        }
    }
}

#[actix_web::test]
async fn pages_of_any_size_give_each_change_once_and_in_order() {
    let office = Office::with(ESTATE);
    let token = office.token("read-only", &[Scope::Read]);
    let start = office.revision();
    for ids in [0..10, 10..12, 12..13] {
        let contacts = ids.map(|id| record::<Contact>(&format!("id=c{id:02}, name=C"))).collect();
        office.registry.write(&author(), |writing| writing.put(contacts)).unwrap();
    }
    for size in [1, 3, 4, 10, 13, 1_000] {
        let items = follow(&office, &token, start, size).await.0;
        let keys = Vec::from_iter(items.iter().map(|it| it["key"].as_str().unwrap()));
        assert_eq!(keys, Vec::from_iter((0..13).map(|id| format!("c{id:02}"))), "{size}");
    }
    let places = [
        format!("{}.4", start + 1),
        format!("{}.8", start + 1),
        (start + 2).to_string(),
        (start + 3).to_string(),
    ];
    assert_eq!(follow(&office, &token, start, 4).await.1, places);
    assert_eq!(follow(&office, &token, start + 3, 4).await, (vec![], vec![places[3].clone()]));

    for (after, status) in [("x", 422), ("-1", 422), ("1.x", 422), ("9999", 409)] {
        assert_eq!(
            office.api(&token, &format!("GET /changes?after={after}"), json!({})).await.0,
            status
        );
    }
}

#[actix_web::test]
async fn a_script_that_reads_on_by_revision_or_by_page_misses_nothing() {
    let office = Office::with(ESTATE);
    let token = office.token("read-only", &[Scope::Read]);
    let start = office.revision();
    for ids in [0..60, 60..120, 120..370, 370..371] {
        let contacts = ids.map(|id| record::<Contact>(&format!("id=c{id:03}, name=C"))).collect();
        office.registry.write(&author(), |writing| writing.put(contacts)).unwrap();
    }
    let read = async |query: String| {
        let page = office.api(&token, &format!("GET /changes?{query}"), json!({})).await.1;
        (page["items"].as_array().unwrap().clone(), page["has_more"] == true)
    };
    let mut after = json!(start);
    for (number, count) in (1..).zip([60, 60, 250, 1, 0]) {
        let (items, has_more) = read(format!("after={after}")).await;
        assert_eq!((items.len(), has_more), (count, count > 1), "page {number}");
        assert_eq!(read(format!("after={start}&page={number}")).await, (items.clone(), has_more));
        after = items.last().map_or(after, |it| it["revision"].clone());
    }
}

#[actix_web::test]
async fn a_change_has_its_fields_as_the_api_gives_them_but_no_secret() {
    let office = Office::with(ESTATE);
    let token = office.token("editor", EDITING);
    let (start, method) = (office.revision(), "/methods/high%7C%7C%7Cpassword%7Cpupil?confirm=all");
    for (verb, body) in [
        ("PUT", json!({ "secret": "sesame one" })),
        ("PUT", json!({ "secret": "sesame two" })),
        ("DELETE", json!({})),
    ] {
        assert_eq!(office.api(&token, &format!("{verb} {method}"), body).await.0, 200);
    }
    office.api(&token, "PUT /customers/old", json!({ "test_account": true })).await;
    let items = follow(&office, &token, start, 100).await.0;
    let told = Vec::from_iter(items.iter().map(|it| json!([it["verb"], it["fields"]])));
    assert_eq!(
        json!(told),
        json!([
            ["added", ["secret"]],
            ["changed", ["secret"]],
            ["removed", ["secret"]],
            ["changed", ["test_account"]]
        ])
    );
    assert_eq!(
        json!([items[3]["before"]["test_account"], items[3]["after"]["test_account"]]),
        json!([false, true])
    );
    assert_eq!(
        (&items[1]["after"]["value"], items[1]["after"].get("secret")),
        (&json!("pupil"), None)
    );
    assert!(!["argon2", "sesame"].iter().any(|it| json!(items).to_string().contains(it)));
}

#[actix_web::test]
async fn a_token_sees_only_what_its_scopes_allow_however_much_lies_between() {
    let office = Office::with(ESTATE);
    let start = office.revision();
    let tokens = [&[Scope::Read][..], &[Scope::Read, Scope::Staff], &[Scope::Read, Scope::Finance]]
        .map(|scopes| office.token("administrator", scopes));
    let territory = |at| record::<Territory>(&format!("start=2026-01-01, territory=t{at}"));
    office.registry.write(&author(), |w| w.put((0..20_001).map(territory).collect())).unwrap();
    office.registry.write(&author(), |w| w.put(vec![record::<Contact>("id=c, name=C")])).unwrap();
    for (token, kinds, count) in
        [(0, "contacts", 1), (1, "tokens contacts", 4), (2, "territories contacts", 20_002)]
    {
        let (items, pages) = follow(&office, &tokens[token], start, 1_000).await;
        let mut found = Vec::from_iter(items.iter().map(|it| it["kind"].as_str().unwrap()));
        found.dedup();
        assert_eq!((found.join(" ").as_str(), items.len(), pages.len() > 1), (kinds, count, true));
    }
}
