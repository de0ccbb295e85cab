//! The sites that receive terms.

use std::collections::HashMap;

use crate::record::rules::fields;
use crate::{
    AccessDays, AgreementId, BearsOn, Customer, CustomerId, Day, DayRange, Editing, HasRules,
    Record, Rules, Scope, Search, Stay, TermLine, TermName,
};

/// A site that receives one term of an agreement, or all of them, for a run of days.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(recipients)]
pub struct Recipient {
    /// The agreement.
    #[field(name = "agreement_id", key, exported, refers = Agreement)]
    pub agreement: AgreementId,
    /// The term; `None` for every term, including those added later.
    #[field(key, exported, refers = TermLine(agreement_id, term))]
    #[hint = "Blank for every term."]
    pub term: Option<TermName>,
    /// The site.
    #[field(name = "customer_id", key, exported, refers = Customer)]
    pub customer: CustomerId,
    /// The days, in the agreement's time zone.
    #[field(name = "start", of = Option<Day>, key, exported)]
    #[hint = "For a new one, blank means today."]
    #[field(name = "end", of = Option<Day>, exported)]
    #[hint = "Blank for no end."]
    pub days: DayRange,
}

impl HasRules for Recipient {
    const RULES: Rules = Rules {
        noun: "recipient",
        plural: "Recipients",
        listed: fields![customer_id, agreement_id, term, start, end],
        scope: Scope::Agreements,
        editing: Editing::ByDays(Stay {
            start: Self::FIELD.start.field(),
            end: Self::FIELD.end.field(),
        }),
        search: Search::ByKey,
        checks: &[],
        dependants: &[],
        bears_on: BearsOn::Site(Self::FIELD.customer_id.field()),
    };
}

impl Recipient {
    /// Whether it is for the term of `line`, whatever its days.
    pub fn is_for(&self, line: &TermLine) -> bool {
        self.agreement == line.agreement && self.term.as_ref().is_none_or(|term| *term == line.term)
    }

    /// The access that `line` gives the site, if the site receives it on any day.
    pub fn access_to(&self, line: &TermLine) -> Option<AccessDays> {
        self.is_for(line).then(|| line.access().within(self.days))?
    }

    /// Whether the site receives `line` on any day.
    pub fn receives(&self, line: &TermLine) -> bool {
        self.access_to(line).is_some()
    }

    /// Whether it does on `day` or later.
    pub fn receives_since(&self, line: &TermLine, day: Day) -> bool {
        self.access_to(line).is_some_and(|access| !access.is_over(day))
    }

    /// Each unbroken stretch of the access that `line` gives by `rows`, which are of one site.
    pub fn stretches<'a>(
        rows: impl IntoIterator<Item = &'a Self>,
        line: &TermLine,
    ) -> Vec<AccessDays> {
        let days = rows.into_iter().filter(|it| it.is_for(line)).map(|it| it.days);
        line.access().among(&days.collect())
    }

    /// Cuts the days after each site's last, for those of `sites` that close.
    pub fn cut_by_closings(all: &mut Vec<Self>, sites: &[Customer]) {
        let last_days: HashMap<_, _> =
            sites.iter().filter_map(|site| Some((&site.id, site.closed_on?))).collect();
        all.retain_mut(|recipient| {
            let open = last_days.get(&recipient.customer).copied().map(DayRange::through);
            let days = recipient.days.within(open.unwrap_or_default());
            days.map(|days| recipient.days = days).is_some()
        });
    }
}
