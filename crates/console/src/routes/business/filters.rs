//! The form above a table of a business report.

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::FieldError;
use sitepass_operations::Input;
use sitepass_reporting::business::{BLANK, Facet, Findings, Table};

use crate::display::words::{label, word};
use crate::pages::field::{Choice, Control, FormField};

#[derive(Serialize, JsonSchema)]
pub(super) struct Filters {
    main: Vec<FormField>,
    /// Those that are folded away.
    more: Vec<FormField>,
    /// Whether any of those is in use.
    is_narrowed: bool,
}

impl Filters {
    pub(super) fn new(
        table: &Table,
        asked: &Input,
        findings: Option<&Findings>,
        errors: &[FieldError],
    ) -> Self {
        let field =
            |name, control| FormField::new(name, control, asked.get(name)).with_error_among(errors);
        let select = |name, blank, offered| FormField {
            options: Choice::list(offered, &[asked.get(name)]),
            blank,
            ..field(name, Control::Select)
        };
        let mut main = vec![field("from", Control::Month), field("to", Control::Month)];
        if !table.groupings.is_empty() {
            let groupings =
                table.groupings.iter().map(|it| (it.as_str().into(), label(it.as_str())));
            main.push(select("by", None, groupings.collect()));
        }
        let more = table.filters.iter().filter_map(|&facet| {
            let name = facet.as_str();
            let Some(values) = findings.and_then(|it| it.choices.get(name)) else {
                return Some(field(name, Control::Text));
            };
            let offered = values.iter().map(|value| (value.clone(), text_of(facet, value)));
            let is_useful = values.len() > 1 || !asked.get(name).is_empty();
            is_useful.then(|| select(name, Some("Any"), offered.collect()))
        });
        let is_narrowed = table.filters.iter().any(|it| !asked.get(it.as_str()).is_empty());
        Self { main, more: more.collect(), is_narrowed }
    }
}

fn text_of(facet: Facet, value: &str) -> String {
    match facet {
        _ if value == BLANK => "None".into(),
        Facet::Outcome | Facet::Status | Facet::Offer => word(value),
        _ => value.into(),
    }
}
