//! A table of a business report, laid out with its tabs, filters, charts and links.

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Serialize;
use serde_json::Value;
use sitepass_operations::Input;
use sitepass_operations::business::ReportPage;
use sitepass_reporting::business::{self, Table};
use sitepass_web::{Chart, Page, grouped};

use super::filters::Filters;
use super::links::{Anchor, link, path_of};
use super::rows::{Head, Layout, Row, month};
use crate::call::Call;
use crate::pages::frame::TitledPage;
use crate::pages::pager::Pager;
use crate::pages::query::Found;

#[derive(Serialize, JsonSchema)]
pub(crate) struct BusinessPage {
    report: &'static str,
    about: &'static str,
    path: String,
    tabs: Vec<Tab>,
    /// The last month that is closed.
    closed: Option<String>,
    alert: Option<String>,
    filters: Filters,
    /// `None` if the filters are wrong.
    figures: Option<Figures>,
    pager: Option<Pager>,
}

#[derive(Serialize, JsonSchema)]
struct Tab {
    text: &'static str,
    href: String,
    current: bool,
}

#[derive(Serialize, JsonSchema)]
struct Figures {
    title: &'static str,
    notes: Vec<String>,
    charts: Vec<TitledChart>,
    /// How many rows there are on all pages.
    count: String,
    files: Vec<Anchor>,
    heads: Vec<Head>,
    rows: Vec<Row>,
    has_actions: bool,
}

#[derive(Serialize, JsonSchema)]
struct TitledChart {
    title: String,
    is_by_month: bool,
    #[schemars(schema_with = "example_charts")]
    chart: Chart,
}

impl Page for BusinessPage {
    const TEMPLATE: &'static str = "business";
}

impl TitledPage for BusinessPage {}

impl BusinessPage {
    pub(super) fn new(call: &Call<'_>, table: &Table, found: Found<ReportPage>) -> Self {
        let Found { form, result, errors } = found;
        // Links and filters state what was left to its default.
        let mut asked = call.input.clone();
        if let Some(result) = &result {
            asked.set("from", &result.from);
            asked.set("to", &result.to);
        }
        let chosen = table.groupings.iter().find(|it| it.as_str() == asked.get("by"));
        let grouping = chosen.or(table.groupings.first()).copied();
        if let Some(grouping) = grouping {
            asked.set("by", grouping);
        }
        let findings = result.as_ref().map(|it| &it.findings);
        let closed_through = findings.and_then(|it| it.closed_through.as_deref());
        let here = format!("{}?{}", call.incoming.path, call.incoming.query);
        let layout = Layout { table, asked: &asked, grouping, closed_through, here };
        Self {
            report: table.report.as_str(),
            about: table.about,
            path: path_of(table),
            tabs: table.report.tables().map(|other| tab(other, table, &call.input)).collect(),
            closed: closed_through.map(month),
            alert: form.alert,
            filters: Filters::new(table, &asked, findings, &errors),
            figures: result.as_ref().map(|result| figures(&layout, result)),
            pager: result.as_ref().and_then(|it| Pager::of(&it.rows, &call.input)),
        }
    }
}

/// The months are kept only among tables that look the same way in time.
fn tab(table: &Table, current: &Table, input: &Input) -> Tab {
    let mut kept = input.clone();
    if table.looks_ahead != current.looks_ahead {
        kept.0.retain(|name, _| name != "from" && name != "to");
    }
    Tab { text: table.title, href: link(table, "", &kept), current: table.name == current.name }
}

fn figures(layout: &Layout<'_>, result: &ReportPage) -> Figures {
    let download = link(layout.table, "/download", layout.asked);
    let files = [("CSV", "csv"), ("Excel", "xlsx"), ("JSON", "json")].map(|(text, format)| {
        Anchor { text: text.into(), href: format!("{download}&format={format}") }
    });
    let rows = result.rows.items.iter().map(|row| layout.row(&Value::Object(row.clone())));
    Figures {
        title: layout.table.title,
        notes: result.findings.notes.clone(),
        charts: result.findings.charts.iter().map(chart).collect(),
        count: grouped(&result.findings.row_count.to_string()),
        files: files.into(),
        heads: layout.heads(),
        rows: rows.collect(),
        has_actions: layout.has_actions(),
    }
}

fn chart(chart: &business::Chart) -> TitledChart {
    let unit = if chart.is_in_percent { "%" } else { "" };
    let points = chart.points.iter().map(|point| (point.label.clone(), point.figure.as_str()));
    TitledChart {
        title: chart.title.clone(),
        is_by_month: chart.is_by_month,
        chart: Chart::of_decimals(points, unit),
    }
}

/// A [`Chart`] has no schema, so the test of the templates is given an empty and a filled one.
fn example_charts(_: &mut SchemaGenerator) -> Schema {
    json_schema!({ "enum": [Chart::of([]), Chart::of([("May 2026".into(), 1, None)])] })
}
