//! Every one of individuals' forms, sent twice over. A route that takes a `POST` must have a case here.

use std::cell::RefCell;
use std::collections::BTreeSet;

use actix_web::test::TestRequest;
use futures_util::future::join;
use sitepass_portal::Individuals;
use sitepass_testing::html::hidden_fields;

use crate::browser::{Browser, EMAIL, Fields, NAME, PASSWORD, Page};
use crate::licence::become_resident;
use crate::network::Network;
use crate::provider::{AGREE, news};
use crate::site::Site;

/// Programs call these, and no page of ours has a form for them. An authorization request only redirects.
const FOR_PROGRAMS: [&str; 5] =
    ["/oidc/token", "/oidc/userinfo", "/oidc/authorize", "/id/membership/rules", "/hub/profiles"];

/// How a request comes to be sent twice.
#[derive(Debug, Clone, Copy)]
enum How {
    /// The browser drops the first answer, with its cookies.
    DoubleClick,
    /// The same, while the first is still being answered.
    AtOnce,
    /// The browser has had the first answer.
    Reload,
}

struct Twice {
    how: How,
    sent: RefCell<BTreeSet<String>>,
}

impl Twice {
    /// Sends the form of `page` whose action is `path`, and follows its answer.
    async fn submit(
        &self,
        browser: &mut Browser<'_>,
        page: &Page,
        path: &str,
        typed: Fields<'_>,
    ) -> Page {
        self.sent.borrow_mut().insert(format!("POST {path}"));
        let typed = typed.iter().map(|&(name, text)| (name.into(), text.into()));
        let form = Vec::from_iter(hidden_fields(&page.body, path).into_iter().chain(typed));
        let url = url::Url::parse(&page.url).unwrap().join(path).unwrap();
        self.send(browser, url.as_str(), || TestRequest::post().set_form(&form)).await
    }

    async fn send(
        &self,
        browser: &mut Browser<'_>,
        url: &str,
        request: impl Fn() -> TestRequest,
    ) -> Page {
        let mut dropping = browser.clone();
        let (first, second) = match self.how {
            How::DoubleClick => {
                (dropping.send(request(), url).await, browser.send(request(), url).await)
            }
            How::AtOnce => join(dropping.send(request(), url), browser.send(request(), url)).await,
            How::Reload => (browser.send(request(), url).await, browser.send(request(), url).await),
        };
        let shown = |it: &Page| {
            let headers = ["location", "set-cookie"].map(|name| it.header(name).to_owned());
            (it.status, headers, it.body.clone())
        };
        assert_eq!(shown(&first), shown(&second), "{url}, {:?}", self.how);
        browser.follow(second).await
    }
}

#[actix_web::test]
async fn a_double_click_does_everything_once() {
    every_form(How::DoubleClick).await;
}

#[actix_web::test]
async fn two_requests_at_once_do_everything_once() {
    every_form(How::AtOnce).await;
}

#[actix_web::test]
async fn a_reload_does_nothing_again() {
    every_form(How::Reload).await;
}

async fn every_form(how: How) {
    let twice = Twice { how, sent: RefCell::default() };
    from_registering_to_erasure(&twice).await;
    a_service_and_a_reminder(&twice).await;
    through_a_hub(&twice).await;
    let mut untested = Individuals::page_routes();
    untested.retain(|route| {
        route.starts_with("POST ")
            && !twice.sent.borrow().contains(route)
            && !FOR_PROGRAMS.iter().any(|path| route.ends_with(path))
    });
    assert_eq!(untested, [""; 0], "send each of these twice");
}

