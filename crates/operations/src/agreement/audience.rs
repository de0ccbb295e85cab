//! Who receives an agreement, by name or by rule, as renewing, splitting and merging carry them.

use std::collections::{BTreeMap, BTreeSet};

use sitepass_domain::{
    AggregationCode, AgreementId, CustomerId, Day, DaySet, Kind, Recipient, RecipientRule, Record,
    TermLine, TermName, TypeName, quoted,
};
use sitepass_persistence::{Reading, Writing};

use super::rule;
use crate::{Failure, Result};

/// One site, or those that a rule finds in a group.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Who {
    Site(CustomerId),
    Group { id: CustomerId, customer_type: Option<TypeName>, code: Option<AggregationCode> },
}

impl Who {
    /// The customer by which staff name it.
    pub(super) fn id(&self) -> &CustomerId {
        match self {
            Self::Site(id) | Self::Group { id, .. } => id,
        }
    }
}

/// Someone's place on one term, or on every term.
#[derive(Debug, Clone)]
pub(super) struct Place {
    pub(super) who: Who,
    pub(super) term: Option<TermName>,
    pub(super) days: DaySet,
}

impl Place {
    /// Whether it is for the term of `line`, whatever its days.
    pub(super) fn is_for(&self, line: &TermLine) -> bool {
        self.term.as_ref().is_none_or(|term| *term == line.term)
    }

    /// Whether it has `line` on any day.
    pub(super) fn receives(&self, line: &TermLine) -> bool {
        self.is_for(line) && !line.access().among(&self.days).is_empty()
    }

    /// Places on those of `terms` that it is for, each by name.
    pub(super) fn by_name<'a>(&self, terms: impl IntoIterator<Item = &'a TermName>) -> Vec<Self> {
        let own =
            terms.into_iter().filter(|term| self.term.as_ref().is_none_or(|own| own == *term));
        own.map(|term| Self { term: Some(term.clone()), ..self.clone() }).collect()
    }

    /// The same place on other days.
    pub(super) fn on(&self, days: DaySet) -> Self {
        Self { days, ..self.clone() }
    }
}

/// All the places on one agreement.
#[derive(Debug, Clone, Default)]
pub(super) struct Audience(BTreeMap<(Who, Option<TermName>), DaySet>);

impl Extend<Place> for Audience {
    fn extend<I: IntoIterator<Item = Place>>(&mut self, places: I) {
        for Place { who, term, days } in places.into_iter().filter(|it| !it.days.is_empty()) {
            let own = self.0.entry((who, term)).or_default();
            *own = own.union(&days);
        }
    }
}

impl FromIterator<Place> for Audience {
    fn from_iter<I: IntoIterator<Item = Place>>(places: I) -> Self {
        let mut audience = Self::default();
        audience.extend(places);
        audience
    }
}

impl Audience {
    pub(super) fn of(reading: &mut Reading<'_>, agreement: &AgreementId) -> Result<Self> {
        let sites = reading.under::<Recipient>(agreement)?.into_iter().map(|it| Place {
            who: Who::Site(it.customer),
            term: it.term,
            days: it.days.into(),
        });
        let groups = reading.under::<RecipientRule>(agreement)?.into_iter().map(|it| {
            let (id, customer_type, code) = (it.group, it.customer_type, it.aggregation_code);
            Place {
                who: Who::Group { id, customer_type, code },
                term: it.term,
                days: it.days.into(),
            }
        });
        Ok(sites.chain(groups).collect())
    }

    pub(super) fn places(&self) -> impl Iterator<Item = Place> + '_ {
        let each = self.0.iter();
        each.map(|((who, term), days)| Place {
            who: who.clone(),
            term: term.clone(),
            days: days.clone(),
        })
    }

    /// The days of someone's place on `term`, or of their place on every term.
    pub(super) fn days_of(&self, who: &Who, term: Option<&TermName>) -> DaySet {
        self.0.get(&(who.clone(), term.cloned())).cloned().unwrap_or_default()
    }

    /// Makes these the recipients and rules of `agreement`.
    pub(super) fn store(&self, writing: &mut Writing<'_>, agreement: &AgreementId) -> Result<()> {
        let (mut sites, mut rules) = (Vec::new(), Vec::new());
        for ((who, term), days) in &self.0 {
            for days in days.ranges() {
                let (agreement, term) = (agreement.clone(), term.clone());
                match who.clone() {
                    Who::Site(customer) => {
                        sites.push(Recipient { agreement, term, customer, days }.values());
                    }
                    Who::Group { id: group, customer_type, code: aggregation_code } => rules.push(
                        RecipientRule {
                            agreement,
                            term,
                            group,
                            customer_type,
                            aggregation_code,
                            days,
                        }
                        .values(),
                    ),
                }
            }
        }
        let stored =
            Vec::from_iter(writing.under::<Recipient>(agreement)?.iter().map(Record::values));
        writing.replace(Kind::Recipient, &stored, sites)?;
        let stored = writing.under::<RecipientRule>(agreement)?;
        let stored = Vec::from_iter(stored.iter().map(Record::values));
        Ok(writing.replace(Kind::RecipientRule, &stored, rules)?)
    }
}

/// What to add for a customer that has no place of its own, as a member of a group has none.
pub(super) const OR_BY_RULE: &str = "if a rule covers its sites, end its membership instead";

/// Fails, blaming `field`, if a rule gives any of `lines` to any of the sites that are `leaving`, on
/// `day` or later. A rule has no exceptions.
pub(super) fn ensure_no_rule_keeps(
    reading: &mut Reading<'_>,
    leaving: &BTreeSet<CustomerId>,
    lines: &[&TermLine],
    day: Day,
    field: &'static str,
) -> Result<()> {
    for (rule, made) in reading.rules_covering(&Vec::from_iter(leaving))? {
        if let Some(kept) =
            made.iter().find(|it| lines.iter().any(|line| it.receives_since(line, day)))
        {
            let why = format!(
                "{} receives it by the rule for {}; take it out of that group, or name the whole \
                 group, {}",
                quoted(kept.customer.as_str()),
                rule::link(reading, &rule)?.text,
                quoted(rule.group.as_str())
            );
            return Err(Failure::field(field, why));
        }
    }
    Ok(())
}
