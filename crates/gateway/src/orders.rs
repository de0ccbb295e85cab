//! Orders for passes, from the buyer's sealed instructions to the bank's signed answer.
//!
//! Instructions are stored before the bank is asked, and a bank answers each order alike however often
//! that is. So any gateway can finish an order after a crash, and none charges twice.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sitepass_domain::{Invalid, Moment, Partner, SecureUrl};
use sitepass_federation::membership::{LIFE, Payment, REQUEST, RESULT};
use sitepass_federation::{Addressed, KeySet};
use sitepass_installation::{Error, Installation};
use sitepass_persistence::runtime::{self, Orders};
use sitepass_resolver::pass::Pass;
use sitepass_resolver::{Reason, Snapshot};

use crate::cookies::{Id, LONGEST_LIFE};
use crate::federated::{Federated, Setback};
use crate::{DAY, Gateway, HOUR, Visitor};

/// The most bytes of sealed instructions.
const INSTRUCTIONS_LIMIT: usize = 16 * 1_024;

/// The seconds that a buyer has to sign.
const OPEN_FOR: i64 = 30 * 60;

/// The bank that takes members' payments.
pub(crate) struct Bank {
    url: String,
    keys: KeySet,
    pub(crate) wallet_url: String,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Order {
    pub(crate) payment: Payment,
    pub(crate) organisation: String,
    pub(crate) product: String,
    pub(crate) pass: Pass,
    pub(crate) hours: u16,
    /// The scheme and host that it was made on, and the product's page to go on to.
    pub(crate) origin: String,
    pub(crate) target: String,
    /// The browser that made it.
    pub(crate) holder: Id,
    pub(crate) state: State,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) enum State {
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
        collected: Option<(i64, Id)>,
    },
}

impl Bank {
    /// `None` if the settings name none.
    pub(crate) fn of(installation: &Installation) -> Result<Option<Self>, Error> {
        let (all, own) = (&installation.settings, &installation.settings.membership);
        let wrong = |why: String| installation.wrong_setting(why);
        if [&own.bank_url, &own.wallet_url, &own.bank_keys].iter().all(|it| it.is_empty()) {
            return Ok(None);
        } else if all.federation.public_url.is_empty() || all.gateway.spool_megabytes == 0 {
            return Err(wrong(
                "with a bank, [federation] needs public_url, and sales need a spool".into(),
            ));
        }
        for (name, url) in [("bank_url", &own.bank_url), ("wallet_url", &own.wallet_url)] {
            url.parse::<SecureUrl>().map_err(|why| wrong(format!("{name}: {why}")))?;
        }
        let keys = KeySet::read(own.bank_keys.as_bytes()).ok().filter(|it| !it.is_empty());
        let keys = keys.ok_or_else(|| {
            wrong("bank_keys must be a JSON Web Key Set with a key that signs".into())
        })?;
        Ok(Some(Self {
            url: own.bank_url.trim_end_matches('/').into(),
            keys,
            wallet_url: own.wallet_url.clone(),
        }))
    }
}

impl Federated {
    /// What banks know us as.
    pub(crate) fn merchant_id(&self) -> String {
        format!("{}/sitepass/membership", self.party.origin)
    }
}

/// The organisations whose instruments are accepted.
pub(crate) fn partners_in(snapshot: &Snapshot) -> impl DoubleEndedIterator<Item = &Partner> {
    snapshot.trust().partners.iter().filter(|it| !it.suspended && !it.agreed_rules.is_empty())
}

/// Whether `pass` lets the visitor in, now and after so many `hours`. Nobody must pay for one that does not.
pub(crate) fn admits(
    snapshot: &Snapshot,
    product: &str,
    pass: Pass,
    visitor: &Visitor,
    hours: u16,
) -> bool {
    let (passes, mut visitor) = ([pass], visitor.clone());
    [0, hours].into_iter().all(|hours| {
        visitor.at += std::time::Duration::from_hours(hours.into());
        let identities = snapshot.explain(product, &visitor.visit_with(&passes)).identities;
        let own = identities.iter().filter(|it| it.method.kind == pass.way.as_str());
        own.flat_map(|it| &it.terms).any(|term| term.standing == Reason::Granted)
    })
}

impl Order {
    /// Whether it has given, or may yet give, a pass that has not run out.
    pub(crate) fn is_live(&self, now: i64) -> bool {
        matches!(self.state, State::Sent(..) | State::Paid { .. })
            && self.ends_at().is_none_or(|end| now < end)
    }

    /// When its pass ends, once that has been collected.
    pub(crate) fn ends_at(&self) -> Option<i64> {
        let State::Paid { collected: Some((at, _)), .. } = self.state else { return None };
        Some(at + i64::from(self.hours) * HOUR)
    }

