//! Paying for a pass, and collecting it.

use actix_web::http::StatusCode;
use serde::{Deserialize, Serialize};
use sitepass_resolver::pass::Pass;
use sitepass_web::Page;
use sitepass_wording::{Key, key, titled};

use super::order::{Order, State};
use super::stored::with_store;
use super::{bank, orders};
use crate::federated::Context;
use crate::federation::Federation;
use crate::handler::{Call, Outcome, Reply, Screen, return_address};
use crate::session::{CookieId, CookieKind};
use crate::time::utc;

#[derive(Serialize)]
struct OrderPage<'a> {
    text: Key,
    order: &'a str,
    /// Where to pay for it.
    wallet: Option<String>,
    is_waiting: bool,
    is_paid: bool,
}

impl Page for OrderPage<'_> {
    const TEMPLATE: &'static str = "order";
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct PaymentForm {
    order: String,
    /// Blank if the buyer cancelled.
    instructions: String,
}

fn unknown() -> Reply {
    Reply::message(StatusCode::NOT_FOUND, titled!("no_order"))
}

/// Where the buyer signs for an order.
pub(super) fn wallet_url(call: &Call, federation: &Federation, order: &Order) -> String {
    let description = format!("{}, {} h", call.product_name().unwrap_or_default(), order.hours);
    bank::wallet_url(&call.gateway, federation, &order.payment, &description)
}

/// Takes the sealed instructions that a wallet posts, without the visitor's cookies.
pub(super) async fn pay(call: &mut Call) -> Outcome {
    let PaymentForm { order, instructions } = call.fields();
    let paid = with_store(call, move |Context { gateway, visitor, .. }| {
        Ok(orders::pay(gateway, visitor, &order, &instructions)?)
    });
    Ok(Reply::Redirect(paid.await?.ok_or_else(unknown)?.url()))
}

/// How an order stands. A paid one gives its pass to the browser that made it, or to the first that asks.
pub(super) async fn show(call: &mut Call) -> Outcome {
    let (federation, id) = (call.federation()?, call.form.get("id").to_owned());
    let browser = returned_cookie(call, &id)?;
    let order = with_store(call, move |Context { gateway, visitor, .. }| {
        // If it waits for the bank, this asks again.
        orders::pay(gateway, visitor, &id, "")?;
        Ok(orders::change(gateway, &id, |state| {
            if let State::Paid { collected, .. } = state {
                collected.get_or_insert((visitor.now, browser));
            }
        })?)
    });
    let order = order.await?.ok_or_else(unknown)?;
    call.return_to(Some(order.target.clone()));
    let until = collect(call, &order, browser);
    let (status, words, details) = match &order.state {
        State::Open => (StatusCode::OK, titled!("order_open"), None),
        State::Sent(..) => (StatusCode::ACCEPTED, titled!("order_waiting"), None),
        State::Lapsed => (StatusCode::GONE, titled!("order_lapsed"), None),
        State::Declined(why) => {
            (StatusCode::PAYMENT_REQUIRED, titled!("order_declined"), Some(why))
        }
        State::Paid { .. } if until.is_some() => (StatusCode::OK, titled!("order_paid"), None),
        State::Paid { .. }
            if order.is_live(call.visitor.now) && call.visitor.has_put_away(&order.pass) =>
        {
            (StatusCode::OK, titled!("order_put_away"), None)
        }
        State::Paid { .. } => (StatusCode::FORBIDDEN, titled!("order_over"), None),
    };
    let page = OrderPage {
        text: words.text,
        order: &order.payment.order,
        wallet: (order.state == State::Open).then(|| wallet_url(call, &federation, &order)),
        is_waiting: matches!(order.state, State::Sent(..)),
        is_paid: until.is_some(),
    };
    let language = call.language();
    let price =
        format!("{}\u{A0}{}", language.amount(&order.payment.amount), order.payment.currency);
    let time_left = until.map(|second| language.span(second.abs_diff(call.visitor.now)));
    // A publisher's own words may still give the time.
    let until = until.map(|second| utc(second).format("%Y-%m-%d %H:%M UTC").to_string());
    let why = details.map(|why| sitepass_web::sentence(why)).unwrap_or_default();
    let screen = Screen::new(status, words.title, page)
        .with_detail(key!("order_number"), &order.payment.order)
        .with_detail(key!("support_problem"), why)
        .with_value("time_left", time_left);
    Ok(screen.with_value("price", Some(price)).with_value("until", until).into())
}

/// The id of the cookie for passes. A pass is given only for one that has come back, so that none is
/// lost with an answer. A browser without one gets it, and is sent here again.
fn returned_cookie(call: &mut Call, order: &str) -> Result<CookieId, Reply> {
    match call.visitor.cookie(CookieKind::Bought) {
        Some(cookie) => Ok(cookie.id),
        None if call.form.get("again").is_empty() => {
            call.gateway.sessions.change_cookie(&mut call.visitor, CookieKind::Bought, |_| {});
            let given = [("id", order), ("again", "true")];
            Err(Reply::Redirect(return_address::link("/sitepass/membership/order", &given, None)))
        }
        None => Err(Reply::cookies_off()),
    }
}

/// Gives `browser` the pass of a paid order, if it may have it, and tells when that ends.
fn collect(call: &mut Call, order: &Order, browser: CookieId) -> Option<i64> {
    let State::Paid { collected: Some((since, first)), .. } = order.state else { return None };
    let is_own =
        [first, order.holder].contains(&browser) && !call.visitor.has_put_away(&order.pass);
    let until = order.ends_at().filter(|&until| is_own && call.visitor.now < until)?;
    let pass = Pass { since, ..order.pass };
    if !call.visitor.passes().contains(&pass) {
        call.gateway.sign_in(&mut call.visitor, CookieKind::Bought, pass, until);
    }
    Some(until)
}
