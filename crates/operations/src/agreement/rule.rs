//! Whom a recipient rule covers.

use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{Day, Kind, Recipient, RecipientRule, Record, Values, words};
use sitepass_persistence::Reading;

use crate::operation::receipt::{counted, listed};
use crate::operation::view::names_of;
use crate::{Failure, Link, Page, Paging, Request, Result, View};

/// A rule, with the sites that it covers.
#[derive(Debug, Serialize, JsonSchema)]
pub struct RuleProfile {
    /// The rule.
    pub rule: View<RecipientRule>,
    /// Whom it is for, in words.
    pub summary: String,
    /// How many sites it covers today or, if it has not started, on its first day.
    pub site_count: usize,
    /// Each site's stays under it, by name: first the current ones, then those to come, then past ones.
    pub sites: Page<CoveredSite>,
}

/// A run of days on which a rule covers a site.
#[derive(Debug, Serialize, JsonSchema)]
pub struct CoveredSite {
    /// The site.
    pub site: Link,
    /// The first day, if there is one.
    pub start: Option<String>,
    /// The last day, if there is one.
    pub end: Option<String>,
    /// `current`, `planned` or `ended`.
    pub standing: &'static str,
}

const STANDINGS: [&str; 3] = ["current", "planned", "ended"];

/// The profile of the rule that `request` is about.
pub fn profile(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<RuleProfile> {
    let values = request.subject_of(reading, Kind::RecipientRule)?;
    let rule = RecipientRule::from_values(&values).map_err(Failure::Invalid)?;
    let (sites, paging) = (covered(reading, &rule, request.now)?.1, Paging::read(request.input)?);
    Ok(RuleProfile {
        summary: link(reading, &rule)?.text,
        site_count: sites.iter().filter(|it| it.standing == STANDINGS[0]).count(),
        sites: paging.page(
            sites
                .into_iter()
                .skip(paging.offset() as usize)
                .take(paging.limit() as usize)
                .collect(),
        ),
        rule: View::of(reading, rule)?,
    })
}

/// The sites that are not retired, as they stand on the day that is given with them.
fn covered(
    reading: &mut Reading<'_>,
    rule: &RecipientRule,
    now: DateTime<Utc>,
) -> Result<(Day, Vec<CoveredSite>)> {
    let today = reading.day_for(&rule.values(), now)?;
    let day = rule.days.start().map_or(today, |first| first.max(today));
    let roster = reading.roster_below([&rule.group])?;
    let directory = roster.directory();
    let mut made = rule.recipients(&directory);
    Recipient::cut_by_closings(&mut made, &roster.customers);
    let each = made.iter().filter_map(|Recipient { customer, days, .. }| {
        let site = directory.customer(customer).filter(|site| !site.retired)?;
        let rank = if days.contains(day) { 0 } else { 1 + usize::from(days.is_over(day)) };
        let [start, end] = [days.start(), days.end()].map(|it| Some(it?.to_string()));
        let link = Link::to(&site.name, Kind::Customer, customer);
        Some((rank, CoveredSite { site: link, start, end, standing: STANDINGS[rank] }))
    });
    let mut sites: Vec<_> = each.collect();
    sites.sort_by_cached_key(|(rank, it)| (*rank, words(&it.site.text)));
    Ok((day, sites.into_iter().map(|(_, site)| site).collect()))
}

/// To a rule, with whom it is for as its text.
pub(crate) fn link(reading: &mut Reading<'_>, rule: &RecipientRule) -> Result<Link> {
    let id = rule.group.as_str();
    let names = names_of(reading, Kind::Customer, [id].into_iter())?;
    let text = rule.in_words(names.get(id).map_or(id, String::as_str));
    Ok(Link::to(text, Kind::RecipientRule, rule.values().path_key()))
}

/// For a record that is a rule, a note on whom it covers.
pub(crate) fn coverage_note(
    reading: &mut Reading<'_>,
    record: &Values,
    now: DateTime<Utc>,
) -> Result<Vec<String>> {
    if record.kind() != Kind::RecipientRule {
        return Ok(Vec::new());
    }
    let rule = RecipientRule::from_values(record).map_err(Failure::Invalid)?;
    let (day, sites) = covered(reading, &rule, now)?;
    let current = sites.into_iter().filter(|it| it.standing == STANDINGS[0]);
    Ok(vec![match &Vec::from_iter(current.map(|it| it.site.text))[..] {
        [] => format!("On {day} it covers no site. Check its group, type and code."),
        names => format!("On {day} it covers {}: {}.", counted(names.len(), "site"), listed(names)),
    }])
}
