//! The rules by which COUNTER's validator refuses a report, on sessions that mix access types, years
//! and products.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};
use sitepass_domain::{AccessType, DataType};
use sitepass_reporting::counter::DEFINITIONS;
use sitepass_stats::Metric::{self, *};
use sitepass_testing::{author, seeded};

use crate::platform::{Platform, event, items, total};

/// The state pays from five in the morning of June 2, so it sees only a part of that day's sessions.
const ESTATE: &str = "
    products code=plain, name=Plain
    products code=full, name=Full, database_type=Database_Full
    products code=index, name=Index, database_type=Database_AI
    customers id=uni, name=University
    customers id=state, name=State
    agreements id=A, payer_id=state, time_zone=America/Chicago
    terms agreement_id=A, term=1, product=plain, start=2026-06-02
    recipients agreement_id=A, customer_id=uni";
const USAGE: [&str; 6] = ["TII", "TIR", "UII", "UIR", "UTI", "UTR"];

#[derive(Debug, Clone, Copy)]
struct Use {
    /// Counted from the start of June.
    hour: u16,
    session: u8,
    action: &'static str,
    product: &'static str,
    method: &'static str,
    /// The data type of its title or, if it has none, its own.
    data_type: DataType,
    has_title: bool,
    item: u8,
    yop: u16,
    access_type: AccessType,
    is_mining: bool,
}

impl Use {
    fn title(self) -> &'static str {
        if self.has_title { self.data_type.as_str() } else { "" }
    }

    fn is_of(self, metric: Metric) -> bool {
        let is_request =
            matches!(metric, TotalItemRequests | UniqueItemRequests | UniqueTitleRequests);
        self.action == "request" || (self.action == "investigation" && !is_request)
    }
}

/// In order of time.
fn uses() -> impl Strategy<Value = Vec<Use>> {
    use DataType::*;
    let actions = &["request", "request", "investigation", "investigation", "search", "no_license"];
    let contents =
        &[(Book, true), (Book, true), (Journal, true), (DatabaseItem, false), (Book, false)];
    let one = (
        (select(&[3, 28, 28, 30, 30][..]), 0..2_u8, select(&actions[..])),
        (select(&["plain", "plain", "full", "index"][..]), select(&["address", "card"][..])),
        (select(&contents[..]), 0..2_u8, 2020..2022_u16, select(AccessType::ALL.to_vec())),
        prop::bool::weighted(0.1),
    );
    let one = one.prop_map(|((hour, session, action), (product, method), what, is_mining)| {
        let ((data_type, has_title), item, yop, access_type) = what;
        Use {
            hour,
            session,
            action,
            product,
            method,
            data_type,
            has_title,
            item,
            yop,
            access_type,
            is_mining,
        }
    });
    prop::collection::vec(one, 1..60).prop_map(|mut all| {
        all.sort_by_key(|it| it.hour);
        all
    })
}

/// None is a double click.
fn platform_after(uses: &[Use]) -> Platform {
    let platform = Platform::with(ESTATE);
    platform.take((0..).zip(uses).map(|(step, it)| {
        let (data_type, access_type) = (it.data_type.as_str(), it.access_type.as_str());
        let mut changes = json!({
            "session": it.session, "action": it.action, "product": it.product, "method": it.method,
            "access_method": if it.is_mining { "TDM" } else { "Regular" },
            "item": { "id": it.item, "yop": it.yop, "access_type": access_type, "data_type": data_type },
        });
        if it.has_title {
            changes["title"] = json!({ "id": it.title(), "data_type": data_type });
        }
        event(i64::from(it.hour) * 3_600 + step * 31, changes)
    }));
    platform
}

/// Replaces the counts with the totals and uniques that 0.1.0 stored. It credited a session's unique
/// to its first controlled use, or else to its first.
fn store_as_first_released(platform: &Platform, uses: &[Use]) {
    let mut credited = Vec::new();
    for total in [TotalItemInvestigations, TotalItemRequests] {
        credited.extend(uses.iter().filter(|it| it.is_of(total)).map(|it| (it, total)));
    }
    let mut preferred = Vec::from_iter(uses);
    preferred.sort_by_key(|it| it.access_type != AccessType::Controlled);
    for (of_item, of_title) in [
        (UniqueItemInvestigations, UniqueTitleInvestigations),
        (UniqueItemRequests, UniqueTitleRequests),
    ] {
        let mut seen = BTreeSet::new();
        for &it in preferred.iter().filter(|it| it.is_of(of_item)) {
            let within = if it.has_title { it.title() } else { it.product };
            let mut is_new =
                |item| seen.insert((it.hour / 24, it.session, it.is_mining, within, item));
            credited.extend(is_new(Some(it.item)).then_some((it, of_item)));
            credited.extend((it.has_title && is_new(None)).then_some((it, of_title)));
        }
    }
    let mut cells: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (it, metric) in credited {
        let data_type = if it.has_title { DataType::DatabaseItem } else { it.data_type } as u8;
        let cell = (
            it.product,
            "",
            it.method,
            it.title(),
            data_type,
            it.yop,
            it.access_type as u8,
            it.is_mining,
        );
        cells.entry(cell).or_default().push((it.hour, metric as u8, 1_u32));
    }
    let bytes = postcard::to_extend(&cells, vec![1]).unwrap();
    platform.registry.write(&author(), |it| it.put_counts("uni", "2026-06", &bytes)).unwrap();
}

