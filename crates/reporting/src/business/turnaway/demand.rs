//! What each site asked for, was denied, and still cannot read.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, UNIX_EPOCH};

use sitepass_domain::{Customer, TimeZone, choice};
use sitepass_persistence::Reading;
use sitepass_resolver::{Reason, Snapshot, Visit};
use sitepass_stats::{Cell, Counts, Metric, UNLICENSED};

use crate::Error;
use crate::business::Question;
use crate::business::books::Books;

choice! {
    /// What would let a site in.
    Offer: "an offer" {
        /// The title, by itself or in a package.
        Title = "subscription",
        /// More years of a title that it has.
        Years = "more_years",
        /// What lies behind a moving wall.
        Wall = "embargoed_issues",
        /// What it had before.
        Renewal = "renewal",
        /// Use from off site.
        Remote = "remote_access",
    }
}

impl Offer {
    /// There is none where the site has bought already, and waits or is suspended.
    fn against(reason: Reason) -> Option<Self> {
        Some(match reason {
            Reason::NotSubscribed | Reason::TitleNotSubscribed => Self::Title,
            Reason::OutsideCoverage => Self::Years,
            Reason::Embargoed => Self::Wall,
            Reason::Expired | Reason::Terminated => Self::Renewal,
            Reason::OnSiteOnly => Self::Remote,
            _ => return None,
        })
    }
}

/// One site's turnaways from one title that one offer would end.
pub(super) struct Demand<'a> {
    pub(super) site: &'a Customer,
    pub(super) platform: String,
    /// The title's id in usage.
    pub(super) title: String,
    pub(super) offer: Offer,
    /// The years of publication, where they are known.
    pub(super) years: BTreeSet<u16>,
    pub(super) count: u64,
}

/// All of it in the question's months, and how many turnaways no sale would now end.
pub(super) fn read<'a>(
    reading: &mut Reading<'_>,
    books: &'a Books,
    question: &Question,
) -> Result<(Vec<Demand<'a>>, u64), Error> {
    let (mut all, mut settled, mut snapshot) = (Vec::new(), 0, None);
    let noon = TimeZone::default().start_of(question.today) + 12 * 3_600;
    let today =
        Visit::without_address(UNIX_EPOCH + Duration::from_secs(noon.max(0).unsigned_abs()));
    for holder in reading.usage_holders(&question.from.to_string(), &question.to.to_string())? {
        let site = holder
            .parse()
            .ok()
            .and_then(|id| books.customers.get::<sitepass_domain::CustomerId>(&id));
        let Some(site) = site.filter(|it| !it.test_account && !it.retired) else { continue };
        let mut own = BTreeMap::<_, (BTreeSet<u16>, u64)>::new();
        let months = Counts::read(reading, &holder, question.from, question.to)?;
        for (cell, tallies) in months.into_iter().flat_map(|it| it.1.0) {
            let denials = tallies.iter().filter(|it| it.metric() == Some(Metric::NoLicense));
            let count: u64 = denials.map(|it| u64::from(it.count)).sum();
            if count == 0 || cell.title.is_empty() {
                continue;
            }
            let snapshot = match &mut snapshot {
                Some(snapshot) => snapshot,
                none => none.insert(sitepass_export::preview(reading.estate_without_items()?)?),
            };
            let Some(offer) = offer_for(snapshot, today, &holder, &cell) else {
                settled += count;
                continue;
            };
            let (years, sum) = own.entry((cell.product, cell.title, offer)).or_default();
            years.extend(Some(cell.yop).filter(|year| (2..9999).contains(year)));
            *sum += count;
        }
        all.extend(own.into_iter().map(|((platform, title, offer), (years, count))| Demand {
            site,
            platform,
            title,
            offer,
            years,
            count,
        }));
        reading.release_cache()?;
    }
    Ok((all, settled))
}

/// By what the site would be told `today`, if it asked again.
fn offer_for(snapshot: &Snapshot, today: Visit<'_>, site: &str, cell: &Cell) -> Option<Offer> {
    let then = UNLICENSED.into_iter().find(|it| it.as_str() == cell.reason);
    let year = cell.yop.to_string();
    let visit = today.with_title(cell.title_id().unwrap_or(&cell.title));
    // A year that is not known matters only if its date was the cause.
    let is_dated =
        cell.yop > 1 || matches!(then, Some(Reason::OutsideCoverage | Reason::Embargoed));
    let visit = if is_dated { visit.with_published(&year) } else { visit };
    match snapshot.decide_for_site(site, &cell.product, &visit) {
        Some(now) if then == Some(Reason::OnSiteOnly) && now.is_allowed() => Some(Offer::Remote),
        Some(now) => Offer::against(now.reason()),
        None => Offer::against(then.unwrap_or(Reason::NotSubscribed)),
    }
}
