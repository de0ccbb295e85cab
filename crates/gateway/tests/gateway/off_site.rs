//! Remote accounts and roaming.

use std::fs;
use std::time::Duration;

use crate::rig::{Browser, CAMPUS, ESTATE, FILTER, HOME, Reply, Rig, SET_UP};

const REVOKED: (&str, &str) =
    ("name=Lakeside High", "name=Lakeside High, remote_revoked_at=2026-06-01T12:00:00Z");

pub(crate) async fn set_up(browser: &Browser<'_>, form: &[(&str, &str)]) -> Reply {
    let page = browser.follow(SET_UP, "/sitepass/remote").await;
    browser
        .post("remote", &[form, &[("ticket", page.after("name=\"ticket\" value=\""))]].concat())
        .await
}

pub(crate) async fn open_account(rig: &Rig, name: &str) -> String {
    set_up(&rig.browser(HOME), &[("new_name", name)]).await.after("id=\"new-password\">").to_owned()
}

#[actix_web::test]
async fn an_account_opens_only_what_was_sold_for_use_off_site() {
    let rig = Rig::with(ESTATE);
    let password = open_account(&rig, "Wren Tailor").await;
    let browser = rig.browser(HOME);
    assert_eq!(browser.sign_in("wren tailor", "wrong").await.status, 401);
    assert_eq!(browser.sign_in("wren tailor", &password).await.status, 303);
    assert_eq!([browser.read("atlas").await, browser.read("lab").await], ["high", "on_site_only"]);
    browser.address.set(CAMPUS);
    assert_eq!(browser.read("lab").await, "high");

    for taken in ["WREN TAILOR", "pupil"] {
        set_up(&browser, &[("new_name", taken)]).await.shows("is taken");
    }
    set_up(&browser, &[("new_name", " ")]).await.shows("Type a user name");
    if let Some(file) = rig.site.database.url().strip_prefix("sqlite:") {
        let stored = [file.to_owned(), format!("{file}-wal")]
            .map(|file| fs::read(file).unwrap_or_default())
            .concat();
        let stored = String::from_utf8_lossy(&stored).to_lowercase();
        assert!(
            stored.contains("$argon2id") && !stored.contains("wren") && !stored.contains(&password)
        );
    }
}

#[actix_web::test]
async fn only_the_set_up_page_opens_the_form() {
    let rig = Rig::with(ESTATE);
    let browser = rig.browser(CAMPUS);
    for from in ["", "https://high.example/members/links"] {
        assert_eq!(browser.follow(from, "/sitepass/remote").await.shows("Start from").status, 403);
    }
    browser
        .follow("https://high.example/", "/sitepass/remote")
        .await
        .shows("referrerpolicy=")
        .shows("publisher.example/sitepass/remote");
    let cookie = browser.cookies.borrow()["sitepass_session"].clone();
    browser.post("remote", &[("new_name", "x"), ("ticket", &cookie)]).await.shows("Start from");

    let page = browser.follow(SET_UP, "/sitepass/remote").await;
    rig.wait(Duration::from_mins(61));
    browser
        .post("remote", &[("new_name", "x"), ("ticket", page.after("name=\"ticket\" value=\""))])
        .await
        .shows("Start from");

    rig.change(", remote=true", "");
    browser.follow(SET_UP, "/sitepass/remote").await.shows("not included");

    rig.change("members/home", "members/home, proxy_network=filter");
    browser.follow(SET_UP, "/sitepass/remote").await.shows("web filter");
    let patron = rig.browser(FILTER);
    set_up(&patron, &[("new_name", "x")]).await.shows("is ready");
    patron.address.set(HOME);
    assert_eq!(patron.read("atlas").await, "high");
}

#[actix_web::test]
async fn an_account_expires_unless_it_is_renewed() {
    let rig = Rig::configured(ESTATE, "remote_account_days = 10");
    let password = open_account(&rig, "wren").await;
    let browser = rig.browser(HOME);
    rig.wait(Duration::from_hours(10 * 24 - 1));
    browser.sign_in("wren", &password).await;
    assert_eq!(browser.read("atlas").await, "high");
    rig.wait(Duration::from_hours(1));
    assert_eq!(browser.read("atlas").await, "unidentified");
    browser.sign_in("wren", &password).await.shows("has expired");

    assert_eq!(set_up(&browser, &[("username", "wren"), ("password", "wrong")]).await.status, 401);
    set_up(&browser, &[("username", "wren"), ("password", &password)])
        .await
        .shows("until 20 June 2026");
    assert_eq!(rig.browser(HOME).sign_in("wren", &password).await.status, 303);

    rig.wait_days(101);
    rig.gateway.tend();
    assert_ne!(open_account(&rig, "wren").await, password);
}

#[actix_web::test]
async fn revoking_ends_accounts_and_roaming_until_each_is_earned_again() {
    let rig = Rig::with(ESTATE);
    let password = open_account(&rig, "wren").await;
    let [patron, laptop] = [rig.browser(HOME), rig.browser(CAMPUS)];
    rig.wait(Duration::from_hours(11));
    patron.sign_in("wren", &password).await;
    laptop.read("lab").await;
    laptop.address.set(HOME);
    rig.wait(Duration::from_hours(2));
    assert_eq!([patron.read("atlas").await, laptop.read("atlas").await], ["high"; 2]);

    rig.change(REVOKED.0, REVOKED.1);
    assert_eq!([patron.read("atlas").await, laptop.read("atlas").await], ["unidentified"; 2]);
    patron.sign_in("wren", &password).await.shows("was closed");

    set_up(&patron, &[("username", "wren"), ("password", &password)]).await;
    laptop.address.set(CAMPUS);
    laptop.read("lab").await;
    laptop.address.set(HOME);
    assert_eq!([patron.read("atlas").await, laptop.read("atlas").await], ["high"; 2]);
}

