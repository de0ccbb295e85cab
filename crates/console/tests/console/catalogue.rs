//! The pages of products, titles and holdings, and the same in the API.

use serde_json::json;
use sitepass_domain::Scope;

use crate::client::Office;

const PRESS: &str = "products code=press, name=Press, url_prefixes=/press/
    products code=core, name=Core<zz, platform=press
    titles product=core, title_id=fern&co, publication_title=Fern<zz, date_first_issue_online=1997, online_identifier=9999-010X
    titles product=core, title_id=moss, publication_title=Moss, date_first_issue_online=2005, embargo_info=P1Y
    customers id=uni, name=University<zz
    methods customer_id=uni, kind=ip, value=192.0.2.1
    agreements id=U, payer_id=uni
    recipients agreement_id=U, customer_id=uni
    terms agreement_id=U, term=old, product=core, start=2015-01-01, end=2019-12-31, perpetual=subscribed";

#[actix_web::test]
async fn staff_go_from_an_issn_to_who_holds_which_years_and_sell_more() {
    let office = Office::with(PRESS);
    let browser = office.signed_in("editor").await;
    let title = "/products/press/title?title_id=fern%26co";
    browser.get("/search?q=9999010x").await.shows("/products/press/title?title_id=fern%26co");
    let sale = [
        ("product", "core"),
        ("term", "new"),
        ("start", "2020-01-01"),
        ("titles", "fern&co"),
        ("content_from", "2022"),
        ("confirm", "all"),
    ];
    assert!(browser.post("/agreements/U/add-product", &sale).await.status < 400);
    for (path, text) in [
        (title, "2015 to 2019, from 2022"),
        ("/products/press", "2 titles"),
        ("/products/core", "Kept for good: what is published 2015 to 2019"),
        ("/products/core/titles?q=mo", "Wall P1Y"),
        ("/products/core/subscribers?q=uni", "published from 2022"),
        ("/customers/uni", "2015 to 2019, from 2022"),
        ("/customers/uni/holdings?per_page=1", "rel=\"next\""),
        ("/agreements/U", "published from 2022"),
        ("/terms", "Perpetual access"),
        ("/explain?product=press&address=192.0.2.1&title=moss&published=2021", "outside_coverage"),
    ] {
        let page = browser.get(path).await;
        assert_eq!(page.shows(text).status, 200, "{path}");
        assert!(!page.body.contains("<zz"), "{path}");
    }
    assert_eq!(browser.get("/products/press/title?title_id=none").await.status, 404);
    assert_eq!(browser.get("/customers/uni/holdings?page=0").await.status, 422);

    let token = office.token("editor", &[Scope::Read]);
    let (_, found) = office.api(&token, "GET /customers/uni/holdings?q=moss", json!({})).await;
    let run = &found["titles"]["items"][0]["holding"]["runs"][0];
    // The wall stands where it was on the line's last day.
    assert_eq!([&run["right"], &run["first"], &run["last"]], ["perpetual", "2015", "2018"]);
    let (_, found) = office.api(&token, &format!("GET {title}"), json!({})).await;
    assert_eq!(found["holders"]["items"][0]["site"]["key"], "uni");
}

#[actix_web::test]
async fn a_conflict_s_fix_opens_its_form_with_the_title_s_id() {
    let line = "terms agreement_id=U, term=new, product=core, start=2020-01-01, titles=elm";
    let office = Office::with(&format!("{PRESS}\n{line}"));
    let browser = office.signed_in("editor").await;
    let page = browser.get("/conflicts").await;
    let query = page.after("href=\"/new/titles?").replace("&amp;", "&").replace("&#x3D;", "=");
    assert!(query.contains("&back=%2Fconflicts"), "{query}");
    browser.get(&format!("/new/titles?{query}")).await.shows("value=\"elm\"");
}

#[actix_web::test]
async fn explain_does_not_say_that_a_site_has_content_in_a_package_that_it_lacks() {
    let office = Office::with(&format!(
        "products code=more, name=More, platform=press
         titles product=more, title_id=elm, publication_title=Elm
         {PRESS}"
    ));
    let browser = office.signed_in("editor").await;
    let page = browser.get("/explain?product=more&address=192.0.2.1&title=elm").await;
    page.shows("has other content on the platform, but not Elm in More.");
}
