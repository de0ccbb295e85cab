//! The demo's made-up customers and agreements, dated from today.

use chrono::{Datelike, NaiveDate, TimeDelta};
use sitepass_domain::Kind;
use sitepass_import::{Mapping, Options, Source, import};
use sitepass_persistence::{Author, Registry};

use crate::error::Cause;

const FILES: [(Kind, &str); 20] = [
    (Kind::Product, include_str!("../estate/products.csv")),
    (Kind::Title, include_str!("../estate/titles.csv")),
    (Kind::UrlRule, include_str!("../estate/url_rules.csv")),
    (Kind::Customer, include_str!("../estate/customers.csv")),
    (Kind::DatedParent, include_str!("../estate/parent_history.csv")),
    (Kind::GroupMember, include_str!("../estate/group_members.csv")),
    (Kind::BusinessAgreement, include_str!("../estate/business_agreements.csv")),
    (Kind::Agreement, include_str!("../estate/agreements.csv")),
    (Kind::Bundle, include_str!("../estate/bundles.csv")),
    (Kind::TermLine, include_str!("../estate/terms.csv")),
    (Kind::Recipient, include_str!("../estate/recipients.csv")),
    (Kind::RecipientRule, include_str!("../estate/recipient_rules.csv")),
    (Kind::ProxyRange, include_str!("../estate/proxies.csv")),
    (Kind::Method, include_str!("../estate/methods.csv")),
    (Kind::Preference, include_str!("../estate/preferences.csv")),
    (Kind::Contact, include_str!("../estate/contacts.csv")),
    (Kind::ContactRole, include_str!("../estate/contact_roles.csv")),
    (Kind::ChangeRequest, include_str!("../estate/change_requests.csv")),
    (Kind::Territory, include_str!("../estate/territories.csv")),
    (Kind::CommissionRate, include_str!("../estate/commission_rates.csv")),
];

pub(crate) fn load(registry: &Registry, author: &Author) -> Result<(), Cause> {
    let today = author.at.date_naive();
    let files = FILES
        .map(|(kind, text)| (kind, dated(text, today)))
        .into_iter()
        .chain(crate::business::files(today))
        .chain([crate::journals::items(today)]);
    import_files(registry, files, author)
}

pub(crate) fn import_files(
    registry: &Registry,
    files: impl IntoIterator<Item = (Kind, String)>,
    author: &Author,
) -> Result<(), Cause> {
    let sources = files
        .into_iter()
        .map(|(kind, text)| Source::new(kind, kind.as_str(), text, &Mapping::default()));
    let sources = sources.collect::<Result<_, _>>()?;
    let report = import(registry, sources, Options::default(), author, &mut rand::rng())?;
    if let Some(error) = report.errors.first() {
        return Err(format!("the demo's estate does not load: {error}").into());
    }
    Ok(())
}

/// Replaces `{Y-1}` with last year, `{D+30}` with the date in 30 days, and so on. The gaps of URL rules stay.
fn dated(text: &str, today: NaiveDate) -> String {
    let pieces = text.split(['{', '}']).enumerate().map(|(at, piece)| {
        let offset = |offset: &str| offset.parse().unwrap_or(0);
        match piece.split_at_checked(1).filter(|_| at % 2 == 1) {
            Some(("Y", years)) => (today.year() + offset(years)).to_string(),
            Some(("D", days)) => (today + TimeDelta::days(offset(days).into())).to_string(),
            Some(_) => format!("{{{piece}}}"),
            None => piece.to_owned(),
        }
    });
    pieces.collect()
}
