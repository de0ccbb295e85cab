//! Files of relationships, with days and without.

use sitepass_domain::{Customer, DatedParent, Kind, Recipient, Record};
use sitepass_import::{Format, Options, dump};
use sitepass_testing::{TestRegistry, estate};

use crate::{all, folder, lines, load, run, state};

fn registry() -> TestRegistry {
    TestRegistry::holding(&estate(
        "customers id=lake, name=Lake
         customers id=hill, name=Hill
         customers id=high, name=High, parent_id=lake
         customers id=low, name=Low, parent_id=lake
         agreements id=A, payer_id=lake
         recipients agreement_id=A, customer_id=high, start=2026-09-01
         recipients agreement_id=A, customer_id=low, end=2026-06-30",
    ))
}

fn loaded(registry: &TestRegistry, kind: Kind, text: &str) {
    assert_eq!(lines(&load(registry, kind, text).errors), [""; 0]);
}

fn parents(registry: &TestRegistry) -> Vec<String> {
    let rows = all::<DatedParent>(registry).into_iter();
    rows.map(|it| format!("{} {}", it.key(), it.parent.map_or(String::new(), |it| it.to_string())))
        .collect()
}

#[test]
fn a_parent_is_refused_if_it_would_close_a_cycle_on_the_days_of_a_row_that_is_refused() {
    let registry = TestRegistry::empty();
    load(&registry, Kind::Customer, "id,name\na,A\nb,B\nc,C\n");
    load(&registry, Kind::DatedParent, "customer_id,start,parent_id\nb,2026-12-01,a\nc,,a\n");
    let rows = "customer_id,start,parent_id\na,,b\na,2026-11-01,c\n";
    assert_eq!(load(&registry, Kind::DatedParent, rows).errors.len(), 2);
}

#[test]
fn a_row_with_no_days_has_always_held_only_if_it_is_new() {
    let (registry, text) = (registry(), "agreement_id,customer_id\nA,high\nA,low\nA,hill");
    loaded(&registry, Kind::Recipient, text);
    let stays = || {
        Vec::from_iter(
            all::<Recipient>(&registry).iter().map(|it| format!("{} {}", it.customer, it.days)),
        )
    };
    assert_eq!(
        stays(),
        [
            "high from 2026-09-01",
            "hill on every day",
            "low until 2026-06-30",
            "low from 2026-09-15"
        ]
    );
    let once = state(&registry);
    loaded(&registry, Kind::Recipient, text);
    assert_eq!(state(&registry), once);

    loaded(
        &registry,
        Kind::Recipient,
        "agreement_id,customer_id,start,end\nA,high,2026-09-01,2026-12-31\nA,hill,,2026-10-31",
    );
    assert_eq!(stays()[..2], ["high from 2026-09-01 to 2026-12-31", "hill until 2026-10-31"]);
}

#[test]
fn a_row_with_no_start_is_about_the_stay_that_is_there_and_none_may_overlap_that() {
    let (registry, text) =
        (registry(), "agreement_id,customer_id,start,end\nA,high,,2027-03-31\nA,low,,");
    let stays = || Vec::from_iter(all::<Recipient>(&registry).iter().map(|it| it.days.to_string()));
    for _ in 0..2 {
        loaded(&registry, Kind::Recipient, text);
        assert_eq!(
            stays(),
            ["from 2026-09-01 to 2027-03-31", "until 2026-06-30", "from 2026-09-15"]
        );
    }
    let header = "agreement_id,customer_id,start,end";
    loaded(&registry, Kind::Recipient, &format!("{header}\nA,hill,,"));
    let report = load(&registry, Kind::Recipient, format!("{header}\nA,hill,2027-01-01,"));
    assert!(lines(&report.errors)[0].contains("overlaps the stay that holds on every day"));
    loaded(
        &registry,
        Kind::Recipient,
        &format!("{header}\nA,hill,2027-01-01,\nA,hill,,2026-10-31"),
    );
    assert_eq!(stays()[1..3], ["until 2026-10-31", "from 2027-01-01"]);
}

#[test]
fn a_new_parent_in_a_file_takes_effect_today_or_on_the_day_that_it_gives() {
    let registry = registry();
    loaded(&registry, Kind::Customer, "id,parent_id\nhigh,hill");
    loaded(
        &registry,
        Kind::DatedParent,
        "customer_id,start,parent_id\nlow,2027-08-01,hill\nhill,2026-01-01,lake",
    );
    let expected = [
        "high lake",
        "high|2026-09-15 hill",
        "hill ",
        "hill|2026-01-01 lake",
        "low lake",
        "low|2027-08-01 hill",
    ];
    assert_eq!(parents(&registry), expected);
    let today = all::<Customer>(&registry)
        .into_iter()
        .filter_map(|it| Some(format!("{} {}", it.id, it.parent?)));
    assert_eq!(Vec::from_iter(today), ["high hill", "hill lake", "low lake"]);

    let report =
        load(&registry, Kind::DatedParent, "customer_id,start,parent_id\nhill,2027-01-01,low");
    assert!(
        lines(&report.errors)[0].ends_with(r#""hill" → "low" → "hill", from 2027-08-01"#),
        "{:?}",
        report.errors
    );

    let (files, copy) = (tempfile::tempdir().unwrap(), TestRegistry::empty());
    dump(&registry, files.path(), Format::Csv).unwrap();
    let before = state(&registry);
    for registry in [&copy, &registry] {
        assert_eq!(lines(&run(registry, folder(files.path()), Options::default()).errors), [""; 0]);
    }
    assert_eq!((state(&copy).1, state(&registry)), (before.1.clone(), before));
}
