//! How much one product is used, by everyone together.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use sitepass_domain::{FieldType, Month, Product};
use sitepass_persistence::Reading;
use sitepass_reporting::breakdown::{Measure, Row};
use sitepass_stats::{Cell, Counts};

use crate::{Param, Result};

/// Usage is stored by site, so that of more than this many is only read when it is asked for.
const HOLDER_LIMIT: u32 = 500;

/// What asks for it.
pub const ALL_USAGE: Param =
    Param::new("all_usage", FieldType::Flag, "", "Add up the usage, however many sites have any.");

/// The last 12 months of `product`. A platform's use includes that of its packages.
pub(super) fn usage_of(
    reading: &mut Reading<'_>,
    product: &Product,
    reads_all: bool,
    now: DateTime<Utc>,
) -> Result<Option<Vec<Row>>> {
    let last = Month::of(now.date_naive());
    let (first, limit) = (last.plus(-11), if reads_all { u32::MAX } else { HOLDER_LIMIT });
    let holders = reading.holders_with_usage_since(&first.to_string(), limit.saturating_add(1))?;
    if holders.len() > limit as usize {
        return Ok(None);
    }
    let is_own =
        |cell: &Cell| [cell.product.as_str(), cell.sold_as()].contains(&product.code.as_str());
    let mut sums = BTreeMap::<_, [u64; 6]>::new();
    for holder in holders {
        for (month, Counts(cells)) in Counts::read(reading, &holder, first, last)? {
            let own = cells.iter().filter(|(cell, _)| !cell.is_mining && is_own(cell));
            for tally in own.flat_map(|(_, tallies)| tallies) {
                if let Some(measure) = tally.metric().and_then(Measure::of) {
                    sums.entry(month).or_default()[measure as usize] += u64::from(tally.count);
                }
            }
        }
    }
    let row = |month: Month| Row {
        id: month.to_string(),
        name: month.in_words(),
        counts: sums.get(&month).copied().unwrap_or_default(),
    };
    Ok(Some(first.through(last).map(row).collect()))
}
