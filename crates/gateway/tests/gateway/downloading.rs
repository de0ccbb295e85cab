//! Limits on systematic downloading.

use std::ops::Range;
use std::time::Duration;

use actix_web::test::TestRequest;
use serde_json::{Value, json};
use sitepass_export::preview;

use crate::rig::{Browser, CAMPUS, Rig};

/// The two schools share a web filter's address.
fn estate(limits: &str) -> String {
    format!(
        "products code=j, name=Journals, url_prefixes=/j/, download_limit=10, download_minutes=30{limits}
        items product=j, id=open, title_id=t, access_type=Open
        url_rules product=j, pattern=/j/{{item}}.pdf, counts_as=request
        url_rules product=j, pattern=/j/{{item}}, counts_as=investigation
        customers id=high, name=High
        customers id=port, name=Port
        agreements id=A, payer_id=high
        terms agreement_id=A, term=t, product=j, start=2026-01-01
        recipients agreement_id=A, customer_id=high
        recipients agreement_id=A, customer_id=port
        methods customer_id=high, kind=ip, value=192.0.2.0/24
        methods customer_id=high, kind=password, value=high, secret=open sesame
        methods customer_id=port, kind=password, value=port, secret=open sesame"
    )
}

/// A browser that has seen a page, and so has its cookie.
async fn reader<'a>(rig: &'a Rig, address: &'a str) -> Browser<'a> {
    let browser = rig.browser(address);
    browser.get("/j/abstract").await;
    browser
}

/// How many of `items` it gets.
async fn fetch(browser: &Browser<'_>, items: Range<u32>) -> usize {
    let mut count = 0;
    for item in items {
        count += usize::from(browser.get(&format!("/j/{item}.pdf")).await.status == 204);
    }
    count
}

fn reports(rig: &Rig) -> Vec<Value> {
    let spooled = rig.spooled();
    let lines = spooled.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    lines.filter_map(|line| line.get("pause").cloned()).collect()
}

#[actix_web::test]
async fn a_browser_is_paused_before_its_address_and_the_pause_expires() {
    let rig = Rig::with(&estate(""));
    let (greedy, other) = (reader(&rig, CAMPUS).await, reader(&rig, CAMPUS).await);
    assert_eq!([fetch(&greedy, 0..10).await, fetch(&greedy, 0..10).await], [10, 10]);
    rig.wait(Duration::from_mins(5));
    let page = greedy.get("/j/10.pdf").await;
    page.shows("This browser has downloaded too much from Journals").shows("again in 30 min");
    assert_eq!((page.status, page.header("retry-after")), (429, "1800"));
    assert_eq!(fetch(&other, 100..105).await, 5);
    for path in ["/j/", "/j/11", "/j/open.pdf"] {
        assert_eq!(greedy.get(path).await.status, 204, "{path}");
    }

    rig.wait(Duration::from_secs(1_799));
    greedy.address.set("192.0.2.77");
    // nginx takes only 401 and 403 from `/auth`, and then asks for the page.
    for (uri, status) in [("/auth", 403), ("/sitepass/denied", 429)] {
        let request = TestRequest::get().uri(uri).insert_header(("X-Original-URL", "/j/11.PDF;x"));
        let reply = greedy.send(request.insert_header(("Range", "bytes=1-"))).await;
        assert_eq!((reply.status, reply.header("retry-after")), (status, "1"));
        assert_eq!(reply.header("x-sitepass-reason"), "paused");
    }
    let [report] = &reports(&rig)[..] else { panic!("{:?}", reports(&rig)) };
    assert_eq!(
        json!([
            report["customer"],
            report["address"],
            report["scope"],
            report["items"],
            report["downloads"][9]
        ]),
        json!([
            "high",
            CAMPUS,
            "browser",
            10,
            [1_780_272_000, "https://publisher.example/j/9.pdf"]
        ])
    );
    rig.wait(Duration::from_secs(1));
    assert_eq!(fetch(&greedy, 20..40).await, 10);
}

#[actix_web::test]
async fn only_the_downloads_of_the_last_period_count() {
    let rig = Rig::with(&estate(""));
    let steady = reader(&rig, CAMPUS).await;
    for turn in 0..6 {
        assert_eq!(fetch(&steady, turn * 5..turn * 5 + 5).await, 5);
        rig.wait(Duration::from_mins(15));
    }
    assert_eq!(fetch(&steady, 100..110).await, 5);
}

