//! Members' passes: free ones, and those that are paid for through the reference bank.

pub(crate) mod shop;

use std::time::Duration;

use sitepass_federation::Credential;
use sitepass_testing::saml::{keys, parameter};

use crate::rig::{Browser, HOME, Reply};
use shop::{Link, Shop};

async fn spend(browser: &Browser<'_>, instrument: &str) -> Reply {
    browser.post("membership", &[("instrument", instrument), ("return", "/atlas/")]).await
}

/// An order at half price, which its buyer has signed for.
pub(crate) struct SignedOrder {
    id: String,
    wallet_url: String,
    instructions: String,
}

impl SignedOrder {
    pub(crate) async fn new(shop: &Shop, browser: &Browser<'_>, instrument_id: &str) -> Self {
        Self::at(shop, spend(browser, &shop.instrument(instrument_id, "50%")).await).await
    }

    /// The one whose wallet `reply` leads to.
    pub(crate) async fn at(shop: &Shop, reply: Reply) -> Self {
        let wallet_url = reply.header("location").to_owned();
        let instructions = shop.sign_at(&wallet_url).await;
        Self { id: parameter(&wallet_url, "order"), wallet_url, instructions }
    }

    /// What the wallet posts.
    pub(crate) fn form(&self) -> [(&str, &str); 2] {
        [("order", &self.id), ("instructions", &self.instructions)]
    }

    pub(crate) async fn pay(&self, shop: &Shop, browser: &Browser<'_>) -> Reply {
        shop.post_from_elsewhere(browser, "membership/pay", &self.form()).await
    }

    pub(crate) async fn page(&self, shop: &Shop, browser: &Browser<'_>) -> Reply {
        let reply = browser.get(&format!("/sitepass/membership/order?id={}", self.id)).await;
        shop.follow(browser, reply).await
    }
}

#[actix_web::test]
async fn a_member_fetches_an_instrument_and_spends_it_once_for_a_free_pass() {
    let shop = Shop::open();
    let browser = shop.rig.browser(HOME);
    browser.get("/atlas/").await.shows("Use a membership");
    browser.get("/sitepass/membership?return=/atlas/").await.shows("Medical Society");
    let away = browser.get("/sitepass/membership/ask?organisation=medics&return=/atlas/").await;
    assert!(away.header("location").starts_with("https://medics.example/id/membership?"));

    let (state, instrument) =
        (parameter(away.header("location"), "state"), shop.instrument("1", "100%"));
    let form = [("state", &*state), ("instrument", &*instrument)];
    let choices = shop.post_from_elsewhere(&browser, "membership/present", &form).await;
    choices.shows("Free · 24&nbsp;hours · usually 5.00\u{A0}USD");
    assert_eq!(spend(&browser, &instrument).await.header("location"), "/atlas/");
    assert_eq!(browser.read("atlas").await, "medics");
    browser.get("/sitepass/who").await.shows("By a member");

    let other = shop.rig.browser(HOME);
    assert_eq!(spend(&other, &instrument).await.shows("has been used").status, 403);
    assert_eq!(spend(&other, "forged").await.shows("has been altered").status, 403);
    assert_eq!(other.read("atlas").await, "unidentified");
    assert_eq!(shop.ledger(), [false; 0]);
}

#[actix_web::test]
async fn a_paid_order_gives_a_pass_for_its_hours_and_is_booked() {
    let shop = Shop::open();
    let browser = shop.rig.browser(HOME);
    let order = SignedOrder::new(&shop, &browser, "1").await;
    assert_eq!(parameter(&order.wallet_url, "amount"), "2.50");
    order.page(&shop, &browser).await.shows("Nothing has been paid");
    assert_eq!(browser.read("atlas").await, "unidentified");

    let page = order.pay(&shop, &browser).await;
    page.shows("You paid 2.50\u{A0}USD. This browser can use Atlas for 24 hours from now.");
    assert_eq!(browser.read("atlas").await, "medics");
    let sales = shop.sales().await;
    assert_eq!((sales.len(), &sales[0]["id"]), (1, &order.id.clone().into()));
    assert_eq!(sales[0]["amount"], "2.50");

    let stranger = shop.rig.browser(HOME);
    assert_eq!(order.page(&shop, &stranger).await.shows("in another browser").status, 403);
    assert_eq!(stranger.read("atlas").await, "unidentified");
    shop.rig.wait_days(1);
    assert_eq!(browser.read("atlas").await, "unidentified");
}

