//! One field of a record, as a list or its details show it.

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;
use sitepass_domain::{Field, FieldType};
use sitepass_operations::Link;

use crate::display::paths::path_of;
use crate::display::words::{amount, day, label, word};

#[derive(Serialize, JsonSchema)]
pub(super) struct Cell {
    label: String,
    pub(super) text: String,
    pub(super) href: Option<String>,
    /// `retired` or `suspended`, if that is to be shown beside it.
    pub(super) state: Option<&'static str>,
}

impl Cell {
    /// `item` is the record as the API gives it.
    pub(super) fn of(field: &Field, item: &Value) -> Self {
        let value = &item[field.name];
        let text = value.as_str().unwrap_or_default();
        let (text, href) = match (field.holds, value) {
            (FieldType::Reference(kind), Value::String(id)) => (
                item["names"][field.name].as_str().unwrap_or(id).into(),
                Some(path_of(&Link::to("", kind, id))),
            ),
            (FieldType::Choice(_), Value::String(_)) => (word(text), None),
            (FieldType::Date, _) => (day(text), None),
            (FieldType::Amount, Value::String(_)) => (amount(item, field.name), None),
            (_, Value::Bool(flag)) => (if *flag { "Yes" } else { "" }.into(), None),
            (_, Value::Number(number)) => (number.to_string(), None),
            (_, Value::Array(items)) if field.name.ends_with("certificates") => {
                (items.len().to_string(), None)
            }
            (_, Value::String(_)) if ["their_statement", "keys"].contains(&field.name) => {
                ("Kept".into(), None)
            }
            (_, Value::Array(items)) if field.name.ends_with("rules") => {
                (Vec::from_iter(items.iter().filter_map(Value::as_str)).join("\n"), None)
            }
            (_, Value::Array(items)) => {
                (items.iter().filter_map(Value::as_str).collect::<Vec<_>>().join(", "), None)
            }
            _ if field.name.ends_with("groups") => (text.replace(',', ", "), None),
            _ => (text.to_owned(), None),
        };
        Self { label: label(field.name), text, href, state: None }
    }
}
