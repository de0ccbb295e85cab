//! The rows of a table of a business report, with their links and badges.

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;
use sitepass_domain::{Basis, Month};
use sitepass_operations::Input;
use sitepass_reporting::business::{BLANK, Column, Facet, Holds, Table};
use sitepass_web::grouped;

use super::links::{Anchor, link};
use crate::display::paths::encoded;
use crate::display::words::{day, label, word};

/// What all the rows of one page have in common.
pub(super) struct Layout<'a> {
    pub(super) table: &'a Table,
    pub(super) asked: &'a Input,
    pub(super) grouping: Option<Facet>,
    pub(super) closed_through: Option<&'a str>,
    /// The page's path and query string.
    pub(super) here: String,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Head {
    text: String,
    is_figure: bool,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Row {
    cells: Vec<Cell>,
    is_total: bool,
    badge: Option<Badge>,
    action: Option<Anchor>,
}

#[derive(Serialize, JsonSchema)]
struct Cell {
    label: String,
    text: String,
    href: Option<String>,
    is_figure: bool,
    is_nil: bool,
}

/// What sets a row apart.
#[derive(Serialize, JsonSchema)]
struct Badge {
    text: &'static str,
    class: &'static str,
}

impl Layout<'_> {
    pub(super) fn heads(&self) -> Vec<Head> {
        self.columns().map(|it| Head { text: self.heading(it), is_figure: is_figure(it) }).collect()
    }

    /// `row` is as the API gives it.
    pub(super) fn row(&self, row: &Value) -> Row {
        let cells = self.columns().map(|column| {
            let (text, is_figure) = (text(column, row), is_figure(column));
            let is_nil = is_figure && text.chars().all(|c| "0.".contains(c));
            Cell {
                label: self.heading(column),
                text,
                href: reference(column, row),
                is_figure,
                is_nil,
            }
        });
        let action = if self.is_review() { self.settling_link(row) } else { self.detail_link(row) };
        Row { cells: cells.collect(), is_total: row["by"] == "all", badge: self.badge(row), action }
    }

    pub(super) fn has_actions(&self) -> bool {
        self.table.down.is_some() || self.is_review()
    }

    fn is_review(&self) -> bool {
        self.table.name == "review"
    }

    fn columns(&self) -> impl Iterator<Item = &Column> {
        let has_products = self.grouping != Some(Facet::BusinessUnit);
        self.table
            .columns
            .iter()
            .filter(move |it| !it.is_detail && (has_products || it.name != "product"))
    }

    fn heading(&self, column: &Column) -> String {
        label(self.grouping.filter(|_| column.name == "group").map_or(column.name, Facet::as_str))
    }

    fn badge(&self, row: &Value) -> Option<Badge> {
        let amounts = ["booked_adjustment", "recognized_adjustment", "refunded_adjustment"];
        let is_adjusted = amounts
            .iter()
            .filter_map(|name| row[name].as_str())
            .any(|it| it.contains(|c| ('1'..='9').contains(&c)));
        let is_closed =
            row["month"].as_str().zip(self.closed_through).is_some_and(|(own, last)| own <= last);
        let (text, class) = if row["adjustment"] == true {
            ("Adjustment", "warn")
        } else if is_adjusted {
            ("Adjusted", "warn")
        } else if row["event"] == "refund" {
            ("Refund", "bad")
        } else if is_closed && row["agreement_id"].is_null() && row["account"].is_null() {
            ("Closed", "")
        } else {
            return None;
        };
        Some(Badge { text, class })
    }

    /// To the form that settles a sale which is under review.
    fn settling_link(&self, row: &Value) -> Option<Anchor> {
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
        Some(Anchor { text: text.into(), href: format!("{path}?back={}", encoded(&self.here)) })
    }

    /// To the table that shows what a row is made of.
    fn detail_link(&self, row: &Value) -> Option<Anchor> {
        let below = self.table.report.table(self.table.down?)?;
        let mut narrowed = self.asked.clone();
        if let Some(month) = row["month"].as_str() {
            ["from", "to"].into_iter().for_each(|name| narrowed.set(name, month));
        }
        for name in ["product", "currency", "title_id"] {
            row[name].as_str().into_iter().for_each(|text| narrowed.set(name, text));
        }
        let group = row["by"].as_str().filter(|by| *by != "all").map(|by| (by, &row["group"]));
        if let Some((name, value)) =
            group.or(row.get("business_unit").map(|unit| ("business_unit", unit)))
        {
            narrowed.set(name, value.as_str().unwrap_or(BLANK));
        }
        let text = match below.name {
            "sites" => "By site",
            _ if below.down.is_some() => "By product",
            _ => "Lines",
        };
        Some(Anchor { text: text.into(), href: link(below, "", &narrowed) })
    }
}

fn is_figure(column: &Column) -> bool {
    matches!(column.holds, Holds::Decimal | Holds::Percent | Holds::Count)
}

/// `2026-12` in words.
pub(super) fn month(text: &str) -> String {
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
        _ if ["business_units", "sold_in"].contains(&column.name) => text.replace('|', ", "),
        _ => text,
    }
}

fn reference(column: &Column, row: &Value) -> Option<String> {
    match column.name {
        "agreement_id" => Some(format!("/agreements/{}", encoded(row["agreement_id"].as_str()?))),
        "payer_name" => Some(format!("/customers/{}", encoded(row["payer_id"].as_str()?))),
        "site" => Some(format!("/customers/{}", encoded(row["customer_id"].as_str()?))),
        _ => None,
    }
}
