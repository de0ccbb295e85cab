//! The tests of COUNTER's audit, with 31 seconds between actions unless a test says otherwise.

use serde_json::{Value, json};

use crate::platform::{Platform, event};

const ITEMS: &str = "TII TIR UII UIR";
const ITEMS_AND_TITLES: &str = "TII TIR UII UIR UTI UTR";
const ACCESS_TYPES: [&str; 3] = ["Controlled", "Open", "Free_To_Read"];

fn paced(actions: impl IntoIterator<Item = Value>) -> Platform {
    Platform::after((0..).zip(actions).map(|(step, changes)| event(31 * step, changes)))
}

fn article(number: u64, access_type: &str) -> Value {
    let title = json!({ "id": format!("j{}", number % 3), "data_type": "Journal" });
    json!({ "url": format!("/{access_type}/{number}"), "item": { "id": format!("{access_type}{number}"), "access_type": access_type, "yop": 2020 + number % 4 }, "title": title })
}

fn with(mut event: Value, name: &str, value: &str) -> Value {
    event[name] = value.into();
    event
}

/// Searches, each of the databases that its text lists.
fn searches(kind: &str, runs: &[(usize, &str)]) -> Platform {
    let all =
        (0..).zip(runs.iter().flat_map(|&(count, products)| std::iter::repeat_n(products, count)));
    Platform::after(all.flat_map(|(step, products)| {
        products.chars().map(move |product| event(31 * step, json!({ "action": "search", "product": product, "search_kind": kind, "search_id": step })))
    }))
}

fn by_database(platform: &Platform, metric: &str) -> Vec<u64> {
    ["Alpha", "Beta", "Gamma"]
        .iter()
        .flat_map(|name| platform.totals(&format!("DR database={name}"), metric))
        .collect()
}

#[test]
fn double_clicks() {
    let pairs = |first: i64, gap: i64| {
        (first..first + 15).flat_map(move |n| {
            [0, gap].map(|later| event(n * 100 + later, article(n as u64, "Controlled")))
        })
    };
    for report in ["PR", "DR", "DR_D1", "TR", "TR_J3"] {
        assert_eq!(Platform::after(pairs(0, 30)).totals(report, ITEMS), [15; 4]);
    }
    assert_eq!(Platform::after(pairs(0, 31)).totals("TR", ITEMS), [30, 30, 15, 15]);
    assert_eq!(
        Platform::after(pairs(0, 5).chain(pairs(15, 35))).totals("TR", ITEMS),
        [45, 45, 30, 30]
    );
}

#[test]
fn denials() {
    for (action, expected) in [("limit_exceeded", [50, 0, 0]), ("no_license", [0, 50, 0])] {
        let journals = paced((0..50).map(|n| with(article(n, "Controlled"), "action", action)));
        let books = paced(
            (0..50).map(|n| json!({ "action": action, "title": { "id": n, "data_type": "Book" } })),
        );
        for (platform, report) in
            [(&journals, "DR_D2"), (&journals, "TR"), (&journals, "TR_J2"), (&books, "TR_B2")]
        {
            assert_eq!(platform.totals(report, "LE NL TII"), expected, "{report}");
        }
        assert_eq!(books.totals("TR_J2", "LE NL"), [0, 0]);
    }
}

#[test]
fn searches_with_each_choice_of_databases() {
    let cases = [
        (searches("regular", &[(50, "a"), (25, "ab"), (25, "abc")]), "SR", [100, 50, 25], 100),
        (searches("regular", &[(50, "a"), (50, "abc")]), "SR", [100, 50, 50], 100),
        (searches("automated", &[(100, "abc")]), "SA", [100; 3], 100),
        (searches("regular", &[(40, "a"), (30, "b"), (30, "c")]), "SR", [40, 30, 30], 100),
        (searches("regular", &[(50, "b")]), "SR", [0, 50, 0], 50),
        (searches("federated", &[(10, "ab")]), "SF", [10, 10, 0], 0),
    ];
    for (platform, metric, each, on_platform) in cases {
        assert_eq!(by_database(&platform, metric), each);
        assert_eq!(
            platform.totals("DR_D1", "SR SA SF").iter().sum::<u64>(),
            each.iter().sum::<u64>()
        );
        assert_eq!(
            [platform.totals("PR", "SP"), platform.totals("PR_P1", "SP")],
            [[on_platform]; 2]
        );
    }
}

