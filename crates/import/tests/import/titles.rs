//! KBART files, as publishers save them and as they follow one another.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use sitepass_domain::{Day, Item, Kind, Product, Record, Title};
use sitepass_import::{Format, Options, Report, dump, import};
use sitepass_persistence::Author;
use sitepass_testing::{TestRegistry, author, estate, instant, rng, seeded};

use crate::{all, folder, lines, load, mapped, run, state};

const HEADER: &str = "publication_title\ttitle_id\tdate_first_issue_online\tdate_last_issue_online\t\
    embargo_info\taccess_type";
const CORE: &str = "set = { product = 'core' }";
const WHOLE: &str = "whole_list = ['product']\nset = { product = 'core' }";
const TODAY: &str = "2026-09-15";

fn registry() -> TestRegistry {
    TestRegistry::holding(&estate(
        "products code=press, name=Press
         products code=core, name=Core, platform=press",
    ))
}

/// `rows` have a `|` for each tab, and a `;` between them.
fn list(rows: &str) -> String {
    format!("{HEADER}\n{}\n", rows.replace('|', "\t").replace(';', "\n"))
}

fn send_on(registry: &TestRegistry, day: &str, text: impl Into<Vec<u8>>, mapping: &str) -> Report {
    let author = Author { at: instant(&format!("{day}T15:00:00Z")).into(), ..author() };
    let sources = vec![mapped(Kind::Title, text, mapping)];
    import(registry, sources, Options::default(), &author, &mut rng()).unwrap()
}

/// Imports a file that has no error. Sending it again must change nothing.
fn send(registry: &TestRegistry, text: impl Into<Vec<u8>> + Clone, mapping: &str) -> Report {
    let (report, after) = (send_on(registry, TODAY, text.clone(), mapping), state(registry));
    assert_eq!(lines(&report.errors), [""; 0]);
    for day in [TODAY, "2026-09-20"] {
        let again = send_on(registry, day, text.clone(), mapping);
        assert_eq!((again.titles, state(registry)), (vec![], after.clone()));
    }
    report
}

fn stays(registry: &TestRegistry) -> Vec<String> {
    let line = |it: &Title| {
        let wall = it.embargo_info.map(|it| format!(" {it}")).unwrap_or_default();
        format!(
            "{} {}{wall}, {}",
            it.publication_title,
            it.coverage().dates.as_published(),
            it.listed
        )
    };
    all::<Title>(registry).iter().map(line).collect()
}

/// What a list with this one cell beside a title's name and id stores there, or its error.
fn cell(column: &str, text: &str) -> Result<(String, usize), String> {
    let (registry, name) =
        (registry(), if column == "publication_title" { "notes" } else { "publication_title" });
    let file = format!("title_id\t{column}\t{name}\nj\t{text}\tAsh\nk\t\tBirch\n");
    let report = send_on(&registry, TODAY, file, CORE);
    if let Some(error) = report.errors.first() {
        return Err(error.to_string());
    }
    let (stored, field) = (all::<Title>(&registry), Kind::Title.field(column).unwrap());
    assert_eq!(stored.len(), 2);
    let warnings = report.warnings.iter().filter(|it| it.row != Some(3)).count();
    Ok((stored[0].values().get(field).into(), warnings))
}

#[test]
fn damage_to_a_description_never_loses_the_row() {
    for (column, text, stored, warnings) in [
        ("print_identifier", "n/a", "", 0),
        ("print_identifier", " 1234-567x ", "1234-567X", 0),
        ("print_identifier", "12345678", "1234-5678", 0),
        ("print_identifier", "1234-5678; 8765-4321", "1234-5678", 1),
        ("online_identifier", "9.7819E+12", "", 1),
        ("online_identifier", "978-0-12-033711-8", "978-0-12-033711-8", 0),
        ("num_first_issue_online", "01-Feb", "", 1),
        ("num_first_issue_online", "1/2", "1/2", 0),
        ("num_first_vol_online", "XXIV", "XXIV", 0),
        ("num_last_issue_online", "S1", "S1", 0),
        ("publisher_name", "#N/A", "", 1),
        ("publisher_name", "A\0\u{1}B", "A B", 1),
        ("publisher_name", "\"A\tB\"", "A B", 1),
        ("first_author", &"é".repeat(600), &"é".repeat(500), 1),
        ("publication_type", "Serial", "serial", 0),
        ("publication_type", "book", "monograph", 0),
        ("publication_type", "thing", "", 1),
        ("coverage_depth", "Full text", "fulltext", 0),
        ("coverage_depth", "abstracts", "abstracts", 1),
        ("publication_title", "\"Ash, \"\"the\"\" tree\"", "Ash, \"the\" tree", 0),
        ("publication_title", "\"Ash\" and others", "\"Ash\" and others", 0),
        ("publication_title", "\"Ash", "\"Ash", 0),
        ("publication_title", "#NAME?", "j", 2),
        ("notes", "\"one\ntwo\"", "one\ntwo", 0),
    ] {
        assert_eq!(cell(column, text), Ok((stored.into(), warnings)), "{column} {text}");
    }
}