#[actix_web::test]
async fn a_repeated_payment_is_charged_and_booked_once() {
    let shop = Shop::open();
    let browser = shop.rig.browser(HOME);
    let order = SignedOrder::new(&shop, &browser, "1").await;
    let second = SignedOrder::new(&shop, &browser, "2").await;
    for _ in 0..2 {
        order.pay(&shop, &browser).await.shows("You have a pass");
        assert_eq!(shop.sales().await.len(), 1);
    }
    assert_eq!(second.pay(&shop, &browser).await.shows("has lapsed").status, 410);
    assert_eq!(shop.ledger(), [true]);
}

#[actix_web::test]
async fn a_refused_payment_gives_nothing_and_stays_refused() {
    let shop = Shop::open();
    let browser = shop.rig.browser(HOME);
    let mut order = SignedOrder::new(&shop, &browser, "1").await;
    let for_less = shop.sign_at(&order.wallet_url.replace("amount=2.50", "amount=0.01")).await;
    let right = std::mem::replace(&mut order.instructions, for_less);
    assert_eq!(order.pay(&shop, &browser).await.shows("signed for another amount").status, 402);

    order.instructions = right;
    assert_eq!(order.pay(&shop, &browser).await.status, 402);
    assert_eq!(browser.read("atlas").await, "unidentified");
    assert_eq!((shop.ledger(), shop.sales().await.len()), (vec![false], 0));
}

#[actix_web::test]
async fn an_unanswered_payment_waits_and_any_gateway_finishes_it() {
    for (fault, ledger) in [(Link::Down, &[][..]), (Link::LosingAnswers, &[true])] {
        let shop = Shop::open();
        let browser = shop.rig.browser(HOME);
        let order = SignedOrder::new(&shop, &browser, "1").await;
        shop.set_link(fault);
        assert_eq!(order.pay(&shop, &browser).await.shows("Do not pay again").status, 202);
        assert_eq!(browser.read("atlas").await, "unidentified");
        assert_eq!((&shop.ledger()[..], shop.sales().await.len()), (ledger, 0));

        // The buyer has left, so the order is settled in the background.
        shop.set_link(Link::Working);
        shop.rig.wait(Duration::from_secs(10));
        assert_eq!((shop.sales().await.len(), shop.ledger()), (1, vec![true]));
        let other = shop.second_gateway();
        let browser = Browser { rig: &other, ..browser };
        let offer = browser.get("/sitepass/membership?return=/atlas/").await;
        shop.follow(&browser, offer).await.shows("You have a pass");
        assert_eq!(browser.read("atlas").await, "medics");
    }
}

#[actix_web::test]
async fn an_answer_that_the_banks_keys_did_not_sign_gives_nothing() {
    let other = Credential::from_pem(&format!("{}{}", keys(0).key, keys(0).certificate)).unwrap();
    let other_keys = Credential::key_set(&[other]).unwrap();
    let shop = Shop::trusting(|_| other_keys.clone());
    let browser = shop.rig.browser(HOME);
    let order = SignedOrder::new(&shop, &browser, "1").await;
    assert_eq!(order.pay(&shop, &browser).await.status, 202);
    assert_eq!(shop.ledger(), [true]);
    assert_eq!(browser.read("atlas").await, "unidentified");
}

#[actix_web::test]
async fn an_old_or_unknown_order_never_reaches_the_bank() {
    let shop = Shop::open();
    let browser = shop.rig.browser(HOME);
    let mut order = SignedOrder::new(&shop, &browser, "1").await;
    shop.rig.wait(Duration::from_mins(30));
    assert_eq!(order.pay(&shop, &browser).await.shows("has lapsed").status, 410);
    order.id = "other".into();
    assert_eq!(order.pay(&shop, &browser).await.shows("no such order").status, 404);
    assert_eq!(shop.ledger(), [false; 0]);
}
