//! A registry as the tests of the business reports use it.

use serde_json::{Map, Value};
use sitepass_domain::Kind;
use sitepass_operations::{Consent, Receipt, Request, Result, business, commit};
use sitepass_persistence::Outcome;
use sitepass_reporting::business::{FileFormat, Report};
use sitepass_stats::{Event, Intake};
use sitepass_testing::{TestRegistry, author, record_values};

use crate::input;

pub(crate) type Row = Map<String, Value>;

/// Stores one record from each line, such as `territories start=2026-01-01, territory=North`.
pub(crate) fn put(registry: &TestRegistry, lines: &str) {
    let lines = lines.lines().filter_map(|line| line.trim().split_once(' '));
    let stored = registry.write(&author(), |writing| {
        let each = lines.map(|(kind, fields)| {
            let kind: Kind = kind.parse().unwrap();
            writing.put_values(kind, vec![record_values(kind, fields)])
        });
        each.collect::<std::result::Result<Vec<_>, _>>()
    });
    stored
        .unwrap()
        .concat()
        .iter()
        .for_each(|it| assert!(!matches!(it, Outcome::Refused(_)), "{it:?}"));
}

pub(crate) fn holding(lines: &str) -> TestRegistry {
    let registry = TestRegistry::empty();
    put(&registry, lines);
    registry
}

/// The rows of a table such as `deferrals/schedule`.
pub(crate) fn rows(registry: &TestRegistry, table: &str, asked: &str) -> Vec<Row> {
    let (report, name) = table.split_once('/').unwrap();
    let (table, input) = (report.parse::<Report>().unwrap().table(name).unwrap(), input(asked));
    let request = Request { key: "", input: &input, now: author().at };
    let file = registry
        .read(|r| business::file(r, table, &request, &Default::default(), FileFormat::Json));
    serde_json::from_slice(&file.unwrap().1).unwrap()
}

pub(crate) fn cell(row: &Row, column: &str) -> String {
    match &row[column] {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

/// These columns of each row, with spaces between them.
pub(crate) fn shown(
    registry: &TestRegistry,
    table: &str,
    asked: &str,
    columns: &str,
) -> Vec<String> {
    let line = |row: Row| Vec::from_iter(columns.split(' ').map(|it| cell(&row, it))).join(" ");
    rows(registry, table, asked).into_iter().map(line).collect()
}

/// The records by which `site` buys `atlas` for itself for 2026, at a dollar a day.
pub(crate) fn sold_to(site: &str) -> String {
    let id = site.to_uppercase();
    format!(
        "customers id={site}, name={id}
         agreements id={id}, payer_id={site}
         terms agreement_id={id}, term=1, product=atlas, start=2026-01-01, end=2026-12-31, price=365, currency=USD
         recipients agreement_id={id}, customer_id={site}"
    )
}

/// Counts, for each site and month, so many requests for `atlas` on the 10th: at most 24.
pub(crate) fn count_requests(registry: &TestRegistry, uses: &[(&str, &str, u8)]) {
    let events = uses.iter().flat_map(|&(site, month, count)| {
        (0..count).map(move |hour| {
            Ok(Event {
                id: format!("{site}-{month}-{hour}"),
                at: format!("{month}-10T{hour:02}:00:00Z"),
                product: "atlas".into(),
                action: "request".into(),
                customer: site.into(),
                url: "/atlas/map".into(),
                ..Default::default()
            })
        })
    });
    Intake::new(registry, "UTC", author().at).unwrap().store(events.collect()).unwrap();
    sitepass_stats::count(registry, author().at).unwrap();
}

pub(crate) fn close(registry: &TestRegistry, month: &str) -> Result<Receipt> {
    let input = input(&format!("month={month}"));
    let request = Request { key: "", input: &input, now: author().at };
    commit(registry, &author(), &input, Consent::default(), |w| {
        business::close(w, &request, &Default::default())
    })
}
