//! The templates, and the helpers that they call. A helper takes a field that is null as blank.

use chrono::NaiveDate;
use handlebars::handlebars_helper;
use rust_embed::Embed;
use serde_json::{Value, json};
use sitepass_operations::KindForm;
use sitepass_web::{Chart, TemplateError, Templates};

use super::paths::{encoded, path_to, with_query};
use super::{methods, words};

/// How many days a timeline shows on each side of today.
const TIMELINE_DAYS: f64 = 730.0;

#[derive(Embed)]
#[folder = "templates"]
pub(crate) struct Folder;

pub(crate) fn load<F: Embed>() -> Result<Templates, TemplateError> {
    handlebars_helper!(url: |kind: str, key: Json, *args| path_to(kind, key.as_str(), args.get(2).and_then(|action| action.as_str())));
    handlebars_helper!(link: |target: Json, { back: str = "" }| path_of_link(target, back));
    handlebars_helper!(query: |value: Json| encoded(text(value)));
    handlebars_helper!(label: |name: Json| words::label(text(name)));
    handlebars_helper!(word: |choice: Json| words::word(text(choice)));
    handlebars_helper!(sentence: |message: Json| sitepass_web::sentence(text(message)));
    handlebars_helper!(date: |day: Json| words::day(text(day)));
    handlebars_helper!(time: |instant: Json| words::time(text(instant)));
    handlebars_helper!(money: |line: Json| words::amount(text(&line["price"]), text(&line["currency"])));
    handlebars_helper!(join: |items: Json| Vec::from_iter(items.as_array().into_iter().flatten().map(text)).join(", "));
    handlebars_helper!(count: |number: i64, noun: str| format!("{} {noun}{}", number.abs(), if number.abs() == 1 { "" } else { "s" }));
    handlebars_helper!(grouped: |number: i64| sitepass_web::grouped(&number.to_string()));
    handlebars_helper!(bar: |first: Json, last: Json, today: str| timeline_bar(text(first), last.as_str(), today));
    handlebars_helper!(any_in_force: |terms: array| terms.iter().any(|term| term["standing"] == "in_force" || term["is_kept"] == true));
    handlebars_helper!(requests_chart: |months: array| json!(chart_of_requests(months)));
    handlebars_helper!(any_filled: |fields: array, *args| fields.iter().any(|field| args.contains(&&field["name"]) && !text(&field["value"]).is_empty()));
    handlebars_helper!(alike: |lines: array| grouped_alike(lines));
    handlebars_helper!(method_menu: |owner: str, id: Json| methods::menu(owner, text(id)));
    handlebars_helper!(method_parts: |kind: Json, value: Json| methods::parts(text(kind), text(value)));
    handlebars_helper!(method_edit: |kind: Json| KindForm::edit_action(text(kind)));

    let mut templates = Templates::load::<F>()?;
    macro_rules! add {
        ($($helper:ident),*) => { $(templates.add_helper(stringify!($helper), $helper);)* };
    }
    add!(url, link, query, label, word, sentence, date, time, money, join, count);
    add!(any_filled, grouped, alike, bar, any_in_force, requests_chart);
    add!(method_menu, method_parts, method_edit);
    Ok(templates)
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

/// The path for the JSON of a [`Link`](sitepass_operations::Link).
fn path_of_link(link: &Value, back: &str) -> String {
    let path = path_to(text(&link["kind"]), link["key"].as_str(), link["action"].as_str());
    let input = link["input"].as_object().into_iter().flatten();
    let back = Some(("back", back)).filter(|_| !back.is_empty());
    with_query(path, input.map(|(name, value)| (name.as_str(), text(value))).chain(back))
}

/// A receipt's losses or gains, with those that differ only in `who` made one, which lists them `all`.
fn grouped_alike(lines: &[Value]) -> Value {
    let what = |line: &Value| ["products", "from", "only"].map(|member| line[member].clone());
    let mut groups: Vec<(_, Vec<_>)> = Vec::new();
    for line in lines {
        match groups.iter_mut().find(|(shared, _)| *shared == what(line)) {
            Some((_, all)) => all.push(&line["who"]),
            None => groups.push((what(line), vec![&line["who"]])),
        }
    }
    let each = groups.into_iter().map(|([products, from, only], all)| {
        json!({ "products": products, "from": from, "only": only, "all": all })
    });
    each.collect()
}

/// Requests by month, unless there were none.
fn chart_of_requests(months: &[Value]) -> Option<Chart> {
    let requests = |month: &Value| month["counts"][0].as_u64().unwrap_or(0);
    let points = months.iter().map(|month| (text(&month["name"]).into(), requests(month), None));
    months.iter().any(|month| requests(month) > 0).then(|| Chart::of(points))
}

/// Where a period lies on a timeline with today in the middle, in per cent of its width.
fn timeline_bar(first: &str, last: Option<&str>, today: &str) -> Value {
    let place = |day: &str, extra: i64| {
        let days =
            (day.parse::<NaiveDate>().ok()? - today.parse::<NaiveDate>().ok()?).num_days() + extra;
        Some((50.0 + 50.0 * days as f64 / TIMELINE_DAYS).clamp(0.0, 100.0))
    };
    let (left, right) =
        (place(first, 0).unwrap_or(0.0), last.and_then(|last| place(last, 1)).unwrap_or(100.0));
    json!({ "left": format!("{:.1}", left.min(99.0)), "width": format!("{:.1}", (right - left).max(1.0)) })
}
