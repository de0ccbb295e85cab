//! What rows do, and dumps.

use std::fs;

use proptest::prelude::*;
use sitepass_domain::{Contact, Customer, Estate, Kind, Method};
use sitepass_import::{Counts, Format, Options, Source, dump};
use sitepass_persistence::Registry;
use sitepass_testing::{TestRegistry, any_estate, district, estate, record, seeded};
use tempfile::TempDir;

use crate::{all, file, folder, lines, load, mapped, run, state, with_district};

#[test]
fn importing_twice_changes_nothing() {
    let registry = with_district();
    let before = state(&registry);
    let again = run(&registry, folder(&district()), Options::default());
    assert!(
        again
            .counts
            .iter()
            .all(|(_, c)| *c == Counts { unchanged: c.unchanged, ..Counts::default() })
    );
    assert_eq!((before.0, before.1.methods.len()), (1, 12));
    assert_eq!(state(&registry), before);
}

#[test]
fn a_row_for_an_existing_id_updates_the_columns_that_it_gives() {
    let registry = with_district();
    let report = load(&registry, Kind::Customer, "id,region,suspended\nhill,,true\n");
    assert_eq!(report.counts[0].1.updated, 1);
    let expected = record("id=hill, name=Hilltop Academy, type=school, suspended=true");
    assert!(all::<Customer>(&registry).contains(&expected));
}

#[test]
fn a_partial_update_names_an_unknown_id_and_a_short_row_clears_nothing() {
    let registry = with_district();
    let report = load(&registry, Kind::Customer, "id,suspended\nhill,true\nhlil,true\n");
    assert_eq!(
        lines(&report.errors),
        [
            r#"customers.csv row 3: there is no customer "hlil", and a new one needs the column name"#
        ]
    );
    assert_eq!(
        load(&registry, Kind::Customer, "id,type,region\nhill,school\n").counts[0].1.unchanged,
        1
    );
}

fn bad_files() -> Vec<Source> {
    vec![
        file(
            Kind::Method,
            "customer_id,kind,value,note\r\nok,ip,192.0.2.1,\"two\r\nlines\"\r\n\r\n\
             ok,ip,192.0.2.300,\r\nnobody,ip,192.0.2.2,\r\nbad,ip,192.0.2.3,\r\nok,ip,192.0.2.4,a,b\r\n",
        ),
        file(Kind::Customer, "id,name,suspended\nok,Fine,\nbad,,maybe\n"),
    ]
}

