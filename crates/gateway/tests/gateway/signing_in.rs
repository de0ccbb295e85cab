//! Passwords, workstations, referrers and cards, and the changes that end them.

use std::time::Duration;

use crate::rig::{Browser, ESTATE, FILTER, HOME, Rig};

const LINKS: &str = "https://high.example/members/links";

async fn come_in(browser: &Browser<'_>, way: &str) {
    let reply = match way {
        "password" => browser.sign_in(" Pupil ", "open sesame").await,
        "cookie_password" => browser.install().await,
        "referrer" => browser.follow(LINKS, "/atlas/").await,
        _ => browser.show_card("high", "29123000123452").await,
    };
    assert!([204, 303].contains(&reply.status), "{way}: {reply:?}");
}

#[actix_web::test]
async fn a_change_in_the_registry_reaches_sessions_that_are_open() {
    let ways = [
        ("password", "value=pupil, secret=open sesame", "value=pupil, secret=new"),
        ("cookie_password", "secret=set me up", "secret=new"),
        ("referrer", "members/links", "members/other"),
        ("card", "prefix=29123 length=14 check=luhn", "prefix=29124 length=14 check=luhn"),
    ];
    for (way, method, changed) in ways {
        let rig = Rig::with(ESTATE);
        let browser = rig.browser(HOME);
        assert_eq!(browser.read("lab").await, "unidentified");
        come_in(&browser, way).await;
        let restricted = format!("{method}, proxy_network=filter");
        let changes = [
            ("name=Lakeside High", "name=Renamed", "high"),
            ("name=Lakeside High", "name=Lakeside High, suspended=true", "suspended"),
            ("name=Lakeside High", "name=Lakeside High, retired=true", "unidentified"),
            (
                "product=lab, start=2026-01-01",
                "product=lab, start=2026-01-01, end=2026-05-31",
                "expired",
            ),
            (method, changed, "unidentified"),
            (method, &restricted, "outside_proxy_network"),
        ];
        for (from, to, answer) in changes {
            rig.change(from, to);
            assert_eq!(browser.read("lab").await, answer, "{way}: {to}");
        }
        browser.address.set(FILTER);
        assert_eq!(browser.read("lab").await, "high", "{way}");
        assert_eq!(browser.read("dear").await, "not_subscribed", "{way}");
    }
}

#[actix_web::test]
async fn each_password_works_only_where_it_is_meant_to() {
    let rig = Rig::with(ESTATE);
    let browser = rig.browser(HOME);
    for (name, password) in
        [("pupil", "Open sesame"), ("nobody", "open sesame"), ("admin", "set me up"), ("", "")]
    {
        assert_eq!(browser.sign_in(name, password).await.shows("password is wrong").status, 401);
    }
    assert_eq!(
        browser
            .post("workstation", &[("username", "pupil"), ("password", "open sesame")])
            .await
            .status,
        401
    );
    browser.sign_in("filtered", "open sesame").await.shows("web filter");
    assert_eq!(browser.follow(crate::rig::SET_UP, "/atlas/").await.status, 401);
    assert_eq!(browser.read("atlas").await, "unidentified");
}

#[actix_web::test]
async fn a_session_ends_in_time_however_much_it_is_used() {
    let rig = Rig::with(ESTATE);
    let browser = rig.browser(HOME);
    come_in(&browser, "password").await;
    for answer in ["high", "high", "unidentified"] {
        rig.wait(Duration::from_hours(4));
        assert_eq!(browser.read("lab").await, answer);
    }
}

#[actix_web::test]
async fn signing_out_ends_every_copy_of_the_session_on_every_gateway() {
    let rig = Rig::with(ESTATE);
    let other = rig.site.start(ESTATE).unwrap();
    let browser = rig.browser(HOME);
    come_in(&browser, "password").await;
    let (copy, elsewhere) = (browser.clone(), Browser { rig: &other, ..browser.clone() });
    assert_eq!(elsewhere.read("lab").await, "high");

    browser.post("sign-out", &[]).await.shows("You can close this window");
    other.gateway.tend();
    let restarted = rig.site.start(ESTATE).unwrap();
    for browser in [Browser { rig: &restarted, ..copy.clone() }, browser, copy, elsewhere] {
        assert_eq!(browser.read("lab").await, "unidentified");
    }
}

#[actix_web::test]
async fn a_workstation_lasts_while_it_is_used_and_can_be_removed() {
    let rig = Rig::with(ESTATE);
    let browser = rig.browser(HOME);
    browser.get("/sitepass/workstation").await.shows("Nothing is installed");
    let installed = browser.install().await;
    assert!(installed.headers.get_all("set-cookie").any(|line| {
        let line = line.to_str().unwrap();
        line.starts_with("sitepass_workstation=")
            && line.contains("Max-Age=34560000")
            && line.contains("HttpOnly")
    }));
    browser.post("sign-out", &[]).await.shows("stays open here");
    let unused = browser.clone();
    for _ in 0..3 {
        browser.close();
        rig.wait_days(399);
        assert_eq!(browser.get("/lab/").await.header("x-sitepass-location"), "Lab");
    }
    assert_eq!(unused.read("lab").await, "unidentified");

    let page = browser.get("/sitepass/workstation").await;
    page.shows("Lakeside High, Lab").shows("Working. Installed on 1 June 2026");
    let remove = ("remove", page.after("name=\"remove\" value=\""));
    browser.post("workstation", &[remove, ("username", "admin"), ("password", "set me up")]).await;
    assert_eq!(browser.read("lab").await, "unidentified");
}

