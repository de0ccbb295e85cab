//! An order for a pass, as the runtime store keeps it.

use serde::{Deserialize, Serialize};
use serde_json::json;
use sitepass_federation::membership::Payment;
use sitepass_persistence::runtime;
use sitepass_resolver::pass::Pass;

use crate::session::{CookieId, LONGEST_LIFE};
use crate::time::{DAY, HOUR};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Order {
    pub(super) payment: Payment,
    pub(super) organisation: String,
    pub(super) product: String,
    pub(super) pass: Pass,
    pub(super) hours: u16,
    /// The scheme and host that it was made on, and the product's page to go on to.
    pub(super) origin: String,
    pub(super) target: String,
    /// The browser that made it.
    pub(super) holder: CookieId,
    pub(super) state: State,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) enum State {
    /// The buyer has yet to sign.
    Open,
    /// The bank has yet to answer these instructions, which came at this second.
    Sent(String, i64),
    Declined(String),
    /// The instructions came when it could not be sold, and the bank never saw them.
    Lapsed,
    Paid {
        at: i64,
        is_booked: bool,
        /// When a browser first had the pass, which runs from then, and which browser.
        collected: Option<(i64, CookieId)>,
    },
}

impl Order {
    /// Whether it has given, or may yet give, a pass that has not run out.
    pub(super) fn is_live(&self, now: i64) -> bool {
        matches!(self.state, State::Sent(..) | State::Paid { .. })
            && self.ends_at().is_none_or(|end| now < end)
    }

    /// When its pass ends, once that has been collected.
    pub(super) fn ends_at(&self) -> Option<i64> {
        let State::Paid { collected: Some((at, _)), .. } = self.state else { return None };
        Some(at + i64::from(self.hours) * HOUR)
    }

    /// The seconds that are left of its pass, if that is running and the same as `pass`.
    pub(super) fn time_left_of(&self, pass: &Pass, now: i64) -> Option<u64> {
        let end = self.ends_at().filter(|&end| self.pass.mark == pass.mark && now < end)?;
        Some(end.abs_diff(now))
    }

    /// Its own page, on the host whose cookie will hold its pass.
    pub(super) fn url(&self) -> String {
        format!("{}/sitepass/membership/order?id={}", self.origin, self.payment.order)
    }

    /// It as it is stored at the second `now`, with when it is next due to be settled.
    pub(super) fn row(&self, now: i64) -> runtime::Order {
        let (due_at, life) = match self.state {
            State::Open | State::Declined(_) | State::Lapsed => (None, DAY),
            // Each pause is a tenth of the time so far.
            State::Sent(_, at) => (Some(now + ((now - at) / 10).clamp(2, HOUR)), LONGEST_LIFE),
            State::Paid { is_booked, .. } => ((!is_booked).then_some(now), LONGEST_LIFE),
        };
        runtime::Order {
            id: self.payment.order.clone(),
            holder: hex::encode(self.holder),
            contents: json!(self).to_string(),
            due_at,
            expires_at: now + life,
        }
    }
}
