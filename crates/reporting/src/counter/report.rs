//! A report's counts: filtered, and summed over the attributes that it does not show.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use sitepass_domain::Month;
use sitepass_stats::Metric;

use super::request::span_of;
use super::{Exception, Request};

/// What a report's header says beside its request.
#[derive(Debug, Clone)]
pub struct Header {
    /// Whose usage it is.
    pub institution_name: String,
    /// Its ids, each after its namespace and a colon.
    pub institution_ids: Vec<String>,
    /// When the report was made.
    pub created: DateTime<Utc>,
    /// By whom.
    pub created_by: String,
    /// The platform's page in the COUNTER Registry, or blank.
    pub registry_record: String,
}

/// The platform, a database or a title. What is not known is blank.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Item {
    /// The database's or the title's name.
    pub name: String,
    /// Its publisher.
    pub publisher: String,
    /// The publisher's id, after its namespace and a colon.
    pub publisher_id: String,
    /// The platform.
    pub platform: String,
    /// Its ids, in the order of [`Item::IDS`].
    pub ids: [String; 6],
}

impl Item {
    /// What JSON calls each of its ids.
    pub const IDS: [&str; 6] = ["DOI", "Proprietary", "ISBN", "Print_ISSN", "Online_ISSN", "URI"];
}

/// The value of each attribute, in the order of [`Attributes::NAMES`]; blank if it is not shown.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Attributes(pub [String; 6]);

impl Attributes {
    /// Their names.
    pub const NAMES: [&str; 6] =
        ["Institution_Name", "Customer_ID", "Data_Type", "YOP", "Access_Type", "Access_Method"];
}

/// For each metric's name, the count in each month that has one.
pub(crate) type Performance = BTreeMap<&'static str, BTreeMap<Month, u64>>;

/// One report.
#[derive(Debug)]
pub struct Report {
    pub(crate) request: Request,
    pub(crate) header: Header,
    pub(crate) items: BTreeMap<Item, BTreeMap<Attributes, Performance>>,
}

impl Report {
    /// One with no counts yet.
    pub fn new(request: Request, header: Header) -> Self {
        Self { request, header, items: BTreeMap::new() }
    }

    /// Adds those of an item's counts that the request asks for.
    pub fn add(
        &mut self,
        item: &Item,
        mut attributes: Attributes,
        counts: impl IntoIterator<Item = (Metric, Month, u64)>,
    ) {
        let Request { definition, metrics, filters, months: (first, last), is_total_only, .. } =
            &self.request;
        let passes = filters.iter().all(|(name, values)| {
            let own = Attributes::NAMES
                .iter()
                .position(|it| it == name)
                .map_or("", |at| &attributes.0[at]);
            values.iter().any(|value| match *name {
                "YOP" => span_of(value).is_some_and(|(first, last)| (first..=last).contains(&own)),
                "Database" | "Item_ID" => {
                    item.ids.contains(value) || (*name == "Database" && item.name == *value)
                }
                _ => own == value,
            })
        });
        let metrics = metrics.as_deref().unwrap_or(definition.metrics);
        let is_wanted = |(metric, month, count): &(Metric, Month, u64)| {
            passes && *count > 0 && metrics.contains(metric) && (first..=last).contains(&month)
        };
        let mut counts = counts.into_iter().filter(is_wanted).peekable();
        if counts.peek().is_none() {
            return;
        }
        let hidden = attributes
            .0
            .iter_mut()
            .zip(Attributes::NAMES)
            .filter(|(_, name)| !self.request.shows(name));
        hidden.for_each(|(value, _)| value.clear());
        let performance =
            self.items.entry(item.clone()).or_default().entry(attributes).or_default();
        for (metric, month, count) in counts {
            *performance
                .entry(metric.as_str())
                .or_default()
                .entry(if *is_total_only { *first } else { month })
                .or_default() += count;
        }
    }

    /// What is amiss with it, in the order of their codes.
    pub fn exceptions(&self) -> Vec<Exception> {
        let mut all = self.request.exceptions.clone();
        all.extend(
            (self.items.is_empty() && self.request.is_available).then(|| Exception::new(3030, "")),
        );
        all.sort();
        all.dedup();
        all
    }

    /// A name for its file, less the extension.
    pub fn file_stem(&self) -> String {
        format!(
            "{}_{}_{}",
            self.request.definition.id, self.request.months.0, self.request.months.1
        )
    }
}
