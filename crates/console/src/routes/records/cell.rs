//! One field of a record, as a list or its details show it.

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{Field, FieldType, Values};
use sitepass_operations::{AnyView, Link};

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
    pub(super) fn of(field: &'static Field, view: &AnyView) -> Self {
        let (name, stored) = (field.name, view.values.get(field));
        let items = || Vec::from_iter(stored.split_terminator('|'));
        let text = match field.holds {
            FieldType::List if name.ends_with("certificates") => items().len().to_string(),
            FieldType::List if name.ends_with("rules") => items().join("\n"),
            FieldType::List => items().join(", "),
            FieldType::Secret => String::new(),
            _ if stored.is_empty() => String::new(),
            FieldType::Reference(_) => view.names.get(name).map_or(stored, String::as_str).into(),
            FieldType::Choice(_) => word(stored),
            FieldType::Date => day(stored),
            FieldType::Amount => {
                amount(stored, field.kind.currency_field().map_or("", |it| view.values.get(it)))
            }
            FieldType::Flag => "Yes".into(),
            _ if ["their_statement", "keys"].contains(&name) => "Kept".into(),
            _ if name.ends_with("groups") => stored.replace(',', ", "),
            FieldType::Text | FieldType::Note | FieldType::Number | FieldType::Spelling => {
                stored.into()
            }
        };
        let href = match field.holds {
            FieldType::Reference(kind) if !stored.is_empty() => {
                Some(path_of(&Link::to("", kind, stored)))
            }
            _ => None,
        };
        Self { label: label(name), text, href, state: None }
    }
}

/// Whether there is such a flag, and `values` has it set.
pub(super) fn is_set(values: &Values, flag: Option<&'static Field>) -> bool {
    flag.is_some_and(|flag| !values.get(flag).is_empty())
}
