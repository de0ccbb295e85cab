//! Random estates and visits, drawn from a small world so that they often collide.

pub(crate) mod content;

use std::net::IpAddr;
use std::time::{Duration, SystemTime};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::instant;

const PRODUCTS: &[&str] = &["atlas", "science", "zoo"];
const SITES: &[&str] = &["10", "9", "B", "a", "é"];
/// The same from the top down: a parent or a group comes before those in it, but for members of each other.
const BY_RANK: &[&str] = &["B", "a", "9", "10", "é"];
const TYPES: &[&str] = &["", "school", "École", "éCOLE"];
const CODES: &[&str] = &["", "high", "HIGH|east", "east"];
const AGREEMENTS: &[&str] = &["A1", "A2", "a"];
const TERMS: &[&str] = &["t1", "t2"];
const PAGES: &[&str] = &[
    "p.example",
    "p.example/a",
    "p.example/a/b",
    "*.p.example/a",
    "x.p.example/c",
    "p.example/a?s=1",
];
const REFERRERS: &[&str] = &[
    "https://p.example/",
    "http://P.example/a/b/c",
    "https://p.example/a?s=1",
    "https://p.example/ab",
    "https://x.p.example/",
    "https://x.p.example/a",
    "https://x.p.example/c/d",
    "not a URL",
];

/// One of 24 neighbouring addresses, in one of 5 areas at the bottom, middle or top of either family.
pub fn address(area: usize, step: u8) -> IpAddr {
    let text = match area {
        0 => format!("0.0.0.{step}"),
        1 => format!("255.255.255.{}", 232 + step),
        2 => format!("2001:db8::{step:x}"),
        3 => format!("ffff:ffff:ffff:ffff:ffff:ffff:ffff:ff{:x}", 232 + step),
        _ => format!("192.0.2.{step}"),
    };
    text.parse().unwrap()
}

fn area() -> impl Strategy<Value = usize> {
    prop_oneof![1 => 0..4_usize, 2 => Just(4)]
}

fn range() -> impl Strategy<Value = String> {
    (area(), 0..24_u8, 0..24_u8)
        .prop_map(|(area, a, b)| format!("{}-{}", address(area, a.min(b)), address(area, a.max(b))))
}

fn rarely() -> impl Strategy<Value = bool> {
    prop::bool::weighted(0.12)
}

fn site() -> impl Strategy<Value = String> {
    (select(SITES), select(&["", "", "Annex", "Library"][..]))
        .prop_map(|(id, location)| format!("customer_id={id}, location={location}"))
}

fn method(proof: impl Strategy<Value = String>) -> impl Strategy<Value = String> {
    let agreement = select(AGREEMENTS).prop_map(|id| format!("agreement_id={id}"));
    let network = select(&["", "", "", "n1", "n2"][..]);
    (prop_oneof![4 => site(), 1 => agreement], proof, network).prop_map(
        |(owner, proof, network)| format!("methods {owner}, {proof}, proxy_network={network}"),
    )
}

fn day(day: Option<u8>) -> String {
    day.map(|day| format!("2026-03-{day:02}")).unwrap_or_default()
}

fn some_day(weight: f64) -> impl Strategy<Value = String> {
    prop::option::weighted(weight, 1..20_u8).prop_map(day)
}

/// The days of a stay.
fn days() -> impl Strategy<Value = String> {
    (1..14_u8, 0..7_u8, prop::bool::weighted(0.4), prop::bool::weighted(0.4)).prop_map(
        |(start, length, has_start, has_end)| {
            let (first, last) = (has_start.then_some(start), has_end.then_some(start + length));
            format!("start={}, end={}", day(first), day(last))
        },
    )
}

/// A parent for the site at `rank`, or none.
fn parent(rank: usize) -> impl Strategy<Value = &'static str> {
    select([&[""], &BY_RANK[..rank]].concat())
}

/// A rule, a membership, or a change of parent, type or codes.
fn relationship() -> impl Strategy<Value = String> {
    let wanted = (select(&["", "", "SCHOOL", "école"][..]), select(&["", "", "High", "east"][..]));
    let rule = (select(AGREEMENTS), select(&["", "t1", "t2"][..]), select(SITES), wanted, days());
    let below_the_top = || select(&BY_RANK[1..]);
    let member = (select(SITES), below_the_top(), days()).prop_filter("itself", |it| it.0 != it.1);
    let moved = (1..BY_RANK.len()).prop_flat_map(|rank| (Just(BY_RANK[rank]), parent(rank)));
    prop_oneof![
        3 => rule.prop_map(|(id, term, group, (wanted_type, code), days)| format!(
            "recipient_rules agreement_id={id}, term={term}, group_id={group}, type={wanted_type}, \
             aggregation_code={code}, {days}"
        )),
        2 => member.prop_map(|(group, site, days)| {
            format!("group_members group_id={group}, customer_id={site}, {days}")
        }),
        2 => (moved, some_day(0.8)).prop_map(|((site, parent), start)| {
            format!("parent_history customer_id={site}, start={start}, parent_id={parent}")
        }),
        1 => (select(SITES), some_day(0.8), select(TYPES)).prop_map(|(site, start, value)| {
            format!("type_history customer_id={site}, start={start}, type={value}")
        }),
        1 => (select(SITES), some_day(0.8), select(CODES)).prop_map(|(site, start, value)| {
            format!("code_history customer_id={site}, start={start}, aggregation_codes={value}")
        }),
    ]
}

