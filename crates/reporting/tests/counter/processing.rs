//! What is counted and what is not, whatever the order.

use std::collections::HashSet;
use std::fs::File;
use std::io::Read;

use chrono::TimeDelta;
use proptest::prelude::*;
use serde_json::{Value, json};
use sitepass_persistence::Writing;
use sitepass_reporting::Error;
use sitepass_stats::{Intake, LogOptions, Outcome, erase, events_of, load_robots, spool};
use sitepass_testing::{author, seeded};

use crate::platform::{BROWSER, ESTATE, Platform, event};

const DAY: i64 = 86_400;

#[test]
fn a_chain_of_clicks_counts_once_and_for_the_last_even_across_a_month() {
    let end_of_june = 30 * DAY;
    let platform = Platform::after([]);
    for seconds in [end_of_june - 30, end_of_june - 10, end_of_june + 10] {
        platform.take([event(seconds, json!({ "url": "/1" }))]);
    }
    assert_eq!(
        [
            platform.totals("PR", "TIR"),
            platform.totals("PR begin_date=2026-07 end_date=2026-07", "TIR")
        ],
        [[0], [1]]
    );
}

#[test]
fn a_session_is_its_id_for_a_day_or_else_an_address_and_browser_for_an_hour() {
    let uniques = |visitor: Value, times: [i64; 2]| {
        let formats = times.iter().zip(["/1.html", "/1.pdf"]).map(|(&seconds, url)| {
            let mut changes = visitor.clone();
            (changes["url"], changes["item"]) = (url.into(), json!({ "id": "1" }));
            event(seconds, changes)
        });
        Platform::after(formats).totals("PR", "TIR UIR")
    };
    let unnamed = json!({ "session": "", "ip": "192.0.2.1", "user_agent": BROWSER });
    assert_eq!(
        [uniques(json!({}), [0, DAY - 1]), uniques(json!({}), [DAY - 1, DAY])],
        [[2, 1], [2, 2]]
    );
    assert_eq!(
        [uniques(unnamed.clone(), [0, 3_599]), uniques(unnamed, [3_599, 3_600])],
        [[2, 1], [2, 2]]
    );
}

#[test]
fn the_click_that_starts_a_session_is_repeated_by_one_with_it_or_without() {
    let click = |seconds, session: &str, is_new: bool| {
        event(
            seconds,
            json!({ "session": session, "session_is_new": is_new, "ip": "192.0.2.1", "url": "/1" }),
        )
    };
    let totals = |clicks: [Value; 2]| Platform::after(clicks).totals("PR", "TIR UIR");
    assert_eq!(totals([click(0, "s", true), click(1, "t", true)]), [1, 1]);
    assert_eq!(totals([click(0, "s", true), click(9, "s", false)]), [1, 1]);
    assert_eq!(totals([click(0, "s", true), click(99, "s", false)]), [2, 1]);
    assert_eq!(totals([click(0, "s", false), click(1, "t", false)]), [2, 2]);
}

#[test]
fn a_title_keeps_the_details_that_a_later_event_leaves_out() {
    let titles = [
        json!({ "id": "j", "name": "Pond", "data_type": "Journal", "online_issn": "1234-5679" }),
        json!({ "id": "j", "name": "Pond \u{1b}Life" }),
    ];
    let platform = Platform::after([]);
    for (seconds, title) in [0, 100].into_iter().zip(titles).rev() {
        platform.take([event(seconds, json!({ "title": title }))]);
    }
    let item = &platform.json("TR_J1")["Report_Items"][0];
    assert_eq!([&item["Title"], &item["Item_ID"]["Online_ISSN"]], ["Pond Life", "1234-5679"]);
}

#[test]
fn a_late_event_follows_its_customer_through_a_merger() {
    let platform = Platform::with(&format!("{ESTATE}\ncustomers id=old, name=Old, retired=true"));
    let merge = |writing: &mut Writing<'_>| sitepass_stats::merge(writing, "old", "uni");
    platform.registry.write(&author(), merge).unwrap();
    platform.take([event(0, json!({ "customer": "old" }))]);
    assert_eq!(platform.totals("PR", "TIR"), [1]);
}

#[test]
fn a_full_spool_takes_the_lines_that_fit_and_the_rest_later() {
    let folder = tempfile::tempdir().unwrap();
    let (mut writer, mut lines) =
        (spool::Writer::new(folder.path().into(), "a".into(), 5), b"1\n2\n3\n".to_vec());
    assert!(writer.take(&mut lines, 0).is_err());
    assert_eq!(lines, b"3\n");
    writer.close().unwrap();
    spool::remove(&spool::ready(folder.path()).unwrap()[0]).unwrap();
    writer.tend(1).unwrap();
    writer.take(&mut lines, 1).unwrap();
    assert!(lines.is_empty());
}

