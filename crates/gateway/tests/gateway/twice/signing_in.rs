//! The forms that need no other party.

use actix_web::test::TestRequest;
use sitepass_testing::sip2::PIN;

use super::{Twice, sign_ins};
use crate::off_site::open_account;
use crate::rig::{ESTATE, HOME, Rig, SET_UP};
use crate::sip2;

const LINKS: &str = "https://high.example/members/links";

pub(super) async fn a_password_signs_in_once(twice: &Twice) {
    let rig = Rig::with(ESTATE);
    let browser = rig.browser(HOME);
    let (page, typed) =
        (browser.get("/atlas/x").await, [("username", "pupil"), ("password", "open sesame")]);
    let reply = twice.submit(&browser, &page, "/sitepass/sign-in", &typed).await;
    assert_eq!([reply.header("location"), &browser.read("atlas").await], ["/atlas/x", "high"]);
    assert_eq!(sign_ins(&rig), 1);
}

pub(super) async fn a_wrong_password_is_one_guess(twice: &Twice) {
    let rig = Rig::with(ESTATE);
    let browser = rig.browser(HOME);
    for _ in 0..8 {
        browser.sign_in("pupil", "wrong").await;
    }
    let (page, typed) =
        (browser.get("/atlas/").await, [("username", "pupil"), ("password", "wrong")]);
    assert_eq!(twice.submit(&browser, &page, "/sitepass/sign-in", &typed).await.status, 401);
    assert_eq!(browser.sign_in("pupil", "open sesame").await.status, 303);
}

pub(super) async fn a_card_signs_in_once(twice: &Twice) {
    let rig = Rig::with(ESTATE);
    let browser = rig.browser(HOME);
    let page = browser.get("/sitepass/card?library=port").await;
    twice.submit(&browser, &page, "/sitepass/card", &[("library", "port"), ("card", "777")]).await;
    assert_eq!((&*browser.read("atlas").await, sign_ins(&rig)), ("port", 1));
}

pub(super) async fn a_pin_reaches_its_library_once(twice: &Twice) {
    let (library, rig) = sip2::start(", timeout_seconds=30");
    let browser = rig.browser(HOME);
    for (pin, questions, site) in [("1", 1, "unidentified"), (PIN, 2, "port")] {
        let page = browser.get("/sitepass/card-pin?library=port").await;
        twice
            .submit(&browser, &page, "/sitepass/card-pin", &[("card", "2900011"), ("pin", pin)])
            .await;
        assert_eq!((library.heard("63").len(), &*browser.read("atlas").await), (questions, site));
    }
}

pub(super) async fn a_workstation_is_installed_and_removed(twice: &Twice) {
    const URL: &str = "/sitepass/workstation";
    let rig = Rig::with(ESTATE);
    let (browser, typed) = (rig.browser(HOME), [("username", "admin"), ("password", "set me up")]);
    twice.submit(&browser, &browser.get(URL).await, URL, &typed).await;
    assert_eq!((&*browser.read("atlas").await, sign_ins(&rig)), ("high", 1));

    let mark = browser.get(URL).await.after("name=\"remove\" value=\"").to_owned();
    let page = browser.get(&format!("{URL}?remove={mark}")).await;
    assert_eq!(twice.submit(&browser, &page, URL, &typed).await.status, 303);
    assert_eq!(browser.read("atlas").await, "unidentified");
}

pub(super) async fn a_remote_account_keeps_its_password(twice: &Twice) {
    let rig = Rig::with(ESTATE);
    let browser = rig.browser(HOME);
    let page = browser.follow(SET_UP, "/sitepass/remote").await;
    let ready = twice.submit(&browser, &page, "/sitepass/remote", &[("new_name", "wren")]).await;
    assert_eq!((&*browser.read("atlas").await, sign_ins(&rig)), ("high", 1));
    let password = ready.after("id=\"new-password\">");
    assert_eq!(rig.browser(HOME).sign_in("wren", password).await.status, 303);
}

pub(super) async fn a_remote_account_is_renewed_once(twice: &Twice) {
    let rig = Rig::with(ESTATE);
    let (password, browser) = (open_account(&rig, "wren").await, rig.browser(HOME));
    let page = browser.follow(SET_UP, "/sitepass/remote").await;
    let typed = [("username", "wren"), ("password", &*password)];
    assert_eq!(twice.submit(&browser, &page, "/sitepass/remote", &typed).await.status, 200);
    assert_eq!((&*browser.read("atlas").await, sign_ins(&rig)), ("high", 2));
}

pub(super) async fn a_link_signs_in_again(twice: &Twice) {
    let rig = Rig::with(ESTATE);
    let browser = rig.browser(HOME);
    browser.follow(LINKS, "/atlas/x").await;
    browser.post("sign-out", &[]).await;
    let page = browser.follow(LINKS, "/atlas/x").await;
    let reply = twice.submit(&browser, &page, "/sitepass/link", &[]).await;
    assert_eq!([reply.header("location"), &browser.read("atlas").await], ["/atlas/x", "high"]);
}

pub(super) async fn the_stop_on_the_way_leads_on(twice: &Twice) {
    let rig = Rig::with(ESTATE);
    let browser = rig.browser(HOME);
    browser.get("/sitepass/").await;
    let request = || TestRequest::post().set_form([("return", "/atlas/x")]);
    assert_eq!(
        twice.send(&browser, "/sitepass/continue", request).await.header("location"),
        "/atlas/x"
    );
}

pub(super) async fn a_sign_out_still_holds_its_link_back(twice: &Twice) {
    let rig = Rig::with(ESTATE);
    let browser = rig.browser(HOME);
    assert_eq!(browser.follow(LINKS, "/atlas/x").await.status, 204);
    let page = browser.get("/sitepass/sign-out").await;
    twice.submit(&browser, &page, "/sitepass/sign-out", &[]).await;
    browser.follow(LINKS, "/atlas/x").await.shows("data-if-followed");
}
