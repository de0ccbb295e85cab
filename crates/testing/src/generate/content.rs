//! Random platforms with packages, titles and items, around the turn of 2025 to 2026.

use std::time::{Duration, SystemTime};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::rarely;
use crate::instant;

/// The sites. Each has one address: 192.0.2.1 for the first, and so on.
pub const CONTENT_SITES: [&str; 3] = ["s1", "s2", "s3"];
/// The titles that lists may have.
pub const CONTENT_TITLES: [&str; 4] = ["j1", "j2", "j3", "book"];

const SOLD: &[&str] = &["press", "core", "core", "archive", "archive"];
const ITEMS: &[&str] = &["10.1/a", "10.1/b", "10.1/c", "d"];
/// In order. Each day here and in [`DAYS`] lies in the weeks that the naive reference tries day by day.
const DATES: &[&str] = &[
    "2023",
    "2024",
    "2024-07",
    "2025",
    "2025-06",
    "2025-11",
    "2025-12",
    "2025-12-30",
    "2025-12-31",
    "2026",
    "2026-01",
    "2026-01-01",
    "2026-01-02",
    "2026-01-31",
    "2026-02",
    "2026-02-01",
    "2027",
];
const DAYS: &[&str] = &[
    "2025-12-29",
    "2025-12-30",
    "2025-12-31",
    "2026-01-01",
    "2026-01-02",
    "2026-01-31",
    "2026-02-01",
];
const WALLS: &[&str] =
    &["P1Y", "P2Y", "P1M", "P2M", "P1D", "P3D", "R1Y", "R2Y", "R2M", "R2D", "R2Y;P1M", "R1M;P1Y"];

fn perhaps(weight: f64, among: &'static [&'static str]) -> impl Strategy<Value = &'static str> {
    prop::option::weighted(weight, select(among)).prop_map(Option::unwrap_or_default)
}

/// A first and a last of `among`, either of which may be blank.
fn run(
    weights: [f64; 2],
    among: &'static [&'static str],
) -> impl Strategy<Value = [&'static str; 2]> {
    (perhaps(weights[0], among), perhaps(weights[1], among))
        .prop_map(|(a, b)| if a > b && !b.is_empty() { [b, a] } else { [a, b] })
}

fn title() -> impl Strategy<Value = String> {
    let row = (run([0.7, 0.25], DATES), perhaps(0.35, WALLS), run([0.15, 0.2], DAYS), rarely());
    (select(SOLD), select(&CONTENT_TITLES[..]), row).prop_map(
        |(product, id, ([first, last], walls, [start, end], is_free))| {
            let dates = match id {
                "book" => "date_monograph_published_print=2025".into(),
                _ => format!("date_first_issue_online={first}, date_last_issue_online={last}"),
            };
            format!(
                "titles product={product}, title_id={id}, publication_title=The {id}, {dates}, \
                 embargo_info={walls}, start={start}, end={end}, access_type={}",
                if is_free { "F" } else { "P" }
            )
        },
    )
}

fn item() -> impl Strategy<Value = String> {
    let open = (perhaps(0.15, &["Open", "Free_To_Read", "Controlled"]), perhaps(0.15, DAYS));
    (select(ITEMS), select(&["j1", "j2", "book", "stray"][..]), perhaps(0.8, DATES), open).prop_map(
        |(id, title, date, (access, from))| {
            format!(
                "items product=press, id={id}, title_id={title}, published={date}, \
                 access_type={access}, open_from={from}"
            )
        },
    )
}