#[actix_web::test]
async fn a_browser_seen_on_site_roams_for_the_set_days() {
    let rig = Rig::configured(ESTATE, "roaming_days = 7");
    let browser = rig.browser(CAMPUS);
    browser.read("lab").await;
    browser.close();
    browser.address.set(HOME);
    rig.wait_days(6);
    assert_eq!([browser.read("atlas").await, browser.read("lab").await], ["high", "on_site_only"]);
    for (from, to) in [
        ("192.0.2.0/24", "192.0.3.0/24"),
        ("customer_id=high, kind=ip", "customer_id=port, kind=ip"),
    ] {
        rig.change(from, to);
        assert_eq!(browser.read("atlas").await, "unidentified", "{to}");
    }
    rig.change("Atlas", "Atlas");
    let signed_out = browser.clone();
    signed_out.post("sign-out", &[]).await;
    assert_eq!(signed_out.read("atlas").await, "unidentified");
    rig.wait_days(1);
    assert_eq!(browser.read("atlas").await, "unidentified");
}

#[actix_web::test]
async fn no_cookie_is_set_on_site_unless_there_is_roaming() {
    for rig in [
        Rig::configured(ESTATE, "roaming_days = 0"),
        Rig::with(&ESTATE.replace(", remote=true", "")),
    ] {
        let reply = rig.browser(CAMPUS).get("/atlas/").await;
        assert_eq!((reply.status, reply.header("set-cookie")), (204, ""));
    }
}

#[actix_web::test]
async fn where_a_browser_is_counts_before_where_it_was() {
    let rig =
        Rig::with(&format!("{ESTATE}\nmethods customer_id=port, kind=ip, value=198.18.0.0/16"));
    let browser = rig.browser(CAMPUS);
    browser.read("atlas").await;
    browser.address.set("198.18.0.1");
    assert_eq!(browser.read("atlas").await, "port");
}

#[actix_web::test]
async fn an_account_does_not_pass_for_one_of_the_same_page_in_another_network() {
    let rig = Rig::with(&format!(
        "{ESTATE}
         products code=extra, name=Extra, url_prefixes=/extra/
         customers id=other, name=Other
         agreements id=other, payer_id=other
         terms agreement_id=other, term=1, product=extra, start=2026-01-01, remote=true
         recipients agreement_id=other, customer_id=other
         methods customer_id=other, kind=remote_setup, value={SET_UP}, proxy_network=filter"
    ));
    let (password, browser) = (open_account(&rig, "wren").await, rig.browser(HOME));
    browser.sign_in("wren", &password).await;
    assert_eq!(
        [browser.read("atlas").await, browser.read("extra").await],
        ["high", "not_subscribed"]
    );
}

#[actix_web::test]
async fn an_account_named_as_a_workstation_password_does_not_help_to_guess_that() {
    let rig = Rig::with(ESTATE);
    let password = open_account(&rig, "admin").await;
    for guess in 0..101 {
        let browser = rig.browser(HOME);
        if guess == 100 {
            assert_eq!(browser.sign_in("admin", &password).await.status, 303);
        }
        let reply =
            browser.post("workstation", &[("username", "admin"), ("password", "guess")]).await;
        assert_eq!(reply.status, if guess < 100 { 401 } else { 429 });
    }
}

#[actix_web::test]
async fn an_account_that_is_renewed_at_a_second_library_keeps_the_first_until_that_ends() {
    let estate = format!(
        "{ESTATE}
         agreements id=B, payer_id=port
         terms agreement_id=B, term=t, product=dear, start=2026-01-01, remote=true
         customers id=town, name=Town Library
         recipients agreement_id=B, customer_id=town
         methods customer_id=town, kind=remote_setup, value=https://town.example/home"
    );
    let rig = Rig::configured(&estate, "remote_account_days = 10");
    let password = open_account(&rig, "wren").await;
    let reads = async |it: &Browser<'_>| [it.read("atlas").await, it.read("dear").await];
    let afresh = async || {
        let browser = rig.browser(HOME);
        browser.sign_in("wren", &password).await;
        reads(&browser).await
    };
    rig.wait_days(5);
    for _ in 0..10 {
        let browser = rig.browser(HOME);
        let page = browser.follow("https://town.example/home", "/sitepass/remote").await;
        let ticket = ("ticket", page.after("name=\"ticket\" value=\""));
        browser.post("remote", &[("username", "wren"), ("password", &password), ticket]).await;
        assert_eq!(reads(&browser).await, ["high", "town"]);
    }
    assert_eq!(afresh().await, ["high", "town"]);
    rig.wait_days(5);
    assert_eq!(afresh().await, ["not_subscribed", "town"]);
    set_up(&rig.browser(HOME), &[("username", "wren"), ("password", &password)]).await;
    assert_eq!(afresh().await, ["high", "town"]);

    let revoked = "name=Town Library, remote_revoked_at=2026-06-11T00:00:00Z";
    let estate = sitepass_testing::estate(&estate.replace("name=Town Library", revoked));
    rig.gateway.replace(sitepass_export::preview(estate).unwrap());
    assert_eq!(afresh().await, ["high", "not_subscribed"]);
}
