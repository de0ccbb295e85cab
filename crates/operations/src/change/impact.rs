//! What a change does to access, and to the reports of finished months.

mod catalogue;
mod reach;
mod words;

use std::collections::BTreeSet;

use chrono::{DateTime, Utc};
use sitepass_domain::{CustomerId, Kind};
use sitepass_export::{Effect, HolderId, HolderKind};
use sitepass_persistence::{Edit, Reading};
use sitepass_reporting::restatement::{Restatement, restatements};

use self::reach::Reach;
use crate::method::remarks::Remarks;
use crate::operation::receipt::{Gain, Holder, MovedReport};
use crate::operation::view::names_of;
use crate::{Done, Link, Loss, Result};

pub(super) struct Impact {
    pub(super) losses: Vec<Loss>,
    pub(super) gains: Vec<Gain>,
    pub(super) moved_reports: Vec<MovedReport>,
    /// What is shared or cut of the ranges that it adds.
    pub(super) remarks: Remarks,
}

impl Impact {
    pub(super) fn of(
        before: &mut Reading<'_>,
        after: &mut Reading<'_>,
        edits: &[Edit],
        done: &Done,
        now: DateTime<Utc>,
    ) -> Result<Self> {
        let reach = Reach::of(before, after, edits, &done.successions)?;
        let holder = |(kind, id): &Holder| HolderId {
            kind: if *kind == Kind::Agreement {
                HolderKind::Agreement
            } else {
                HolderKind::Customer
            },
            id: id.clone(),
        };
        let heirs =
            Vec::from_iter(done.successions.iter().map(|(from, to)| [from, to].map(holder)));
        let estates = [reach.load(before)?, reach.load(after)?];
        let shifts = Effect::of_change(estates, now.timestamp(), &heirs)?.shifts;
        Ok(Self {
            losses: words::losses(before, &shifts)?,
            gains: words::gains(after, &shifts)?,
            moved_reports: moved_reports(before, after, &reach.reported, now)?,
            remarks: Remarks::of(after, edits)?,
        })
    }
}

fn moved_reports(
    before: &mut Reading<'_>,
    after: &mut Reading<'_>,
    sites: &BTreeSet<CustomerId>,
    now: DateTime<Utc>,
) -> Result<Vec<MovedReport>> {
    let last = before.platform_day(now)?.month().plus(-1);
    let moved = restatements(before, after, sites, last)?;
    let names = names_of(before, Kind::Customer, moved.iter().map(|it| it.party.as_str()))?;
    let each = moved.into_iter().map(|Restatement { party, group, months, requests }| {
        let name = names.get(party.as_str()).map_or(party.as_str(), String::as_str);
        let mut ends = Vec::from_iter(months.first().into_iter().chain(months.last()));
        ends.dedup();
        MovedReport {
            who: Link::to(name, Kind::Customer, &party),
            group,
            period: Vec::from_iter(ends.iter().map(|month| month.in_words())).join(" to "),
            months: months.iter().map(ToString::to_string).collect(),
            requests,
        }
    });
    Ok(each.collect())
}