fn line(agreement: &'static str) -> impl Strategy<Value = String> {
    let days =
        (select(&["2024-07-01", "2025-01-01", "2025-12-29"][..]), perhaps(0.6, DAYS), 0..2_u8);
    let limits = (perhaps(0.25, &["j1", "j1|j2", "book|j3"]), run([0.25, 0.25], DATES));
    let ending = (perhaps(0.1, DAYS), perhaps(0.5, &["subscribed", "all"]));
    (select(&["t1", "t2"][..]), select(SOLD), days, limits, ending).prop_map(
        move |(term, product, (start, end, grace), (titles, [from, to]), (terminated, kept))| {
            format!(
                "terms agreement_id={agreement}, term={term}, product={product}, start={start}, end={end}, \
                 grace_days={grace}, titles={titles}, content_from={from}, content_to={to}, \
                 terminated_on={terminated}, perpetual={kept}"
            )
        },
    )
}

/// The text of an [`estate`](crate::estate) with the platform `press`, and its packages `core` and `archive`.
pub fn any_content_estate() -> impl Strategy<Value = String> {
    let products = "products code=press, name=Press, url_prefixes=/press/
        products code=core, name=Core, platform=press
        products code=archive, name=Archive, platform=press";
    let sites = CONTENT_SITES.iter().zip(1..).map(|(id, at)| {
        let text = move |(flag, last)| {
            format!(
                "customers id={id}, name={id}, suspended={flag}, closed_on={last}
                 methods customer_id={id}, kind=ip, value=192.0.2.{at}"
            )
        };
        (rarely(), perhaps(0.1, DAYS)).prop_map(text).boxed()
    });
    let agreements = ["A", "B"].map(|id| {
        let zone = select(&["UTC", "America/Chicago", "Pacific/Kiritimati"][..]);
        let received = vec((select(&CONTENT_SITES[..]), run([0.15, 0.15], DAYS)), 1..4);
        let text = move |(zone, flag, lines, received): (_, _, Vec<String>, Vec<(_, [_; 2])>)| {
            let recipients = received.iter().map(|(site, [start, end])| {
                format!(
                    "\nrecipients agreement_id={id}, customer_id={site}, start={start}, end={end}"
                )
            });
            format!(
                "agreements id={id}, payer_id=s1, time_zone={zone}, suspended={flag}\n{}{}",
                lines.join("\n"),
                recipients.collect::<String>()
            )
        };
        (zone, rarely(), vec(line(id), 1..4), received).prop_map(text).boxed()
    });
    let fixed = Vec::from_iter(sites.chain(agreements));
    (fixed, vec(title(), 0..14), vec(item(), 0..6)).prop_map(move |(fixed, titles, items)| {
        [vec![products.into()], fixed, titles, items].concat().join("\n")
    })
}

/// A visit to `press`.
#[derive(Debug, Clone, Copy)]
pub struct ContentProbe {
    /// The place of its site among [`CONTENT_SITES`]. One more is a stranger's.
    pub site: u8,
    /// When.
    pub at: SystemTime,
    /// The title that it names.
    pub title: Option<&'static str>,
    /// The item.
    pub item: Option<&'static str>,
    /// The publication date.
    pub published: Option<&'static str>,
}

/// An instant at which a day, a month or a year starts in one of the zones, or the second before it.
pub fn any_content_time() -> impl Strategy<Value = SystemTime> {
    let days = [DAYS, &["2026-01-03", "2026-03-01", "2027-01-01"]].concat();
    (select(days), select(&[0, 14, 20][..]), 0..2_u64).prop_map(|(day, hours, early)| {
        instant(&format!("{day}T00:00:00+14:00")) + Duration::from_secs(hours * 3_600)
            - Duration::from_secs(early)
    })
}

/// One at such an instant.
pub fn any_content_probe() -> impl Strategy<Value = ContentProbe> {
    let title =
        prop::option::weighted(0.8, select([&CONTENT_TITLES[..], &["j1", "j2", "none"]].concat()));
    let item = prop::option::weighted(0.25, select([ITEMS, &["10.1/A", "D"]].concat()));
    let published = prop::option::weighted(0.7, select([DATES, &["soon"]].concat()));
    (prop_oneof![9 => 0..3_u8, 1 => Just(3)], any_content_time(), title, item, published).prop_map(
        |(site, at, title, item, published)| ContentProbe { site, at, title, item, published },
    )
}
