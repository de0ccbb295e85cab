//! A report's counts: filtered, and summed over the attributes that it does not show.

use std::fmt;
use std::io::{self, BufWriter, Write};

use chrono::{DateTime, Utc};
use sitepass_domain::{Month, choice};
use sitepass_sheets::Format;
use sitepass_stats::Metric;

use super::request::span_of;
use super::rows::{Layout, Order, Rows, UnsortedRows};
use super::{Exception, Item, Request, json, table};
use crate::Error;

choice! {
    /// A kind of file, by its extension.
    ReportFormat: "a format" {
        /// As the API gives it.
        Json = "json",
        /// UTF-8 with tabs.
        Tsv = "tsv",
        /// A workbook.
        Xlsx = "xlsx",
    }
}

impl ReportFormat {
    /// Its media type.
    pub fn media_type(self) -> &'static str {
        self.of_table().map_or("application/json", Format::media_type)
    }

    fn of_table(self) -> Option<Format> {
        match self {
            Self::Json => None,
            Self::Tsv => Some(Format::Tsv),
            Self::Xlsx => Some(Format::Xlsx),
        }
    }
}

/// How a report is to be written.
#[derive(Clone, Copy)]
pub struct Output<'a> {
    /// Its kind of file, on which the order of its rows depends.
    pub format: ReportFormat,
    /// Called as the work goes on. It stops that by failing, such as when a client has left.
    pub ensure_wanted: &'a dyn Fn() -> io::Result<()>,
}

impl From<ReportFormat> for Output<'_> {
    /// For a report that nothing stops.
    fn from(format: ReportFormat) -> Self {
        Self { format, ensure_wanted: &|| Ok(()) }
    }
}

impl fmt::Debug for Output<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Output").field("format", &self.format).finish_non_exhaustive()
    }
}

/// Why a report cannot be made.
#[derive(Debug, thiserror::Error)]
pub enum ReportError {
    /// It is too long for a workbook.
    #[error(
        "this report has more than the 1,048,576 rows that Excel holds; choose TSV or JSON, or fewer \
         sites, columns or metrics"
    )]
    TooLong,
    /// Its usage cannot be read or sorted, or it is no longer wanted.
    #[error(transparent)]
    Usage(#[from] Error),
}

impl From<io::Error> for ReportError {
    fn from(error: io::Error) -> Self {
        Self::Usage(error.into())
    }
}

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

/// The value of each attribute, in the order of [`Attributes::NAMES`]; blank if it is not shown.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Attributes(pub [String; 6]);

impl Attributes {
    /// Their names.
    pub const NAMES: [&str; 6] =
        ["Institution_Name", "Customer_ID", "Data_Type", "YOP", "Access_Type", "Access_Method"];
}

/// A report to which counts are still being added.
pub struct Draft<'a> {
    pub(super) request: Request,
    output: Output<'a>,
    header: Header,
    rows: UnsortedRows,
}

/// One report, ready to be written. It needs nothing more of the registry.
#[derive(Debug)]
pub struct Report<'a> {
    heading: Heading,
    output: Output<'a>,
    rows: Rows,
}

/// All that a report says above its rows.
#[derive(Debug)]
pub(super) struct Heading {
    pub(super) request: Request,
    pub(super) header: Header,
    /// In the order of their codes.
    pub(super) exceptions: Vec<Exception>,
}

impl<'a> Draft<'a> {
    /// One with no counts yet.
    pub fn new(request: Request, header: Header, output: Output<'a>) -> Self {
        // JSON has one object for each item, with every site's counts in it.
        let order = output.format.of_table().map_or(Order::Item, |_| Order::Site);
        let rows = UnsortedRows::new(Layout { order, first: request.months.0 });
        Self { request, output, header, rows }
    }

    /// Adds those of an item's counts that the request asks for.
    pub fn add(
        &mut self,
        item: &Item,
        mut attributes: Attributes,
        counts: impl IntoIterator<Item = (Metric, Month, u64)>,
    ) -> io::Result<()> {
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
                "Author" => {
                    item.authors.split("; ").any(|it| it.to_lowercase() == value.to_lowercase())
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
            return Ok(());
        }
        let hidden = attributes
            .0
            .iter_mut()
            .zip(Attributes::NAMES)
            .filter(|(_, name)| !self.request.shows(name));
        hidden.for_each(|(value, _)| value.clear());
        let counts = counts.map(|(metric, month, count)| {
            (metric, if *is_total_only { *first } else { month }, count)
        });
        self.rows.add(&item.shown_in(&self.request), &attributes, counts)
    }

    /// Puts its rows in order. It fails, before anything is written, if they do not fit its format.
    pub fn finish(self) -> Result<Report<'a>, ReportError> {
        let Self { request, output, header, rows } = self;
        let rows = rows.sort(|length| {
            (output.ensure_wanted)()?;
            let fits = output.format.of_table().is_none_or(|format| table::fits(format, length));
            if fits { Ok(()) } else { Err(ReportError::TooLong) }
        })?;
        let mut exceptions = request.exceptions.clone();
        exceptions.extend(
            (rows.table_length == 0 && request.is_available).then(|| Exception::new(3030, "")),
        );
        exceptions.sort();
        exceptions.dedup();
        Ok(Report { heading: Heading { request, header, exceptions }, output, rows })
    }
}

impl fmt::Debug for Draft<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Draft").field("request", &self.request).finish_non_exhaustive()
    }
}

impl Report<'_> {
    /// What is amiss with it, in the order of their codes.
    pub fn exceptions(&self) -> &[Exception] {
        &self.heading.exceptions
    }

    /// A name for its file.
    pub fn file_name(&self) -> String {
        let Request { definition, months: (first, last), .. } = self.heading.request;
        format!("{}_{first}_{last}.{}", definition.id, self.output.format)
    }

    /// Writes it, a row at a time.
    pub fn write(self, out: &mut dyn Write) -> io::Result<()> {
        let Self { heading, output: Output { format, ensure_wanted }, rows } = self;
        let (length, mut out) = (rows.table_length, BufWriter::with_capacity(64 << 10, out));
        let rows = rows.read()?.map(|row| ensure_wanted().and(row));
        match format.of_table() {
            Some(format) => table::write(&heading, format, length, rows, &mut out)?,
            None => json::write(&heading, rows, &mut out)?,
        }
        out.flush()
    }
}
