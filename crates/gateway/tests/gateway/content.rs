//! Titles, dates and items, as the gateway takes them from URLs and questions.

use actix_web::test::TestRequest;
use serde_json::{Value, json};
use sitepass_export::compile;
use sitepass_testing::estate;

use crate::decide::ask;
use crate::rig::{CAMPUS, HOME, Reply, Rig};

/// The rig's day is 2026-06-01.
pub(crate) const PLATFORM: &str = "
    products code=j, name=Journals, url_prefixes=/j/
    products code=core, name=Core, platform=j
    products code=atlas, name=Atlas, url_prefixes=/atlas/
    titles product=core, title_id=bio, publication_title=Biology<zz, date_first_issue_online=1950
    titles product=j, title_id=bio, publication_title=Biology<zz, date_first_issue_online=1950
    titles product=j, title_id=geo, publication_title=Geology, date_first_issue_online=1990, embargo_info=P6M
    titles product=j, title_id=new, publication_title=News, date_first_issue_online=1990, embargo_info=R2Y
    titles product=j, title_id=old, publication_title=Annals, date_first_issue_online=1990
    titles product=j, title_id=law, publication_title=Law, date_first_issue_online=1990
    titles product=j, title_id=oa, publication_title=Open Letters, access_type=F
    items product=j, id=10.1/paid, title_id=bio, published=2024
    items product=j, id=10.1/open, title_id=bio, published=2024, access_type=Open
    items product=j, id=10.1/(sici)1;2-p, title_id=bio, published=1999
    items product=j, id=paid, title_id=bio, published=2024
    items product=j, id=open, title_id=bio, published=2024, access_type=Open
    url_rules product=j, pattern=/j/t/{title}, counts_as=nothing
    url_rules product=j, pattern=/j/t/{title}/{year}/{item}.pdf, counts_as=request
    url_rules product=j, pattern=/j/m/{title}/{year}/{month}/{item}, counts_as=request
    url_rules product=j, pattern=/j/d/{title}/{date}/{item}, counts_as=investigation
    url_rules product=j, pattern=/j/whole/{title}/*, counts_as=request
    url_rules product=j, pattern=/j/doi/{item*}, counts_as=request
    url_rules product=j, pattern=/j/view?id={item}, counts_as=request
    url_rules product=j, pattern=/j/*?a_search_of_everything=*, counts_as=search
    customers id=high, name=Lakeside High
    agreements id=A, payer_id=high
    terms agreement_id=A, term=t, product=core, start=2026-01-01, content_from=1997, content_to=2019
    terms agreement_id=A, term=t, product=j, start=2026-01-01, titles=geo|new
    terms agreement_id=A, term=past, product=j, start=2010-01-01, end=2012-12-31, titles=old, perpetual=subscribed
    terms agreement_id=A, term=t, product=atlas, start=2026-01-01
    recipients agreement_id=A, customer_id=high
    methods customer_id=high, kind=ip, value=192.0.2.0/24
    methods customer_id=high, kind=password, value=pupil, secret=open sesame";

fn told(reply: &Reply) -> String {
    let names = ["reason", "title", "package", "rights"];
    let values = names.map(|name| reply.header(&format!("x-sitepass-{name}")).to_owned());
    format!("{} {}", reply.status, values.join(" ").trim_end())
}

#[actix_web::test]
async fn urls_give_the_title_and_date_and_the_product_learns_the_rights() {
    let rig = Rig::with(PLATFORM);
    for (address, path, expected) in [
        (CAMPUS, "/j/t/bio/1997/a.pdf", "204 granted bio core subscribed"),
        (CAMPUS, "/j/t/bio/2020/a.pdf", "403 outside_coverage"),
        (CAMPUS, "/j/t/bio", "204 granted bio core subscribed"),
        (CAMPUS, "/j/t/law", "403 title_not_subscribed"),
        (CAMPUS, "/j/t/old/2011/a.pdf", "204 granted old  perpetual"),
        (CAMPUS, "/j/m/geo/2025/12/a", "204 granted geo  subscribed"),
        (CAMPUS, "/j/m/geo/2026/1/a", "403 embargoed"),
        (CAMPUS, "/j/d/geo/20251231/a", "204 granted geo  subscribed"),
        (CAMPUS, "/j/d/geo/2026-01-01/a", "403 embargoed"),
        (CAMPUS, "/j/whole/bio/all.zip", "403 outside_coverage"),
        (CAMPUS, "/j/doi/10.1/(SICI)1;2-P", "204 granted bio core subscribed"),
        (CAMPUS, "/j/doi/10.1%2F(SICI)1%3B2-P", "204 granted bio core subscribed"),
        (CAMPUS, "/j/t/bio/1997/a.pdf;jsessionid=1", "204 granted bio core subscribed"),
        (CAMPUS, "/j/doi/10.1/absent", "403 unknown_title"),
        (CAMPUS, "/atlas/", "204 granted"),
        (HOME, "/j/", "401 unidentified"),
        (HOME, "/j/doi/10.1/paid", "401 unidentified"),
        (HOME, "/j/doi/10.1/OPEN/", "204 open_access bio  open"),
        (HOME, "/j/view?x=1&id=open&x=2&id=open", "204 open_access bio  open"),
        (HOME, "/j/t/oa/2026/a.pdf", "204 open_access oa  open"),
        (HOME, "/j/t/absent", "403 unknown_title"),
    ] {
        assert_eq!(told(&rig.browser(address).get(path).await), expected, "{path}");
    }
    assert_eq!(rig.browser(CAMPUS).get("/j/").await.status, 204);
    assert!(rig.browser(CAMPUS).get("/atlas/").await.headers.contains_key("x-sitepass-title"));
}

#[actix_web::test]
async fn a_denial_says_what_the_library_holds_and_when_an_embargo_lifts() {
    let rig = Rig::with(PLATFORM);
    for (path, text) in [
        ("/j/doi/10.1/paid", "you can read Biology&lt;zz for these dates: 1997 to 2019."),
        ("/j/t/old/2013/a.pdf", "Annals for these dates: 2010 to 2012."),
        (
            "/j/t/new/2024/a.pdf",
            "News for these dates: 2025 to the present. This is from another date",
        ),
        ("/j/m/geo/2026/03/a", "1990 to 2025. This is newer, and will open on 1 September 2026."),
        ("/j/t/law", "does not include Law."),
        ("/j/t/absent", "Journals has no such journal, book or article."),
    ] {
        let browser = rig.browser(CAMPUS);
        browser.get(path).await.shows(text);
        let second =
            TestRequest::get().uri("/sitepass/denied").insert_header(("X-Original-URL", path));
        browser.send(second).await.shows(text);
    }
    rig.wait_days(91);
    assert_eq!(rig.browser(CAMPUS).get("/j/m/geo/2026/03/a").await.status, 403);
    rig.wait_days(1);
    assert_eq!(rig.browser(CAMPUS).get("/j/m/geo/2026/03/a").await.status, 204);
}

#[actix_web::test]
async fn signing_in_returns_to_the_article() {
    let rig = Rig::with(&PLATFORM.replace("content_to=2019", "remote=true"));
    let (browser, path) = (rig.browser(HOME), "/j/view?id=paid&page=2");
    let page = browser.get(path).await;
    let back = page.after("name=\"return\" value=\"").replace("&amp;", "&").replace("&#x3D;", "=");
    let form = [("username", "pupil"), ("password", "open sesame"), ("return", &back)];
    assert_eq!(browser.post("sign-in", &form).await.header("location"), path);
    assert_eq!(told(&browser.get(path).await), "204 granted bio core subscribed");
}

#[actix_web::test]
async fn open_content_takes_no_seat_and_is_recorded_for_a_stranger_too() {
    let rig = Rig::with(&PLATFORM.replace("content_to=2019", "seats=1"));
    let [first, second] = [CAMPUS; 2].map(|address| rig.browser(address));
    for browser in [&first, &second] {
        browser.get("/sitepass/who").await;
        assert_eq!(told(&browser.get("/j/doi/10.1/open").await), "204 open_access bio  open");
    }
    assert_eq!(second.get("/j/doi/10.1/paid").await.status, 204);
    assert_eq!(told(&first.get("/j/doi/10.1/paid").await), "403 seats_full");
    assert_eq!(first.get("/j/doi/10.1/open").await.status, 204);
    assert_eq!(rig.browser(HOME).get("/j/t/oa/2001/a.pdf").await.status, 204);
    rig.browser(CAMPUS).get("/j/t/law/2002/a.pdf").await;

    let spooled = rig.spooled();
    let events =
        Vec::from_iter(spooled.lines().map(|it| serde_json::from_str::<Value>(it).unwrap()));
    let of_year = |year: &str| events.iter().find(|it| it["item"]["yop"] == year).unwrap();
    let (open, refused) = (of_year("2001"), of_year("2002"));
    assert_eq!(
        json!([open["action"], open["stranger"], open["item"]["access_type"], open["ip"]]),
        json!(["request", true, "Open", HOME])
    );
    assert_eq!(
        json!([refused["action"], refused["reason"], refused["customer"]]),
        json!(["no_license", "title_not_subscribed", "high"])
    );
}

#[actix_web::test]
async fn a_question_names_content_or_has_it_from_its_url() {
    let rig = Rig::with(PLATFORM);
    let ask = async |mut question: Value| {
        question["ip"] = CAMPUS.into();
        ask(&rig, "127.0.0.1:1", question).await
    };
    let (_, answer) = ask(json!({"product": "j", "title": "bio", "published": 2001})).await;
    assert_eq!(
        [&answer["title"], &answer["package"], &answer["rights"]],
        ["bio", "core", "subscribed"]
    );
    let (_, answer) = ask(json!({"url": "/j/m/geo/2026/03/a"})).await;
    assert_eq!(
        json!([answer["reason"], answer["held"], answer["embargo_lifts"]]),
        json!(["embargoed", [{"from": "1990", "to": "2025"}], "2026-09-01"])
    );
    for (question, reason) in [
        (json!({"product": "j", "item": "10.1/paid", "published": "2001"}), "outside_coverage"),
        (json!({"product": "core", "url": "/j/doi/10.1/paid"}), "outside_coverage"),
        (json!({"url": "/j/doi/10.1/paid", "title": "oa"}), "outside_coverage"),
        (json!({"url": "/j/t/bio", "published": "2024-02"}), "outside_coverage"),
        (json!({"url": "/j/m/geo/2026/03/a", "at": "2026-09-01T00:00:00Z"}), "granted"),
        (json!({"url": "/j/view?id=open&id=paid"}), "unknown_product"),
        (json!({"product": "j", "title": "", "item": null}), "granted"),
        (json!({"product": "atlas", "title": ["a label"], "published": true}), "granted"),
    ] {
        assert_eq!(ask(question.clone()).await.1["reason"], reason, "{question}");
    }
    let (status, answer) = ask(json!({"product": "j", "published": "June 2019"})).await;
    assert_eq!(status, 400);
    assert!(answer["error"].as_str().unwrap().starts_with("published: "), "{answer}");
}

#[test]
fn the_snapshots_own_file_has_only_the_gaps_of_the_first_release() {
    let text = compile(&estate(PLATFORM)).unwrap().text;
    assert!(text.contains("/j/m/{title}/*/*/{item}|request"), "{text}");
    let rest = text.replace("{title}", "").replace("{item}", "").replace("{item*}", "");
    assert!(!rest.contains('{'), "{rest}");
}