    fn row(&self, now: i64) -> runtime::Order {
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

impl Gateway {
    pub(crate) fn orders(&self, which: Orders<'_>) -> Result<Vec<Order>, Setback> {
        let rows = self.use_store(|store| store.orders(which)).map_err(|_| Setback::Unavailable)?;
        Ok(rows.iter().flat_map(|it| serde_json::from_str(&it.contents)).collect())
    }

    pub(crate) fn add_order(&self, order: &Order) -> Result<(), Setback> {
        self.use_store(|store| store.put_order(&order.row(self.now()), None))
            .map(drop)
            .map_err(|_| Setback::Unavailable)
    }

    /// Changes the state of an order as it is stored at that moment, and gives it as it then is.
    pub(crate) fn change_order(
        &self,
        id: &str,
        change: impl Fn(&mut State),
    ) -> Result<Option<Order>, Setback> {
        let attempt = |store: &runtime::Store| loop {
            let Some(row) = store.orders(Orders::Id(&id.replace('\0', "")))?.pop() else {
                return Ok(None);
            };
            let Ok(mut order) = serde_json::from_str::<Order>(&row.contents) else {
                return Ok(None);
            };
            change(&mut order.state);
            if store.put_order(&order.row(self.now()), Some(&row.contents))? {
                return Ok(Some(order));
            }
        };
        self.use_store(attempt).map_err(|_| Setback::Unavailable)
    }

    /// Whether an open order is recent, is still on offer, and would not be its browser's second.
    fn can_sell(&self, order: &Order, visitor: &Visitor) -> Result<bool, Setback> {
        let snapshot = self.snapshot();
        let others = self.orders(Orders::Of(&hex::encode(order.holder)))?;
        Ok(visitor.now < order.pass.since + OPEN_FOR
            && partners_in(&snapshot).any(|it| it.id.as_str() == order.organisation)
            && admits(&snapshot, &order.product, order.pass, visitor, order.hours)
            && !others.iter().any(|it| {
                it.payment != order.payment
                    && it.product == order.product
                    && it.is_live(visitor.now)
            }))
    }

    /// Takes a buyer's instructions, unless the order has had some, and asks the bank.
    pub(crate) fn pay(
        &self,
        id: &str,
        instructions: &str,
        visitor: &Visitor,
    ) -> Result<Option<Order>, Setback> {
        let Some(found) = self.orders(Orders::Id(&id.replace('\0', "")))?.pop() else {
            return Ok(None);
        };
        let (can_sell, is_given) = (
            self.can_sell(&found, visitor)?,
            (1..=INSTRUCTIONS_LIMIT).contains(&instructions.len()),
        );
        let order = self.change_order(id, |state| match state {
            State::Open if !can_sell => *state = State::Lapsed,
            State::Open if is_given => *state = State::Sent(instructions.into(), visitor.now),
            _ => {}
        });
        order?.map(|it| self.settle(it)).transpose()
    }

    fn ask_bank(&self, payment: &Payment, instructions: &str) -> Result<State, Invalid> {
        let ((bank, federated), now) = (
            self.bank
                .as_ref()
                .zip(self.federated.as_ref())
                .ok_or(Invalid::new("there is no bank"))?,
            self.now(),
        );
        let (merchant, mut claims) = (federated.merchant_id(), json!(payment));
        claims["instructions"] = instructions.into();
        let request = federated.service(now).signer()?.sign_message(
            Addressed { kind: REQUEST, from: &merchant, to: &bank.url },
            claims,
            now + LIFE,
        )?;
        let answer =
            federated.oidc.post(&format!("{}/payments", bank.url), "application/jwt", &request)?;
        let result = Value::from(bank.keys.accept(
            String::from_utf8_lossy(&answer).trim(),
            Addressed { kind: RESULT, from: &bank.url, to: &merchant },
            now,
        )?);
        match result["paid"].as_bool().filter(|_| {
            serde_json::from_value(result.clone()).is_ok_and(|it: Payment| it == *payment)
        }) {
            Some(true) => Ok(State::Paid { at: now, is_booked: false, collected: None }),
            Some(false) => Ok(State::Declined(
                result["reason"].as_str().unwrap_or_default().chars().take(300).collect(),
            )),
            None => Err(Invalid::new("its answer is not about this order")),
        }
    }

    /// Asks the bank about an order that waits for it. Without a signed answer, that goes on waiting.
    fn settle(&self, order: Order) -> Result<Order, Setback> {
        let State::Sent(instructions, _) = &order.state else { return Ok(order) };
        let answer = self
            .ask_bank(&order.payment, instructions)
            .inspect_err(|why| tracing::warn!("a payment waits for the bank: {why}"));
        let changed = self.change_order(&order.payment.order, |state| {
            if let (State::Sent(..), Ok(answer)) = (&*state, &answer) {
                *state = answer.clone();
            }
        });
        Ok(changed?.unwrap_or(order))
    }

    /// Sees to the orders that wait for the bank, and tells the registry of those that are paid.
    pub fn settle_orders(&self) {
        for order in self
            .orders(Orders::Due(self.now()))
            .unwrap_or_default()
            .into_iter()
            .flat_map(|it| self.settle(it))
        {
            let State::Paid { at, is_booked: false, .. } = order.state else { continue };
            let Order {
                payment: Payment { order: id, amount, currency },
                organisation,
                product,
                ..
            } = order;
            let at =
                Moment(chrono::DateTime::from_timestamp(at, 0).unwrap_or_default()).to_string();
            let sale = json!({ "id": id, "at": at, "organisation": organisation, "product": product, "amount": amount, "currency": currency });
            match self.spool_now(&format!("{}\n", json!({ "sale": sale }))) {
                Ok(()) => drop(self.change_order(&id, |state| {
                    if let State::Paid { is_booked, .. } = state {
                        *is_booked = true
                    }
                })),
                Err(why) => return tracing::error!("a sale waits to be booked: {why}"),
            }
        }
    }
}
