//! A report as TSV or xlsx.

use std::io::{self, Write};

use sitepass_domain::Moment;
use sitepass_sheets::{Cell, Format, Writer};

use super::report::Heading;
use super::rows::Row;
use super::{Attributes, Item, Master, Request};

/// The rows above the names of the columns, the last of them blank.
const HEADER_ROWS: usize = 14;
const SOURCE: [&str; 3] = ["Publisher", "Publisher_ID", "Platform"];
const DETAILS: [&str; 3] = ["Authors", "Publication_Date", "Article_Version"];
const IDS: [&str; 6] = ["DOI", "Proprietary_ID", "ISBN", "Print_ISSN", "Online_ISSN", "URI"];
const PARENT: [&str; 11] = [
    "Parent_Title",
    "Parent_Authors",
    "Parent_Publication_Date",
    "Parent_Article_Version",
    "Parent_Data_Type",
    "Parent_DOI",
    "Parent_Proprietary_ID",
    "Parent_ISBN",
    "Parent_Print_ISSN",
    "Parent_Online_ISSN",
    "Parent_URI",
];

/// The columns that tell what a row is about.
fn own_columns(request: &Request) -> Vec<&'static str> {
    let mut columns = match request.definition.master {
        Master::Platform => vec!["Platform"],
        Master::Database => [&["Database"][..], &SOURCE, &["Proprietary_ID"]].concat(),
        Master::Title => [&["Title"][..], &SOURCE, &IDS].concat(),
        Master::Item => {
            let details = Vec::from_iter(DETAILS.into_iter().filter(|it| request.shows(it)));
            let parent = if request.has_parents { &PARENT[..] } else { &[] };
            [&["Item"][..], &SOURCE, &details, &IDS, parent].concat()
        }
    };
    let left_out: &[_] = match request.definition.id {
        "IR_A1" => &["ISBN", "Parent_Publication_Date", "Parent_Data_Type", "Parent_ISBN"],
        "IR_M1" => &["ISBN", "Print_ISSN", "Online_ISSN"],
        id if id.starts_with("TR_J") => &["ISBN"],
        _ => &[],
    };
    columns.retain(|it| !left_out.contains(it));
    columns
}

fn value<'a>(column: &str, item: &'a Item, attributes: &'a Attributes) -> &'a str {
    let among = |names: [&str; 6], values: &'a [String; 6], column: &str| {
        names.iter().position(|name| *name == column).map(|at| &values[at])
    };
    match column {
        "Title" | "Database" | "Item" => &item.name,
        "Publisher" => &item.publisher,
        "Publisher_ID" => &item.publisher_id,
        "Platform" => &item.platform,
        "Authors" => &item.authors,
        "Publication_Date" => &item.published,
        "Parent_Title" => &item.parent.name,
        "Parent_Authors" => &item.parent.authors,
        "Parent_Data_Type" => &item.parent.data_type,
        _ => among(IDS, &item.ids, column)
            .or(among(Attributes::NAMES, &attributes.0, column))
            .or_else(|| among(IDS, &item.parent.ids, column.strip_prefix("Parent_")?))
            .map_or("", String::as_str),
    }
}

/// Whether a file holds a header and so many rows below it.
pub(super) fn fits(format: Format, length: usize) -> bool {
    format.holds(HEADER_ROWS + 1 + length)
}

/// Writes a header, a blank row, and a table in which `rows` have `length` metrics.
pub(super) fn write(
    heading: &Heading,
    format: Format,
    length: usize,
    rows: impl Iterator<Item = io::Result<Row>>,
    out: impl Write,
) -> io::Result<()> {
    let Request { months: (first, last), is_total_only, .. } = heading.request;
    let own = own_columns(&heading.request);
    let shown = |names: &'static [&'static str]| {
        names.iter().copied().filter(|name| heading.request.shows(name))
    };
    let named: Vec<_> =
        shown(&Attributes::NAMES[..2]).chain(own).chain(shown(&Attributes::NAMES[2..])).collect();
    let months: Vec<_> = first.through(last).filter(|_| !is_total_only).collect();
    let headings: Vec<_> = months.iter().map(|month| month.in_words().replace(' ', "-")).collect();
    let columns = named
        .iter()
        .copied()
        .chain(["Metric_Type", "Reporting_Period_Total"])
        .chain(headings.iter().map(String::as_str));
    let header = heading.header_rows();
    let above: Vec<_> = header.iter().map(|(label, value)| [*label, value.as_str()]).collect();
    let mut writer = Writer::after(format, out, &above, &columns.collect::<Vec<_>>(), length)?;
    for row in rows {
        let Row { item, attributes, performance } = row?;
        let texts = Vec::from_iter(named.iter().map(|column| value(column, &item, &attributes)));
        for (metric, counts) in performance {
            let each = months.iter().map(|month| counts.get(month).copied().unwrap_or(0));
            let numbers: Vec<_> = [counts.values().sum()]
                .into_iter()
                .chain(each)
                .map(|count: u64| count.to_string())
                .collect();
            let texts = texts.iter().copied().chain([metric]).map(Cell::Text);
            writer.row(texts.chain(numbers.iter().map(|number| Cell::Number(number))))?;
        }
    }
    writer.finish().map(drop)
}

impl Heading {
    fn header_rows(&self) -> [(&'static str, String); HEADER_ROWS] {
        let (
            Request { definition, months, metrics, filters, attributes, is_total_only, .. },
            header,
        ) = (&self.request, &self.header);
        let list = |items: &mut dyn Iterator<Item = String>| items.collect::<Vec<_>>().join("; ");
        let shown = (!attributes.is_empty())
            .then(|| format!("Attributes_To_Show={}", attributes.join("|")));
        [
            ("Report_Name", definition.name.into()),
            ("Report_ID", definition.id.into()),
            ("Release", "5.1".into()),
            ("Institution_Name", header.institution_name.clone()),
            ("Institution_ID", header.institution_ids.join("; ")),
            ("Metric_Types", list(&mut metrics.iter().flatten().map(ToString::to_string))),
            (
                "Report_Filters",
                list(
                    &mut filters
                        .iter()
                        .map(|(name, values)| format!("{name}={}", values.join("|"))),
                ),
            ),
            (
                "Report_Attributes",
                list(
                    &mut shown
                        .into_iter()
                        .chain(
                            self.request
                                .asks_for_parents()
                                .then(|| "Include_Parent_Details=True".into()),
                        )
                        .chain(is_total_only.then(|| "Exclude_Monthly_Details=True".into())),
                ),
            ),
            ("Exceptions", list(&mut self.exceptions.iter().map(ToString::to_string))),
            (
                "Reporting_Period",
                format!("Begin_Date={}; End_Date={}", months.0.first_day(), months.1.last_day()),
            ),
            ("Created", Moment(header.created).to_string()),
            ("Created_By", header.created_by.clone()),
            ("Registry_Record", header.registry_record.clone()),
            ("", String::new()),
        ]
    }
}
