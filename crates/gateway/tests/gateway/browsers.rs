//! The cookie that tells browsers apart, and the events that web servers log.

use std::time::Duration;

use actix_web::test::TestRequest;
use base64::prelude::{BASE64_URL_SAFE_NO_PAD as BASE64, Engine};
use serde_json::Value;

use crate::rig::{Browser, CAMPUS, ESTATE, HOME, Rig, SET_UP};

const NAME: &str = "sitepass_browser";
const NO_ROAMING: &str = "roaming_days = 0";

fn estate() -> String {
    format!("{ESTATE}\nurl_rules product=lab, pattern=/lab/{{item}}, counts_as=request")
}

fn events(rig: &Rig) -> Vec<Value> {
    rig.spooled().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// Each event's action and session, in order of those. Ids are numbered, and one that is offered has a `?`.
fn story(rig: &Rig) -> Vec<String> {
    let mut ids = Vec::new();
    let mut lines = Vec::from_iter(events(rig).iter().map(|event| {
        let (id, mark) = match (event["session"].as_str(), event["offered_session"].as_str()) {
            (Some(id), None) => (id.to_owned(), ""),
            (None, Some(id)) => (id.to_owned(), "?"),
            (None, None) => return event["action"].as_str().unwrap().to_owned(),
            (Some(_), Some(_)) => panic!("{event}"),
        };
        ids.extend((!ids.contains(&id)).then(|| id.clone()));
        let number = ids.iter().position(|it| *it == id).unwrap();
        format!("{} {number}{mark}", event["action"].as_str().unwrap())
    }));
    lines.sort();
    lines
}

#[actix_web::test]
async fn a_browser_is_offered_a_number_and_keeps_it_until_it_closes() {
    let rig = Rig::configured(&estate(), NO_ROAMING);
    let browser = rig.browser(CAMPUS);
    let first = browser.get("/lab/1").await;
    let (pair, attributes) = first.header("set-cookie").split_once("; ").unwrap();
    assert_eq!(attributes, "HttpOnly; SameSite=None; Secure; Path=/");
    assert_eq!(first.header("link"), "</sitepass/cookie-check>; rel=preload; as=image");

    rig.wait(Duration::from_hours(2));
    assert_eq!(browser.get("/sitepass/cookie-check").await.status, 204);
    browser.get("/lab/1").await;
    assert_eq!(browser.cookie_header(), pair.split_once('.').unwrap().0);
    let third = browser.get("/lab/1").await;
    assert_eq!([third.header("set-cookie"), third.header("link")], [""; 2]);
    assert_eq!(story(&rig), ["cookie_returned 0", "request 0", "request 0", "request 0?"]);
    let returned = events(&rig).into_iter().find(|it| it["action"] == "cookie_returned").unwrap();
    assert_eq!([&returned["at"], &returned["customer"]], ["2026-06-01T00:00:00.000Z", "high"]);
}

#[actix_web::test]
async fn the_one_cookie_that_is_passed_on_carries_the_number_to_any_gateway() {
    let links = SET_UP.replace("home", "links");
    for (address, from, carrier) in
        [(CAMPUS, "", "sitepass_roaming"), (HOME, &links, "sitepass_session")]
    {
        let rig = Rig::with(&estate());
        let browser = rig.browser(address);
        browser.follow(from, "/lab/1").await;
        assert_eq!(Vec::from_iter(browser.cookies.borrow().keys()), [carrier]);
        let other = rig.site.start(&estate()).unwrap();
        Browser { rig: &other, ..browser.clone() }.get("/favicon.ico").await;
        other.gateway.write_usage(true);
        assert_eq!(story(&rig), ["cookie_returned 0", "request 0?"], "{carrier}");
    }
}

#[actix_web::test]
async fn closing_the_browser_or_signing_out_makes_another_reader() {
    let rig = Rig::with(&estate());
    let browser = rig.browser(CAMPUS);
    for _ in 0..3 {
        browser.read("lab").await;
    }
    browser.get("/lab/1").await;
    browser.cookies.borrow_mut().retain(|name, _| name == "sitepass_roaming");
    browser.get("/lab/1").await;
    browser.post("sign-out", &[]).await;
    assert!(!browser.cookie_header().contains(NAME));
    browser.get("/lab/1").await;
    let requests = events(&rig).into_iter().filter(|it| it["url"].is_string());
    let mut ids = Vec::from_iter(
        requests.map(|it| it.get("session").or(it.get("offered_session")).unwrap().to_string()),
    );
    ids.sort();
    ids.dedup();
    assert_eq!(ids.len(), 3);
}

#[actix_web::test]
async fn no_number_is_offered_where_it_is_turned_off_or_nothing_would_count() {
    for (setting, address, path) in [
        ("browser_cookie = false", CAMPUS, "/lab/1"),
        ("spool_megabytes = 0", CAMPUS, "/lab/1"),
        ("", CAMPUS, "/atlas/1"),
        ("", HOME, "/lab/1"),
    ] {
        let rig = Rig::configured(&estate(), &format!("{NO_ROAMING}\n{setting}"));
        let browser = rig.browser(address);
        assert_eq!(browser.get(path).await.header("link"), "");
        assert!(!browser.cookie_header().contains(NAME), "{setting} {path}");
    }
}

#[actix_web::test]
async fn a_cookie_that_is_turned_off_or_unreadable_or_dated_wrongly_records_no_return() {
    for (setting, value, expected) in [
        ("browser_cookie = false", "00112233aabbccdd.1780272000", "request"),
        ("", "00112233aabbccdd.1", "request 0"),
        ("", "00112233aabbccdd.9223372036854775807", "request 0"),
        ("", "a reader's name", "request 0?"),
    ] {
        let rig = Rig::configured(&estate(), setting);
        let browser = rig.browser(CAMPUS);
        browser.cookies.borrow_mut().insert(NAME.into(), value.into());
        browser.get("/lab/1").await;
        assert_eq!(story(&rig), [expected], "{value}");
    }
}

#[actix_web::test]
async fn with_a_log_a_grant_is_left_to_the_web_server_and_a_turnaway_is_not() {
    let rig = Rig::configured(&estate(), "browser_cookie = false");
    let ask = async |path| {
        let request = TestRequest::get().uri("/auth?log").insert_header(("X-Original-URL", path));
        rig.browser(CAMPUS).send(request).await.headers.get("x-sitepass-event").cloned()
    };
    let logged = BASE64.decode(ask("/lab/1").await.unwrap()).unwrap();
    let event: Value = serde_json::from_slice(&logged).unwrap();
    assert_eq!([&event["action"], &event["customer"], &event["ip"]], ["request", "high", CAMPUS]);
    assert_eq!(ask("/atlas/1").await.unwrap(), "");
    assert_eq!(ask("/dear/1").await, None);
    assert_eq!(story(&rig), ["no_license"]);
}
