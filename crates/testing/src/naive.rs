//! Who receives what on one day, worked out from the records with no thought for speed.
//!
//! It climbs from a site, one day at a time, where the product descends from a group with runs of days.

pub mod content;

use sitepass_domain::{Customer, CustomerId, Day, DayRange, Estate, RecipientRule, TermLine};

fn holds(days: DayRange, day: Day) -> bool {
    days.start().is_none_or(|start| start <= day) && days.end().is_none_or(|end| day <= end)
}

/// The value of the latest of a customer's rows that has started, or its `own` if it has no rows.
fn latest<T: Default>(rows: impl Iterator<Item = (Option<Day>, T)>, own: T, day: Day) -> T {
    let rows: Vec<_> = rows.collect();
    if rows.is_empty() {
        return own;
    }
    let started = rows.into_iter().filter(|(start, _)| start.is_none_or(|start| start <= day));
    started.max_by_key(|(start, _)| *start).map(|(_, value)| value).unwrap_or_default()
}

fn customer<'a>(estate: &'a Estate, id: &CustomerId) -> &'a Customer {
    estate.customers.iter().find(|it| it.id == *id).unwrap()
}

/// A customer's parent on a day.
pub fn parent_on(estate: &Estate, site: &CustomerId, day: Day) -> Option<CustomerId> {
    let rows = estate.relationships.parents.iter().filter(|it| it.customer == *site);
    latest(rows.map(|it| (it.start, it.parent.clone())), customer(estate, site).parent.clone(), day)
}

fn covers(estate: &Estate, rule: &RecipientRule, site: &Customer, day: Day) -> bool {
    let (mut groups, mut at) = (vec![site.id.clone()], 0);
    while let Some(inner) = groups.get(at).cloned() {
        let members = estate.relationships.members.iter();
        let joined = members.filter(|it| it.customer == inner && holds(it.days, day));
        for outer in joined.map(|it| it.group.clone()).chain(parent_on(estate, &inner, day)) {
            if !groups.contains(&outer) {
                groups.push(outer);
            }
        }
        at += 1;
    }
    let types = estate.relationships.types.iter().filter(|it| it.customer == site.id);
    let own_type = latest(
        types.map(|it| (it.start, it.customer_type.clone())),
        site.customer_type.clone(),
        day,
    );
    let codes = estate.relationships.codes.iter().filter(|it| it.customer == site.id);
    let codes = codes.map(|it| (it.start, it.aggregation_codes.clone()));
    let codes = latest(codes, site.aggregation_codes.clone(), day);
    let is_same = |one: &str, other: &str| one.to_uppercase() == other.to_uppercase();
    holds(rule.days, day)
        && groups.contains(&rule.group)
        && rule
            .customer_type
            .iter()
            .all(|it| own_type.iter().any(|own| is_same(own.as_str(), it.as_str())))
        && rule
            .aggregation_code
            .iter()
            .all(|it| codes.iter().any(|own| is_same(own.as_str(), it.as_str())))
}

/// Whether `site` is a recipient of the term of `line` on a day, by name or by rule.
pub fn is_recipient(estate: &Estate, site: &CustomerId, line: &TermLine, day: Day) -> bool {
    let site = customer(estate, site);
    let is_for = |agreement, term: &Option<_>| {
        line.agreement == agreement && term.as_ref().is_none_or(|term| line.term == *term)
    };
    let mut named = estate.recipients.iter().filter(|it| is_for(it.agreement.clone(), &it.term));
    let mut rules =
        estate.recipient_rules.iter().filter(|it| is_for(it.agreement.clone(), &it.term));
    site.closed_on.is_none_or(|last| day <= last)
        && (named.any(|it| it.customer == site.id && holds(it.days, day))
            || rules.any(|rule| covers(estate, rule, site, day)))
}
