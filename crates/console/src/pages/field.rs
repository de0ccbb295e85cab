//! One field of a form, as the partial `_field` shows it.

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{FieldError, FieldType, IpRange};
use sitepass_operations::{Param, Prepared, record};

use crate::call::Call;
use crate::display::words::{label, word};

#[derive(Default, Serialize, JsonSchema)]
pub(crate) struct FormField {
    pub(crate) name: &'static str,
    pub(crate) label: String,
    pub(crate) control: Control,
    pub(crate) value: String,
    pub(crate) hint: Option<String>,
    pub(crate) error: Option<String>,
    pub(crate) options: Vec<Choice>,
    /// The text of the option that chooses nothing, if there is one.
    pub(crate) blank: Option<&'static str>,
    pub(crate) checked: bool,
    pub(crate) required: bool,
    pub(crate) takes_file: bool,
    pub(crate) readonly: bool,
    pub(crate) numeric: bool,
    pub(crate) wide: bool,
    pub(crate) folded: bool,
    /// The kind of record whose ids are suggested.
    pub(crate) suggest: Option<&'static str>,
    pub(crate) autocomplete: &'static str,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Control {
    #[default]
    Text,
    Textarea,
    Password,
    Date,
    Month,
    Select,
    Checkbox,
    Checkboxes,
    Hidden,
}

/// An option of a list, or one of a group of check boxes.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Choice {
    pub(crate) value: String,
    pub(crate) text: String,
    pub(crate) chosen: bool,
}

impl Choice {
    /// Each value with its text, and then any that is `chosen` but not on offer, so that it cannot vanish.
    pub(crate) fn list(mut offered: Vec<(String, String)>, chosen: &[&str]) -> Vec<Self> {
        let is_missing =
            |one: &&&str| !one.is_empty() && offered.iter().all(|(value, _)| value != **one);
        let missing: Vec<_> = chosen.iter().filter(is_missing).collect();
        offered.extend(missing.into_iter().map(|one| (one.to_string(), one.to_string())));
        let choices = offered.into_iter().map(|(value, text)| Self {
            chosen: chosen.contains(&value.as_str()),
            value,
            text,
        });
        choices.collect()
    }
}

impl FormField {
    pub(crate) fn new(name: &'static str, control: Control, value: &str) -> Self {
        Self {
            name,
            label: label(name),
            control,
            value: value.into(),
            autocomplete: "off",
            ..Self::default()
        }
    }

    pub(crate) fn with_error_among(self, errors: &[FieldError]) -> Self {
        let error = errors.iter().find(|error| error.field == self.name);
        Self { error: error.map(|error| error.message.clone()), ..self }
    }

    /// The field for one of an endpoint's parameters.
    pub(super) fn of(call: &Call<'_>, prepared: &Prepared, param: &Param) -> Self {
        let (name, kind, is_filter) = (param.name, call.spec.kind, call.spec.is_query);
        let value = call.input.given(name).or(prepared.values.given(name));
        let value = value.filter(|_| param.holds != FieldType::Secret).unwrap_or_default();
        let is_text_filter = is_filter
            && kind.is_some_and(|kind| kind.field(name).is_some())
            && matches!(param.holds, FieldType::List | FieldType::Note | FieldType::Spelling);
        let is_list = param.holds == FieldType::List && !is_text_filter;
        let why_fixed = prepared.fixed.get(name);
        let is_fixed = why_fixed.is_some() || is_fixed_key(call, name);
        let offered = match param.holds {
            FieldType::Choice(words) => {
                Some(words.iter().map(|&choice| (choice.to_owned(), word(choice))).collect())
            }
            _ => prepared.options.get(name).cloned(),
        };
        let control = match param.holds {
            _ if param.is_hidden => Control::Hidden,
            _ if is_text_filter => Control::Text,
            _ if !is_filter && has_own_action(param) => Control::Hidden,
            FieldType::Spelling if value.is_empty() => Control::Hidden,
            _ if is_fixed => Control::Text,
            FieldType::List if offered.is_some() => Control::Checkboxes,
            _ if offered.is_some() => Control::Select,
            FieldType::List | FieldType::Note => Control::Textarea,
            FieldType::Flag => Control::Checkbox,
            FieldType::Date => Control::Date,
            FieldType::Secret => Control::Password,
            _ => Control::Text,
        };
        let chosen: Vec<_> = if is_list { value.split('|').collect() } else { vec![value] };
        Self {
            name,
            label: if param.label.is_empty() { label(name) } else { param.label.into() },
            control,
            value: if is_list { value.replace('|', "\n") } else { value.into() },
            hint: saved_range(prepared, name)
                .or(why_fixed.map(ToString::to_string))
                .or((!is_filter && !is_fixed).then(|| param.hint.into())),
            error: None,
            options: offered.map(|offered| Choice::list(offered, &chosen)).unwrap_or_default(),
            blank: Some(if param.is_required {
                "Choose…"
            } else if is_filter {
                "Any"
            } else {
                "None"
            }),
            checked: value == "true",
            required: param.is_required && !is_fixed && !param.takes_file,
            takes_file: param.takes_file,
            readonly: is_fixed || (param.holds == FieldType::Spelling && !is_filter),
            numeric: matches!(param.holds, FieldType::Number | FieldType::Amount)
                || (name == "code" && kind.is_none()),
            wide: matches!(control, Control::Textarea | Control::Checkboxes | Control::Checkbox),
            folded: param.is_folded,
            suggest: match param.holds {
                FieldType::Reference(kind) if !is_fixed => Some(kind.as_str()),
                _ => None,
            },
            autocomplete: match (name, kind) {
                ("current_password", _) => "current-password",
                _ if control == Control::Password => "new-password",
                ("name", None) if call.caller.is_none() => "username",
                ("code", None) => "one-time-code",
                _ => "off",
            },
        }
    }
}

/// Whether it is switched by an action of its own, and never by a form.
pub(super) fn has_own_action(param: &Param) -> bool {
    param.holds == FieldType::Flag && ["suspended", "retired"].contains(&param.name)
}

/// Whether a record is being edited, and `name` is a part of its key that cannot change.
fn is_fixed_key(call: &Call<'_>, name: &str) -> bool {
    let is_edit = call.spec.page.as_ref().is_some_and(|page| page.ends_with("/edit"));
    let kind = call.spec.kind.filter(|&kind| is_edit && !record::may_change_key(kind));
    kind.and_then(|kind| kind.field(name)).is_some_and(|field| field.is_key)
}

/// How a stored range was understood.
fn saved_range(prepared: &Prepared, name: &str) -> Option<String> {
    let range = prepared.values.get(name).parse::<IpRange>().ok();
    let range = range.filter(|_| ["value", "range"].contains(&name))?;
    Some(format!("Saved as {} to {}.", range.first(), range.last()))
}
