//! Where a result leads.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{Kind, Values};

/// A record, or something to do to one.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, JsonSchema)]
pub struct Link {
    /// What it is, in words.
    pub text: String,
    /// The kind of record.
    pub kind: &'static str,
    /// The record's key; none for a new record, or the list of them.
    pub key: Option<String>,
    /// `new`, `edit`, `remove`, or the name of an action on the record.
    pub action: Option<&'static str>,
    /// What to enter for the action.
    pub input: BTreeMap<&'static str, String>,
}

impl Link {
    /// To a record.
    pub fn to(text: impl ToString, kind: Kind, key: impl ToString) -> Self {
        let key = Some(key.to_string()).filter(|key| !key.is_empty());
        Self { key, ..Self::to_list(&text.to_string(), kind.as_str()) }
    }

    /// To a list that is not one of records.
    pub fn to_list(text: &str, kind: &'static str) -> Self {
        Self { text: text.into(), kind, key: None, action: None, input: BTreeMap::new() }
    }

    /// To the page that shows a record: its own, or that of the customer or agreement that it is part of.
    pub(crate) fn home_of(values: &Values) -> Self {
        let agreement = values.agreement_id().map(|id| (Kind::Agreement, id));
        let whole = agreement.or(values.customer_id().map(|id| (Kind::Customer, id)));
        match whole.filter(|(kind, _)| *kind != values.kind()) {
            Some((kind, id)) => Self::to(id, kind, id),
            None => Self::to(values.title(), values.kind(), values.key()),
        }
    }

    pub(crate) fn doing(self, action: &'static str) -> Self {
        Self { action: Some(action), ..self }
    }

    pub(crate) fn with(mut self, name: &'static str, text: impl ToString) -> Self {
        self.input.insert(name, text.to_string());
        self
    }
}
