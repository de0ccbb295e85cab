//! Stored counts, read and summed a part at a time, so that a report's memory does not grow with it.

use foldhash::HashMap;
use sitepass_domain::{AccessType, DataType, Month};
use sitepass_persistence::Reading;
use sitepass_stats::{Cell, Metric};

use super::Master;
use super::uniques::MetricCounts;
use crate::{Error, Site};

/// About the most bytes of sums that are kept before they go to the report, which keeps them on disk.
const SUMS_LIMIT: usize = 32 << 20;
/// The same if sites are shown apart, when no later site adds to a sum.
const SITE_SUMS_LIMIT: usize = 4 << 20;
/// The most bytes of a site's stored counts that are read at once, unless one month has more.
const READ_LIMIT: usize = 256 << 10;

/// What counts are summed under before their products and titles are looked up.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Key {
    /// The site's position, if sites are shown apart.
    pub(super) site: Option<usize>,
    /// The product or package.
    pub(super) product: String,
    /// The product whose catalogue may have the title and the item.
    pub(super) platform: String,
    pub(super) title: String,
    pub(super) title_type: Option<DataType>,
    pub(super) item: String,
    pub(super) data_type: DataType,
    pub(super) yop: u16,
    pub(super) access_type: AccessType,
    pub(super) is_mining: bool,
}

pub(super) type ByKey = HashMap<Key, HashMap<(Metric, Month), u64>>;

/// Counts that have been read, and are not yet in the report.
pub(super) struct Sums {
    master: Master,
    is_by_site: bool,
    by_key: ByKey,
    /// How many counts all the keys have.
    length: usize,
}

impl Sums {
    pub(super) fn new(master: Master, is_by_site: bool) -> Self {
        Self { master, is_by_site, by_key: ByKey::default(), length: 0 }
    }

    /// Adds counts of the site at the position `site`. `item` is blank but for the Item Report.
    pub(super) fn add(
        &mut self,
        site: usize,
        month: Month,
        item: &str,
        cell: Cell,
        counts: MetricCounts,
    ) {
        let (data_type, access_type, has_years) =
            (cell.data_type(), cell.access_type(), self.master.has_years());
        let is_catalogued = has_years && (cell.title_id().is_some() || !item.is_empty());
        let key = Key {
            site: self.is_by_site.then_some(site),
            product: if self.master == Master::Title { "" } else { cell.sold_as() }.into(),
            title_type: cell.title_type(),
            platform: if is_catalogued { cell.product } else { String::new() },
            item: item.into(),
            title: cell.title,
            data_type,
            yop: if has_years { cell.yop } else { 1 },
            access_type: if has_years { access_type } else { AccessType::Controlled },
            is_mining: cell.is_mining,
        };
        let sum = self.by_key.entry(key).or_default();
        self.length -= sum.len();
        for (&metric, count) in Metric::ALL.iter().zip(counts).filter(|(_, count)| *count > 0) {
            *sum.entry((metric, month)).or_default() += count;
        }
        self.length += sum.len();
    }

    pub(super) fn is_full(&self) -> bool {
        // A key is reckoned with the title that will be looked up for it.
        let bytes = self.by_key.len() * 1_000 + self.length * 30;
        bytes > if self.is_by_site { SITE_SUMS_LIMIT } else { SUMS_LIMIT }
    }

    /// Gives them all, and starts again.
    pub(super) fn take(&mut self) -> ByKey {
        self.length = 0;
        std::mem::take(&mut self.by_key)
    }
}

/// The months in which `site` has counts, in spans that are small enough to read at once.
pub(super) fn spans(
    reading: &mut Reading<'_>,
    site: &Site,
    (first, last): (Month, Month),
) -> Result<Vec<(Month, Month)>, Error> {
    let (mut spans, mut bytes) = (Vec::<(Month, Month)>::new(), 0);
    for (month, size) in
        reading.usage_count_sizes(&site.id, &first.to_string(), &last.to_string())?
    {
        let month = month.parse().map_err(|_| Error::Damaged(site.id.clone()))?;
        bytes += size;
        match spans.last_mut().filter(|_| bytes <= READ_LIMIT) {
            Some(span) => span.1 = month,
            None => {
                spans.push((month, month));
                bytes = size;
            }
        }
    }
    Ok(spans)
}
