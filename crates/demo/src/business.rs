//! Three years of made-up business: trials, renewals, lapses, refunds, closed months and a correction.

use chrono::{Datelike, Months, NaiveDate, TimeDelta};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use sitepass_domain::{Kind, Money, Month, TermLine, TimeZone};
use sitepass_installation::BusinessSettings;
use sitepass_persistence::{Author, Registry};
use sitepass_reporting::business::close;

use crate::error::Cause;

const PLACES: [&str; 10] = [
    "Alder", "Briar", "Corran", "Dunlin", "Elmstow", "Fenwick", "Garnet", "Hollin", "Isley",
    "Kestrel",
];
/// Each kind of customer's name, type, and usual price.
const KINDS: [(&str, &str, u32); 3] = [
    ("Bay Academy", "school", 900),
    ("Town Library", "library", 2_400),
    ("College", "university", 7_000),
];
/// Each region's territory and currency.
const REGIONS: [(&str, &str, &str); 4] = [
    ("North", "Great Lakes", "USD"),
    ("West", "Pacific", "USD"),
    ("North", "Great Lakes", "USD"),
    ("Europe", "Continent", "EUR"),
];
const PRODUCTS: [&str; 4] = ["atlas", "science", "stories", "archive"];

/// Whether a site is one of those whose use has fallen of late.
pub(crate) fn is_fading(customer: &str) -> bool {
    customer.starts_with('X') && customer.ends_with(['2', '7'])
}

/// More customers, with all that they have bought, as import files.
pub(crate) fn files(today: NaiveDate) -> [(Kind, String); 5] {
    let rng = &mut StdRng::seed_from_u64(3);
    let mut customers = "id,name,type,region,sales_rep,aggregation_codes\n".to_owned();
    let (mut agreements, mut recipients) =
        ("id,name,payer_id\n".to_owned(), "agreement_id,customer_id\n".to_owned());
    let mut methods = "customer_id,kind,value\n".to_owned();
    let mut terms =
        "agreement_id,term,product,start,end,price,currency,kind,terminated_on,refund\n".to_owned();
    let all = PLACES.into_iter().flat_map(|place| KINDS.map(|kind| (place, kind)));
    for (number, (place, (name, customer_type, price))) in all.enumerate() {
        let ((region, territory, currency), id) = (REGIONS[number % REGIONS.len()], 4_001 + number);
        let territory = if number % 13 == 12 { "" } else { territory };
        let code = if number % 5 < 3 { "urban" } else { "rural" };
        customers += &format!("X{id},{place} {name},{customer_type},{region},{territory},{code}\n");
        agreements += &format!("A-{id},{place} {name},X{id}\n");
        recipients += &format!("A-{id},X{id}\n");
        methods += &format!("X{id},ip,3fff:0:{id}::/48\n");
        for product in PRODUCTS {
            let ago = if rng.random_bool(0.6) {
                rng.random_range(25..=38)
            } else {
                rng.random_range(0..25)
            };
            let start = (today - Months::new(ago)).with_day(1).unwrap_or(today);
            if rng.random_bool(0.7) {
                let lines = purchases(start, today, price, currency, rng);
                terms.extend(
                    lines.iter().map(|(term, rest)| format!("A-{id},{term},{product},{rest}\n")),
                );
            }
        }
    }
    [
        (Kind::Customer, customers),
        (Kind::Agreement, agreements),
        (Kind::TermLine, terms),
        (Kind::Recipient, recipients),
        (Kind::Method, methods),
    ]
}

/// One product's terms, each with its name and its cells from `start` on.
fn purchases(
    mut start: NaiveDate,
    today: NaiveDate,
    usual: u32,
    currency: &str,
    rng: &mut StdRng,
) -> Vec<(String, String)> {
    let (day, mut lines) = (TimeDelta::days(1), Vec::new());
    if rng.random_bool(0.45) {
        lines.push((
            "trial".into(),
            format!("{},{},,,trial,,", start - Months::new(1), start - day),
        ));
        if rng.random_bool(0.3) {
            return lines;
        }
    }
    let mut price = usual * rng.random_range(7..=14) / 10;
    while start <= today {
        let (next, last) = (start + Months::new(12), start + Months::new(6) - day);
        let is_cut = last < today && rng.random_bool(0.05);
        let ending = if is_cut { format!("{last},{}", price / 2) } else { ",".into() };
        lines.push((
            start.year().to_string(),
            format!("{start},{},{price},{currency},paid,{ending}", next - day),
        ));
        if is_cut || rng.random_bool(0.14) {
            break;
        }
        (start, price) = (next, price * 104 / 1_000 * 10);
    }
    lines
}

/// Closes all but the last month that has ended, and then corrects one price in those.
pub(crate) fn close_and_correct(
    registry: &Registry,
    author: &Author,
    settings: &BusinessSettings,
) -> Result<(), Cause> {
    let (today, month) = (TimeZone::default().day_at(author.at), Month::of(author.at.date_naive()));
    registry.write(author, |writing| {
        close(writing, month.plus(-2), today, settings)?;
        let mut line: TermLine =
            writing.get_by_text("A-220|year 1|archive")?.ok_or("the demo lacks a line")?;
        line.price = line
            .price
            .map(|it| Money::from_minor(it.minor() - 30_000, it.currency()))
            .transpose()?;
        Ok(writing.put(vec![line]).map(drop)?)
    })
}
