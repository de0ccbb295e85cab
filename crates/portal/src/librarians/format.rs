//! How the portal writes links, figures, amounts and days.

use sitepass_domain::{Day, Money};
use sitepass_web::{grouped, query_string};

/// `path` with those of `fields` that are not blank.
pub(super) fn link<'a>(path: &str, fields: impl IntoIterator<Item = (&'a str, &'a str)>) -> String {
    format!("{path}?{}", query_string(fields.into_iter().filter(|(_, value)| !value.is_empty())))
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
