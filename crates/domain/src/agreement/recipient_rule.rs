//! Rules that make recipients of a group's sites, those that join it later too.

use std::fmt::Display;

use crate::record::rules::fields;
use crate::{
    AggregationCode, AgreementId, BearsOn, CustomerId, Day, DayRange, Directory, Editing, HasRules,
    Recipient, Record, Rules, Scope, Search, Stay, TermName, TypeName,
};

/// Gives one term of an agreement, or all of them, to the sites that are in a group on each day.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(recipient_rules)]
pub struct RecipientRule {
    /// The agreement.
    #[field(name = "agreement_id", key, exported, refers = Agreement)]
    pub agreement: AgreementId,
    /// The term; `None` for every term, including those added later.
    #[field(key, exported, refers = TermLine(agreement_id, term))]
    #[hint = "Blank for every term."]
    pub term: Option<TermName>,
    /// The group.
    #[field(name = "group_id", key, exported, refers = Customer)]
    #[hint = "A district or consortium: itself, the sites under it, its members and theirs."]
    pub group: CustomerId,
    /// The type that a site must have, in any case.
    #[field(name = "type", key, exported)]
    #[hint = "Only sites of this type, such as school. Blank for any."]
    pub customer_type: Option<TypeName>,
    /// The code that a site must have, in any case.
    #[field(key, exported)]
    #[hint = "Only sites with this code, such as high. Blank for any."]
    pub aggregation_code: Option<AggregationCode>,
    /// The days, in the agreement's time zone.
    #[field(name = "start", of = Option<Day>, key, exported)]
    #[hint = "For a new one, blank means today."]
    #[field(name = "end", of = Option<Day>, exported)]
    #[hint = "Blank for no end."]
    pub days: DayRange,
}

impl HasRules for RecipientRule {
    const RULES: Rules = Rules {
        noun: "recipient rule",
        plural: "Recipient rules",
        listed: fields![group_id, agreement_id, term, r#type, aggregation_code, start, end],
        scope: Scope::Agreements,
        editing: Editing::ByDays(Stay {
            start: Self::FIELD.start.field(),
            end: Self::FIELD.end.field(),
        }),
        search: Search::ByKey,
        checks: &[],
        dependants: &[],
        bears_on: BearsOn::Group(Self::FIELD.group_id.field()),
    };
}

impl RecipientRule {
    /// The recipients that it makes, by site and then by day. They are never stored.
    pub fn recipients(&self, directory: &Directory<'_>) -> Vec<Recipient> {
        let lower = |text: &str| text.to_lowercase();
        let wanted_type = self.customer_type.as_ref().map(|it| lower(it.as_str()));
        let wanted_code = self.aggregation_code.as_ref().map(|it| lower(it.as_str()));
        let mut made = Vec::new();
        for (site, days) in directory.group(&self.group) {
            let mut days = days.within(self.days);
            if let Some(wanted) = &wanted_type {
                let types = directory.types(site);
                days = days.intersection(
                    &types.days_with(|own| own.is_some_and(|it| lower(it.as_str()) == *wanted)),
                );
            }
            if let Some(wanted) = &wanted_code {
                let codes = directory.codes(site);
                days = days.intersection(
                    &codes.days_with(|own| own.iter().any(|it| lower(it.as_str()) == *wanted)),
                );
            }
            made.extend(days.ranges().map(|days| Recipient {
                agreement: self.agreement.clone(),
                term: self.term.clone(),
                customer: site.clone(),
                days,
            }));
        }
        made
    }

    /// Whom it is for, in words, given the name of its group.
    pub fn in_words(&self, group: impl Display) -> String {
        let of_type = self.customer_type.as_ref().map(|it| format!(" of the type {it}"));
        let with_code = self.aggregation_code.as_ref().map(|it| format!(" with the code {it}"));
        let [of_type, with_code] = [of_type, with_code].map(Option::unwrap_or_default);
        format!("every site{of_type}{with_code} in {group}")
    }
}