#[actix_web::test]
async fn a_class_of_35_that_each_read_all_they_may_is_not_paused() {
    for settings in ["", "browser_cookie = false", "roaming_days = 0"] {
        let rig = Rig::configured(&estate(""), settings);
        let class = Vec::from_iter((0..35).map(|_| rig.browser(CAMPUS)));
        for turn in 0..10 {
            for (pupil, browser) in (0..).zip(&class) {
                let item = pupil * 10 + turn;
                assert_eq!(fetch(browser, item..item + 1).await, 1, "{settings}");
            }
        }
        assert!(reports(&rig).is_empty());
    }
}

#[actix_web::test]
async fn a_client_that_drops_its_cookies_is_caught_by_address_and_browsers_there_read_on() {
    let rig = Rig::with(&estate(""));
    let (pupil, mut given) = (reader(&rig, CAMPUS).await, 0);
    for item in 0..300 {
        given += fetch(&rig.browser(CAMPUS), item..item + 1).await;
    }
    assert_eq!(given, 110);
    assert_eq!(fetch(&pupil, 500..505).await, 5);
    assert_eq!(fetch(&rig.browser("192.0.2.10"), 0..1).await, 1);
    let newcomer = rig.browser(CAMPUS);
    newcomer.get("/j/600.pdf").await.shows("network that keeps no cookies");
    assert_eq!(fetch(&newcomer, 600..601).await, 1);
    let [report] = &reports(&rig)[..] else { panic!("{:?}", reports(&rig)) };
    assert_eq!(report["downloads"].as_array().unwrap().len(), 100);
}

#[actix_web::test]
async fn a_client_that_keeps_changing_its_cookie_pauses_its_address_but_no_other_site() {
    let (rig, filter) = (Rig::with(&estate(", address_download_limit=25")), "198.51.100.5");
    let signed_in = async |name| {
        let browser = rig.browser(filter);
        browser.sign_in(name, "open sesame").await;
        browser
    };
    let mut given = Vec::new();
    for turn in 0..4 {
        given.push(fetch(&signed_in("high").await, turn * 8..turn * 8 + 8).await);
    }
    assert_eq!(given, [8, 8, 8, 1]);
    signed_in("high").await.get("/j/1.pdf").await.shows("perhaps by someone else");
    assert_eq!(fetch(&signed_in("port").await, 0..5).await, 5);
}

#[actix_web::test]
async fn one_address_cannot_make_pauses_without_end() {
    let rig = Rig::with(&estate("").replace("limit=10", "limit=1"));
    for _ in 0..60 {
        fetch(&reader(&rig, CAMPUS).await, 0..2).await;
    }
    let all = reports(&rig);
    assert_eq!((all.len(), &all[40]["scope"]), (41, &json!("address")));
}

#[actix_web::test]
async fn a_pause_that_an_export_names_is_lifted_once() {
    let rig = Rig::with(&estate(""));
    let browser = reader(&rig, CAMPUS).await;
    browser.get("/sitepass/who").await;
    assert_eq!(fetch(&browser, 0..15).await, 10);
    let lifted = format!(", lifted_pauses={}", reports(&rig)[0]["id"].as_str().unwrap());
    rig.gateway.replace(preview(sitepass_testing::estate(&estate(&lifted))).unwrap());
    assert_eq!(fetch(&browser, 20..35).await, 10);
}

#[actix_web::test]
async fn questions_without_cookies_meet_only_the_limit_on_their_address() {
    let rig = Rig::with(&estate(", address_download_limit=120"));
    let ask = async |question: Value| {
        let request =
            TestRequest::post().uri("/v1/decide").peer_addr("127.0.0.1:1".parse().unwrap());
        rig.send(request.set_json(question)).await
    };
    for item in 0..120 {
        ask(json!({"product": "j", "ip": CAMPUS, "item": item})).await.shows("\"granted\"");
    }
    let reply = ask(json!({"url": "/j/x.pdf", "ip": CAMPUS})).await;
    assert_eq!(reply.shows("\"paused\"").header("retry-after"), "1800");
}