/// A line in March 2026, when the clocks change in Chicago.
fn line(
    agreement: impl Strategy<Value = &'static str>,
    term: impl Strategy<Value = &'static str>,
) -> impl Strategy<Value = String> {
    let days =
        (2..12_u8, prop::option::weighted(0.8, 0..8_u8), prop::option::weighted(0.25, 1..20_u8));
    (agreement, term, select(PRODUCTS), days, 0..3_u8).prop_map(
        move |(agreement, term, product, (start, length, terminated), grace)| {
            format!(
                "terms agreement_id={agreement}, term={term}, product={product}, start={}, end={}, \
                 terminated_on={}, grace_days={grace}, price=10.50, currency=EUR",
                day(Some(start)),
                day(length.map(|length| start + length)),
                day(terminated),
            )
        },
    )
}

/// The text of an [`estate`](crate::estate) in which every reference holds.
pub fn any_estate() -> impl Strategy<Value = String> {
    let products =
        PRODUCTS.iter().map(|code| Just(format!("products code={code}, name={code}")).boxed());
    let customers = BY_RANK.iter().enumerate().map(|(rank, id)| {
        let text = move |(flag, parent, own_type, codes, last)| {
            format!(
                "customers id={id}, name=={id}, suspended={flag}, parent_id={parent}, \
                 type={own_type}, aggregation_codes={codes}, closed_on={last}"
            )
        };
        (rarely(), parent(rank), select(TYPES), select(CODES), some_day(0.1)).prop_map(text).boxed()
    });
    let agreements = AGREEMENTS.iter().map(|id| {
        let zone = select(&["UTC", "America/Chicago", "Pacific/Kiritimati"][..]);
        let text = move |(zone, flag)| {
            format!("agreements id={id}, payer_id=a, time_zone={zone}, suspended={flag}")
        };
        (zone, rarely()).prop_map(text).boxed()
    });
    let terms =
        AGREEMENTS.iter().flat_map(|id| TERMS.iter().map(|t| line(Just(*id), Just(*t)).boxed()));
    let networks = ["n1", "n1", "n1", "n2"].map(|name| {
        range().prop_map(move |range| format!("proxies name={name}, range={range}")).boxed()
    });
    let users =
        [("password", "ann"), ("password", "bo"), ("cookie_password", "cy")].map(|(kind, name)| {
            method(Just(format!("kind={kind}, value={name}, secret=right"))).boxed()
        });
    let fixed: Vec<_> = products
        .chain(customers)
        .chain(agreements)
        .chain(terms)
        .chain(networks)
        .chain(users)
        .collect();

    let recipient = (select(AGREEMENTS), select(&["", "t1", "t2"][..]), select(SITES), days());
    let recipient = recipient.prop_map(|(id, term, site, days)| {
        format!("recipients agreement_id={id}, term={term}, customer_id={site}, {days}")
    });
    let place = prop_oneof![3 => site(), 1 => Just("customer_id=".to_owned())];
    let preference =
        (place, select(PRODUCTS), 0..3_u8, 0..100_u8).prop_map(|(at, code, key, value)| {
            format!("preferences {at}, product={code}, key=k{key}, value={value}")
        });
    let page = (select(&["referrer", "referrer", "remote_setup"][..]), select(PAGES));
    let other = prop_oneof![
        2 => line(select(AGREEMENTS), select(TERMS)),
        3 => recipient,
        5 => relationship(),
        3 => preference,
        6 => method(range().prop_map(|range| format!("kind=ip, value={range}"))),
        2 => method(range().prop_map(|range| format!("kind=ip_exclude, value={range}"))),
        2 => method(page.prop_map(|(kind, page)| format!("kind={kind}, value={page}"))),
    ];
    (fixed, vec(other, 0..85)).prop_map(|(fixed, others)| [fixed, others].concat().join("\n"))
}

/// A visit to an estate from [`any_estate`].
#[derive(Debug, Clone)]
pub struct Probe {
    /// The product asked for.
    pub product: &'static str,
    /// The visitor's address.
    pub address: IpAddr,
    /// When.
    pub at: SystemTime,
    /// The page that they came from.
    pub referrer: Option<&'static str>,
    /// Their user name and password.
    pub user: Option<(&'static str, &'static str)>,
}

/// A visit on the hour, or a second before it.
pub fn any_probe() -> impl Strategy<Value = Probe> {
    let product = prop_oneof![30 => select(PRODUCTS), 1 => Just("maps")];
    let address =
        (area(), 0..24_u8, rarely()).prop_map(|(area, step, mapped)| match address(area, step) {
            IpAddr::V4(v4) if mapped => v4.to_ipv6_mapped().into(),
            plain => plain,
        });
    // These hours are midnight in one of the zones.
    let at = (0..22_u64, select(&[0, 5, 6, 10][..]), 0..2_u64).prop_map(|(day, hour, early)| {
        instant("2026-03-01T00:00:00Z") + Duration::from_secs(day * 86_400 + hour * 3_600)
            - Duration::from_secs(early)
    });
    // A name without a password of its own costs a full hash, so few are tried.
    let name = prop_oneof![100 => select(&["ann", " BO "][..]), 1 => select(&["cy", "nobody"][..])];
    let user = prop::option::weighted(0.2, (name, select(&["right", "right", "Right"][..])));
    (product, address, at, prop::option::weighted(0.3, select(REFERRERS)), user).prop_map(
        |(product, address, at, referrer, user)| Probe { product, address, at, referrer, user },
    )
}
