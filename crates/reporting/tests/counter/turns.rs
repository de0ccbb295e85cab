//! Counting beside other writers, and a busy day in parts.

use chrono::TimeDelta;
use proptest::prelude::*;
use serde_json::{Value, json};
use sitepass_persistence::Writing;
use sitepass_stats::{Counts, Event, Limits, Outcome, Turn, count, erase, merge};
use sitepass_testing::{author, seeded};

use crate::platform::{ESTATE, Platform, event};

/// Every day is busy, and takes in one chunk in each turn.
const SMALLEST: Limits = Limits { whole_day: 0, turn: 1 };

impl Platform {
    fn receive(&self, events: impl IntoIterator<Item = Value>) {
        let events =
            events.into_iter().map(|it| Ok(Event::parse(it.to_string().as_bytes()).unwrap()));
        let outcomes = self.intake().store(events.collect()).unwrap();
        assert!(outcomes.iter().all(|it| it.0 == Outcome::Stored), "{outcomes:?}");
    }

    fn prepare(&self, limits: Limits) -> Option<Turn> {
        self.registry.read(|reading| Turn::prepare(reading, limits)).unwrap()
    }

    fn store(&self, turn: Turn) -> bool {
        self.registry.write(&author(), |writing| turn.store(writing)).unwrap()
    }

    fn catch_up(&self, limits: Limits) {
        while let Some(turn) = self.prepare(limits) {
            assert!(self.store(turn));
        }
    }

    fn counts(&self) -> Vec<Counts> {
        let (may, june) = ("2026-05".parse().unwrap(), "2026-06".parse().unwrap());
        let months = self.registry.read(|it| Counts::read(it, "uni", may, june)).unwrap();
        let mut months: Vec<_> = months.into_iter().filter(|it| !it.1.0.is_empty()).collect();
        months.sort_by_key(|it| it.0);
        months.into_iter().map(|it| it.1).collect()
    }

    fn has_pages(&self) -> bool {
        self.registry.read(|reading| reading.idle_busy_day(i32::MAX)).unwrap().is_some()
    }
}

fn request(seconds: i64) -> Value {
    event(seconds, json!({ "url": "/1", "item": { "id": "1" } }))
}

#[test]
fn events_that_come_during_a_turn_are_counted_by_the_next() {
    for limits in [Limits::default(), SMALLEST] {
        let platform = Platform::with(ESTATE);
        platform.receive([request(100)]);
        platform.catch_up(limits);
        platform.receive([request(200)]);
        let turn = platform.prepare(limits).unwrap();
        platform.receive([request(210), request(300)]);
        assert!(platform.store(turn));
        assert_eq!(platform.totals("PR", "TIR UIR"), [2, 1]);
        platform.catch_up(limits);
        assert_eq!(platform.totals("PR", "TIR UIR"), [3, 1]);
    }
}

#[test]
fn of_two_servers_that_count_at_once_only_one_stores_its_turn() {
    let platform = Platform::with(ESTATE);
    platform.receive([request(100)]);
    platform.catch_up(SMALLEST);
    platform.receive([request(200)]);
    let [first, second] = [(); 2].map(|()| platform.prepare(SMALLEST).unwrap());
    assert_eq!([platform.store(first), platform.store(second)], [true, false]);
    assert_eq!(platform.totals("PR", "TIR"), [2]);
}

#[test]
fn a_day_that_becomes_busy_keeps_its_counts_until_it_has_caught_up() {
    let platform = Platform::after([100, 4_000, 8_000].map(request));
    platform.receive([request(12_000)]);
    let mut shown = Vec::new();
    while let Some(turn) = platform.prepare(SMALLEST) {
        platform.store(turn);
        shown.extend(platform.totals("PR", "TIR"));
        assert_eq!(platform.totals("IR", "TIR"), platform.totals("PR", "TIR"));
    }
    assert_eq!(shown, [3, 3, 3, 3, 4]);
}

