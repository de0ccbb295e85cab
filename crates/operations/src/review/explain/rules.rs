//! The recipient rules that bear on a visit.

use sitepass_domain::{Day, Estate, Recipient};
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
