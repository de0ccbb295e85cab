//! How much each sale is used by those who receive it.

use std::collections::BTreeMap;
use std::ops::Range;

use sitepass_domain::Month;
use sitepass_persistence::Reading;
use sitepass_stats::{Counts, Hour, Metric, holder_of_agreement, time_zone};

use super::books::{Books, Item};
use super::sale::Sale;
use super::sites::Sites;
use crate::Error;
use crate::rights::{Sold, hours_in, hours_of};

/// How many whole months of use are read: the last three, and a year before them.
const MONTHS: usize = 15;

/// The requests for one sale's product in each of those months, the latest first.
#[derive(Default, Clone)]
pub(super) struct Requests {
    /// Those of its sites while they were on its agreement, under earlier terms too.
    pub(super) on_agreement: [u64; MONTHS],
    /// Those that the sale itself allowed.
    pub(super) paid_for: [u64; MONTHS],
}

/// The hours in which one holder's requests count for one sale, in each of those two ways.
#[derive(Default)]
struct Claim {
    on_agreement: Vec<Range<Hour>>,
    paid_for: Vec<Range<Hour>>,
}

/// The requests for each of `sales` through the month `last`: its recipients', and those that are
/// unresolved. Each holder's counts are read once, and none are kept.
pub(super) fn requests(
    reading: &mut Reading<'_>,
    books: &Books,
    sites: &Sites,
    sales: &[&Sale<'_>],
    last: Month,
) -> Result<Vec<Requests>, Error> {
    let zone = time_zone(reading)?.unwrap_or_default();
    let mut claims = BTreeMap::<String, BTreeMap<usize, Claim>>::new();
    for (at, sale) in sales.iter().enumerate() {
        for &Item { line, agreement, .. } in &sale.parts {
            let rows = sites.of(&agreement.id).iter();
            let rows = rows.filter(|it| books.is_counted(&it.customer));
            let named = rows.map(|it| (it.customer.to_string(), it.days, it.access_to(line)));
            let unresolved = (
                holder_of_agreement(agreement.id.as_str()),
                Default::default(),
                Some(line.access()),
            );
            for (holder, days, access) in named.chain([unresolved]) {
                let claim = claims.entry(holder).or_default().entry(at).or_default();
                claim.on_agreement.push(hours_in(days));
                claim.paid_for.extend(access.map(|it| hours_of(it, agreement, zone)));
            }
        }
    }
    let sold = Vec::from_iter(sales.iter().map(|it| Sold::by(it.main().line)));
    let mut all = vec![Requests::default(); sales.len()];
    for (holder, mut claims) in claims {
        // A site that has only other terms of the agreement is none of the sale's.
        claims.retain(|_, claim| !claim.paid_for.is_empty());
        if claims.is_empty() {
            continue;
        }
        for (month, counts) in Counts::read(reading, &holder, last.plus(1 - MONTHS as i32), last)? {
            let (start, ago) = (Hour::starting(month.first_day()), month.through(last).len() - 1);
            for (cell, tallies) in counts.0.iter().filter(|(cell, _)| !cell.is_mining) {
                let within = |hours: &[Range<Hour>]| -> u64 {
                    let counted = tallies.iter().filter(|tally| {
                        tally.metric() == Some(Metric::TotalItemRequests)
                            && hours.iter().any(|it| it.contains(&tally.hour(start)))
                    });
                    counted.map(|tally| u64::from(tally.count)).sum()
                };
                for (&at, claim) in &claims {
                    if sold[at].has(cell) {
                        all[at].on_agreement[ago] += within(&claim.on_agreement);
                        all[at].paid_for[ago] += within(&claim.paid_for);
                    }
                }
            }
        }
    }
    Ok(all)
}