#[test]
fn a_merger_spoils_a_turn_and_loses_nothing_of_a_busy_day() {
    let platform = Platform::with(&format!("{ESTATE}\ncustomers id=old, name=Old"));
    let of_old =
        |seconds| event(seconds, json!({ "customer": "old", "url": "/1", "item": { "id": "1" } }));
    platform.receive([request(100), of_old(200)]);
    platform.catch_up(SMALLEST);
    platform.receive([of_old(300)]);
    let turn = platform.prepare(SMALLEST).unwrap();
    platform.registry.write(&author(), |it: &mut Writing<'_>| merge(it, "old", "uni")).unwrap();
    assert!(!platform.store(turn));
    platform.catch_up(SMALLEST);
    assert_eq!(["PR", "IR"].map(|id| platform.totals(id, "TIR UIR")), [[3, 1]; 2]);
}

#[test]
fn a_busy_days_pages_go_once_it_is_quiet_or_erased() {
    let platform = Platform::with(ESTATE);
    let later = |days| platform.now + TimeDelta::days(days);
    let sessions = (0..2_100).map(|session| event(100, json!({ "session": session })));
    platform.receive(sessions);
    platform.catch_up(SMALLEST);
    count(&platform.registry, later(2)).unwrap();
    assert!(platform.has_pages());
    count(&platform.registry, later(3)).unwrap();
    assert!(!platform.has_pages());

    platform.receive([request(200)]);
    platform.catch_up(SMALLEST);
    erase(&platform.registry, 0, later(1)).unwrap();
    count(&platform.registry, later(1)).unwrap();
    assert_eq!((platform.has_pages(), platform.totals("PR", "UIR")), (false, vec![2_101]));
}

/// Events of a few visitors, close to the midnight that ends a month and to the hour after it.
fn crowd() -> impl Strategy<Value = Vec<Value>> {
    let times = (prop::sample::select(&[0, 250, 3_600][..]), prop_oneof![-3..3_i64, -70..70_i64]);
    let actions =
        ["request", "request", "investigation", "search", "no_license", "cookie_returned"];
    let visitors = prop::sample::select(&["session", "offered_session", "user", "method"][..]);
    let one = (
        times,
        prop::sample::select(actions.to_vec()),
        visitors,
        prop::array::uniform5(0..2_usize),
    );
    prop::collection::vec(one, 1..70).prop_map(|all| {
        let events = all.into_iter().enumerate().map(|(id, ((near, off), action, member, picks))| {
            let [visitor, item, year, product, place] = picks;
            let mut changes = json!({
                "id": id, "action": action, "session": "", "ip": "192.0.2.1", "location": place,
                "product": (["a", "b"][product & year]), "search_id": item, "title": { "id": "t" },
                "item": { "id": item, "yop": 2020 + (year & place) },
            });
            changes[if action == "cookie_returned" { "session" } else { member }] = visitor.into();
            event(near + off, changes)
        });
        events.collect()
    })
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn a_day_counted_in_parts_as_its_events_come_has_the_counts_of_the_whole(
        events in crowd(),
        batch in 1..12_usize,
        limits in (0..1_500_u64, 1..3_000_u64).prop_map(|(whole_day, turn)| Limits { whole_day, turn }),
    ) {
        let (whole, parts) = (Platform::after(events.clone()), Platform::with(ESTATE));
        for events in events.chunks(batch) {
            let turn = parts.prepare(limits);
            parts.receive(events.to_vec());
            prop_assert!(turn.is_none_or(|turn| parts.store(turn)));
        }
        parts.catch_up(limits);
        prop_assert_eq!(whole.counts(), parts.counts());
        let [items, titles] = ["IR", "TR"].map(|id| format!("{id} begin_date=2026-05 attributes_to_show=YOP"));
        prop_assert_eq!(whole.json(&items), parts.json(&items));
        let metrics = "TII TIR UII UIR NL";
        prop_assert_eq!(parts.totals(&items, metrics), parts.totals(&titles, metrics));
    }
}
