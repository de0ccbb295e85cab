//! Forms: reading one, showing one, and showing it again with what was typed and what is wrong.

use actix_web::http::{Method, StatusCode};
use serde_json::{Value, json};
use sitepass_domain::{FieldType, IpRange};
use sitepass_operations::{Consent, Failure, Input, Link, Param, Prepared, Receipt, record};

use super::templates::path_of;
use super::words::{label, plural, word};
use super::{announce, render, way_back};
use crate::http::{Problem, Reply};
use crate::route::{Call, Route, Work};

/// What a form or query string holds. Only what `route` takes is kept.
pub(super) fn read(
    pairs: Vec<(String, String)>,
    route: &Route,
    is_post: bool,
) -> Result<Input, Problem> {
    let mut input = Input::default();
    // A browser sends nothing for a box that is not ticked.
    for param in route
        .params
        .iter()
        .filter(|p| is_post && matches!(p.holds, FieldType::Flag | FieldType::List))
    {
        input.set(param.name, "");
    }
    for (name, text) in pairs {
        let is_common = ["form_token", "confirm", "back", "q"].contains(&&*name);
        let text = text.replace("\r\n", "\n");
        match route.params.iter().find(|param| param.name == name).map(|param| param.holds) {
            None if !is_common => {}
            _ if text.contains('\0') => {
                return Err(Problem::new(
                    StatusCode::BAD_REQUEST,
                    "the request holds a NUL character",
                ));
            }
            Some(FieldType::List) => {
                let list = input.0.entry(name).or_default();
                list.extend([if list.is_empty() { "" } else { "|" }, &text.replace('\n', "|")]);
            }
            _ => input.set(&name, text),
        }
    }
    Ok(input)
}

/// Shows a change's form, or carries the change out.
pub(super) fn answer(mut call: Call<'_>) -> Result<Reply, Problem> {
    let route = call.route;
    let Work::Change { button, is_previewed, run } = &route.work else {
        return Err(Problem::unrouted(&[]));
    };
    let back = way_back(&call);
    let [confirm, ..] =
        ["confirm", "form_token", "back"].map(|name| call.input.0.remove(name).unwrap_or_default());
    let consent = Consent { preview: false, confirm: &confirm, always_ask: *is_previewed };
    let failure = match (call.incoming.method == Method::POST).then(|| call.change(run, consent)) {
        Some(Ok(receipt)) => return conclude(&call, receipt, back),
        Some(Err(failure)) => Some(failure),
        None => None,
    };
    let (prepared, subject) = call.read(|reading| {
        let kind = route.kind.filter(|_| !call.key.is_empty());
        let subject = kind.map(|kind| {
            Ok::<_, Failure>(Link::to(
                record::title_of(reading, kind, &call.request())?,
                kind,
                &call.key,
            ))
        });
        let subject = subject.transpose()?;
        Ok((
            route
                .prepare
                .as_ref()
                .map_or(Ok(Prepared::default()), |prepare| prepare(&call, reading))?,
            subject,
        ))
    })?;
    let is_stale = matches!(failure, Some(Failure::Stale));
    if is_stale {
        // Now that they are shown the other's changes, saving again overwrites them knowingly.
        call.input.set("record_version", prepared.values.get("record_version"));
    }
    let problem = failure.map(Problem::from);
    let mut data = describe(&call, &prepared, problem.as_ref());
    if is_stale {
        let fields = data["fields"].as_array_mut().into_iter().flatten();
        for (field, param) in
            fields.zip(shown(&call)).filter(|(_, param)| param.holds != FieldType::Secret)
        {
            let theirs = prepared.values.get(param.name);
            if theirs.replace("false", "") != call.input.get(param.name).replace("false", "") {
                field["error"] = json!(format!(
                    "it is now saved as {}",
                    if theirs.is_empty() { "blank".into() } else { format!("“{theirs}”") }
                ));
            }
        }
        data["alert"] = json!(
            "someone else changed this since you opened it, so nothing was saved. The fields where you differ are marked; take over what you want to keep, and save again"
        );
    }
    let receipt = problem.as_ref().and_then(|problem| problem.receipt.as_ref());
    let list = route.kind.map(|kind| Link::to(plural(kind), kind, ""));
    data["button"] = json!(if *is_previewed && receipt.is_none() { "Preview" } else { button });
    data["is_grave"] =
        json!(button == "Remove" || receipt.is_some_and(|receipt| receipt.loss_count > 0));
    data["cancel"] = json!(
        back.clone()
            .or(subject.as_ref().or(list.as_ref()).map(|link| path_of(&json!(link))))
            .unwrap_or("/".into())
    );
    (data["receipt"], data["subject"], data["back"]) =
        (json!(receipt), json!(subject), json!(back));
    data["enrolment"] = json!(
        prepared
            .values
            .given("enrolment_key")
            .map(|key| json!({ "key": key, "image": prepared.values.get("enrolment_image") }))
    );
    let status = problem
        .as_ref()
        .filter(|_| receipt.is_none())
        .map_or(StatusCode::OK, |problem| problem.status);
    render(&call, status, "form", &route.title, data)
}

fn conclude(call: &Call<'_>, receipt: Receipt, back: Option<String>) -> Result<Reply, Problem> {
    let next = back
        .unwrap_or_else(|| receipt.next.as_ref().map_or("/".into(), |next| path_of(&json!(next))));
    if receipt.secret.is_some() {
        return render(
            call,
            StatusCode::OK,
            "secret",
            &call.route.title,
            json!({ "receipt": receipt, "next": next }),
        );
    }
    let is_seen = matches!(call.route.work, Work::Change { is_previewed: true, .. });
    let notes = receipt.notes.iter().filter(|_| !is_seen).map(|note| format!(" {note}"));
    Ok(announce(call, &next, &notes.fold(receipt.message.clone(), |message, note| message + &note)))
}

