//! Cookies, and the keys that sign them.

use std::fs;
use std::time::Duration;

use sitepass_gateway::rotate_key;

use crate::rig::{Browser, CAMPUS, ESTATE, HOME, Rig};

fn rotate(rig: &Rig, keep_old: bool) {
    let delay = Duration::from_hours(keep_old.into());
    rotate_key(&rig.site.installation(), rig.site.now(), delay, keep_old, &mut rand::rng())
        .unwrap();
    rig.gateway.tend();
}

#[actix_web::test]
async fn a_cookie_that_is_altered_or_put_in_anothers_place_counts_for_nothing() {
    let rig = Rig::with(ESTATE);
    let browser = rig.browser(HOME);
    browser.sign_in("pupil", "open sesame").await;
    let good = browser.cookies.borrow()["sitepass_session"].clone();
    let altered = (0..good.len()).flat_map(|at| {
        let other = if &good[at..=at] == "A" { "B" } else { "A" };
        [format!("{}{other}{}", &good[..at], &good[at + 1..]), good[..at].to_owned()]
    });
    let forged = altered
        .map(|value| ("sitepass_session", value))
        .chain([("sitepass_workstation", good.clone())]);
    for (name, value) in forged {
        let forger = rig.browser(HOME);
        forger.cookies.borrow_mut().insert(name.into(), value.clone());
        assert_eq!(forger.read("lab").await, "unidentified", "{name}={value}");
    }
    let another_publisher = Rig::with(ESTATE);
    assert_eq!(
        Browser { rig: &another_publisher, ..browser.clone() }.read("lab").await,
        "unidentified"
    );
    assert_eq!(browser.read("lab").await, "high");
}

#[actix_web::test]
async fn a_new_key_signs_nobody_out_even_on_a_gateway_that_gets_it_later() {
    let rig = Rig::with(ESTATE);
    let (late, before) = (rig.site.start(ESTATE).unwrap(), rig.browser(HOME));
    before.install().await;
    rotate(&rig, true);
    let meanwhile = rig.browser(HOME);
    meanwhile.sign_in("pupil", "open sesame").await;
    assert_eq!(Browser { rig: &late, ..meanwhile.clone() }.read("lab").await, "high");

    rig.wait(Duration::from_hours(1));
    let old = meanwhile.cookie_header();
    assert_eq!([before.read("lab").await, meanwhile.read("lab").await], ["high"; 2]);
    assert_ne!(meanwhile.cookie_header(), old);

    let keys =
        || fs::read_to_string(rig.site.folder.path().join("cookie.keys")).unwrap().lines().count();
    for expected in [3, 3] {
        rig.wait_days(300);
        rotate(&rig, true);
        assert_eq!((before.read("lab").await.as_str(), keys()), ("high", expected));
    }
    rotate(&rig, false);
    assert_eq!((before.read("lab").await.as_str(), keys()), ("unidentified", 1));
}

#[actix_web::test]
async fn a_damaged_file_of_keys_leaves_those_in_use() {
    let rig = Rig::with(ESTATE);
    let browser = rig.browser(HOME);
    browser.install().await;
    fs::write(rig.site.folder.path().join("cookie.keys"), "").unwrap();
    rig.gateway.tend();
    assert_eq!(browser.read("lab").await, "high");
    assert!(rig.site.start(ESTATE).err().unwrap().to_string().contains("restore it from a backup"));
}

#[actix_web::test]
async fn cookies_are_secure_over_https_and_can_cover_a_domain() {
    let rig = Rig::configured(ESTATE, "cookie_domain = 'publisher.example'");
    let reply = rig.browser(CAMPUS).get("/atlas/").await;
    let attributes = reply.header("set-cookie").split_once("; ").unwrap().1;
    assert_eq!(
        attributes,
        "HttpOnly; SameSite=None; Secure; Path=/; Domain=publisher.example; Max-Age=2592000"
    );
}

#[actix_web::test]
async fn a_session_goes_along_with_another_sites_form_but_our_forms_refuse_that() {
    let rig = Rig::with(ESTATE);
    let browser = rig.browser(HOME);
    assert!(browser.get("/atlas/").await.header("set-cookie").contains("SameSite=None; Secure"));
    browser.sign_in("pupil", "open sesame").await;
    let sign_out = |header| {
        actix_web::test::TestRequest::post().uri("/sitepass/sign-out").insert_header(header)
    };
    for header in
        [("Sec-Fetch-Site", "cross-site"), ("Origin", "https://else.example"), ("Origin", "null")]
    {
        assert_eq!(browser.send(sign_out(header)).await.status, 403);
        assert_eq!(browser.read("atlas").await, "high");
    }
    assert_eq!(
        browser.send(sign_out(("Origin", "https://publisher.example:8443"))).await.status,
        200
    );
    assert_eq!(browser.read("atlas").await, "unidentified");
}
