//! What a record's form showed when it was opened, so that it writes only what its user changed.

use std::collections::HashMap;

use sha2::{Digest, Sha256};
use sitepass_domain::FieldType;
use sitepass_operations::{Input, Param, Prepared};

use super::field::{Control, FormField, has_own_action};
use super::form::{FormView, shown_params};
use crate::call::Call;
use crate::display::words::label;

/// The hidden field that carries it.
pub(crate) const OPENED_FIELD: &str = "form_opened";
const VERSION_FIELD: &str = "record_version";

/// The fingerprint of each field's text, by name. Without one, a field counts as changed.
pub(super) struct Opened(HashMap<String, String>);

impl Opened {
    /// The hidden field for a form that starts with `prepared`, if that is a stored record's.
    pub(super) fn field(call: &Call<'_>, prepared: &Prepared) -> Option<FormField> {
        prepared.values.given(VERSION_FIELD)?;
        let each =
            editable(call).map(|it| format!("{}:{}", it.name, fingerprint(it, &prepared.values)));
        Some(FormField::new(OPENED_FIELD, Control::Hidden, &Vec::from_iter(each).join(" ")))
    }

    /// Takes it out of what was posted, and with it each field that was left as it was.
    pub(super) fn take_from(call: &mut Call<'_>) -> Self {
        let text = call.input.0.remove(OPENED_FIELD).unwrap_or_default();
        let pairs = text.split(' ').filter_map(|pair| pair.split_once(':'));
        let opened = Self(pairs.map(|(name, mark)| (name.into(), mark.into())).collect());
        if call.is_post() && call.input.given(VERSION_FIELD).is_some() {
            let is_left = |it: &&Param| has_own_action(it) || opened.shows(it, &call.input);
            for name in Vec::from_iter(editable(call).filter(is_left).map(|param| param.name)) {
                call.input.0.remove(name);
            }
        }
        opened
    }

    fn shows(&self, param: &Param, values: &Input) -> bool {
        self.0.get(param.name) == Some(&fingerprint(param, values))
    }

    /// Whether the user changed something, and all of it is as `saved`, as after a double click.
    pub(super) fn is_saved_already(&self, call: &Call<'_>, saved: &Prepared) -> bool {
        let mut changed =
            editable(call).filter(|it| call.input.given(it.name).is_some()).peekable();
        !self.0.is_empty()
            && changed.peek().is_some()
            && changed.all(|param| is_alike(param, &call.input, &saved.values))
    }

    /// Tells what someone else has `saved` meanwhile, and marks the fields that both changed.
    pub(super) fn mark_others_changes(
        &self,
        form: &mut FormView,
        call: &Call<'_>,
        saved: &Prepared,
    ) {
        let mut told =
            vec!["someone else changed this since you opened it, so nothing was saved".into()];
        let (mut labels, mut has_clash) = (Vec::new(), false);
        let theirs = editable(call).filter(|it| !self.shows(it, &saved.values));
        for param in theirs.filter(|it| it.holds != FieldType::Secret) {
            let text = saved.values.get(param.name);
            match (self.0.contains_key(param.name), has_own_action(param)) {
                (true, true) if text == "true" => told.push(format!("It is now {}", param.name)),
                (true, true) => told.push(format!("It is no longer {}", param.name)),
                (true, false) => labels.push(format!("“{}”", label_of(param))),
                (false, _) => {}
            }
            let is_clash = call.input.given(param.name).is_some()
                && !is_alike(param, &call.input, &saved.values);
            if let Some(field) = form.fields.iter_mut().find(|it| is_clash && it.name == param.name)
            {
                let shown = if text.is_empty() { "blank".into() } else { format!("“{text}”") };
                (field.error, has_clash) = (Some(format!("it is now saved as {shown}")), true);
            }
        }
        told.extend((!labels.is_empty()).then(|| format!("They changed {}", labels.join(", "))));
        told.push(String::from(match has_clash {
            true => "What you both changed is marked. Choose what to keep, and save again",
            false => "The form now has their changes and yours. Save again to keep both",
        }));
        form.alert = Some(told.join(". "));
    }
}

fn editable<'a>(call: &Call<'a>) -> impl Iterator<Item = &'a Param> + use<'a> {
    shown_params(call.spec).filter(|param| param.name != VERSION_FIELD)
}

fn label_of(param: &Param) -> String {
    if param.label.is_empty() { label(param.name) } else { param.label.into() }
}

fn is_alike(param: &Param, one: &Input, other: &Input) -> bool {
    fingerprint(param, one) == fingerprint(param, other)
}

/// It is the same for a text as it is stored, and as a browser sends it back.
fn fingerprint(param: &Param, values: &Input) -> String {
    let text = if param.holds == FieldType::List {
        values.list(param.name).join("|")
    } else if param.holds == FieldType::Flag {
        values.flag(param.name).to_string()
    } else {
        values.get(param.name).replace("\r\n", "\n")
    };
    hex::encode(&Sha256::digest(text)[..8])
}
