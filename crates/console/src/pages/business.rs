//! A table of a business report, laid out with its tabs, filters, charts and links.

use serde_json::{Value, json};
use sitepass_domain::{Basis, Month};
use sitepass_operations::Input;
use sitepass_reporting::business::{BLANK, Column, Facet, Holds, Table};
use sitepass_web::{Chart, grouped};

use super::templates::{day, encoded};
use super::words::{label, word};
use crate::http::Problem;
use crate::route::Call;
use crate::routes::business::{path_of, table_of};

pub(super) fn describe(call: &Call<'_>, result: &Value, problem: Option<&Problem>) -> Value {
    let Some(table) = table_of(call) else { return Value::Null };
    let mut asked = call.input.clone();
    let tabs = table.report.tables().map(|other| {
        let mut kept = asked.clone();
        kept.0.retain(|name, _| other.looks_ahead == table.looks_ahead || !["from", "to"].contains(&&**name));
        json!({ "text": other.title, "href": link(other, "", &kept), "current": other.name == table.name })
    });
    let tabs: Vec<_> = tabs.collect();
    for name in ["from", "to"] {
        result[name].as_str().into_iter().for_each(|month| asked.set(name, month));
    }
    let by = table
        .groupings
        .iter()
        .find(|it| it.as_str() == asked.get("by"))
        .or(table.groupings.first());
    by.into_iter().for_each(|by| asked.set("by", by));
    let is_used = |column: &&Column| {
        !column.is_detail && (column.name != "product" || by != Some(&Facet::BusinessUnit))
    };
    let columns: Vec<_> = table.columns.iter().filter(is_used).collect();
    let head = |column: &Column| {
        label(by.filter(|_| column.name == "group").map_or(column.name, |by| by.as_str()))
    };
    let rows = result["items"].as_array().into_iter().flatten().map(|row| {
        let cells = columns.iter().map(|column| {
            let text = text(column, row);
            let is_nil = is_figure(column) && text.chars().all(|c| "0.".contains(c));
            json!({ "label": head(column), "text": text, "href": reference(column, row), "is_figure": is_figure(column), "is_nil": is_nil })
        });
        json!({ "cells": cells.collect::<Vec<_>>(), "is_total": row["by"] == "all", "badge": badge(row, result), "action": action(call, table, &asked, row) })
    });
    let file = |format: &str| {
        let (text, href) = (
            if format == "xlsx" { "Excel".into() } else { format.to_uppercase() },
            link(table, "/download", &asked),
        );
        json!({ "text": text, "href": format!("{href}&format={format}") })
    };
    json!({
        "name": table.report.as_str(),
        "title": table.title,
        "about": table.about,
        "path": path_of(table),
        "tabs": tabs,
        "fields": fields(table, &asked, result, problem),
        "charts": result["charts"].as_array().into_iter().flatten().map(chart).collect::<Vec<_>>(),
        "heads": columns.iter().map(|it| json!({ "text": head(it), "is_figure": is_figure(it) })).collect::<Vec<_>>(),
        "rows": rows.collect::<Vec<_>>(),
        "has_actions": table.down.is_some() || table.name == "review",
        "count": grouped(&result["row_count"].to_string()),
        "files": (["csv", "xlsx", "json"].map(file)),
        "closed": result["closed_through"].as_str().map(month),
    })
}

/// To `table`, with as much of `asked` as it takes.
fn link(table: &Table, ending: &str, asked: &Input) -> String {
    let is_taken = |name: &str, text: &str| match name {
        "from" | "to" => true,
        "by" => table.groupings.iter().any(|it| it.as_str() == text),
        _ => table.filters.iter().any(|it| it.as_str() == name),
    };
    let pairs = asked.0.iter().filter(|(name, text)| !text.is_empty() && is_taken(name, text));
    let pairs: Vec<_> = pairs.map(|(name, text)| format!("{name}={}", encoded(text))).collect();
    format!("{}{ending}?{}", path_of(table), pairs.join("&")).trim_end_matches('?').into()
}

fn fields(table: &Table, asked: &Input, result: &Value, problem: Option<&Problem>) -> Value {
    let field = |name: &str, control: &str, options: Vec<(&str, String)>| {
        let value = asked.get(name);
        let other = Some((value, value.into()))
            .filter(|_| !value.is_empty() && options.iter().all(|it| it.0 != value));
        let options = options
            .into_iter()
            .chain(other)
            .map(|(own, text)| json!({ "value": own, "text": text, "chosen": own == value }));
        let error = problem
            .iter()
            .flat_map(|it| &it.errors)
            .find(|it| it.field == name)
            .map(|it| &it.message);
        json!({
            "name": name, "label": label(name), "control": control, "value": value, "options": options.collect::<Vec<_>>(),
            "blank": (name != "by").then_some("Any"), "error": error, "autocomplete": "off",
        })
    };
    let groupings =
        Vec::from_iter(table.groupings.iter().map(|it| (it.as_str(), label(it.as_str()))));
    let by = (!groupings.is_empty()).then(|| field("by", "select", groupings));
    let filters = table.filters.iter().filter_map(|&facet| {
        let Some(choices) = result["choices"][facet.as_str()].as_array() else {
            return Some(field(facet.as_str(), "text", Vec::new()));
        };
        let options = choices.iter().filter_map(Value::as_str).map(|value| match facet {
            _ if value == BLANK => (value, "None".into()),
            Facet::Outcome | Facet::Status => (value, word(value)),
            _ => (value, value.into()),
        });
        let is_useful = choices.len() > 1 || !asked.get(facet.as_str()).is_empty();
        is_useful.then(|| field(facet.as_str(), "select", options.collect()))
    });
    let months = ["from", "to"].map(|name| field(name, "month", Vec::new()));
    let is_narrowed = table.filters.iter().any(|it| !asked.get(it.as_str()).is_empty());
    json!({ "main": Vec::from_iter(months.into_iter().chain(by)), "more": Vec::from_iter(filters), "is_narrowed": is_narrowed })
}