/// The parameters that have a place in the form.
fn shown<'a>(call: &Call<'a>) -> impl Iterator<Item = &'a Param> {
    call.route.params.iter().filter(|param| !["sort", "page", "per_page"].contains(&param.name))
}

/// A form's fields, holding what was entered or else what was prepared.
pub(crate) fn describe(call: &Call<'_>, prepared: &Prepared, problem: Option<&Problem>) -> Value {
    let errors = problem.map_or(&[][..], |problem| &problem.errors);
    let fields: Vec<_> = shown(call)
        .map(|param| {
            let mut field = field(call, prepared, param);
            field["error"] = json!(
                errors.iter().find(|error| error.field == param.name).map(|error| &error.message)
            );
            field
        })
        .collect();
    let is_marked = |name: &str| {
        fields.iter().any(|field| field["name"] == name && field["control"] != "hidden")
    };
    let alert = problem.filter(|problem| problem.receipt.is_none()).map(|problem| {
        if !errors.is_empty() && errors.iter().all(|error| is_marked(error.field)) {
            "check what is marked below"
        } else {
            &problem.detail
        }
    });
    json!({ "fields": fields, "alert": alert, "about": call.route.about, "back": way_back(call), "action": call.incoming.path, "takes_file": shown(call).any(|param| param.takes_file) })
}

fn field(call: &Call<'_>, prepared: &Prepared, param: &Param) -> Value {
    let name = param.name;
    let value = call
        .input
        .given(name)
        .or(prepared.values.given(name))
        .filter(|_| param.holds != FieldType::Secret)
        .unwrap_or_default();
    let is_filter = matches!(call.route.work, Work::Read { .. });
    let kind = call.route.kind;
    let is_edit = call.route.page.as_ref().is_some_and(|page| page.ends_with("/edit"));
    let is_fixed = is_edit
        && kind.is_some_and(|kind| {
            !record::may_change_key(kind) && kind.field(name).is_some_and(|field| field.is_key)
        });
    let mut options = match param.holds {
        FieldType::Choice(words) => {
            Some(words.iter().map(|&choice| (choice.to_owned(), word(choice))).collect())
        }
        _ => prepared.options.get(name).cloned(),
    };
    let chosen: Vec<_> =
        if param.holds == FieldType::List { value.split('|').collect() } else { vec![value] };
    if let Some(options) = &mut options {
        // What is stored must not vanish for not being on offer.
        let missing: Vec<_> = chosen
            .iter()
            .filter(|one| !one.is_empty() && options.iter().all(|(value, _)| value != *one))
            .collect();
        options.extend(missing.into_iter().map(|one| (one.to_string(), one.to_string())));
    }
    let control = match param.holds {
        _ if name == "record_version" => "hidden",
        // These have actions of their own.
        FieldType::Flag if !is_filter && ["suspended", "retired"].contains(&name) => "hidden",
        _ if ["remote_revoked_at", "origin", "valid_until"].contains(&name) => "hidden",
        // These come from the partner.
        _ if ["their_rules", "agreed_rules", "their_statement", "keys", "known_as", "problem"]
            .contains(&name) =>
        {
            "hidden"
        }
        FieldType::Spelling if value.is_empty() => "hidden",
        _ if is_fixed => "text",
        FieldType::List if options.is_some() => "checkboxes",
        _ if options.is_some() => "select",
        FieldType::List | FieldType::Note => "textarea",
        FieldType::Flag => "checkbox",
        FieldType::Date => "date",
        FieldType::Secret => "password",
        _ => "text",
    };
    let range = prepared
        .values
        .get(name)
        .parse::<IpRange>()
        .ok()
        .filter(|_| ["value", "range"].contains(&name));
    let understood = range.map(|range| format!("Saved as {} to {}.", range.first(), range.last()));
    let options = options.unwrap_or_default().into_iter();
    json!({
        "name": name,
        "label": if param.label.is_empty() { label(name) } else { param.label.into() },
        "hint": understood.or((!is_filter && !is_fixed).then(|| param.hint.into())),
        "control": control,
        "value": if param.holds == FieldType::List { value.replace('|', "\n") } else { value.into() },
        "checked": value == "true",
        "options": options.map(|(value, text)| json!({ "chosen": chosen.contains(&value.as_str()), "value": value, "text": text })).collect::<Vec<_>>(),
        "blank": if param.is_required { "Choose…" } else if is_filter { "Any" } else { "None" },
        "required": param.is_required && !is_fixed && !param.takes_file,
    "takes_file": param.takes_file,
        "readonly": is_fixed || param.holds == FieldType::Spelling,
        "numeric": matches!(param.holds, FieldType::Number | FieldType::Amount) || name == "code" && kind.is_none(),
        "wide": matches!(control, "textarea" | "checkboxes" | "checkbox"),
        "suggest": match param.holds {
            FieldType::Reference(kind) if !is_fixed => Some(kind.as_str()),
            _ => None,
        },
        "autocomplete": match (name, kind) {
            ("current_password", _) => "current-password",
            _ if control == "password" => "new-password",
            ("name", None) if call.caller.is_none() => "username",
            ("code", None) => "one-time-code",
            _ => "off",
        },
    })
}
