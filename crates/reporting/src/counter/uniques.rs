//! A site's counts as COUNTER reports take them: every total has its uniques beside it.
//!
//! Stored counts can lack some. Release 0.1.0 credited a session's unique to only one of its products,
//! years and access types. And a unique lies in the hour of its first use, which a payer may not see.

use foldhash::HashMap;
use sitepass_domain::Month;
use sitepass_persistence::Reading;
use sitepass_stats::Metric::{self, *};
use sitepass_stats::{Cell, Hour};

use crate::{Error, Site};

/// A count for each metric, at that metric's position.
pub(super) type MetricCounts = [u64; Metric::ALL.len()];

/// Passes each month's counts of each [`Cell::content`] to `take`. Uniques are completed here, before
/// any column is summed over, so that totals are the same in every report.
pub(super) fn each_content(
    site: &Site,
    reading: &mut Reading<'_>,
    months: (Month, Month),
    mut take: impl FnMut(Month, Cell, MetricCounts),
) -> Result<(), Error> {
    let mut finish = |((month, cell), tallies): ((Month, Cell), _)| {
        let mut counts = sum(tallies);
        if cell.title.is_empty() {
            // A book that is counted as an item is its own title.
            counts[UniqueTitleInvestigations as usize] = counts[UniqueItemInvestigations as usize];
            counts[UniqueTitleRequests as usize] = counts[UniqueItemRequests as usize];
        }
        take(month, cell, counts);
    };
    let (mut contents, mut current) = (HashMap::<_, Vec<_>>::default(), None);
    site.each_cell(reading, months, |month, cell, tallies| {
        if current.replace(month) != Some(month) {
            contents.drain().for_each(&mut finish);
        }
        contents.entry((month, cell.content())).or_default().extend(tallies);
    })?;
    contents.into_iter().for_each(finish);
    Ok(())
}

/// No session outlasts its day, so each day must have uniques of its own.
pub(super) fn sum(mut tallies: Vec<(Hour, Metric, u64)>) -> MetricCounts {
    tallies.sort_by_key(|(hour, ..)| *hour);
    let mut sum = MetricCounts::default();
    for day in tallies.chunk_by(|a, b| a.0.day() == b.0.day()) {
        let mut counts = MetricCounts::default();
        day.iter().for_each(|&(_, metric, count)| counts[metric as usize] += count);
        complete(&mut counts);
        sum.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
    }
    sum
}

/// Raises each unique to the least that it can have been, given the other counts.
fn complete(counts: &mut MetricCounts) {
    for (total, of_items, of_titles) in [
        (TotalItemRequests, UniqueItemRequests, UniqueTitleRequests),
        (TotalItemInvestigations, UniqueItemInvestigations, UniqueTitleInvestigations),
    ] {
        for unique in [of_items, of_titles] {
            counts[unique as usize] = counts[unique as usize].max(counts[total as usize].min(1));
        }
    }
    for (greater, lesser) in [
        (UniqueItemRequests, UniqueTitleRequests),
        (UniqueTitleInvestigations, UniqueTitleRequests),
        (UniqueItemInvestigations, UniqueItemRequests),
        (UniqueItemInvestigations, UniqueTitleInvestigations),
    ] {
        counts[greater as usize] = counts[greater as usize].max(counts[lesser as usize]);
    }
}
