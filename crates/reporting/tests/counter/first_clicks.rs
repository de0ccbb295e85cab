//! Browsers at one address with one agent, whose first click comes before they have a cookie.

use proptest::prelude::*;
use serde_json::{Value, json};
use sitepass_stats::events_of;
use sitepass_testing::seeded;

use crate::platform::{BROWSER, Platform, event};

fn click(seconds: i64, member: &str, id: &str) -> Value {
    let mut changes =
        json!({ "session": "", "ip": "192.0.2.1", "user_agent": BROWSER, "url": "/1" });
    changes[member] = id.into();
    event(seconds, changes)
}

fn first(seconds: i64, id: &str) -> Value {
    click(seconds, "offered_session", id)
}

fn later(seconds: i64, id: &str) -> Value {
    click(seconds, "session", id)
}

/// The return of the cookie that was offered at `seconds`.
fn returned(seconds: i64, id: &str) -> Value {
    event(seconds, json!({ "action": "cookie_returned", "product": "", "session": id }))
}

#[test]
fn a_first_click_is_its_browsers_own_only_if_the_cookie_comes_back() {
    let cases = [
        (
            "two pupils",
            vec![first(0, "a"), first(0, "b"), returned(0, "a"), returned(0, "b")],
            [2, 2],
        ),
        ("no cookies, at once", vec![first(0, "a"), first(9, "b"), first(20, "c")], [1, 1]),
        ("no cookies, slowly", vec![first(0, "a"), first(60, "b"), first(120, "c")], [3, 1]),
        ("twice, with the cookie", vec![first(0, "a"), later(1, "a")], [1, 1]),
        ("twice, keeping the second", vec![first(0, "a"), first(9, "b"), returned(9, "b")], [1, 1]),
        ("twice, keeping the first", vec![first(0, "a"), first(1, "b"), returned(0, "a")], [1, 1]),
        (
            "twice, over the hour",
            vec![first(3_599, "a"), returned(3_599, "a"), later(3_601, "a")],
            [1, 1],
        ),
        ("again that day", vec![first(0, "a"), returned(0, "a"), later(9_000, "a")], [2, 1]),
        ("a pupil, then no cookies", vec![first(0, "a"), returned(0, "a"), first(9, "b")], [2, 2]),
        ("a return alone", vec![returned(0, "a"), later(60, "b")], [1, 1]),
    ];
    for (name, events, expected) in cases {
        assert_eq!(Platform::after(events).totals("PR", "TIR UIR"), expected, "{name}");
    }
}

#[test]
fn staff_are_shown_the_click_and_no_note() {
    let platform = Platform::after([first(0, "a"), returned(0, "a")]);
    let day = "2026-06-01".parse().unwrap();
    let shown = platform.registry.read(|reading| events_of(reading, "uni", day)).unwrap();
    assert_eq!(Vec::from_iter(shown.iter().map(|it| &it["url"])), ["/1"]);
}

/// Each pupil's events, in any order. Some click twice, with their cookie or without it.
fn class() -> impl Strategy<Value = (u64, Vec<Value>)> {
    prop::collection::vec((3_590..3_610_i64, 0..3), 1..30).prop_flat_map(|pupils| {
        let events = pupils.iter().enumerate().flat_map(|(number, &(at, habit))| {
            let id = &number.to_string();
            let other = match habit {
                0 => None,
                1 => Some(later(at + 1, id)),
                _ => Some(first(at - 1, &format!("{id}, dropped"))),
            };
            [first(at, id), returned(at, id)].into_iter().chain(other)
        });
        (Just(pupils.len() as u64), Just(Vec::from_iter(events)).prop_shuffle())
    })
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn a_class_counts_once_for_each_pupil_in_any_order((size, events) in class()) {
        let (early, late) = events.split_at(events.len() / 2);
        let platform = Platform::after(early.to_vec());
        platform.take(late.to_vec());
        prop_assert_eq!(platform.totals("PR", "TIR UIR"), [size; 2]);
    }
}
