//! No page is a dead end. The rig checks each that any test is shown for a link or a button.

use sitepass_gateway::Gateway;
use sitepass_testing::html::ways_onward;
use sitepass_testing::saml::{AFFILIATION, parameter};

use crate::off_site::set_up;
use crate::payments::SignedOrder;
use crate::payments::shop::Shop;
use crate::rig::{Browser, CAMPUS, ESTATE, HOME, Reply, Rig, Site};
use crate::saml::{self, STUDENT, UNI};

/// Follows redirects among the gateway's pages.
async fn settle(browser: &Browser<'_>, mut reply: Reply) -> Reply {
    while reply.header("location").starts_with("/sitepass/") {
        reply = browser.get(reply.header("location")).await;
    }
    reply
}

/// The link of `page` that starts so.
fn link(page: &Reply, start: &str) -> String {
    let found = ways_onward(&page.body).into_iter().find(|it| it.starts_with(start));
    found.unwrap_or_else(|| panic!("no link to {start} in {page:?}"))
}

#[actix_web::test]
async fn every_route_leads_a_stranger_to_a_sign_in_and_a_reader_to_a_product() {
    let rig = Site::federated("").start(ESTATE).unwrap();
    let reader = rig.browser(HOME);
    reader.sign_in("pupil", "open sesame").await;
    let routes = Gateway::page_routes();
    let paths =
        routes.iter().filter(|it| !it.starts_with("POST ")).filter_map(|it| it.split_once(' '));
    for path in paths.map(|(_, path)| path.split('{').next().unwrap()).chain(["/nowhere"]) {
        for query in ["", "?return=/atlas/"] {
            for (browser, goal) in [(&rig.browser(HOME), "/sitepass/sign-in"), (&reader, "/atlas/")]
            {
                let url = format!("/sitepass{path}{query}");
                assert!(reaches(browser, &url, goal).await, "{url} does not lead to {goal}");
            }
        }
    }
}

/// Whether two clicks lead from `url` to `goal`, or to a product. What is no page leads nowhere, and need not.
async fn reaches(browser: &Browser<'_>, url: &str, goal: &str) -> bool {
    let mut next = vec![url.to_owned()];
    for _ in 0..2 {
        for url in std::mem::take(&mut next) {
            let page = settle(browser, browser.get(&url).await).await;
            let ways = ways_onward(&page.body);
            if !page.header("content-type").starts_with("text/html")
                || ways.iter().any(|it| it.starts_with(goal) || it.starts_with("/atlas/"))
            {
                return true;
            }
            next.extend(ways.into_iter().filter(|it| it.starts_with("/sitepass/")));
        }
    }
    false
}

#[actix_web::test]
async fn the_manuals_links_end_with_links_to_the_products_that_they_open() {
    let rig = Rig::with(ESTATE);
    let products = |page: &Reply| {
        Vec::from_iter(
            ways_onward(&page.body).into_iter().filter(|it| !it.starts_with("/sitepass/")),
        )
    };
    let browser = rig.browser(HOME);
    let after_card = settle(&browser, browser.show_card("port", "777").await).await;
    assert_eq!(products(&after_card), ["/atlas/", "/lab/"]);
    assert_eq!(products(&set_up(&rig.browser(HOME), &[("new_name", "wren")]).await), ["/atlas/"]);
    let browser = rig.browser(HOME);
    assert_eq!(products(&settle(&browser, browser.install().await).await), ["/atlas/", "/lab/"]);
}

#[actix_web::test]
async fn an_account_that_does_not_open_a_product_can_be_changed_for_another() {
    let rig = Site::federated("").start(&saml::estate()).unwrap();
    let browser = rig.browser(HOME);
    let is_forced = async |url: &str| {
        let away = settle(&browser, browser.get(url).await).await;
        let request = sitepass_testing::saml::redirected(away.header("location"), "SAMLRequest");
        request.contains("ForceAuthn=\"true\"")
    };
    let not_covered = browser.sign_in_at(UNI, &[(AFFILIATION, "alum@north.example")]).await;
    let again = link(&not_covered, "/sitepass/login");
    assert!(is_forced(&again).await);
    assert_eq!(
        parameter(&format!("https://publisher.example{again}"), "return"),
        "/atlas/deep?a=1"
    );

    browser.sign_in_at(UNI, STUDENT).await;
    assert!(is_forced(&link(&browser.get("/lab/").await, "/sitepass/switch")).await);
}