#[test]
fn any_bad_row_stops_all_and_every_one_is_listed() {
    let registry = TestRegistry::empty();
    let report = run(&registry, bad_files(), Options::default());
    assert_eq!(
        lines(&report.errors),
        [
            "customers.csv row 3: name: it is required",
            r#"customers.csv row 3: suspended: "maybe" is not a yes or no: use true or false"#,
            r#"methods.csv row 4: value: "192.0.2.300" is not an address: 300 is over 255"#,
            r#"methods.csv row 5: customer_id: there is no customer "nobody""#,
            "methods.csv row 7: column 5 has text but no name; put quotes round any cell that holds \
             the separator",
        ]
    );
    assert_eq!(
        lines(&report.dependants),
        [r#"methods.csv row 6: customer_id: there is no customer "bad""#]
    );
    assert!(report.is_refused);
    assert_eq!(state(&registry), (0, Estate::default()));
}

#[test]
fn good_rows_can_be_kept_or_only_counted() {
    let registry = TestRegistry::empty();
    let skipping = Options { skip_invalid: true, ..Options::default() };
    let rehearsal = run(&registry, bad_files(), Options { dry_run: true, ..skipping });
    assert_eq!(state(&registry).0, 0);
    let report = run(&registry, bad_files(), skipping);
    assert_eq!(report.counts, rehearsal.counts);
    assert_eq!(report.counts[1].1, Counts { created: 1, refused_rows: 4, ..Counts::default() });
    assert_eq!((all::<Customer>(&registry).len(), all::<Method>(&registry).len()), (1, 1));
}

#[test]
fn a_file_that_could_be_misread_is_refused_with_the_cause() {
    let cases: [(&[u8], &str); 9] = [
        (b"", "it is empty"),
        (
            b"name\nHigh\n",
            r#"it has no column id, only "name"; rename one, or use --map id=COLUMN"#,
        ),
        (
            b"id,name,Now suspended\na,b,true\n",
            r#"the column "Now suspended" looks like suspended"#,
        ),
        (b"id,name,Name\na,b,c\n", r#"it has two columns "name""#),
        (b"id,name,suspnded\na,b,true\n", r#"the column "suspnded" looks like suspended"#),
        (b"id,name\na,\xC9cole \xC3\xA9\n", "line 2 is not UTF-8 text"),
        (b"id,name,note\na,A,\"open\nb,B,\nc,C,\n", "a quotation mark in row 2 is never closed"),
        (b"id,name,suspended\na,A,true\nb,B", "it seems to be cut off in row 3"),
        (b"PK\x03\x04", "it cannot be read as a workbook"),
    ];
    let registry = TestRegistry::empty();
    for (bytes, cause) in cases {
        let options = Options { skip_invalid: true, ..Options::default() };
        let report = run(&registry, vec![file(Kind::Customer, bytes)], options);
        let [error] = lines(&report.errors).try_into().unwrap();
        assert!(
            report.is_refused && error.starts_with(&format!("customers.csv: {cause}")),
            "{error}"
        );
    }
}

#[test]
fn rows_that_contradict_each_other_are_all_refused() {
    let report = load(&TestRegistry::empty(), Kind::Customer, "id,name\na,One\nb,B\nb,B\na,Two\n");
    assert_eq!(
        lines(&report.errors),
        [
            "customers.csv row 2: row 5 gives the same customer with another name",
            "customers.csv row 5: row 2 gives the same customer with another name",
        ]
    );
}

#[test]
fn a_foreign_file_is_mapped_and_its_repeats_are_folded() {
    let mapping = "map = { id = 'LEA', name = 'District' }\nset.type = 'district'";
    let text = "School,LEA,District\n1,01,Lake Dist\n2,01,Lakeside\n3,01,Lakeside\n";
    let registry = TestRegistry::empty();
    let source = mapped(Kind::Customer, text, mapping);
    let report = run(&registry, vec![source], Options::default());
    assert_eq!(all::<Customer>(&registry), [record("id=01, name=Lakeside, type=district")]);
    assert_eq!(
        lines(&report.warnings),
        [
            r#"customers.csv: these columns are not read: "School""#,
            r#"customers.csv row 3: rows about this customer differ in name; "Lakeside" is kept, not "Lake Dist""#
        ]
    );
}

#[test]
fn ranges_in_two_octets_need_a_choice() {
    let registry = with_district();
    let text = "customer_id,kind,value\nhill,ip,198.51.5-20.2-15\n";
    assert!(lines(&load(&registry, Kind::Method, text).errors)[0].contains("--multi-octet"));
    let source = mapped(Kind::Method, text, "multi_octet = 'blocks'");
    assert_eq!(run(&registry, vec![source], Options::default()).counts[0].1.created, 16);
}

fn round_trip(registry: &Registry) -> (TestRegistry, TempDir) {
    let (copy, first, second) =
        (TestRegistry::empty(), TempDir::new().unwrap(), TempDir::new().unwrap());
    dump(registry, first.path(), Format::Csv).unwrap();
    let report = run(&copy, folder(first.path()), Options::default());
    assert_eq!(report.errors, []);
    dump(&copy, second.path(), Format::Csv).unwrap();
    for name in Kind::ALL.iter().map(|kind| format!("{kind}.csv")) {
        let [first, second] =
            [&first, &second].map(|f| fs::read_to_string(f.path().join(&name)).unwrap());
        assert_eq!(first, second);
    }
    assert_eq!(state(&copy).1, state(registry).1);
    (copy, first)
}

#[test]
fn a_dump_holds_no_password_or_formula_and_loses_nothing() {
    let registry = with_district();
    let files = vec![
        file(Kind::Contact, "id,name,phone,note\nc1,=1+1,+41 00,\"''@x\n\"\"quoted\"\"\"\n"),
        file(Kind::ContactRole, "customer_id,contact_id,role\nhigh,c1,Technical\n"),
        file(Kind::BusinessAgreement, "id,name\nB,State contract\n"),
        file(Kind::Agreement, "id,business_agreement_id\nA-state,B\nA-net,B\n"),
        file(Kind::Method, "customer_id,kind,value\nhill,ip,198.51.7.* (Main building)\n"),
    ];
    assert_eq!(run(&registry, files, Options::default()).errors, []);
    let (copy, folder) = round_trip(&registry);
    assert_eq!(all::<Contact>(&copy), all::<Contact>(&registry));
    assert!(dump(&TestRegistry::empty(), folder.path(), Format::Csv).is_err());
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(read("contacts.csv").contains("c1,'=1+1,,'+41 00,"));
    assert!(read("methods.csv").contains("$argon2id$") && !read("methods.csv").contains("horse"));
}

#[test]
fn a_dump_as_workbooks_keeps_zeros_and_formulas_as_text() {
    let registry = with_district();
    load(&registry, Kind::Customer, "id,name,note\n0012345,=1+1,'#N/A\n'1.2E+11,'=\"7\",''+x\n");
    assert_eq!(all::<Customer>(&registry)[0], record("id=0012345, name==1+1, note=#N/A"));
    let (copy, place) = (TestRegistry::empty(), TempDir::new().unwrap());
    dump(&registry, place.path(), Format::Xlsx).unwrap();
    assert_eq!(run(&copy, folder(place.path()), Options::default()).errors, []);
    assert_eq!(state(&copy).1, state(&registry).1);
    round_trip(&copy);
}

#[test]
fn a_dump_as_workbooks_holds_the_longest_list_of_cards() {
    let registry = with_district();
    let hashes: String = (0..250_000).map(|number| format!("{number:016x}")).collect();
    let list = format!("$cards${}${hashes}", "0".repeat(32));
    let text = format!("customer_id,kind,value,secret\nhill,card,list,{list}\n");
    assert_eq!(load(&registry, Kind::Method, text).errors, []);
    let (copy, place) = (TestRegistry::empty(), TempDir::new().unwrap());
    dump(&registry, place.path(), Format::Xlsx).unwrap();
    let report = run(&copy, folder(place.path()), Options::default());
    assert_eq!((lines(&report.errors), lines(&report.warnings)), (vec![], vec![]));
    assert_eq!(state(&copy).1, state(&registry).1);
}

#[test]
fn a_limit_on_rows_counts_ranges_too() {
    let errors = |rows: &str| {
        let source = file(Kind::Method, format!("customer_id,kind,value\n{rows}")).limited_to(2);
        lines(&run(&with_district(), vec![source], Options::default()).errors).concat()
    };
    let row = "hill,ip,198.18.0.1\n";
    assert_eq!(errors(&row.repeat(2)), "");
    assert!(errors(&row.repeat(3)).contains("more than 2 rows"));
    assert!(errors("hill,ip,198.18.0.1 198.18.0.2 198.18.0.3\n").contains("more than 2 ranges"));
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn dump_then_import_is_the_identity(text in any_estate(), name in "[!-~é ]{0,8}[a-z]") {
        let mut estate = estate(&text);
        estate.customers[0].name = name.parse().unwrap();
        round_trip(&TestRegistry::holding(&estate));
    }

    #[test]
    fn the_order_of_rows_never_matters(text in any_estate(), seed: u64) {
        use rand::{SeedableRng, seq::SliceRandom};
        let (registry, folder) = (TestRegistry::holding(&estate(&text)), TempDir::new().unwrap());
        dump(&registry, folder.path(), Format::Csv).unwrap();
        let shuffled = Kind::ALL.iter().rev().map(|&kind| {
            let text = fs::read_to_string(folder.path().join(format!("{kind}.csv"))).unwrap();
            let mut rows: Vec<_> = text.lines().collect();
            rows[1..].shuffle(&mut rand::rngs::StdRng::seed_from_u64(seed));
            file(kind, rows.join("\n"))
        });
        let copy = TestRegistry::empty();
        run(&copy, shuffled.collect(), Options::default());
        prop_assert_eq!(state(&copy), state(&registry));
    }

    #[test]
    fn no_file_makes_an_import_fail_without_a_cause(text in "(id,name\n)?[a-c,;\"\r\n\té']{0,40}") {
        let report = load(&TestRegistry::empty(), Kind::Customer, text);
        prop_assert_eq!(report.is_refused, !report.errors.is_empty());
    }
}

#[test]
fn any_kinds_password_is_unchanged_when_it_is_imported_again() {
    let registry = with_district();
    for (kind, text) in [
        (Kind::PortalUser, "user_name,customer_id,secret\nann,high,a long password"),
        (Kind::NetworkMember, "id,name,secret\n101,Third party,a long password"),
    ] {
        let [first, second] = [(); 2].map(|()| load(&registry, kind, text).counts[0].1);
        assert_eq!((first.created, second.unchanged), (1, 1), "{kind}");
    }
}

#[test]
fn a_long_file_keeps_its_row_numbers_and_lays_rows_over_what_is_stored() {
    let registry = TestRegistry::empty();
    load(&registry, Kind::Customer, "id,name,region\nc8500,Stored,North");
    let row = |number: usize| match number {
        3 | 8_999 => format!("c{number},School {number},stray\n"),
        _ => format!("c{number},School {number}\n"),
    };
    let text = format!("id,name\n{}", String::from_iter((2..=9_000).map(row)));
    let options = Options { skip_invalid: true, ..Options::default() };
    let report = run(&registry, vec![file(Kind::Customer, text)], options);
    assert_eq!(Vec::from_iter(report.errors.iter().map(|it| it.row)), [Some(3), Some(8_999)]);
    let customers: Vec<Customer> = all(&registry);
    assert_eq!(customers.len(), 8_997);
    let updated = customers.iter().find(|it| it.id.as_str() == "c8500").unwrap();
    assert_eq!(updated.name.as_str(), "School 8500");
    assert_eq!(updated.region.as_ref().unwrap().as_str(), "North");
}
