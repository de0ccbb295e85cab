//! Things that staff do to a record, each described so that a form and an API route follow from it.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use rand::CryptoRng;
use serde_json::{Value, json};
use sitepass_domain::{Field, FieldType, Kind, Scope, Values};
use sitepass_persistence::{Reading, Stored, Writing};

use crate::{
    Done, Failure, Input, Result, agreement, allotment, change_request, customer, federation,
    membership, method, network, off_site, portal_user,
};

/// Every action.
pub const ACTIONS: &[Action] = &[
    method::PASTE_FOR_CUSTOMER,
    method::PASTE_FOR_AGREEMENT,
    method::PASSWORD_FOR_CUSTOMER,
    method::PASSWORD_FOR_AGREEMENT,
    method::RESET_PASSWORD,
    off_site::CARDS_FOR_CUSTOMER,
    off_site::REVOKE_FOR_CUSTOMER,
    off_site::REVOKE_FOR_AGREEMENT,
    customer::MERGE,
    portal_user::ISSUE,
    portal_user::RESET,
    change_request::APPROVE,
    change_request::DECLINE,
    agreement::RENEW,
    agreement::ADD_PRODUCT,
    agreement::ADD_RECIPIENTS,
    agreement::TERMINATE,
    agreement::PRICE,
    agreement::SPLIT,
    agreement::MERGE,
    allotment::ALLOT,
    federation::REFRESH,
    network::MAP_GROUPS,
    membership::ACCEPT,
    membership::OFFER,
];

/// Something that staff do to a record.
#[derive(Debug)]
pub struct Action {
    /// The kind of record.
    pub subject: Kind,
    /// Its name in a path.
    pub name: &'static str,
    /// Its name on a button.
    pub title: &'static str,
    /// What it does.
    pub about: &'static str,
    /// Who may do it.
    pub scope: Scope,
    /// What is entered.
    pub params: &'static [Param],
    /// Whether a person is always shown its effect before it is kept.
    pub is_previewed: bool,
    /// What its form starts with.
    pub prepare: fn(&mut Reading<'_>, &Request<'_>) -> Result<Prepared>,
    /// Does it.
    pub run: fn(&mut Writing<'_>, &Request<'_>, &mut dyn CryptoRng) -> Result<Done>,
}

/// One call of an operation.
#[derive(Debug, Clone, Copy)]
pub struct Request<'a> {
    /// The key of the record that it is about, if it is about one.
    pub key: &'a str,
    /// What was entered.
    pub input: &'a Input,
    /// The time.
    pub now: DateTime<Utc>,
}

impl Request<'_> {
    /// The record that it is about.
    pub fn subject<R: Stored>(&self, reading: &mut Reading<'_>) -> Result<R> {
        reading.get_by_text(self.key)?.ok_or_else(|| Failure::absent(R::KIND, self.key))
    }

    /// The same for a kind that is known only at run time.
    pub(crate) fn subject_of(&self, reading: &mut Reading<'_>, kind: Kind) -> Result<Values> {
        let found = reading.values_of(kind, vec![self.key])?.into_values().next();
        found.ok_or_else(|| Failure::absent(kind, self.key))
    }
}

/// One thing to enter.
#[derive(Debug, Clone, Copy)]
pub struct Param {
    /// Its name in a form or in JSON.
    pub name: &'static str,
    /// What it holds.
    pub holds: FieldType,
    /// Its label; blank if its name serves.
    pub label: &'static str,
    /// A line of help.
    pub hint: &'static str,
    /// Whether it must not be blank.
    pub is_required: bool,
    /// Whether a form also offers to take it from a file.
    pub takes_file: bool,
}

impl Param {
    /// An optional one.
    pub const fn new(
        name: &'static str,
        holds: FieldType,
        label: &'static str,
        hint: &'static str,
    ) -> Self {
        Self { name, holds, label, hint, is_required: false, takes_file: false }
    }

    /// The same, but required.
    #[must_use]
    pub const fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    /// The same, but a form may take it from a file.
    #[must_use]
    pub(crate) const fn or_file(self) -> Self {
        Self { takes_file: true, ..self }
    }

    /// For a record's field.
    pub fn of(field: &Field) -> Self {
        Self { is_required: field.is_required, ..Self::new(field.name, field.holds, "", "") }
    }

    /// The JSON Schema of its value.
    pub fn schema(&self) -> Value {
        let of_type = |name| if self.is_required { json!(name) } else { json!([name, "null"]) };
        let mut schema = match self.holds {
            FieldType::Flag => json!({ "type": "boolean" }),
            FieldType::List => json!({ "type": "array", "items": { "type": "string" } }),
            FieldType::Number => json!({ "type": of_type("integer") }),
            FieldType::Date => json!({ "type": of_type("string"), "format": "date" }),
            FieldType::Amount => json!({ "type": of_type("string"), "examples": ["4200.00"] }),
            FieldType::Secret => json!({ "type": of_type("string"), "writeOnly": true }),
            FieldType::Choice(words) => {
                let words = words
                    .iter()
                    .map(|word| json!(word))
                    .chain((!self.is_required).then_some(Value::Null));
                json!({ "type": of_type("string"), "enum": words.collect::<Vec<_>>() })
            }
            FieldType::Text | FieldType::Note | FieldType::Reference(_) | FieldType::Spelling => {
                json!({ "type": of_type("string") })
            }
        };
        if !self.hint.is_empty() {
            schema["description"] = self.hint.into();
        }
        schema
    }
}

/// What a form starts with.
#[derive(Debug, Default)]
pub struct Prepared {
    /// Values already filled in.
    pub values: Input,
    /// For some fields, the values to choose from, each with its label.
    pub options: BTreeMap<&'static str, Vec<(String, String)>>,
}

impl Prepared {
    pub(crate) fn with(mut self, name: &str, value: impl ToString) -> Self {
        self.values.set(name, value);
        self
    }

    pub(crate) fn offering(
        mut self,
        name: &'static str,
        options: impl IntoIterator<Item = (String, String)>,
    ) -> Self {
        self.options.insert(name, options.into_iter().collect());
        self
    }
}