#[test]
fn what_decides_access_is_read_only_where_it_is_sure() {
    let first = "date_first_issue_online";
    for (column, text, stored) in [
        (first, "202106", "2021-06"),
        (first, "20210615", "2021-06-15"),
        (first, "1/1/1894", "1894-01-01"),
        (first, "June 2021", "2021-06"),
        (first, "2021-6", "2021-06"),
        (first, "1997.0", "1997"),
        (first, "2008-05-19 00:00:00", "2008-05-19"),
        ("date_last_issue_online", "Present", ""),
        ("embargo_info", "r10y; p30d", "R10Y;P30D"),
        ("access_type", "Free", "F"),
    ] {
        assert_eq!(cell(column, text).map(|it| it.0), Ok(stored.into()), "{text}");
    }
    for (column, text) in [
        (first, "1/2/1894"),
        (first, "1/1/94"),
        (first, "Jun-21"),
        (first, "2001/02"),
        (first, "1997-"),
        (first, "1997-1999"),
        (first, "210615"),
        (first, "#VALUE!"),
        ("date_last_issue_online", "n/a"),
        ("date_monograph_published_print", "forthcoming"),
        ("embargo_info", "12 months"),
        ("embargo_info", "R1Y;6M"),
        ("embargo_info", "R0Y"),
        ("access_type", "hybrid"),
    ] {
        let error = cell(column, text).unwrap_err();
        assert!(error.contains(column) && error.contains("row 2"), "{error}");
    }
}

#[test]
fn every_way_of_saving_a_list_gives_the_same_titles() {
    let plain = list("Écho|j|1997||P1Y|P;Öko|k|2001|2010||F");
    let utf16 = format!("\u{FEFF}{plain}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let files: [Vec<u8>; 9] = [
        plain.replace("P\n", "P\t\n").replace("Écho", "\"Écho\t\"").into(),
        format!("\u{FEFF}{plain}").into(),
        utf16,
        encoding_rs::WINDOWS_1252.encode(&plain).0.into(),
        plain.replace('\n', "\r").into(),
        format!("Our titles\nAs of 2026\n\n{plain}").into(),
        plain.replace('\n', "\t\tnew\n").replacen("new", "bestppn", 1).into(),
        plain.replace("embargo_info", "Embargo_Inf").replace("_title\t", "_titel\t").into(),
        plain.replace("\tP\n", "\n").into(),
    ];
    for file in files {
        let registry = registry();
        send(&registry, file, CORE);
        assert_eq!(
            stays(&registry),
            ["Écho from 1997 P1Y, on every day", "Öko 2001 to 2010, on every day"]
        );
    }

    let (registry, mut broken) = (registry(), plain.clone().into_bytes());
    broken.insert(plain.find("cho").unwrap(), 0xFF);
    assert!(lines(&send(&registry, broken, CORE).warnings)[0].contains("line 2 is the first"));
    assert_eq!(stays(&registry)[0], "É\u{FFFD}cho from 1997 P1Y, on every day");
    for heading in ["Moving wall", ""] {
        let report = send_on(&registry, TODAY, plain.replace("embargo_info", heading), CORE);
        assert!(report.is_refused, "{heading}");
    }
}