/// [`Site::receive`] fails unless exactly one message waits.
async fn from_registering_to_erasure(twice: &Twice) {
    let site = Site::with("").await;
    let browser = &mut Browser::of(&[&site]);
    for path in ["/id/register", "/id/forgot"] {
        let page = browser.get(path).await;
        twice.submit(browser, &page, path, &[("email", EMAIL)]).await;
        let page = browser.get(&site.receive_link()).await;
        let typed = [("full_name", NAME), ("password", PASSWORD)];
        assert_eq!(twice.submit(browser, &page, "/id/link", &typed).await.url, site.url("/id"));
    }
    let page = browser.get("/id").await;
    let page = twice.submit(browser, &page, "/id/sign-out", &[]).await;
    let typed = [("email", EMAIL), ("password", PASSWORD)];
    let page = twice.submit(browser, &page, "/id/sign-in", &typed).await;

    let mut page =
        twice.submit(browser, &page, "/id", &[("do", "terms"), ("accept", "true")]).await;
    let address =
        [("addressee", NAME), ("street", "Weg 1"), ("postcode", "3011"), ("town", "Bern")];
    page =
        twice.submit(browser, &page, "/id", &[&address[..], &[("do", "address")]].concat()).await;
    page = twice.submit(browser, &page, "/id", &[("do", "mobile"), ("mobile", "0791234567")]).await;
    let text = site.receive("text");
    page = twice.submit(browser, &page, "/id", &[("do", "text_code"), ("code", &text[..6])]).await;
    assert_eq!(page.status, 200);
    // Five wrong tries would spend the code.
    for _ in 0..4 {
        page = twice.submit(browser, &page, "/id", &[("do", "letter_code"), ("code", "x")]).await;
    }
    let letter = site.receive("letter");
    let code = letter.lines().find(|line| line.len() == 9).unwrap();
    page = twice.submit(browser, &page, "/id", &[("do", "letter_code"), ("code", code)]).await;
    page.assert_says(200, "verdict allowed");
    assert_eq!(twice.submit(browser, &page, "/id", &[("do", "withdraw")]).await.status, 200);

    let page = browser.get("/id/data").await;
    let erased =
        twice.submit(browser, &page, "/id/data", &[("do", "erase"), ("password", PASSWORD)]).await;
    erased.assert_says(200, "erased");
}

async fn a_service_and_a_reminder(twice: &Twice) {
    let site = Site::with("").await;
    let (client, browser) = (news(&site), &mut Browser::of(&[&site]));
    browser.register().await;
    become_resident(browser, &site).await;
    let consent = browser.get(&client.sign_in_url("")).await;
    client.claims(&twice.submit(browser, &consent, "/id/continue", &AGREE).await).await;
    assert_eq!(browser.get("/id/data.json").await.json()["sign_ins"].as_array().unwrap().len(), 1);

    site.wait(366 * 86_400);
    site.identity.accounts().maintain(site.now(), &mut rand::rng()).unwrap();
    let page = browser.get(&site.receive_link()).await;
    assert_eq!(twice.submit(browser, &page, "/id/keep", &[]).await.status, 200);
}

async fn through_a_hub(twice: &Twice) {
    let network = Network::start().await;
    let (site, (mut browser, _)) = (network.site("202"), network.reader().await);
    let browser = &mut browser;
    let page = browser.get(&site.sign_in_url("&prompt=select_account")).await;
    site.claims(&twice.submit(browser, &page, "/hub/start", &[("home", "101")]).await).await;
    let back = network.way_back(browser, &site).await;
    site.claims(&twice.send(browser, &back, TestRequest::get).await).await;

    let page = browser.get("/id/network").await;
    assert_eq!(
        twice.submit(browser, &page, "/id/network", &[("do", "unlink_all")]).await.status,
        200
    );
}

#[actix_web::test]
async fn another_site_cannot_have_a_sign_in_repeated_in_a_readers_browser() {
    let site = Site::with("").await;
    Browser::of(&[&site]).register().await;
    let mut own = Browser::of(&[&site]);
    let mut form = hidden_fields(&own.get("/id").await.body, "/id/sign-in");
    form.extend([("email".into(), EMAIL.into()), ("password".into(), PASSWORD.into())]);
    assert_eq!(own.send(TestRequest::post().set_form(&form), "/id/sign-in").await.status, 303);
    let request =
        TestRequest::post().set_form(&form).insert_header(("Sec-Fetch-Site", "cross-site"));
    let refused = Browser::of(&[&site]).send(request, "/id/sign-in").await;
    assert_eq!((refused.status, refused.header("set-cookie")), (403, ""));
}

#[actix_web::test]
async fn someone_who_is_asked_to_consent_can_use_another_account() {
    let site = Site::with("").await;
    let (client, mut browser) = (news(&site), Browser::of(&[&site]));
    browser.register().await;
    let consent = browser.get(&client.sign_in_url("")).await;
    let ways = sitepass_testing::html::ways_onward(&consent.body);
    let sign_in = browser.get(ways.iter().find(|it| it.starts_with("/id/sign-in")).unwrap()).await;
    assert_eq!(browser.sign_in(&sign_in, PASSWORD).await.title(), consent.title());
}

#[actix_web::test]
async fn a_request_that_has_expired_at_the_hub_leads_back_to_its_site() {
    let network = Network::start().await;
    let (site, mut browser) = (network.site("202"), network.browser());
    let page = browser.get(&site.sign_in_url("")).await;
    network.hub.wait(3 * 3_600);
    let late = browser.submit(&page, "/hub/start", &[("home", "101")]).await;
    late.assert_says(400, "Site 202");
    let home = url::Url::parse(&site.redirect_uri()).unwrap().join("/").unwrap();
    assert_eq!(sitepass_testing::html::ways_onward(&late.body), [home.as_str()]);
}