#[actix_web::test]
async fn a_member_signs_out_of_a_paid_pass_and_has_it_back_for_nothing() {
    let shop = Shop::open();
    let browser = shop.rig.browser(HOME);
    let order = SignedOrder::new(&shop, &browser, "1").await;
    order.pay(&shop, &browser).await;
    link(&browser.get("/sitepass/who").await, "/sitepass/sign-out");
    browser.get("/sitepass/sign-out").await.shows("To get it back");
    let signed_out = browser.post("sign-out", &[]).await;
    assert!(!signed_out.body.contains("network"), "{signed_out:?}");

    // Whoever uses the browser next gets it neither from the order's page nor from the offer.
    order.page(&shop, &browser).await.shows("You signed out of this pass");
    assert_eq!(browser.get("/sitepass/membership?return=/atlas/").await.status, 200);
    assert_eq!(browser.read("atlas").await, "unidentified");

    let form = [("instrument", &*shop.instrument("2", "50%")), ("return", "/atlas/")];
    shop.follow(&browser, browser.post("membership", &form).await).await;
    assert_eq!((&*browser.read("atlas").await, shop.ledger()), ("medics", vec![true]));
}

#[actix_web::test]
async fn only_a_browser_that_drops_a_cookie_is_told_that_cookies_are_off() {
    const FROM: &str = "https://publisher.example/atlas/";
    let rig = Rig::configured(ESTATE, "roaming_days = 0");
    let laptop = rig.browser(CAMPUS);
    assert_eq!(laptop.read("atlas").await, "high");
    laptop.address.set(HOME);
    let check = laptop.follow(FROM, "/atlas/next").await.header("location").to_owned();
    assert_eq!(laptop.get(&check).await.header("location"), "/atlas/next");
    let page = laptop.follow(FROM, "/atlas/next").await;
    assert!(page.status == 401 && !page.body.contains("ookies"), "{page:?}");

    assert_eq!(rig.browser(HOME).get(&check).await.shows("ookies").status, 403);
}

#[actix_web::test]
async fn a_workstation_works_only_while_it_opens_something() {
    let rig =
        Rig::with(&format!("{ESTATE}\nmethods customer_id=port, kind=ip, value=198.18.0.0/16"));
    let browser = rig.browser(HOME);
    browser.install().await;
    for (from, to, state) in [
        ("name=Lakeside High", "name=Lakeside High, suspended=true", "access is on hold"),
        ("id=A, payer_id=high", "id=A, payer_id=high, suspended=true", "access is on hold"),
        ("start=2026-01-01", "start=2027-01-01", "no subscription is running"),
        ("recipients agreement_id=A, customer_id=high", "", "no subscription is running"),
    ] {
        rig.change(from, to);
        for address in [HOME, CAMPUS] {
            browser.address.set(address);
            browser.get("/sitepass/workstation").await.shows(state);
        }
    }
}

#[actix_web::test]
async fn only_its_own_sites_password_removes_a_workstation_unless_that_is_withdrawn() {
    let other = "methods customer_id=port, kind=cookie_password, value=clerk, secret=of the port";
    let rig = Rig::with(&format!("{ESTATE}\n{other}"));
    let browser = rig.browser(HOME);
    browser.install().await;
    let page = browser.get("/sitepass/workstation").await;
    let mark = page.after("name=\"remove\" value=\"");
    let remove = async |browser: &Browser<'_>, name: &str, password: &str| {
        let form = [("remove", mark), ("username", name), ("password", password)];
        let status = browser.post("workstation", &form).await.status;
        (status, browser.cookies.borrow().contains_key("sitepass_workstation"))
    };
    for (name, password) in [("", ""), ("pupil", "open sesame"), ("clerk", "of the port")] {
        assert_eq!(remove(&browser, name, password).await, (401, true), "{name}");
    }
    assert_eq!(remove(&browser.clone(), "admin", "set me up").await, (303, false));
    rig.change("secret=set me up", "secret=set me up, proxy_network=filter");
    assert_eq!(remove(&browser, "admin", "wrong").await, (401, true));
    assert_eq!(remove(&browser.clone(), "admin", "set me up").await, (303, false));
    rig.change("secret=set me up", "secret=new");
    assert_eq!(remove(&browser, "", "").await, (303, false));
}
