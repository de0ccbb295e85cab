//! Requests that come again after Back, and those that look like repeats and are none.

use std::fs;
use std::time::Duration;

use actix_web::test::TestRequest;
use futures_util::future::join;
use sitepass_testing::saml::Answer;

use super::filled;
use crate::off_site::set_up;
use crate::payments::SignedOrder;
use crate::payments::shop::Shop;
use crate::rig::{Browser, ESTATE, HOME, Reply, Rig, Site};
use crate::saml::{self, STUDENT, UNI, signed};

const PASSWORD: &str = "id=\"new-password\">";

async fn send(browser: &Browser<'_>, page: &Reply, url: &str, typed: &[(&str, &str)]) -> Reply {
    browser.send(TestRequest::post().uri(url).set_form(filled(page, url, typed))).await
}

#[actix_web::test]
async fn a_new_password_is_shown_again_only_to_its_own_session_and_for_an_hour() {
    let rig = Rig::with(ESTATE);
    let browser = rig.browser(HOME);
    let name = [("new_name", "wren")];
    let password = set_up(&browser, &name).await.after(PASSWORD).to_owned();
    rig.wait(Duration::from_mins(59));
    assert_eq!(set_up(&browser, &name).await.after(PASSWORD), password);
    assert_eq!(set_up(&rig.browser(HOME), &name).await.status, 422);
    rig.wait(Duration::from_mins(1));
    assert_eq!(set_up(&browser, &name).await.status, 422);

    let name = [("new_name", "robin")];
    let copy = browser.clone();
    set_up(&browser, &name).await.shows(PASSWORD);
    browser.post("sign-out", &[]).await;
    for browser in [browser, copy] {
        assert_eq!(set_up(&browser, &name).await.status, 422);
    }
}

#[actix_web::test]
async fn a_repeat_signs_nobody_else_in_and_takes_no_later_pass_away() {
    const URL: &str = "/sitepass/sign-in";
    let rig = Rig::with(ESTATE);
    let (browser, typed) =
        (rig.browser(HOME), [("username", "pupil"), ("password", "open sesame")]);
    let page = browser.get("/atlas/").await;
    send(&browser, &page, URL, &typed).await;
    browser.show_card("port", "777").await;
    send(&browser, &page, URL, &typed).await;
    assert_eq!(browser.get("/sitepass/who").await.body.matches("<strong>").count(), 2);

    rig.change("value=pupil, secret=open sesame", "value=pupil, secret=new");
    let other = rig.browser(HOME);
    other.get("/atlas/").await;
    assert_eq!(send(&other, &page, URL, &typed).await.status, 401);
}

#[actix_web::test]
async fn reloading_a_sign_out_after_signing_in_again_signs_out_again() {
    let rig = Rig::with(ESTATE);
    let browser = rig.browser(HOME);
    let page = browser.get("/sitepass/sign-out").await;
    for _ in 0..2 {
        browser.sign_in("pupil", "open sesame").await;
        send(&browser, &page, "/sitepass/sign-out", &[]).await;
        assert_eq!(browser.read("atlas").await, "unidentified");
    }
}

#[actix_web::test]
async fn a_refused_form_is_tried_afresh_after_half_a_minute() {
    let rig = Rig::with(ESTATE);
    let (browser, typed) = (rig.browser(HOME), [("username", "pupil"), ("password", "new")]);
    let page = browser.get("/atlas/").await;
    assert_eq!(send(&browser, &page, "/sitepass/sign-in", &typed).await.status, 401);
    rig.change("value=pupil, secret=open sesame", "value=pupil, secret=new");
    rig.wait(Duration::from_secs(30));
    assert_eq!(send(&browser, &page, "/sitepass/sign-in", &typed).await.status, 303);
}

#[actix_web::test]
async fn a_form_works_while_the_store_is_down() {
    let site = Site::new("");
    let blocked = site.folder.path().join("blocked");
    fs::write(&blocked, "").unwrap();
    let settings = format!("[gateway]\nruntime_url = 'sqlite:{}/runtime.db'", blocked.display());
    fs::write(site.folder.path().join("sitepass.toml"), settings).unwrap();
    let rig = site.start(ESTATE).unwrap();
    let (browser, typed) =
        (rig.browser(HOME), [("username", "pupil"), ("password", "open sesame")]);
    assert_eq!(set_up(&browser, &[("new_name", "wren")]).await.status, 503);
    send(&browser, &browser.get("/atlas/").await, "/sitepass/sign-in", &typed).await;
    assert_eq!(browser.read("atlas").await, "high");
}

