//! Every form for readers, sent twice over. A route that takes a `POST` must have a case here.

mod courses;
mod going_back;
mod members;
mod providers;
mod signing_in;

use std::cell::Cell;
use std::collections::BTreeSet;

use actix_web::test::TestRequest;
use futures_util::future::{LocalBoxFuture, join};
use sitepass_gateway::Gateway;
use sitepass_testing::html::hidden_fields;

use crate::rig::{Browser, Reply, Rig};

type Case = for<'a> fn(&'a Twice) -> LocalBoxFuture<'a, ()>;

/// Declares the cases of each route, and a test for each.
macro_rules! cases {
    ($($route:literal => $module:ident::$case:ident,)*) => {
        const ROUTES_WITH_CASES: &[&str] = &[$($route),*];
        $(
            #[actix_web::test]
            async fn $case() {
                Twice::run($route, |twice| Box::pin($module::$case(twice))).await;
            }
        )*
    };
}

cases! {
    "POST /sign-in" => signing_in::a_password_signs_in_once,
    "POST /sign-in" => signing_in::a_wrong_password_is_one_guess,
    "POST /card" => signing_in::a_card_signs_in_once,
    "POST /card-pin" => signing_in::a_pin_reaches_its_library_once,
    "POST /workstation" => signing_in::a_workstation_is_installed_and_removed,
    "POST /remote" => signing_in::a_remote_account_keeps_its_password,
    "POST /remote" => signing_in::a_remote_account_is_renewed_once,
    "POST /link" => signing_in::a_link_signs_in_again,
    "POST /continue" => signing_in::the_stop_on_the_way_leads_on,
    "POST /sign-out" => signing_in::a_sign_out_still_holds_its_link_back,
    "POST /sign-out" => providers::a_sign_out_still_offers_that_at_the_provider,
    "POST /saml/consume" => providers::a_saml_response_signs_in,
    "GET /oidc/{provider:.+}" => providers::an_openid_code_is_redeemed_once,
    "GET /signed-in" => providers::an_arrival_reaches_its_session,
    "GET /signed-in" => providers::an_account_that_is_not_covered_is_told_so,
    "POST /lti/login" => courses::a_launch_starts,
    "POST /lti/launch" => courses::a_launch_signs_in_once,
    "POST /details" => providers::details_are_kept,
    "POST /membership/present" => members::an_instrument_is_presented,
    "POST /membership" => members::a_free_pass_is_kept,
    "POST /membership" => members::one_order_is_made,
    "POST /membership/pay" => members::an_order_is_charged_once,
}

#[test]
fn every_route_that_takes_a_post_has_a_case() {
    let (all, tested) = (Gateway::page_routes(), BTreeSet::from_iter(ROUTES_WITH_CASES));
    let posts = all.iter().filter(|route| route.starts_with("POST "));
    let untested = Vec::from_iter(posts.filter(|route| !tested.contains(&route.as_str())));
    assert_eq!(untested, [""; 0], "add a case for each of these");
    assert!(tested.iter().all(|route| all.iter().any(|it| it == *route)), "{all:?}");
}

/// How a request comes to be sent twice.
#[derive(Debug, Clone, Copy)]
enum How {
    /// The browser drops the first answer with its cookies, and the second reaches another gateway.
    DoubleClick,
    /// The same, while the first is still being answered.
    AtOnce,
    /// The browser has had the first answer.
    Reload,
}

/// Sends the request that a case is about.
pub(crate) struct Twice {
    how: How,
    route: &'static str,
    has_sent: Cell<bool>,
}

impl Twice {
    async fn run(route: &'static str, case: Case) {
        for how in [How::DoubleClick, How::AtOnce, How::Reload] {
            // The harness shows this only if the test fails.
            println!("{how:?}");
            let twice = Self { how, route, has_sent: false.into() };
            case(&twice).await;
            assert!(twice.has_sent.get(), "the case sent nothing twice");
        }
    }

    /// Sends the form of `page` that posts to `url`, with its hidden fields and those that are `typed`.
    pub(crate) async fn submit(
        &self,
        browser: &Browser<'_>,
        page: &Reply,
        url: &str,
        typed: &[(&str, &str)],
    ) -> Reply {
        let form = filled(page, url, typed);
        assert!(form.iter().any(|(name, _)| name == "page_id"), "start the form with `_form`");
        self.send(browser, url, || TestRequest::post().set_form(&form)).await
    }

    /// Sends a form as another site's page does, without cookies.
    pub(crate) async fn post_from_elsewhere(
        &self,
        rig: &Rig,
        url: &str,
        form: &[(&str, &str)],
    ) -> Reply {
        let request =
            || TestRequest::post().insert_header(("Sec-Fetch-Site", "cross-site")).set_form(form);
        self.send(&rig.browser(crate::rig::HOME), url, request).await
    }

    /// Gives the second answer, which must be the same as the first.
    pub(crate) async fn send(
        &self,
        browser: &Browser<'_>,
        url: &str,
        request: impl Fn() -> TestRequest,
    ) -> Reply {
        let (first, second) = self.both_answers(browser, url, request).await;
        let shown = |it: &Reply| (it.status, it.header("location").to_owned(), it.body.clone());
        assert_eq!(shown(&first), shown(&second));
        second
    }

    /// For a request that is answered afresh each time.
    pub(crate) async fn both_answers(
        &self,
        browser: &Browser<'_>,
        url: &str,
        request: impl Fn() -> TestRequest,
    ) -> (Reply, Reply) {
        let own_path = self.route.split([' ', '{']).nth(1).unwrap();
        assert!(url.starts_with(&format!("/sitepass{own_path}")), "{url} is not {}", self.route);
        self.has_sent.set(true);
        let other = browser.rig.site.start_another();
        let dropping = other.browser(browser.address.get());
        dropping.cookies.replace(browser.cookies.borrow().clone());
        let (one, two) = (request().uri(url), request().uri(url));
        let answers = match self.how {
            How::DoubleClick => {
                let first = dropping.send(one).await;
                browser.rig.gateway.tend();
                (first, browser.send(two).await)
            }
            How::AtOnce => join(dropping.send(one), browser.send(two)).await,
            How::Reload => (browser.send(one).await, browser.send(two).await),
        };
        other.gateway.write_usage(true);
        answers
    }
}

/// What a browser sends for the form of `page` that posts to `url`.
pub(crate) fn filled(page: &Reply, url: &str, typed: &[(&str, &str)]) -> Vec<(String, String)> {
    let typed = typed.iter().map(|&(name, text)| (name.into(), text.into()));
    hidden_fields(&page.body, url).into_iter().chain(typed).collect()
}

/// How many sign-ins have been recorded.
pub(crate) fn sign_ins(rig: &Rig) -> usize {
    rig.spooled().matches("\"sign_in\"").count()
}
