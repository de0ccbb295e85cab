//! How the portal writes links, sites, figures, amounts and days.

use sitepass_domain::{Day, Money};
use sitepass_reporting::Site;
use sitepass_web::{grouped, query_string};

/// `path` with those of `fields` that are not blank.
pub(super) fn link<'a>(path: &str, fields: impl IntoIterator<Item = (&'a str, &'a str)>) -> String {
    format!("{path}?{}", query_string(fields.into_iter().filter(|(_, value)| !value.is_empty())))
}

/// What a site is called without those under it, so that its figure is not taken for their sum.
pub(super) fn name_alone(site: &Site) -> String {
    format!("{}{}", site.name, if site.has_sites() { " alone" } else { "" })
}

pub(super) fn figure(count: u64) -> String {
    grouped(&count.to_string())
}

pub(super) fn amount(money: Money) -> String {
    format!("{}\u{A0}{}", grouped(&money.to_string()), money.currency())
}

pub(super) fn date(day: Day) -> String {
    sitepass_web::date(day.date())
}
