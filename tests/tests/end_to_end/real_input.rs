//! Other people's data, at its full size.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::json;
use sitepass_tests::Sitepass;
use sitepass_tests::ranges::{self, DURING, Range, address, number};
use sitepass_tests::schools::{self, first_address, rows};

#[test]
#[ignore = "run by `cargo xtask interop schools`"]
fn schools_are_loaded_under_their_districts_and_each_is_credited() {
    let sitepass = Sitepass::fresh();
    let schools = schools::import_estate(&sitepass);
    assert_eq!(sitepass.run(schools::AS_SCHOOLS), "customers: 0 new, 0 changed, 34779 unchanged\n");
    sitepass.export();
    let visits = (0..schools.len())
        .map(|at| json!({"product": "atlas", "ip": first_address(at), "at": DURING}));
    for (at, (school, answer)) in schools.iter().zip(sitepass.check(visits)).enumerate() {
        assert_eq!(answer["customer"], school["NCESSCH"]);
        assert_eq!(
            answer["agreement"],
            json!((at % 2 == 0).then(|| format!("A{}", school["LEAID"])))
        );
        assert_eq!(answer["allowed"], at % 2 == 0);
    }

    sitepass.run("sitepass-admin dump dumped");
    let dumped = rows(sitepass.path("dumped/customers.csv"));
    let dumped: HashMap<_, _> = dumped.iter().map(|row| (&row["id"], row)).collect();
    for school in &schools {
        let stored = dumped[&school["NCESSCH"]];
        assert_eq!(
            (stored["name"].as_str(), &stored["parent_id"]),
            (school["SCHNAM05"].trim(), &school["LEAID"])
        );
    }
}

#[test]
#[ignore = "run by `cargo xtask interop schools`"]
fn schools_are_found_by_their_names_and_towns() {
    let sitepass = Sitepass::fresh();
    let schools = schools::import_estate(&sitepass);
    sitepass.run(&format!("{} --map place=LCITY05", schools::AS_SCHOOLS));
    sitepass.export();
    sitepass.write("gateway/sitepass.toml", "[gateway]\nlist_sites = 'all'");
    let gateway = sitepass.serve("sitepass-resolver serve --data-dir gateway --snapshot export");
    for school in schools.iter().step_by(97) {
        let [name, town] = ["SCHNAM05", "LCITY05"].map(|column| school[column].trim());
        let typed = format!("{name} {town}").to_lowercase().replace('\'', "");
        let backwards = Vec::from_iter(typed.split(' ').rev()).join(" ");
        let query = utf8_percent_encode(&backwards, NON_ALPHANUMERIC);
        let page = gateway.get(&format!("/sitepass/institution?q={query}"), &[]);
        let text = page.body.replace("&#x27;", "'").replace("&#x60;", "`");
        let text = text.replace("&quot;", "\"").replace("&amp;", "&");
        assert!(text.contains(&format!(">{name} <span class=\"hint\">{town}")), "{typed}: {text}");
        assert!(!text.contains(&school["NCESSCH"]));
    }
}

#[test]
#[ignore = "run by `cargo xtask interop ranges`"]
fn ranges_are_resolved_at_both_ends_and_just_outside() {
    let (sitepass, mut table) = (Sitepass::fresh(), ranges::read());
    assert_eq!(table.len(), 515_158);
    ranges::write_estate(&table, &sitepass);
    assert!(sitepass.run("sitepass-admin import ranges").contains("methods: 515158 new"));
    sitepass.export();

    // The ranges that hold each address, found by walking up through both.
    table.sort_by_key(|range| number(range.first));
    let ends = table.iter().map(|range| (number(range.first), number(range.last)));
    let probes: BTreeSet<_> =
        ends.flat_map(|(first, last)| [first - 1, first, last, last + 1]).collect();
    let (mut coming, mut open) = (table.iter().peekable(), Vec::<&Range>::new());
    let mut expected = BTreeMap::new();
    for &probe in &probes {
        open.extend(std::iter::from_fn(|| coming.next_if(|range| number(range.first) <= probe)));
        open.retain(|range| probe <= number(range.last));
        let narrowest =
            open.iter().min_by_key(|r| (number(r.last) - number(r.first), r.customer()));
        expected.insert(probe, narrowest.copied());
    }
    for some in expected.into_iter().collect::<Vec<_>>().chunks(250_000) {
        let visits = some.iter().map(|(probe, range)| {
            json!({"product": range.map_or("atlas", |r| r.product(1)), "ip": address(*probe), "at": DURING})
        });
        for ((probe, range), answer) in some.iter().zip(sitepass.check(visits)) {
            assert_eq!(
                answer["customer"],
                json!(range.map(Range::customer)),
                "{}",
                address(*probe)
            );
            assert_eq!(answer["allowed"], range.is_some());
        }
    }
    println!("{} addresses were decided rightly", probes.len());
}
