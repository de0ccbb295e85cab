//! The paths of the business reports' tables.

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_operations::Input;
use sitepass_reporting::business::Table;

use crate::display::paths::with_query;

#[derive(Serialize, JsonSchema)]
pub(super) struct Anchor {
    pub(super) text: String,
    pub(super) href: String,
}

/// Where a table's page is.
pub(super) fn path_of(table: &Table) -> String {
    format!("/{}/{}", table.report, table.name)
}

/// To the page of `table` or what `ending` adds to that, with as much of `asked` as it takes.
pub(super) fn link(table: &Table, ending: &str, asked: &Input) -> String {
    let is_taken = |name: &str, text: &str| match name {
        "from" | "to" => true,
        "by" => table.groupings.iter().any(|it| it.as_str() == text),
        _ => table.filters.iter().any(|it| it.as_str() == name),
    };
    let pairs = asked.0.iter().filter(|(name, text)| !text.is_empty() && is_taken(name, text));
    with_query(path_of(table) + ending, pairs.map(|(name, text)| (name.as_str(), text.as_str())))
}
