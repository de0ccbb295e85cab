//! What a member is told on the way to a pass, while they have it, and after signing out.

use std::time::Duration;

use crate::payments::SignedOrder;
use crate::payments::shop::Shop;
use crate::rig::{Browser, HOME, Reply};

/// What a page says outside its footer.
fn main_of(page: &Reply) -> &str {
    page.body.split("<footer>").next().unwrap()
}

async fn with_pass(shop: &Shop) -> Browser<'_> {
    let browser = shop.rig.browser(HOME);
    SignedOrder::new(shop, &browser, "1").await.pay(shop, &browser).await;
    browser
}

#[actix_web::test]
async fn one_organisation_is_a_button_and_one_offer_is_no_choice() {
    let shop = Shop::open();
    let browser = shop.rig.browser(HOME);
    let page = browser.get("/sitepass/membership?return=/atlas/").await;
    page.shows("<a class=\"button\" href=\"/sitepass/membership/ask?");
    let page = shop.present(&browser, &shop.instrument("1", "50%")).await;
    page.shows("gives you this offer").shows("Get the pass");
    assert!(!page.body.contains("The best offer") && !page.body.contains("radio"), "{page:?}");
}

#[actix_web::test]
async fn an_orders_id_is_only_for_support() {
    let shop = Shop::open();
    let browser = shop.rig.browser(HOME);
    let order = SignedOrder::new(&shop, &browser, "1").await;
    let ([(_, id), _], page) = (order.form(), order.pay(&shop, &browser).await);
    assert!(!main_of(page.shows(&format!("<code>{id}</code>"))).contains(id), "{page:?}");
}

#[actix_web::test]
async fn a_member_is_told_what_their_pass_is_for() {
    let shop = Shop::open();
    let browser = with_pass(&shop).await;
    let page = browser.get("/lab/").await;
    page.shows("pass is only for Atlas. To read Lab, sign in another way.");
    assert_eq!((page.status, page.header("x-sitepass-reason")), (403, "not_subscribed"));
    assert!(!page.body.contains("librarian"), "{page:?}");
}

#[actix_web::test]
async fn a_member_who_has_paid_is_not_offered_the_pass_again_until_it_runs_out() {
    let shop = Shop::open();
    let browser = with_pass(&shop).await;
    shop.rig.wait(Duration::from_hours(4));
    let page = shop.present(&browser, &shop.instrument("2", "50%")).await;
    page.shows("You already have a pass").shows("Continue to Atlas");

    browser.post("sign-out", &[]).await;
    let page = shop.present(&browser, &shop.instrument("3", "50%")).await;
    page.shows("You already have a pass").shows("have 20 hours left").shows("Use my pass");
    assert!(!page.body.contains("USD"), "{page:?}");
    assert_eq!(browser.read("atlas").await, "unidentified");
    let form = [("instrument", page.after("name=\"instrument\" value=\"")), ("return", "/atlas/")];
    shop.follow(&browser, browser.post("membership", &form).await).await;
    assert_eq!((&*browser.read("atlas").await, shop.ledger()), ("medics", vec![true]));

    shop.rig.wait(Duration::from_hours(20));
    shop.present(&browser, &shop.instrument("4", "50%")).await.shows("Get the pass");
}

#[actix_web::test]
async fn a_member_who_signs_out_has_no_seat_and_is_offered_to_sign_in_again() {
    let shop = Shop::open();
    let browser = with_pass(&shop).await;
    let page = browser.get("/sitepass/sign-out").await;
    assert!(!page.shows("pass stops working").body.contains("seat"), "{page:?}");
    let page = browser.post("sign-out", &[("return", "/atlas/")]).await;
    page.shows("To read Atlas in this browser, sign in again.").shows(">Sign in again</a>");
    assert!(!page.body.contains("close this window"), "{page:?}");
}
