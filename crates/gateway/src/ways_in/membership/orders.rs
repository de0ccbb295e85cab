//! Takes orders from the buyer's sealed instructions to the bank's signed answer.
//!
//! Instructions are stored before the bank is asked, and a bank answers each order alike however often
//! that is. So any gateway can finish an order after a crash, and none charges twice.

use std::io;

use serde_json::json;
use sitepass_domain::{Invalid, Moment};
use sitepass_federation::membership::Payment;
use sitepass_jobs::Failure;
use sitepass_persistence::Error;
use sitepass_persistence::runtime::{self, Orders, Store};

use super::bank::{Bank, Verdict};
use super::order::{Order, State};
use super::shop::{admits, partners_in};
use crate::gateway::Gateway;
use crate::session::{CookieId, Visitor};
use crate::time::{MINUTE, utc};

/// The most bytes of sealed instructions.
const INSTRUCTIONS_LIMIT: usize = 16 * 1_024;
/// How long a buyer has to sign.
const OPEN_FOR: i64 = 30 * MINUTE;

fn find(gateway: &Gateway, which: Orders<'_>) -> Result<Vec<Order>, Error> {
    let rows = gateway.store.run(|store| store.orders(which))?;
    Ok(rows.iter().flat_map(|it| serde_json::from_str(&it.contents)).collect())
}

/// Those that the browser with this cookie made.
pub(super) fn held_by(gateway: &Gateway, holder: CookieId) -> Result<Vec<Order>, Error> {
    find(gateway, Orders::Of(&hex::encode(holder)))
}

pub(super) fn add(gateway: &Gateway, order: &Order) -> Result<(), Error> {
    gateway.store.run(|store| store.put_order(&order.row(gateway.now()), None)).map(drop)
}

/// Changes the state of an order as it is stored at that moment, and gives it as it then is.
pub(super) fn change(
    gateway: &Gateway,
    id: &str,
    change: impl Fn(&mut State),
) -> Result<Option<Order>, Error> {
    gateway.store.run(|store: &Store| {
        loop {
            let Some(row) = store.orders(Orders::Id(&id.replace('\0', "")))?.pop() else {
                return Ok(None);
            };
            let Ok(mut order) = serde_json::from_str::<Order>(&row.contents) else {
                return Ok(None);
            };
            change(&mut order.state);
            if store.put_order(&order.row(gateway.now()), Some(&row.contents))? {
                return Ok(Some(order));
            }
        }
    })
}

/// Takes a buyer's instructions, unless the order has had some, and asks the bank.
pub(super) fn pay(
    gateway: &Gateway,
    visitor: &Visitor,
    id: &str,
    instructions: &str,
) -> Result<Option<Order>, Error> {
    let Some(found) = find(gateway, Orders::Id(&id.replace('\0', "")))?.pop() else {
        return Ok(None);
    };
    let is_on_offer = is_on_offer(gateway, &found, visitor);
    let is_given = (1..=INSTRUCTIONS_LIMIT).contains(&instructions.len());
    let read = |row: &runtime::Order| serde_json::from_str::<Order>(&row.contents).ok();
    // Of two that one browser pays for at once, only the first may reach the bank.
    let take = |own: &runtime::Order, all: &[runtime::Order]| {
        let mut order = read(own).filter(|it| it.state == State::Open)?;
        let is_second = all
            .iter()
            .filter_map(read)
            .any(|it| it.product == order.product && it.is_live(visitor.now));
        order.state = match is_on_offer && !is_second {
            true => is_given.then(|| State::Sent(instructions.into(), visitor.now))?,
            false => State::Lapsed,
        };
        Some(order.row(visitor.now))
    };
    let (holder, id) = (hex::encode(found.holder), &found.payment.order);
    gateway.store.run(|store| store.change_order_among(&holder, id, take))?;
    find(gateway, Orders::Id(id))?.pop().map(|it| settle(gateway, it)).transpose()
}

/// Whether an open order is recent, and its pass can still be sold.
fn is_on_offer(gateway: &Gateway, order: &Order, visitor: &Visitor) -> bool {
    let snapshot = gateway.snapshot();
    visitor.now < order.pass.since + OPEN_FOR
        && partners_in(&snapshot).any(|it| it.id.as_str() == order.organisation)
        && admits(&snapshot, &order.product, order.pass, visitor, order.hours)
}

/// Asks the bank about an order that waits for it. Without a signed answer, that goes on waiting.
fn settle(gateway: &Gateway, order: Order) -> Result<Order, Error> {
    let State::Sent(instructions, _) = &order.state else { return Ok(order) };
    let now = gateway.now();
    let verdict = match Bank::of(gateway).zip(gateway.federation.as_ref()) {
        Some((bank, federation)) => bank.ask(federation, &order.payment, instructions, now),
        None => Err(Invalid::new("there is no bank")),
    };
    let verdict = verdict.inspect_err(|why| tracing::warn!("a payment waits for the bank: {why}"));
    // Without a verdict too, which sets when it is next due.
    let changed = change(gateway, &order.payment.order, |state| {
        if let (State::Sent(..), Ok(verdict)) = (&*state, &verdict) {
            *state = match verdict {
                Verdict::Paid => State::Paid { at: now, is_booked: false, collected: None },
                Verdict::Declined(why) => State::Declined(why.clone()),
            };
        }
    });
    Ok(changed?.unwrap_or(order))
}

/// Settles the orders that wait for the bank, and tells the registry of those that are paid. A failure
/// has been logged.
pub(super) fn settle_due(gateway: &Gateway) -> Result<(), Failure> {
    let mut outcome = Ok(());
    for order in find(gateway, Orders::Due(gateway.now()))? {
        match settle(gateway, order) {
            Ok(order @ Order { state: State::Paid { at, is_booked: false, .. }, .. }) => {
                let spooled = spool_sale(gateway, &order, at);
                spooled.inspect_err(|why| tracing::error!("a sale waits to be booked: {why}"))?;
                outcome = outcome.and(mark_booked(gateway, &order));
            }
            settled => outcome = outcome.and(settled.map(drop)),
        }
    }
    Ok(outcome?)
}

/// A sale reaches the registry as usage does, where the order's id makes it count once.
fn spool_sale(gateway: &Gateway, order: &Order, paid_at: i64) -> io::Result<()> {
    let Payment { order: id, amount, currency } = &order.payment;
    let sale = json!({
        "id": id,
        "at": Moment(utc(paid_at)).to_string(),
        "organisation": order.organisation,
        "product": order.product,
        "amount": amount,
        "currency": currency,
    });
    let recorder = gateway.usage.as_ref().ok_or(io::Error::other("there is no spool"))?;
    recorder.append(format!("{}\n", json!({ "sale": sale })).as_bytes(), gateway.now())
}

fn mark_booked(gateway: &Gateway, order: &Order) -> Result<(), Error> {
    let changed = change(gateway, &order.payment.order, |state| {
        if let State::Paid { is_booked, .. } = state {
            *is_booked = true;
        }
    });
    changed.map(drop)
}