#[actix_web::test]
async fn going_back_from_the_wallet_leads_to_the_same_order() {
    const URL: &str = "/sitepass/membership";
    let shop = Shop::open();
    let (browser, instrument) = (shop.rig.browser(HOME), shop.instrument("1", "50%"));
    let mut wallets = Vec::new();
    for _ in 0..2 {
        let page = shop.present(&browser, &instrument).await;
        let reply = send(&browser, &page, URL, &[("instrument", &instrument)]).await;
        wallets.push(reply.header("location").to_owned());
    }
    assert!(wallets[0].contains("/wallet") && wallets[0] == wallets[1], "{wallets:?}");
}

#[actix_web::test]
async fn of_two_orders_that_are_paid_at_once_one_is_charged() {
    let shop = Shop::open();
    let other = shop.second_gateway();
    for round in 1..=5 {
        let browser = shop.rig.browser(HOME);
        let one = SignedOrder::new(&shop, &browser, &format!("{round}a")).await;
        let two = SignedOrder::new(&shop, &browser, &format!("{round}b")).await;
        let pay = |order: &SignedOrder| {
            TestRequest::post().uri("/sitepass/membership/pay").set_form(order.form())
        };
        join(shop.rig.browser(HOME).send(pay(&one)), other.browser(HOME).send(pay(&two))).await;
        assert_eq!(shop.ledger(), vec![true; round]);
    }
}

#[actix_web::test]
async fn a_double_click_at_the_provider_gives_two_responses_and_either_signs_in() {
    let rig = Site::federated("").start(&saml::estate()).unwrap();
    let browser = rig.browser(HOME);
    let request = &browser.leave_for(UNI).await;
    let answer = Answer { issuer: UNI, request, at: rig.site.second(), attributes: STUDENT };
    browser.clone().bring(&signed(answer), request).await;
    let response = signed(Answer { at: answer.at + 1, ..answer });
    assert_eq!(browser.bring(&response, request).await.header("location"), "/atlas/deep?a=1");
    assert_eq!(browser.read("atlas").await, "north");
}

/// The address that a page takes in the browser's history.
fn address(page: &Reply) -> String {
    page.after("data-address=\"").replace("&#x3D;", "=").replace("&amp;", "&")
}

#[actix_web::test]
async fn a_refused_form_takes_the_address_of_its_blank_page() {
    let rig = Rig::with(ESTATE);
    let (browser, typed) = (rig.browser(HOME), [("username", "pupil"), ("password", "wrong")]);
    let form = browser.get("/atlas/").await;
    assert!(!form.body.contains("history.js"));
    let refused = send(&browser, &form, "/sitepass/sign-in", &typed).await;
    assert_eq!(refused.status, 401);
    assert_eq!(address(&refused), "/sitepass/sign-in?return=%2Fatlas%2F");
}

#[actix_web::test]
async fn a_new_password_has_an_address_that_only_its_session_can_open_and_for_an_hour() {
    let rig = Rig::with(ESTATE);
    let (browser, other) = (rig.browser(HOME), rig.browser(HOME));
    other.get("/atlas/").await;
    let is_shown = async |browser: &Browser<'_>, url: &str| browser.get(url).await.status == 200;

    let ready = set_up(&browser, &[("new_name", "wren")]).await;
    let url = address(&ready);
    assert!(!is_shown(&other, &url).await && !is_shown(&rig.browser(HOME), &url).await);
    rig.wait(Duration::from_mins(59));
    assert_eq!(browser.get(&url).await.after(PASSWORD), ready.after(PASSWORD));
    rig.wait(Duration::from_mins(1));
    assert_eq!(browser.get(&url).await.status, 303);

    let taken = set_up(&other, &[("new_name", "wren")]).await;
    other.get(&address(&taken)).await.shows("That user name is taken");

    let url = address(&set_up(&browser, &[("new_name", "robin")]).await);
    let copy = browser.clone();
    assert!(is_shown(&copy, &url).await);
    browser.post("sign-out", &[]).await;
    assert!(!is_shown(&browser, &url).await && !is_shown(&copy, &url).await);
}
