//! One table of a business report, and the run that works out its rows.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display, Write};
use std::io;
use std::ops::Range;

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Map, Value};
use sitepass_domain::{Currency, Line, Month, quoted};
use sitepass_persistence::Reading;

use super::books::Books;
use super::{BLANK, Facet, Question, Report};
use crate::Error;

/// The most values of one filter that are offered to choose from.
const CHOICE_LIMIT: usize = 300;
/// The most points in a chart.
pub(super) const POINT_LIMIT: usize = 36;

/// One table of a report.
#[derive(Debug)]
pub struct Table {
    /// The report.
    pub report: Report,
    /// Its name in a path or a command.
    pub name: &'static str,
    /// Its name on a page.
    pub title: &'static str,
    /// What a row is.
    pub about: &'static str,
    /// Its columns.
    pub columns: &'static [Column],
    /// What its lines can be filtered by.
    pub filters: &'static [Facet],
    /// What it can be grouped by. The first is the default.
    pub groupings: &'static [Facet],
    /// The table that has the lines behind one of its rows.
    pub down: Option<&'static str>,
    /// Whether its months are by default those to come.
    pub looks_ahead: bool,
    pub(super) fill: fn(&mut Reading<'_>, &Books, &mut Run<'_>) -> Result<(), Error>,
}

/// One column.
#[derive(Debug, Clone, Copy)]
pub struct Column {
    /// Its name in a file or in JSON.
    pub name: &'static str,
    /// What it holds.
    pub holds: Holds,
    /// Whether a page leaves it out, for want of room.
    pub is_detail: bool,
}

/// What a column holds. Any cell may be blank.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Holds {
    /// Users' text.
    Text,
    /// One of our own words.
    Word,
    /// A day.
    Day,
    /// A month.
    Month,
    /// An exact decimal, which JSON has as text.
    Decimal,
    /// The same, in per cent.
    Percent,
    /// A whole number.
    Count,
    /// True or false.
    Flag,
}

impl Holds {
    pub(super) const fn shown(self, name: &'static str) -> Column {
        Column { name, holds: self, is_detail: false }
    }

    pub(super) const fn detail(self, name: &'static str) -> Column {
        Column { name, holds: self, is_detail: true }
    }
}

/// What a table has to say besides its rows.
#[derive(Debug, Default, Serialize, JsonSchema)]
pub struct Findings {
    /// How many rows it has in all.
    pub row_count: usize,
    /// The last month that is closed.
    pub closed_through: Option<String>,
    /// What a reader should know of its figures.
    pub notes: Vec<String>,
    /// Its charts.
    pub charts: Vec<Chart>,
    /// For each filter that has few, its values in these months. `-` stands for none.
    pub choices: BTreeMap<&'static str, BTreeSet<String>>,
}

/// Figures to draw.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Chart {
    /// What it shows.
    pub title: String,
    /// Whether its points are months, rather than a ranking.
    pub is_by_month: bool,
    /// Whether its figures are in per cent.
    pub is_in_percent: bool,
    /// Its points.
    pub points: Vec<Point>,
}

/// One figure of a chart.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Point {
    /// What it is of.
    pub label: String,
    /// An exact decimal.
    pub figure: String,
}

impl Chart {
    pub(super) fn by_month(
        title: String,
        question: &Question,
        figure: impl Fn(Month) -> String,
    ) -> Self {
        let months =
            question.from.max(question.to.plus(1 - POINT_LIMIT as i32)).through(question.to);
        let points = months.map(|month| Point { label: month.in_words(), figure: figure(month) });
        Self { title, is_by_month: true, is_in_percent: false, points: points.collect() }
    }

    pub(super) fn ranking(title: String, points: impl Iterator<Item = (String, String)>) -> Self {
        let points = points.take(12).map(|(label, figure)| Point { label, figure });
        Self { title, is_by_month: false, is_in_percent: false, points: points.collect() }
    }
}

/// A table that is being worked out.
pub(super) struct Run<'a> {
    pub(super) question: &'a Question,
    pub(super) findings: Findings,
    wanted: Range<usize>,
    take: &'a mut dyn FnMut(&[String]) -> io::Result<()>,
    cells: Vec<String>,
}