fn chart(chart: &Value) -> Value {
    let unit = if chart["is_in_percent"] == true { "%" } else { "" };
    let points = chart["points"].as_array().into_iter().flatten();
    let points =
        points.filter_map(|it| Some((it["label"].as_str()?.to_owned(), it["figure"].as_str()?)));
    json!({ "title": chart["title"], "is_by_month": chart["is_by_month"], "chart": Chart::of_decimals(points, unit) })
}

fn is_figure(column: &Column) -> bool {
    matches!(column.holds, Holds::Decimal | Holds::Percent | Holds::Count)
}

fn month(text: &str) -> String {
    text.parse().map_or(text.into(), |month: Month| month.in_words().replace(' ', "\u{A0}"))
}

fn text(column: &Column, row: &Value) -> String {
    let text = match &row[column.name] {
        Value::Null if column.name == "group" => {
            return if row["by"] == "all" { "All" } else { "None" }.into();
        }
        Value::Null => return String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };
    match column.holds {
        Holds::Word => {
            text.parse().map_or_else(|_| word(&text), |basis: Basis| basis.in_words().into())
        }
        Holds::Day => day(&text),
        Holds::Month => month(&text),
        Holds::Decimal | Holds::Count => grouped(&text).replace('-', "−"),
        Holds::Percent => text.replace('-', "−") + "%",
        _ if column.name == "business_units" => text.replace('|', ", "),
        _ => text,
    }
}

fn reference(column: &Column, row: &Value) -> Option<String> {
    match column.name {
        "agreement_id" => Some(format!("/agreements/{}", encoded(row["agreement_id"].as_str()?))),
        "payer_name" => Some(format!("/customers/{}", encoded(row["payer_id"].as_str()?))),
        _ => None,
    }
}

/// What sets a row apart.
fn badge(row: &Value, result: &Value) -> Value {
    let amounts = ["booked_adjustment", "recognized_adjustment", "refunded_adjustment"];
    let is_adjusted = amounts
        .iter()
        .filter_map(|name| row[name].as_str())
        .any(|it| it.contains(|c| ('1'..='9').contains(&c)));
    let is_closed = row["month"]
        .as_str()
        .zip(result["closed_through"].as_str())
        .is_some_and(|(own, last)| own <= last);
    match () {
        () if row["adjustment"] == true => json!({ "text": "Adjustment", "class": "warn" }),
        () if is_adjusted => json!({ "text": "Adjusted", "class": "warn" }),
        () if row["event"] == "refund" => json!({ "text": "Refund", "class": "bad" }),
        () if is_closed && row["agreement_id"].is_null() && row["account"].is_null() => {
            json!({ "text": "Closed" })
        }
        () => Value::Null,
    }
}

/// The way down to a row's lines, or to settling it.
fn action(call: &Call<'_>, table: &Table, asked: &Input, row: &Value) -> Option<Value> {
    if table.name == "review" {
        let key = ["agreement_id", "term", "product"]
            .map(|name| row[name].as_str().unwrap_or_default())
            .join("|");
        let (text, path) = match row["reason"].as_str()?.parse().ok()? {
            Basis::NoRate => ("Add a rate", "/new/commission_rates".into()),
            _ if row["price"].is_null() => {
                ("Set the price", format!("/terms/{}/price", encoded(&key)))
            }
            _ => ("Allot", format!("/terms/{}/allot", encoded(&key))),
        };
        let here = encoded(&format!("{}?{}", call.incoming.path, call.incoming.query));
        return Some(json!({ "text": text, "href": format!("{path}?back={here}") }));
    }
    let (below, mut narrowed) = (table.report.table(table.down?)?, asked.clone());
    if let Some(month) = row["month"].as_str() {
        ["from", "to"].into_iter().for_each(|name| narrowed.set(name, month));
    }
    for name in ["product", "currency"] {
        row[name].as_str().into_iter().for_each(|text| narrowed.set(name, text));
    }
    let group = row["by"].as_str().filter(|by| *by != "all").map(|by| (by, &row["group"]));
    if let Some((name, value)) =
        group.or(row.get("business_unit").map(|unit| ("business_unit", unit)))
    {
        narrowed.set(name, value.as_str().unwrap_or(BLANK));
    }
    let text = if below.down.is_some() { "By product" } else { "Lines" };
    Some(json!({ "text": text, "href": link(below, "", &narrowed) }))
}