#[test]
fn a_description_is_corrected_in_place_and_new_coverage_starts_today() {
    let registry = registry();
    send(
        &registry,
        list("Ash|a|1997|||P;Birch|b|1997||P1Y|P;Cedar|c|1997|||P;Dog|d|1997|||"),
        CORE,
    );
    let next = list(
        "Ashes|a|1997|||;Birch|b|1997||p2y|P;Cedar|c|1997|2019||P;Dog|d|1950|1996||P;Elm|e|2026|||P",
    );
    let report = send(&registry, next, CORE);
    assert_eq!(report.summary(), "An import of titles: 2 new, 3 changed.");
    assert_eq!(
        stays(&registry),
        [
            "Ashes from 1997, on every day",
            "Birch from 1997 P1Y, until 2026-09-14",
            "Birch from 1997 P2Y, from 2026-09-15",
            "Cedar from 1997, until 2026-09-14",
            "Cedar 1997 to 2019, from 2026-09-15",
            "Dog 1950 to 1996, from 2026-09-15",
            "Dog from 1997, on every day",
            "Elm from 2026, from 2026-09-15",
        ]
    );
    let notes = report.title_notes();
    assert_eq!(notes[0], "In core, 1 title is added: Elm (e).");
    assert!(
        notes[1].contains("Birch (b), which was from 1997 with P1Y and becomes from 1997 with P2Y")
    );
    assert_eq!(notes[2], "In core, 1 title is corrected: Ashes (a).");

    send(&registry, "title_id,publication_title\nb,Beech\n", CORE);
    assert_eq!(
        stays(&registry)[1..3],
        ["Birch from 1997 P1Y, until 2026-09-14", "Beech from 1997 P2Y, from 2026-09-15"]
    );
}

#[test]
fn a_whole_list_replaces_the_old_from_a_day() {
    let (registry, old) = (registry(), list("Ash|a|1997|||P;Birch|b|1997|||P;Cedar|c|1997|||P"));
    let from = |day| WHOLE.replace(" }", &format!(", start = '{day}' }}"));
    send(&registry, old.clone(), &from("2026-12-01"));
    let report = send(
        &registry,
        list("Ash|a|1997|||P;Cedar|c|1997|2020||P;Dog|d|2027|||P"),
        &from("2027-01-01"),
    );
    assert_eq!(report.summary(), "An import of titles: 1 new, 1 changed, 1 ended.");
    assert_eq!(report.title_notes()[1], "In core, 1 title is dropped: Birch (b).");
    let planned = [
        "Ash from 1997, on every day",
        "Birch from 1997, until 2026-12-31",
        "Cedar from 1997, until 2026-12-31",
        "Cedar 1997 to 2020, from 2027-01-01",
        "Dog from 2027, from 2027-01-01",
    ];
    assert_eq!((stays(&registry), lines(&report.warnings)), (lines(&planned), vec![]));
    // Only a whole list undoes what is planned.
    send(&registry, old.clone(), CORE);
    assert_eq!(stays(&registry), planned);
    send(&registry, old, WHOLE);
    assert!(stays(&registry).iter().all(|it| it.ends_with("from 1997, on every day")));

    let before = state(&registry);
    for bad in [list(""), list("Ash|a|1997||soon|P;Birch|b|1997|||P")] {
        assert!(send_on(&registry, TODAY, bad, WHOLE).is_refused);
        assert_eq!(state(&registry), before);
    }
    let backdated = send(&registry, list("Ash|a|1997|||P"), &from("2026-01-01"));
    assert!(lines(&backdated.warnings)[0].contains("days before today"));
}

#[test]
fn an_edited_dump_leaves_the_past_alone() {
    let registry = registry();
    send(&registry, list("Ash|a|1997|||P"), CORE);
    let header = "product,title_id,publication_title,date_first_issue_online,date_last_issue_online,start,end";
    send(&registry, format!("{header}\ncore,a,Ash,1997,2019,,\n"), "");
    let split = ["Ash from 1997, until 2026-09-14", "Ash 1997 to 2019, from 2026-09-15"];
    assert_eq!(stays(&registry), split);
    let report = send(&registry, format!("{header}\ncore,a,Ash,1997,2000,,2026-09-14\n"), "");
    assert!(lines(&report.warnings)[0].contains("days are over"));
    assert_eq!(stays(&registry), split);
}

#[test]
fn packages_come_in_any_order_and_items_belong_to_platforms() {
    let registry = TestRegistry::empty();
    let products = "code,name,platform\na,Package,z\nz,Platform,\n";
    let report = load(&registry, Kind::Product, format!("{products}b,Stray,y\n"));
    assert!(report.errors.len() == 1 && lines(&report.errors)[0].contains("row 4: platform"));
    load(&registry, Kind::Product, products);
    assert_eq!(all::<Product>(&registry).len(), 2);

    let items = "product,DOI,title_id,issued,name\nz,10.1/a,j,202106,#N/A\n";
    let report = load(&registry, Kind::Item, format!("{items}a,10.1/b,j,2020,\n"));
    assert!(report.errors.len() == 1 && report.errors[0].cause.contains("its platform, z"));
    load(&registry, Kind::Item, items);
    assert_eq!(all::<Item>(&registry)[0].published, "2021-06".parse().ok());
    let items = "product,id,title_id\nz,10.1/A,k\nz,10.1/C,j\nz,10.1/c,j\n";
    assert_eq!(
        load(&registry, Kind::Item, items).summary(),
        "An import of items: 1 new, 1 changed."
    );
    assert!(load(&registry, Kind::Item, items.replace("c,j", "c,k")).is_refused);
    let report = send_on(&registry, TODAY, list("Ash|a|1997|||P"), CORE);
    assert!(report.is_refused && report.errors[0].cause.contains("\"core\""));
}

