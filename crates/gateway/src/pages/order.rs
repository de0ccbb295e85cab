//! Paying for a pass, and collecting it.

use actix_web::http::StatusCode;
use serde_json::json;
use sitepass_domain::Moment;
use sitepass_resolver::pass::Pass;

use super::membership::stored;
use super::{Call, Reply, return_address};
use crate::cookies::Kind;
use crate::federated::Federated;
use crate::orders::{Order, State};

fn unknown() -> Reply {
    Reply::message(StatusCode::NOT_FOUND, "no_order")
}

/// To an order's own page, on the host whose cookie will hold its pass.
pub(super) fn go_to(order: &Order) -> Reply {
    Reply::Redirect(format!(
        "{}/sitepass/membership/order?id={}",
        order.origin, order.payment.order
    ))
}

/// Where the buyer signs for an order.
pub(super) fn wallet_url(
    call: &Call<'_>,
    federated: &Federated,
    Order { payment, hours, .. }: &Order,
) -> String {
    let (merchant, description) = (
        federated.merchant_id(),
        format!("{}, {hours} h", call.product_name().unwrap_or_default()),
    );
    let given = [
        ("merchant", &*merchant),
        ("order", &payment.order),
        ("amount", &payment.amount),
        ("currency", &payment.currency),
        ("description", &description),
    ];
    return_address::link(call.gateway.bank.as_ref().map_or("", |it| &it.wallet_url), &given, None)
}

/// Takes the sealed instructions that a wallet posts, without the visitor's cookies.
pub(super) async fn pay(call: &Call<'_>) -> Result<Reply, Reply> {
    let [id, instructions] = ["order", "instructions"].map(|name| call.field(name).to_owned());
    Ok(go_to(
        &stored(call, move |gateway, visitor| gateway.pay(&id, &instructions, visitor))
            .await?
            .ok_or_else(unknown)?,
    ))
}

/// How an order stands. A paid one gives its pass to the browser that made it, or to the first that asks.
pub(super) async fn show(call: &mut Call<'_>, federated: &Federated) -> Result<Reply, Reply> {
    let (id, had) =
        (call.field("id").to_owned(), call.visitor.cookie(Kind::Bought).map(|it| it.id));
    // The pass is given only for a cookie that has come back, so that none is lost with an answer.
    if had.is_none() && call.field("again").is_empty() {
        call.gateway.change_cookie(&mut call.visitor, Kind::Bought, |_| {});
        return Ok(Reply::Redirect(return_address::link(
            "/sitepass/membership/order",
            &[("id", &id), ("again", "true")],
            None,
        )));
    }
    let browser = had.ok_or(Reply::message(StatusCode::FORBIDDEN, "cookies_off"))?;
    let order = stored(call, move |gateway, visitor| {
        // If it waits for the bank, this asks again.
        gateway.pay(&id, "", visitor)?;
        gateway.change_order(&id, |state| {
            if let State::Paid { collected, .. } = state {
                collected.get_or_insert((visitor.now, browser));
            }
        })
    });
    let order = order.await?.ok_or_else(unknown)?;
    call.return_to(Some(order.target.clone()));
    let mut data = json!({ "fill": { "price": format!("{}\u{A0}{}", order.payment.amount, order.payment.currency) }, "order": order.payment.order });
    let (status, name) = match (&order.state, order.ends_at()) {
        (State::Open, _) => {
            data["wallet"] = wallet_url(call, federated, &order).into();
            (StatusCode::OK, "order_open")
        }
        (State::Sent(..), _) => {
            data["is_waiting"] = true.into();
            (StatusCode::ACCEPTED, "order_waiting")
        }
        (State::Lapsed, _) => (StatusCode::GONE, "order_lapsed"),
        (State::Declined(why), _) => {
            data["details"] = sitepass_web::sentence(why).into();
            (StatusCode::PAYMENT_REQUIRED, "order_declined")
        }
        (&State::Paid { collected: Some((since, first)), .. }, Some(until))
            if [first, order.holder].contains(&browser) && call.visitor.now < until =>
        {
            if !call.visitor.passes().contains(&Pass { since, ..order.pass }) {
                call.gateway.sign_in_with(&mut call.visitor, Pass { since, ..order.pass }, until);
            }
            let until =
                Moment(chrono::DateTime::from_timestamp(until, 0).unwrap_or_default()).to_string();
            (data["fill"]["until"], data["is_paid"]) =
                (format!("{} UTC", until[..16].replace('T', " ")).into(), true.into());
            (StatusCode::OK, "order_paid")
        }
        _ => (StatusCode::FORBIDDEN, "order_over"),
    };
    (data["title"], data["say"]) = (format!("{name}_title").into(), name.into());
    Ok(Reply::Page(status, "order", data))
}
