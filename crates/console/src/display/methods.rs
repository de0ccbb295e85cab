//! How templates show a method, and offer to add one.

use serde_json::{Value, json};
use sitepass_domain::FieldType;
use sitepass_operations::KindForm;
use sitepass_web::capitalised;

use super::paths::encoded;

/// A link to each kind's form, in which the field `owner` is given `id`.
pub(super) fn menu(owner: &str, id: &str) -> Value {
    let links = KindForm::all().map(|KindForm { kind, form }| {
        let href = format!("/new/methods/{kind}?{owner}={}", encoded(id));
        json!({ "href": href, "text": capitalised(form.noun) })
    });
    links.collect()
}

/// The parts of a value with their labels. There are none if the value says as much, or more.
pub(super) fn parts(kind: &str, value: &str) -> Value {
    let own = KindForm::all().find(|it| it.kind.as_str() == kind && it.form.parts.len() > 1);
    let Some(KindForm { form, .. }) = own else { return json!([]) };
    let parts = form.read(value);
    let given = |name: &str| parts.iter().find(|it| it.0.name == name).map(|it| it.1);
    if form.write("", given).as_deref() != Ok(value) {
        return json!([]);
    }
    let shown = parts.iter().map(|&(part, text)| {
        let options = part.options.into_iter().flat_map(|all| all());
        let label = options.into_iter().find(|it| it.0 == text).map(|it| it.1);
        let text =
            if part.holds == FieldType::Flag { "yes" } else { label.as_deref().unwrap_or(text) };
        json!({ "name": part.label, "text": text })
    });
    shown.collect()
}