fn any_list() -> impl Strategy<Value = Vec<[&'static str; 6]>> {
    let of = |among: &'static [&'static str]| select(among);
    let row = [
        of(&["Ash", "Elm"]),
        of(&["a", "b"]),
        of(&["1990", "2001-03"]),
        of(&["", "2010"]),
        of(&["", "P1Y"]),
        of(&["P", "P", "F"]),
    ];
    vec(row, 1..5).prop_map(|mut rows| {
        rows.sort_by_key(|it| [it[1], it[2], it[4]]);
        rows.dedup_by_key(|it| [it[1], it[2], it[4]]);
        rows
    })
}

/// The rows that are listed on `day`, without their names.
fn listed_on(registry: &TestRegistry, day: Day) -> Vec<String> {
    let names = Vec::from_iter(HEADER.split('\t').skip(1).map(|it| Kind::Title.field(it).unwrap()));
    let rows = all::<Title>(registry).into_iter().filter(|it| it.listed.contains(day));
    let line = |it: Title| {
        let values = it.values();
        Vec::from_iter(names.iter().map(|&name| values.get(name))).join("|")
    };
    let mut rows = Vec::from_iter(rows.map(line));
    rows.sort();
    rows
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn no_list_moves_the_days_before_it_and_a_dump_comes_back_whole(
        steps in vec((any_list(), any::<bool>(), 0..2_u16, 0..3_u16), 2..6),
    ) {
        let (registry, first) = (registry(), "2026-09-01".parse::<Day>().unwrap());
        let mut today = first;
        for (at, (rows, is_whole, wait, ahead)) in steps.into_iter().enumerate() {
            today = today.plus(wait);
            let from = today.plus(ahead);
            let past = || {
                let days = std::iter::successors(Some(first.previous()), |it| Some(it.plus(1)));
                Vec::from_iter(days.take_while(|it| *it < from).map(|it| listed_on(&registry, it)))
            };
            let text = list(&Vec::from_iter(rows.iter().map(|it| it.join("|"))).join(";"));
            let start = if ahead > 0 { format!(", start = '{from}' }}") } else { " }".into() };
            let mapping = if is_whole { WHOLE } else { CORE }.replace(" }", &start);
            let before = past();
            let report = send_on(&registry, &today.to_string(), text.clone(), &mapping);
            prop_assert!(!report.is_refused);
            prop_assert!(at == 0 || past() == before);

            let mut given = Vec::from_iter(rows.iter().map(|it| it[1..].join("|")));
            given.sort();
            let (listed, after) = (listed_on(&registry, from), state(&registry));
            prop_assert!(given.iter().all(|row| listed.contains(row)));
            if is_whole {
                prop_assert_eq!((&listed, &listed_on(&registry, from.plus(9))), (&given, &given));
            }
            send_on(&registry, &today.to_string(), text, &mapping);
            prop_assert_eq!(state(&registry), after);
        }
        let (dumped, copy, before) = (tempfile::tempdir().unwrap(), TestRegistry::empty(), state(&registry));
        dump(&registry, dumped.path(), Format::Csv).unwrap();
        for target in [&copy, &registry] {
            prop_assert!(!run(target, folder(dumped.path()), Options::default()).is_refused);
        }
        prop_assert_eq!((&state(&copy).1, state(&registry)), (&before.1, before.clone()));
    }
}

#[test]
fn a_list_that_is_given_no_product_is_told_how_to_name_one() {
    let errors = lines(&send_on(&registry(), TODAY, list("Ash|a|1997|||P"), "").errors);
    assert!(errors.len() == 1 && errors[0].ends_with("--set product=CODE"), "{errors:?}");
}

#[test]
fn a_doi_that_is_given_as_it_is_cited_has_a_warning() {
    for (id, count) in [("https://doi.org/10.1/a", 1), ("DOI: 10.1/a", 1), ("10.1/doi:10.2", 0)] {
        let report = load(&registry(), Kind::Item, format!("product,id,title_id\npress,{id},j\n"));
        let warnings = lines(&report.warnings);
        let found = warnings.iter().filter(|it| it.contains("a DOI with a prefix"));
        assert_eq!(found.count(), count, "{id}: {warnings:?}");
    }
}
