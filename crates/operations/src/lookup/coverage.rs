//! The part of the estate that bears on a few sites and agreements.

use std::collections::{BTreeSet, HashMap, HashSet};

use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{
    AccessDays, Agreement, AgreementId, Customer, CustomerId, Estate, Product, Recipient, TermLine,
};
use sitepass_persistence::Reading;

use crate::catalogue::{kept_of, limits_of};
use crate::{Result, View};

/// The `sites`, the `agreements` and those that the sites receive, with their lines, products and
/// platforms. Its recipients include those that rules make. It has no titles or items.
pub(crate) fn load(
    reading: &mut Reading<'_>,
    sites: &[&CustomerId],
    agreements: &[&AgreementId],
) -> Result<Estate> {
    let recipients = reading.received_by(sites)?;
    let ids: BTreeSet<_> =
        recipients.iter().map(|r| &r.agreement).chain(agreements.iter().copied()).collect();
    let mut lines = Vec::new();
    for id in &ids {
        lines.extend(reading.under::<TermLine>(*id)?);
    }
    let mut products = reading.get_all::<Product>(lines.iter().map(|line| &line.product))?;
    let platforms = BTreeSet::from_iter(products.values().filter_map(|it| it.platform.clone()));
    products.extend(reading.get_all(&platforms)?);
    Ok(Estate {
        products: products.into_values().collect(),
        customers: reading.get_all(sites.iter().copied())?.into_values().collect(),
        agreements: reading.get_all(ids)?.into_values().collect(),
        lines,
        recipients,
        ..Estate::default()
    })
}

/// A term line, and what it gives now. A site that left and joined again has one for each stay.
#[derive(Debug, Serialize, JsonSchema)]
pub struct LineStanding {
    /// The line.
    pub line: View<TermLine>,
    /// `in_force`, `not_started`, `expired`, `terminated`, `suspended` or `retired`.
    pub standing: &'static str,
    /// Its days of access.
    #[serde(skip)]
    pub access: AccessDays,
    /// The first of those.
    pub first_day: String,
    /// Whether the site has it for only some of its days.
    pub is_partial: bool,
    /// The last day of access, with any grace; none if it has no end.
    pub last_day: Option<String>,
    /// Whether another term gives the product to any of the same sites after its end.
    pub is_renewed: bool,
    /// The titles and publication dates that it is limited to, in words, if it is.
    pub limits: Option<String>,
    /// What is kept after its last day, in words, if it has perpetual access.
    pub kept: Option<String>,
    /// Whether it has ended, and what it leaves for good can be read now.
    pub is_kept: bool,
}

/// The lines that `site` receives or, without one, those of `agreements`.
pub fn lines_of(
    reading: &mut Reading<'_>,
    site: Option<&Customer>,
    agreements: &[&AgreementId],
    now: DateTime<Utc>,
) -> Result<Vec<LineStanding>> {
    let estate = load(reading, site.map(|site| &site.id).as_slice(), agreements)?;
    standings(reading, estate, site, now)
}

/// The standing of each of an estate's lines for `site`, or for the agreement itself, by product
/// and then by start.
pub(crate) fn standings(
    reading: &mut Reading<'_>,
    mut estate: Estate,
    site: Option<&Customer>,
    now: DateTime<Utc>,
) -> Result<Vec<LineStanding>> {
    estate
        .lines
        .retain(|line| site.is_none() || estate.recipients.iter().any(|r| r.receives(line)));
    estate.lines.sort_by_key(|line| (line.product.clone(), line.period.start()));
    let agreements: HashMap<_, &Agreement> = estate.agreements.iter().map(|a| (&a.id, a)).collect();
    let products: HashMap<_, &Product> = estate.products.iter().map(|p| (&p.code, p)).collect();
    let stretches = estate.lines.iter().flat_map(|line| {
        let own = site.map(|_| Recipient::stretches(&estate.recipients, line));
        own.unwrap_or(vec![line.access()]).into_iter().map(|access| (line.clone(), access))
    });
    let (lines, stretches): (Vec<_>, Vec<_>) = stretches.unzip();
    let views = View::of_all(reading, lines)?.into_iter().zip(stretches);
    let each = views.filter_map(|(view, access)| {
        let line = &view.record;
        let (agreement, product) = (agreements.get(&line.agreement)?, products.get(&line.product)?);
        let is_suspended = agreement.suspended || site.is_some_and(|site| site.suspended);
        let standing =
            if agreement.retired || product.retired || site.is_some_and(|site| site.retired) {
                "retired"
            } else {
                let window = access.window(agreement.time_zone);
                window.standing(now.timestamp(), access.is_cut_short, is_suspended).as_str()
            };
        let has_left = access.last != line.last_day();
        let today = agreement.time_zone.day_at(now);
        let is_open = site.and_then(|site| site.closed_on).is_none_or(|last| last >= today);
        let has_left_some = line.kept_after(access).is_some_and(|(last, _)| last < today);
        Some(LineStanding {
            limits: limits_of(line),
            kept: kept_of(line, access),
            is_kept: has_left_some && is_open && !is_suspended && standing != "retired",
            standing,
            is_renewed: !has_left && is_renewed(line, &estate.lines, &estate.recipients),
            access,
            first_day: access.first.to_string(),
            is_partial: access != line.access(),
            last_day: access.last.map(|day| day.to_string()),
            line: view,
        })
    });
    Ok(each.collect())
}

/// Whether another of `lines` gives the product of `line`, or any of its titles, to any of its sites after its end.
/// A narrower line that already runs beside it, such as for one title or an archive, is another sale.
pub(crate) fn is_renewed(line: &TermLine, lines: &[TermLine], recipients: &[Recipient]) -> bool {
    let Some(after) = line.period.end().map(|end| end.plus(1)) else { return false };
    let sites = |line| recipients.iter().filter(move |r| r.receives(line)).map(|r| &r.customer);
    let mut later = lines
        .iter()
        .filter(|later| later.product == line.product && *later != line && !later.is_over(after))
        .filter(|later| {
            [line, *later].iter().any(|it| it.titles.is_empty())
                || later.titles.iter().any(|id| line.titles.contains(id))
        })
        .filter(|later| later.period.start() >= after || !is_narrower(later, line))
        .peekable();
    if later.peek().is_none() {
        return false;
    }
    let own: HashSet<_> = sites(line).collect();
    later.any(|later| own.is_empty() || sites(later).any(|site| own.contains(site)))
}

/// Whether `other` lacks any of the titles of `line`, or its latest content.
fn is_narrower(other: &TermLine, line: &TermLine) -> bool {
    let lacks_titles = !other.titles.is_empty()
        && (line.titles.is_empty() || line.titles.iter().any(|id| !other.titles.contains(id)));
    let latest = line.content_dates().end().into_iter().chain(line.period.end()).min();
    lacks_titles || latest.is_some_and(|day| other.content_dates().is_over(day))
}