/// What a platform report must give: a unique for each session and all that a report can tell apart.
fn expected_totals(uses: &[Use]) -> [u64; 6] {
    let of = |metric| uses.iter().filter(move |it| it.is_of(metric));
    let distinct = |metric, is_of_titles: bool| {
        let all = of(metric).filter(|it| !is_of_titles || it.data_type.is_book()).map(|it| {
            let item = Some(it.item).filter(|_| !(is_of_titles && it.has_title));
            let content =
                (it.product, it.title(), it.data_type, it.yop, it.access_type, it.is_mining);
            (it.hour / 24, it.session, content, item)
        });
        BTreeSet::from_iter(all).len()
    };
    [
        of(TotalItemInvestigations).count(),
        of(TotalItemRequests).count(),
        distinct(UniqueItemInvestigations, false),
        distinct(UniqueItemRequests, false),
        distinct(UniqueTitleInvestigations, true),
        distinct(UniqueTitleRequests, true),
    ]
    .map(|count| count as u64)
}

/// `metrics` are those that the report has.
fn assert_valid_row(row: &Value, metrics: &[Metric]) {
    let count =
        |metric: Metric| row["Performance"][metric.as_str()]["2026-06"].as_u64().unwrap_or(0);
    let is_book = matches!(row["Data_Type"].as_str(), Some("Book" | "Reference_Work"));
    let investigations =
        [TotalItemInvestigations, UniqueItemInvestigations, UniqueTitleInvestigations];
    let requests = [TotalItemRequests, UniqueItemRequests, UniqueTitleRequests];
    for kind in [investigations, requests] {
        assert!(is_book || count(kind[2]) == 0, "only books have unique titles: {row}");
        let shown = kind[..if is_book { 3 } else { 2 }].iter().filter(|it| metrics.contains(it));
        for pair in Vec::from_iter(shown.map(|&metric| count(metric))).windows(2) {
            assert!(pair[0] >= pair[1] && (pair[1] > 0 || pair[0] == 0), "{kind:?} in {row}");
        }
    }
    for (looks, uses) in investigations.into_iter().zip(requests) {
        assert!(!metrics.contains(&looks) || count(looks) >= count(uses), "{looks} in {row}");
    }
}

fn assert_types_fit(database: &Value) {
    let (full_only, never_full) = (["Database_Full_Item"], ["Book", "Journal"]);
    let (own, barred) = match database["Database"].as_str().unwrap() {
        "Full" => ("Database_Full", &never_full[..]),
        "Index" => ("Database_AI", &full_only[..]),
        _ => ("Database_Aggregated", &full_only[..]),
    };
    for row in database["Attribute_Performance"].as_array().unwrap() {
        for metric in row["Performance"].as_object().unwrap().keys() {
            assert!(own != "Database_AI" || !metric.ends_with("Requests"), "{database}");
            let Some(data_type) = row["Data_Type"].as_str() else { continue };
            let is_use = metric.starts_with("Total_") || metric.starts_with("Unique_");
            assert!(is_use == (data_type != own) && !barred.contains(&data_type), "{database}");
        }
    }
}

/// Checks every report of both customers, with and without its optional columns.
fn assert_all_valid(platform: &Platform) {
    for (customer, definition) in DEFINITIONS.iter().flat_map(|it| [("uni", it), ("state", it)]) {
        let (id, all) = (definition.id, definition.attributes());
        let choices =
            all.iter().map(ToString::to_string).chain((!all.is_empty()).then(|| all.join("|")));
        let mut totals = BTreeSet::new();
        for columns in choices.chain([String::new()]) {
            let asked = format!("{id} attributes_to_show={columns}");
            let report = platform.report_for(customer, customer, &asked).unwrap().to_json();
            for item in items(&report) {
                let rows = item["Attribute_Performance"].as_array().unwrap();
                rows.iter().for_each(|row| assert_valid_row(row, definition.metrics));
                item.get("Database").into_iter().for_each(|_| assert_types_fit(item));
            }
            totals.insert(USAGE.map(|initials| total(&report, initials)));
        }
        assert_eq!(totals.len(), 1, "{id} for {customer}: {totals:?}");
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn every_report_of_mixed_sessions_is_valid_also_from_the_counts_of_the_first_release(uses in uses()) {
        let (platform, expected) = (platform_after(&uses), expected_totals(&uses));
        assert_all_valid(&platform);
        prop_assert_eq!(platform.totals("PR", &USAGE.join(" ")), expected);

        store_as_first_released(&platform, &uses);
        assert_all_valid(&platform);
        let derived = platform.totals("PR", &USAGE.join(" "));
        prop_assert_eq!(&derived[..2], &expected[..2]);
        prop_assert!(derived.iter().zip(expected).all(|(least, real)| *least <= real), "{derived:?}");
    }
}

#[test]
fn a_session_has_a_unique_for_each_access_type_and_one_for_all_its_ways_in() {
    let chapter = |seconds, id: &str, access_type: &str, method: &str| {
        let (title, item) = (
            json!({ "id": "b", "data_type": "Book" }),
            json!({ "id": id, "access_type": access_type }),
        );
        event(seconds, json!({ "title": title, "item": item, "method": method }))
    };
    let platform = Platform::after([
        chapter(0, "1", "Open", "address"),
        chapter(100, "2", "Controlled", "address"),
        chapter(200, "2", "Controlled", "card"),
    ]);
    let totals = ["TR", "TR_B3", "TR_B1"].map(|report| platform.totals(report, "TIR UTR"));
    assert_eq!(totals, [[3, 2], [3, 2], [2, 1]]);
}

#[test]
fn a_header_names_an_id_without_the_separator_that_it_was_asked_with() {
    let report = Platform::with(ESTATE).report_for("uni", "own|uni", "PR").unwrap().to_json();
    let expected = json!({ "Proprietary": ["sitepass:own.uni"] });
    assert_eq!(report["Report_Header"]["Institution_ID"], expected);
}
