//! The links between the pages of a long list.

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::FieldType;
use sitepass_operations::{Input, Page, Param};

use crate::display::paths::query_with;

/// What every list takes.
pub(crate) const PAGING: [Param; 2] = [
    Param::new("page", FieldType::Number, "", "From 1."),
    Param::new("per_page", FieldType::Number, "", "50 by default, and at most 1,000."),
];

#[derive(Serialize, JsonSchema)]
pub(crate) struct Pager {
    page: u32,
    previous: Option<String>,
    next: Option<String>,
}

impl Pager {
    /// For the page `list`, which `input` asked for, unless it is the only one.
    pub(crate) fn of<T>(list: &Page<T>, input: &Input) -> Option<Self> {
        let Page { page, has_more, .. } = *list;
        let link = |page: u32| query_with(input, "page", &page.to_string());
        (page > 1 || has_more).then(|| Self {
            page,
            previous: (page > 1).then(|| link(page - 1)),
            next: has_more.then(|| link(page + 1)),
        })
    }
}