impl Run<'_> {
    /// Whether a line in the report's months passes the filters, given its values for each. Where it
    /// has several, any one will do.
    pub(super) fn admits(&mut self, facets: &[(Facet, &str)]) -> bool {
        for &(facet, value) in facets {
            let (choices, choice) = (
                self.findings.choices.entry(facet.as_str()).or_default(),
                if value.is_empty() { BLANK } else { value },
            );
            if choices.len() <= CHOICE_LIMIT && !choices.contains(choice) {
                choices.insert(choice.into());
            }
        }
        self.question.filters.iter().all(|(facet, wanted)| {
            let mut own = facets.iter().filter(|it| it.0 == *facet).peekable();
            own.peek().is_none() || own.any(|it| it.1 == wanted)
        })
    }

    /// Adds a row. It is spelt out only if it is wanted.
    pub(super) fn add(&mut self, cells: &[&dyn Display]) -> Result<(), Error> {
        debug_assert_eq!(cells.len(), self.cells.len());
        if self.wanted.contains(&self.findings.row_count) {
            for (text, cell) in self.cells.iter_mut().zip(cells) {
                text.clear();
                let _ = write!(text, "{cell}");
            }
            (self.take)(&self.cells)?;
        }
        self.findings.row_count += 1;
        Ok(())
    }
}

impl Table {
    /// Works it out, and passes the `wanted` rows to `take`.
    pub fn run(
        &self,
        reading: &mut Reading<'_>,
        question: &Question,
        wanted: Range<usize>,
        take: &mut dyn FnMut(&[String]) -> io::Result<()>,
    ) -> Result<Findings, Error> {
        let books = Books::read(reading)?;
        let findings = Findings {
            closed_through: books.closed.map(|it| it.to_string()),
            ..Findings::default()
        };
        let mut run = Run {
            question,
            findings,
            wanted,
            take,
            cells: vec![String::new(); self.columns.len()],
        };
        (self.fill)(reading, &books, &mut run)?;
        let mut findings = run.findings;
        findings.choices.retain(|name, values| {
            values.len() <= CHOICE_LIMIT && self.filters.iter().any(|it| it.as_str() == *name)
        });
        for (facet, value) in question.filters.iter().filter(|(_, value)| !value.is_empty()) {
            if findings.choices.get(facet.as_str()).is_some_and(|all| !all.contains(value)) {
                findings
                    .notes
                    .push(format!("No line in these months has the {facet} {}.", quoted(value)));
            }
        }
        Ok(findings)
    }

    /// A row as JSON.
    pub fn json(&self, row: &[String]) -> Map<String, Value> {
        let cells = self.columns.iter().zip(row).map(|(column, text)| {
            let value = match column.holds {
                _ if text.is_empty() => Value::Null,
                Holds::Count => text.parse::<i64>().ok().into(),
                Holds::Flag => (text == "true").into(),
                _ => text.as_str().into(),
            };
            (column.name.to_owned(), value)
        });
        cells.collect()
    }
}

/// So many minor units, as a cell.
pub(super) struct Amount(pub(super) Currency, pub(super) i128);

impl Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.amount(self.1))
    }
}

/// A cell that may be blank.
pub(super) struct Maybe<T>(pub(super) Option<T>);

impl<T: Display> Display for Maybe<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.as_ref().map_or(Ok(()), |it| it.fmt(f))
    }
}

pub(super) fn text(line: Option<&Line>) -> &str {
    line.map_or("", Line::as_str)
}

/// `part` in per cent of `whole`, rounded half up to one decimal; blank if there is no whole.
pub(super) fn percentage(part: i128, whole: i128) -> String {
    let tenths = (2_000 * part + whole).checked_div(2 * whole);
    tenths.map(|tenths| format!("{}.{}", tenths / 10, tenths % 10)).unwrap_or_default()
}

/// The currency that a chart is drawn in, as it can show only one: the commonest.
pub(super) fn commonest(currencies: impl Iterator<Item = (Currency, usize)>) -> Option<Currency> {
    let mut counts = foldhash::HashMap::<_, usize>::default();
    currencies.for_each(|(currency, count)| *counts.entry(currency).or_default() += count);
    counts.into_iter().max_by_key(|(currency, count)| (*count, currency.code())).map(|it| it.0)
}
