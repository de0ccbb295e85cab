//! The recipient rules that bear on a visit.

use sitepass_domain::{Customer, Day, Estate, ProductCode, Recipient, RecipientRule, TermLine};
use sitepass_persistence::Reading;

use crate::agreement::rule;
use crate::{Link, Result};

/// Each rule that covers any of an estate's sites, with the recipients that it makes of them.
pub(super) struct Rules(Vec<(Link, Vec<Recipient>)>);

impl Rules {
    pub(super) fn read(reading: &mut Reading<'_>, estate: &Estate) -> Result<Self> {
        let sites: Vec<_> = estate.customers.iter().map(|it| &it.id).collect();
        let each = reading.rules_covering(&sites)?.into_iter();
        each.map(|(rule, made)| Ok((rule::link(reading, &rule)?, made)))
            .collect::<Result<_>>()
            .map(Self)
    }

    /// The rule that gives a term to `site` on `day`, if one does.
    pub(super) fn giving(&self, site: &str, agreement: &str, term: &str, day: Day) -> Option<Link> {
        let gives = |it: &Recipient| {
            (it.customer.as_str(), it.agreement.as_str()) == (site, agreement)
                && it.term.as_ref().is_none_or(|own| own.as_str() == term)
                && it.days.contains(day)
        };
        self.0.iter().find(|(_, made)| made.iter().any(gives)).map(|(link, _)| link.clone())
    }
}

/// Why each rule that would give `product` on `day` to a group that `site` is in leaves the site out.
pub(super) fn near_misses(
    reading: &mut Reading<'_>,
    site: &Customer,
    product: &ProductCode,
    day: Day,
) -> Result<Vec<String>> {
    let roster = reading.roster_above([&site.id])?;
    let (directory, mut misses) = (roster.directory(), Vec::new());
    let groups = roster.customers.iter().map(|it| &it.id);
    for rule in reading.find_by(RecipientRule::FIELD.group_id, groups)? {
        let mut lines: Vec<TermLine> = reading.under(&rule.agreement)?;
        lines.retain(|line| line.product == *product);
        let gives = |rule: &RecipientRule| {
            let mut made = rule.recipients(&directory).into_iter();
            made.any(|it| {
                it.customer == site.id
                    && it.days.contains(day)
                    && lines.iter().any(|line| it.receives_since(line, day))
            })
        };
        let for_all = RecipientRule { customer_type: None, aggregation_code: None, ..rule.clone() };
        if gives(&for_all) && !gives(&rule) {
            let (id, whom) = (&rule.agreement, rule::link(reading, &rule)?.text);
            misses.push(format!("Agreement {id} is for {whom}, and {} is not one.", site.name));
        }
    }
    Ok(misses)
}