#[test]
fn a_month_ends_at_midnight_on_the_platforms_clock() {
    let platform = Platform { zone: "America/Chicago", ..Platform::with(ESTATE) };
    platform
        .take([5 * 3_600 - 1, 5 * 3_600].map(|seconds| event(seconds, json!({ "url": seconds }))));
    assert_eq!(
        [platform.totals("PR", "TIR"), platform.totals("PR begin_date=2026-05", "TIR")],
        [[1], [2]]
    );
    assert!(
        Intake::new(&platform.registry, "UTC", platform.now)
            .unwrap_err()
            .to_string()
            .contains("America/Chicago")
    );
}

#[test]
fn only_a_persons_successful_and_authorised_use_is_stored() {
    let platform = Platform::with(ESTATE);
    load_robots(&platform.registry, r#"[{"pattern": "LibraryProbe"}]"#, platform.now).unwrap();
    let refused = |why: &str| Outcome::Refused(why.into());
    let cases = [
        (json!({ "id": "1", "status": 304, "user_agent": BROWSER }), Outcome::Stored),
        (json!({ "id": "1" }), Outcome::Repeat),
        (json!({ "status": 302 }), Outcome::Failed),
        (json!({ "status": 206 }), Outcome::Failed),
        (json!({ "user_agent": "" }), Outcome::Robot),
        (json!({ "user_agent": "curl/8.5.0" }), Outcome::Robot),
        (json!({ "user_agent": "Mozilla/5.0 (compatible; Googlebot/2.1)" }), Outcome::Robot),
        (json!({ "user_agent": format!("{BROWSER} libraryprobe") }), Outcome::Robot),
        (
            json!({ "user_agent": "curl/8.5.0", "access_method": "TDM", "url": "/mined" }),
            Outcome::Stored,
        ),
        (json!({ "customer": "", "ip": "203.0.113.1" }), Outcome::Unauthorised),
        (json!({ "customer": "", "ip": "192.0.2.1", "product": "b" }), Outcome::Unauthorised),
        (json!({ "customer": "nobody" }), refused("there is no customer \"nobody\"")),
        (
            json!({ "customer": "", "ip": "192.0.2.1", "product": "x" }),
            refused("there is no product \"x\""),
        ),
        (
            json!({ "at": "1970-01-02T00:00:00Z" }),
            refused("at: \"1970-01-02T00:00:00Z\" is in the future, or before 2000"),
        ),
        (json!({ "product": "" }), refused("product: it is required")),
    ];
    assert_eq!(platform.take(cases.iter().map(|it| event(0, it.0.clone()))), cases.map(|it| it.1));
    assert_eq!([platform.totals("PR", "TIR"), platform.totals("PR_P1", "TIR")], [[2], [1]]);
    assert!(
        load_robots(&platform.registry, "bot\nMozilla", platform.now)
            .unwrap_err()
            .to_string()
            .contains("ordinary browsers")
    );
}

#[test]
fn each_line_of_a_log_is_resolved_as_of_its_own_time_and_counts_once() {
    let line = |address: &str, day: u8, path: &str, status: u16| {
        format!(
            "{address} - - [{day:02}/Jun/2026:12:00:00 +0200] \"GET {path} HTTP/1.1\" {status} 5 \"-\" \"{BROWSER}\"\n"
        )
    };
    let log = [
        line("192.0.2.1", 14, "/a/find?q=x", 200),
        line("192.0.2.1", 14, "/a/j1/5", 200),
        line("192.0.2.1", 15, "/a/j1/5.pdf", 200),
        line("192.0.2.1", 16, "/a/j1/6.pdf", 200),
        line("192.0.2.1", 16, "/a/j1/7.pdf", 403),
        line("192.0.2.1", 15, "/a/j1/8.pdf", 404),
        line("192.0.2.1", 15, "/a/style.css", 200),
        line("192.0.2.1", 16, "/a/logo.PNG?2", 403),
        line("203.0.113.1", 15, "/a/j1/5.pdf", 200),
        line("192.0.2.1", 14, "/a/j1/9", 200).replace('\n', "\r").repeat(2) + "\n",
        "cut off [\n".into(),
    ];
    let platform = Platform::with(ESTATE);
    let read =
        || platform.intake().ingest(log.concat().as_bytes(), &LogOptions::default()).unwrap();
    let rest = "1 without success, 3 not authorised, 1 that no URL rule counts, 2 refused";
    assert_eq!(read().to_string(), format!("4 stored, {rest}"));
    let again = read();
    assert_eq!(
        (again.to_string(), again.errors[0].0),
        (format!("0 stored, 4 stored before, {rest}"), 10)
    );
    platform.take([]);
    assert_eq!(
        (platform.totals("DR", "SR TII TIR NL"), platform.totals("TR_J1", "TIR")),
        (vec![1, 2, 1, 1], vec![1])
    );
    assert_eq!(platform.json("TR_J1")["Report_Items"][0]["Title"], "a/j1");
}

#[test]
fn a_file_that_breaks_off_stores_nothing_and_a_stream_keeps_its_whole_batches() {
    let (platform, options) = (Platform::with(ESTATE), LogOptions::default());
    let first = format!("{}\n", event(0, json!({})));
    let batch = first.clone() + &"{\n".repeat(30_000);
    let folder = tempfile::tempdir().unwrap();
    // Reading a folder fails.
    let broken = || batch.as_bytes().chain(File::open(folder.path()).unwrap());
    assert!(platform.intake().ingest(broken(), &options).is_err());
    assert_eq!(
        platform
            .registry
            .read(|it| events_of(it, "uni", "2026-06-01".parse().unwrap()))
            .unwrap()
            .len(),
        0
    );
    assert!(platform.intake().ingest_stream(broken(), &options).is_err());
    let again = platform.intake().ingest(first.as_bytes(), &options).unwrap();
    assert_eq!(again.to_string(), "0 stored, 1 stored before");
}

#[test]
fn addresses_are_erased_after_the_set_time_and_counts_stay() {
    let platform = Platform::after([
        event(0, json!({ "ip": "192.0.2.77" })),
        event(29 * DAY, json!({ "ip": "192.0.2.78" })),
    ]);
    let kept = || {
        let days = ["2026-06-01", "2026-06-30"].map(|day| {
            platform.registry.read(|reading| events_of(reading, "uni", day.parse().unwrap()))
        });
        days.map(|events: Result<_, Error>| {
            events.unwrap().first().map(|event| event["ip"].clone())
        })
    };
    let before = platform.json("PR");
    erase(&platform.registry, 90, platform.now).unwrap();
    assert_eq!(
        kept(),
        [Some(json!("192.0.2.77")), Some(json!("192.0.2.78"))],
        "they have only just come"
    );
    erase(&platform.registry, 90, platform.now + TimeDelta::days(8)).unwrap();
    assert_eq!(kept(), [None, Some(json!("192.0.2.78"))]);
    assert!(
        matches!(&platform.take([event(5, json!({}))])[..], [Outcome::Refused(why)] if why.contains("final"))
    );
    platform.take([event(DAY, json!({ "action": "sign_in" }))]);
    assert_eq!(platform.json("PR"), before);
}

proptest! {
    #![proptest_config(seeded(24))]

    /// The clicks are close together, around the midnight that ends a month.
    #[test]
    fn any_order_batching_or_repetition_gives_the_counts_of_a_plain_model(
        clicks in prop::collection::hash_set((-90..90_i64, 0..2_u8, 0..4_u8), 1..40).prop_map(|set| { let mut all = Vec::from_iter(set); all.sort(); all }).prop_shuffle(),
        batch in 1..8_usize,
    ) {
        let events: Vec<_> = clicks.iter().map(|&(seconds, session, item)| {
            let title = json!({ "id": item / 2, "name": format!("As of {seconds}"), "data_type": "Book" });
            event(seconds, json!({ "session": session, "item": { "id": item, "yop": 2020 + u32::from(item / 2) }, "title": title }))
        }).collect();
        let (whole, pieces) = (Platform::after(events.iter().rev().cloned()), Platform::with(ESTATE));
        events.chunks(batch).chain([&events[..1]]).for_each(|events| drop(pieces.take(events.to_vec())));
        let report = "TR begin_date=2026-05 attributes_to_show=YOP";
        prop_assert_eq!(whole.json(report), pieces.json(report));

        let counted: Vec<_> = clicks.iter().filter(|a| !clicks.iter().any(|b| (a.1, a.2) == (b.1, b.2) && (1..=30).contains(&(b.0 - a.0)))).collect();
        let distinct = |size: u8| HashSet::<_>::from_iter(counted.iter().map(|it| (it.0 < 0, it.1, it.2 / size))).len() as u64;
        prop_assert_eq!(whole.totals(report, "TIR UIR UTR"), [counted.len() as u64, distinct(1), distinct(2)]);
    }
}
