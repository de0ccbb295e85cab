//! The templates, and the helpers that they call.

use chrono::NaiveDate;
use handlebars::{Handlebars, TemplateError, handlebars_helper};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::words;

macro_rules! templates {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../templates/", $name, ".hbs")))),*] };
}

/// How many days a timeline shows on each side of today.
const REACH: f64 = 730.0;

pub(crate) fn load() -> Result<Handlebars<'static>, TemplateError> {
    handlebars_helper!(url: |kind: str, key: str, *args| path_of(&json!({ "kind": kind, "key": key, "action": args.get(2) })));
    handlebars_helper!(link: |target: Json| path_of(target));
    handlebars_helper!(query: |text: Json| encoded(text.as_str().unwrap_or_default()));
    handlebars_helper!(label: |name: str| words::label(name));
    handlebars_helper!(word: |choice: str| words::word(choice));
    handlebars_helper!(sentence: |text: str| sitepass_web::sentence(text));
    handlebars_helper!(date: |text: Json| day(text.as_str().unwrap_or_default()));
    handlebars_helper!(time: |text: str| shown_time(text));
    handlebars_helper!(money: |line: Json| amount(line, "price"));
    handlebars_helper!(join: |items: array| items.iter().filter_map(Value::as_str).collect::<Vec<_>>().join(", "));
    handlebars_helper!(count: |number: i64, noun: str| format!("{} {noun}{}", number.abs(), if number.abs() == 1 { "" } else { "s" }));
    handlebars_helper!(bar: |first: str, last: Json, today: str| bar_between(first, last.as_str(), today));
    handlebars_helper!(any_in_force: |terms: array| terms.iter().any(|term| term["standing"] == "in_force"));

    handlebars_helper!(requests_chart: |months: array| {
        let point = |row: &Value| (row["name"].as_str().unwrap_or_default().to_owned(), row["counts"][0].as_u64().unwrap_or(0), None);
        let has_any = months.iter().map(point).any(|point| point.1 > 0);
        json!(has_any.then(|| sitepass_web::Chart::of(months.iter().map(point))))
    });

    let mut all = Handlebars::new();
    // Indenting a partial would change the text in its text areas.
    all.set_prevent_indent(true);
    macro_rules! register {
        ($($helper:ident),*) => { $(all.register_helper(stringify!($helper), Box::new($helper));)* };
    }
    register!(
        url,
        link,
        query,
        label,
        word,
        sentence,
        date,
        time,
        money,
        join,
        count,
        bar,
        any_in_force,
        requests_chart
    );
    let pages = templates!(
        "layout",
        "problem",
        "form",
        "secret",
        "list",
        "record",
        "home",
        "search",
        "explain",
        "conflicts",
        "audit",
        "customer",
        "agreement",
        "federation",
        "individuals",
        "individual",
        "misuse",
        "outbox",
        "licence",
        "settlement",
        "staff",
        "account",
        "publishing",
        "business",
        "import",
        "import_map",
        "import_result"
    );
    let parts = templates!(
        "_field",
        "_receipt",
        "_timeline",
        "_methods",
        "_history",
        "_contacts",
        "_pager",
        "_tokens",
        "_state",
        "_individuals",
        "_sign_ins",
        "_standing",
        "_import_steps"
    );
    pages
        .into_iter()
        .chain(parts)
        .chain(sitepass_web::CHART_TEMPLATES)
        .try_for_each(|(name, text)| all.register_template_string(name, text))?;
    Ok(all)
}

pub(crate) fn encoded(text: &str) -> String {
    const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
    utf8_percent_encode(text, RESERVED).to_string()
}

/// The console's path for the JSON of a [`Link`](sitepass_operations::Link).
pub(super) fn path_of(link: &Value) -> String {
    let kind = link["kind"].as_str().unwrap_or_default();
    let path = match (link["key"].as_str().map(encoded), link["action"].as_str()) {
        (Some(key), Some(action)) => format!("/{kind}/{key}/{action}"),
        (Some(key), None) => format!("/{kind}/{key}"),
        (None, Some(action)) => format!("/{action}/{kind}"),
        (None, None) => format!("/{kind}"),
    };
    let input = link["input"].as_object().into_iter().flatten();
    let pairs: Vec<_> = input
        .map(|(name, text)| format!("{name}={}", encoded(text.as_str().unwrap_or_default())))
        .collect();
    if pairs.is_empty() { path } else { format!("{path}?{}", pairs.join("&")) }
}

/// `2026-12-31` in words.
pub(super) fn day(text: &str) -> String {
    text.parse().map_or(text.into(), sitepass_web::date)
}

/// A term line's price or refund, as `36,500.00 USD`.
pub(super) fn amount(line: &Value, field: &str) -> String {
    let text = line[field].as_str().unwrap_or_default();
    format!(
        "{}\u{A0}{}",
        sitepass_web::grouped(text),
        line["currency"].as_str().unwrap_or_default()
    )
}

fn shown_time(rfc_3339: &str) -> String {
    let (date, time) = rfc_3339.split_once('T').unwrap_or_default();
    format!("{}, {}\u{A0}UTC", day(date), time.get(..5).unwrap_or_default())
}

/// Where a period lies on a timeline with today in the middle, in per cent of its width.
fn bar_between(first: &str, last: Option<&str>, today: &str) -> Value {
    let place = |day: &str, extra: i64| {
        let days =
            (day.parse::<NaiveDate>().ok()? - today.parse::<NaiveDate>().ok()?).num_days() + extra;
        Some((50.0 + 50.0 * days as f64 / REACH).clamp(0.0, 100.0))
    };
    let (left, right) =
        (place(first, 0).unwrap_or(0.0), last.and_then(|last| place(last, 1)).unwrap_or(100.0));
    json!({ "left": format!("{:.1}", left.min(99.0)), "width": format!("{:.1}", (right - left).max(1.0)) })
}
