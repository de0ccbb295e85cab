//! The report that publishers and the consortium are given.

use chrono::Months;
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::Day;
use sitepass_outbox::Channel;
use sitepass_persistence::Reading;
use sitepass_persistence::individuals::Which;

use crate::accounts::Accounts;
use crate::accounts::history::{Event, History};
use crate::accounts::individual::Individual;
use crate::accounts::messages::TOPIC;
use crate::error::Result;
use crate::time::instant;

/// The licence at the end of one day, and in the twelve months up to it.
#[derive(Debug, Default, PartialEq, Serialize, JsonSchema)]
#[schemars(rename = "LicenceReport")]
pub struct Report {
    /// The day.
    pub date: String,
    /// The first day of those months.
    pub from: String,
    /// Those who had the entitlement.
    pub active_users: u32,
    /// Those of them who had it only by a mobile number.
    pub temporary_users: u32,
    /// All accounts.
    pub accounts: u32,
    /// Those who applied in those months, and had not verified their address.
    pub unfinished: u32,
    /// Those who verified it.
    pub completed: u32,
    /// Those who were blocked, or whose licence lapsed.
    pub disabled: u32,
    /// Those of them who were blocked.
    pub blocked: u32,
    /// Sign-ins with the entitlement.
    pub sign_ins: Vec<ServiceCount>,
    /// What was sent.
    pub sent: Vec<Spending>,
}

/// The sign-ins to one service.
#[derive(Debug, PartialEq, Serialize, JsonSchema)]
pub struct ServiceCount {
    /// Its name.
    pub service: String,
    /// How many.
    pub count: i64,
}

/// The messages of one channel.
#[derive(Debug, PartialEq, Serialize, JsonSchema)]
pub struct Spending {
    /// `mail`, `letter` or `text`.
    pub channel: &'static str,
    /// How many were sent.
    pub count: usize,
    /// What they cost, as an exact decimal.
    pub cost: String,
    /// In this currency.
    pub currency: &'static str,
}

impl Report {
    /// The report for `day`, or else for today, as far as things have gone by the second `now`.
    pub(crate) fn of(
        accounts: &Accounts,
        reading: &mut Reading<'_>,
        day: Option<Day>,
        now: i64,
    ) -> Result<Self> {
        let zone = accounts.realm().zone;
        let day = day.unwrap_or(zone.day_at(instant(now)));
        let year_before = day
            .date()
            .checked_sub_months(Months::new(12))
            .and_then(|it| it.to_string().parse::<Day>().ok());
        let first = year_before.map_or(day, |it| it.plus(1));
        let (from, to) = (zone.start_of(first), now.min(zone.start_of(day.plus(1)) - 1));

        let mut report = Self { date: day.to_string(), from: first.to_string(), ..Self::default() };
        let mut after = String::new();
        while let some @ [.., last] =
            &Individual::find(reading, Which::After(&after), 0, 1_000, now)?[..]
        {
            some.iter().for_each(|it| report.count(&it.history, from, to));
            after.clone_from(&last.id);
        }
        let sign_ins = reading.entitled_sign_ins(from, to)?.into_iter();
        report.sign_ins =
            sign_ins.map(|(service, count)| ServiceCount { service, count }).collect();
        let currency = accounts.post().currency();
        for channel in Channel::ALL.iter().map(|it| it.as_str()) {
            let costs = TOPIC.costs(reading, channel, from..=to)?;
            report.sent.push(Spending {
                channel,
                count: costs.len(),
                cost: currency.amount(costs.into_iter().map(i128::from).sum()),
                currency: currency.code(),
            });
        }
        Ok(report)
    }

    fn count(&mut self, history: &History, from: i64, to: i64) {
        let history = history.until(to);
        let standing = history.standing(to);
        let last = |event| history.0.iter().rposition(|it| it.0 >= from && it.1 == event);
        for (count, holds) in [
            (&mut self.active_users, standing.is_entitled()),
            (&mut self.temporary_users, standing.is_entitled() && !standing.is_verified),
            (&mut self.accounts, standing.exists),
            (&mut self.unfinished, last(Event::Applied) > last(Event::Verified)),
            (&mut self.completed, last(Event::Verified).is_some()),
            (&mut self.disabled, last(Event::Blocked).or(last(Event::Lapsed)).is_some()),
            (&mut self.blocked, last(Event::Blocked).is_some()),
        ] {
            *count += u32::from(holds);
        }
    }
}