#[actix_web::test]
async fn a_workstation_tells_why_it_has_stopped_working() {
    let rig = Rig::with(ESTATE);
    let browser = rig.browser(HOME);
    browser.install().await;
    rig.change("secret=set me up", "secret=set me up, proxy_network=filter");
    browser.get("/sitepass/workstation").await.shows("Not working from this network");
    rig.change("secret=set me up", "secret=new");
    browser.get("/sitepass/workstation").await.shows("changed or withdrawn");
}

#[actix_web::test]
async fn a_card_is_looked_up_in_the_chosen_library_however_it_is_typed() {
    let rig = Rig::with(ESTATE);
    let cases = [
        ("high", "29123000123452", "high"),
        ("port", "29123000123452", "port"),
        ("high", " 2 9123-0001 2345 2 ", "high"),
        ("high", "000123452", "high"),
        ("port", "777", "port"),
        ("high", "29123000123453", "unidentified"),
        ("high", "291777", "unidentified"),
        ("port", "291778", "unidentified"),
        ("", "29123000123452", "unidentified"),
        ("high", "", "unidentified"),
    ];
    for (library, number, answer) in cases {
        let browser = rig.browser(HOME);
        browser.show_card(library, number).await;
        assert_eq!(browser.read("lab").await, answer, "{library} {number}");
    }
}

#[actix_web::test]
async fn a_new_list_signs_out_only_the_cards_that_it_lacks() {
    let rig = Rig::with(ESTATE);
    let [kept, dropped] = [rig.browser(HOME), rig.browser(HOME)];
    kept.show_card("port", "291777").await;
    dropped.show_card("port", "29123000123452").await;
    rig.change("29123000123452|291777", "291777|291888");
    assert_eq!([kept.read("lab").await, dropped.read("lab").await], ["port", "unidentified"]);
}

#[actix_web::test]
async fn many_libraries_are_searched_for_without_accents() {
    let more = (0..60).map(|n| {
        format!("\ncustomers id=L{n}, name=Médiathèque {n}x\nmethods customer_id=L{n}, kind=card, value=length=9")
    });
    let rig = Rig::with(&more.fold(ESTATE.to_owned(), |all, lines| all + &lines));
    let browser = rig.browser(HOME);
    assert!(
        !browser.get("/sitepass/card").await.shows("Find your library").body.contains("<option")
    );
    browser.get("/sitepass/card?q=mediath").await.shows("more libraries");
    browser.get("/sitepass/card?q=mediath+41").await.shows("value=\"L41\" selected");
    browser.get("/sitepass/card?library=L7").await.shows("value=\"L7\" selected");
    browser.get("/sitepass/card?q=nowhere").await.shows("No such library");
}

#[actix_web::test]
async fn after_signing_out_the_same_referrer_signs_in_only_through_its_page() {
    const LINKS: &str = "https://high.example/members/links";
    let rig = Rig::with(&ESTATE.replace("members/home", "members/links/home"));
    let browser = rig.browser(HOME);
    assert_eq!(browser.follow(LINKS, "/atlas/x").await.status, 204);
    for _ in 0..2 {
        browser.post("sign-out", &[]).await;
        browser.follow(LINKS, "/sitepass/sign-in").await.shows("website of Lakeside High");
        assert_eq!(browser.follow(LINKS, "/atlas/x").await.shows("You are signed out").status, 401);
        assert_eq!(browser.read("atlas").await, "unidentified");
    }
    browser.follow(&format!("{LINKS}/home"), "/sitepass/remote").await.shows("Choose a user name");

    let ticket = async || {
        browser.follow(LINKS, "/atlas/x").await.after("name=\"ticket\" value=\"").to_owned()
    };
    let old = ticket().await;
    rig.wait(std::time::Duration::from_hours(1));
    for (ticket, expected) in
        [("made up".into(), "unidentified"), (old, "unidentified"), (ticket().await, "high")]
    {
        let reply = browser.post("link", &[("ticket", &ticket), ("return", "/atlas/x")]).await;
        assert_eq!(
            [reply.header("location"), &browser.read("atlas").await],
            ["/atlas/x", expected]
        );
    }
}

#[actix_web::test]
async fn a_listed_card_is_found_as_a_scanner_sends_it() {
    let rig = Rig::with(ESTATE);
    assert_eq!(rig.browser(HOME).show_card("port", "A29123000123452B").await.status, 303);
    assert_eq!(rig.browser(HOME).show_card("port", "A29123000123453B").await.status, 401);
}
