//! A member's way to a pass.

use super::{Twice, sign_ins};
use crate::payments::SignedOrder;
use crate::payments::shop::{Shop, ask};
use crate::rig::{Browser, HOME, Reply};

async fn spend(twice: &Twice, shop: &Shop, browser: &Browser<'_>, discount: &str) -> Reply {
    let instrument = shop.instrument("1", discount);
    let page = shop.present(browser, &instrument).await;
    twice.submit(browser, &page, "/sitepass/membership", &[("instrument", &instrument)]).await
}

pub(super) async fn an_instrument_is_presented(twice: &Twice) {
    let shop = Shop::open();
    let browser = shop.rig.browser(HOME);
    let form = [("state", &*ask(&browser).await), ("instrument", &*shop.instrument("1", "100%"))];
    let reply = twice.post_from_elsewhere(&shop.rig, "/sitepass/membership/present", &form).await;
    assert_eq!(shop.follow(&browser, reply).await.body.matches("name=\"instrument\"").count(), 1);
}

pub(super) async fn a_free_pass_is_kept(twice: &Twice) {
    let shop = Shop::open();
    let browser = shop.rig.browser(HOME);
    assert_eq!(spend(twice, &shop, &browser, "100%").await.header("location"), "/atlas/");
    assert_eq!((&*browser.read("atlas").await, sign_ins(&shop.rig)), ("medics", 1));
}

pub(super) async fn one_order_is_made(twice: &Twice) {
    let shop = Shop::open();
    let browser = shop.rig.browser(HOME);
    let order = SignedOrder::at(&shop, spend(twice, &shop, &browser, "50%").await).await;
    order.pay(&shop, &browser).await;
    assert_eq!((&*browser.read("atlas").await, shop.ledger()), ("medics", vec![true]));
}

pub(super) async fn an_order_is_charged_once(twice: &Twice) {
    let shop = Shop::open();
    let browser = shop.rig.browser(HOME);
    let order = SignedOrder::new(&shop, &browser, "1").await;
    let reply =
        twice.post_from_elsewhere(&shop.rig, "/sitepass/membership/pay", &order.form()).await;
    shop.follow(&browser, reply).await;
    assert_eq!((&*browser.read("atlas").await, shop.ledger()), ("medics", vec![true]));
    assert_eq!(shop.sales().await.len(), 1);
}
