//! The business reports as staff ask for them, and closing a month.

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Map, Value};
use sitepass_domain::{FieldType, Kind, Month, TimeZone};
use sitepass_installation::BusinessSettings;
use sitepass_persistence::{Reading, Writing};
use sitepass_reporting::Error;
use sitepass_reporting::business::{self, FileFormat, Findings, Question, Table};

use crate::operation::receipt::counted;
use crate::{Done, Failure, Link, Page, Paging, Param, Prepared, Request, Result};

/// What [`close`] takes.
pub const CLOSE_PARAMS: &[Param] = &[Param::new(
    "month",
    FieldType::Text,
    "Close through",
    "A month that has ended, as YYYY-MM. All before it are closed with it.",
)
.required()];

/// One page of a table.
#[derive(Debug, Serialize, JsonSchema)]
pub struct ReportPage {
    /// The first month, as YYYY-MM.
    pub from: String,
    /// The last month.
    pub to: String,
    /// Its rows. Amounts and rates are exact decimals, as text.
    #[serde(flatten)]
    pub rows: Page<Map<String, Value>>,
    /// What it has to say besides.
    #[serde(flatten)]
    pub findings: Findings,
}

/// What a table takes.
pub fn params(table: &Table) -> impl Iterator<Item = Param> {
    let months = [("from", "The first month, as YYYY-MM."), ("to", "The last month.")];
    let by = (!table.groupings.is_empty()).then_some(("by", "What the rows are grouped by."));
    let filters = table.filters.iter().map(|it| (it.as_str(), "Only lines with this; - for none."));
    let all = months.into_iter().chain(by).chain(filters);
    all.map(|(name, hint)| Param::new(name, FieldType::Text, "", hint))
}

fn question(table: &Table, request: &Request<'_>, settings: &BusinessSettings) -> Result<Question> {
    let today = TimeZone::default().day_at(request.now);
    Ok(Question::read(table, |name| request.input.get(name), settings, today)?)
}

/// The page of `table` that `request` asks for.
pub fn page(
    reading: &mut Reading<'_>,
    table: &Table,
    request: &Request<'_>,
    settings: &BusinessSettings,
) -> Result<ReportPage> {
    let (question, paging) = (question(table, request, settings)?, Paging::read(request.input)?);
    let (first, mut rows) = (paging.offset() as usize, Vec::new());
    let findings =
        table.run(reading, &question, first..first + paging.limit() as usize, &mut |row| {
            rows.push(table.json(row));
            Ok(())
        })?;
    let [from, to] = [question.from, question.to].map(|month| month.to_string());
    Ok(ReportPage { from, to, rows: paging.page(rows), findings })
}

/// All of `table` as a file, with a name for it.
pub fn file(
    reading: &mut Reading<'_>,
    table: &Table,
    request: &Request<'_>,
    settings: &BusinessSettings,
    format: FileFormat,
) -> Result<(String, Vec<u8>)> {
    let (question, mut bytes) = (question(table, request, settings)?, Vec::new());
    table.write(reading, &question, format, Table::ROW_LIMIT, &mut bytes).map_err(blaming("to"))?;
    let Question { from, to, .. } = question;
    Ok((format!("{}-{}-{from}-to-{to}.{format}", table.report, table.name), bytes))
}

/// The form for [`close`] offers the first open month.
pub fn prepare_to_close(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<Prepared> {
    let last = TimeZone::default().day_at(request.now).month().plus(-1);
    let next = reading.closed_through()?.map_or(last, |closed| closed.plus(1));
    Ok(Prepared::default().with("month", next))
}

/// Closes a month and all before it.
pub fn close(
    writing: &mut Writing<'_>,
    request: &Request<'_>,
    settings: &BusinessSettings,
) -> Result<Done> {
    let (month, today): (Month, _) =
        (request.input.required("month")?, TimeZone::default().day_at(request.now));
    let waiting = business::close(writing, month, today, settings).map_err(blaming("month"))?;
    let next = month.plus(1).in_words();
    let mut notes = vec![format!(
        "This cannot be undone. Corrections to closed months will show as adjustments in {next}."
    )];
    notes.extend((waiting > 0).then(|| {
        format!("Under review in these months: {}. They are credited in the month that is open when they are settled.", counted(waiting, "sale"))
    }));
    let done = Done::saying(format!("Closed every month through {}.", month.in_words()));
    Ok(Done { notes, ..done }.then(Link::to("", Kind::Closing, "")))
}

fn blaming(field: &'static str) -> impl Fn(Error) -> Failure {
    move |error| match error {
        Error::Invalid(why) => Failure::field(field, why),
        other => other.into(),
    }
}