#[test]
fn items_that_are_not_of_books_with_and_without_their_abstracts() {
    for counts in [&[100][..], &[50, 50], &[40, 40, 20]] {
        let articles = || {
            counts
                .iter()
                .zip(ACCESS_TYPES)
                .flat_map(|(&count, access)| (0..count).map(move |n| article(n, access)))
        };
        let (plain, with_abstracts) = (
            paced(articles()),
            paced(articles().flat_map(|it| [with(it.clone(), "action", "investigation"), it])),
        );
        for (&count, access) in counts.iter().zip(ACCESS_TYPES) {
            let report = format!("TR access_type={access}");
            assert_eq!(plain.totals(&report, ITEMS_AND_TITLES), [count, count, count, count, 0, 0]);
            assert_eq!(with_abstracts.totals(&report, ITEMS), [2 * count, count, count, count]);
        }
        assert_eq!(
            [plain.totals("PR", ITEMS), plain.totals("DR_D1", ITEMS), plain.totals("TR_J3", ITEMS)],
            [[100; 4]; 3]
        );
        assert_eq!(
            [plain.totals("TR_J1", "TIR UIR"), plain.totals("TR_J4", "TIR UIR")],
            [[counts[0]; 2]; 2]
        );
    }
}

#[test]
fn years_of_publication() {
    let platform = paced((0..100).map(|n| article(n, "Controlled")));
    assert_eq!(
        ["2020", "2021-2022|2019", "2024"]
            .map(|years| platform.totals(&format!("TR yop={years}"), "TIR")),
        [[25], [50], [0]]
    );
    let view = platform.json("TR_J4");
    let years = view["Report_Items"][0]["Attribute_Performance"]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| row["YOP"].as_str().unwrap());
    assert_eq!(years.collect::<Vec<_>>(), ["2020", "2021", "2022", "2023"]);
}

/// For each access type, this many books, of which `items` gives what is asked for.
fn books(counts: &[u64], items: fn() -> Vec<Value>, items_in_each: u64) {
    let all = counts
        .iter()
        .zip(ACCESS_TYPES)
        .flat_map(|(&count, access)| (0..count).map(move |n| (format!("{access}{n}"), access)));
    let platform = paced(all.flat_map(|(id, access)| {
        items().into_iter().map(move |item| json!({ "title": { "id": id, "data_type": "Book" }, "item": with(item, "access_type", access) }))
    }));
    let expected = |books: u64| [[books * items_in_each; 4].as_slice(), &[books; 2]].concat();
    for (&count, access) in counts.iter().zip(ACCESS_TYPES) {
        assert_eq!(
            platform.totals(&format!("TR access_type={access}"), ITEMS_AND_TITLES),
            expected(count)
        );
    }
    for report in ["PR", "DR", "TR_B3"] {
        assert_eq!(
            platform.totals(report, ITEMS_AND_TITLES),
            expected(counts.iter().sum()),
            "{report}"
        );
    }
    assert_eq!(platform.totals("TR_B1", "TIR UTR"), [counts[0] * items_in_each, counts[0]]);
}

#[test]
fn chapters() {
    for counts in [&[7][..], &[5, 5], &[4, 4, 2]] {
        books(counts, || (0..10).map(|chapter| json!({ "id": chapter })).collect(), 10);
    }
}

#[test]
fn whole_books_whose_chapters_are_known() {
    for counts in [&[50][..], &[30, 30], &[20, 20, 20]] {
        books(counts, || vec![json!({ "chapters": ["1", "2", "3"] })], 3);
    }
}

#[test]
fn whole_books_whose_chapters_are_not_known() {
    for counts in [&[25][..], &[25, 25], &[20, 20, 20]] {
        books(counts, || vec![json!({})], 1);
    }
}
