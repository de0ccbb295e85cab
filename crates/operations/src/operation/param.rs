//! What an operation takes.

use serde_json::{Value, json};
use sitepass_domain::{Field, FieldType};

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
    /// Whether a form carries it unseen, as nobody types it.
    pub is_hidden: bool,
    /// Whether a form folds it away, as few need it.
    pub is_folded: bool,
}

impl Param {
    /// An optional one.
    pub const fn new(
        name: &'static str,
        holds: FieldType,
        label: &'static str,
        hint: &'static str,
    ) -> Self {
        Self {
            name,
            holds,
            label,
            hint,
            is_required: false,
            takes_file: false,
            is_hidden: false,
            is_folded: false,
        }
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

    /// The same, but a form carries it unseen.
    #[must_use]
    pub const fn hidden(self) -> Self {
        Self { is_hidden: true, ..self }
    }

    /// For a record's field.
    pub fn of(field: &Field) -> Self {
        Self {
            is_required: field.is_required,
            is_hidden: field.is_maintained,
            ..Self::new(field.name, field.holds, "", "")
        }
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
