//! The resolver without its features opens every export, and decides by address and title as it does with them.

use std::fmt::Write;
use std::fs::File;
use std::process::Command;
use std::time::UNIX_EPOCH;

use sitepass_tests::{Sitepass, provided};

#[test]
#[ignore = "run by `cargo xtask interop compatibility`"]
fn the_resolver_decides_and_explains_alike_without_its_features() {
    let sitepass = Sitepass::on_its_own();
    // It has every kind of method and provider, URL rules, packages and embargoes.
    drop(sitepass.serve("sitepass-admin demo --data-dir data"));
    let methods = &sitepass.dump("--data-dir data")["methods.csv"];
    let ranges = methods.lines().filter_map(|line| line.split_once(",ip,"));
    let addresses = ranges.filter_map(|(_, rest)| rest.split(['/', '-', ',']).next());

    let (now, mut visits) = (UNIX_EPOCH.elapsed().unwrap().as_secs(), String::new());
    let years = [1990, 2000, 1970 + now / 31_556_952];
    let titles = years.iter().flat_map(|year| ["tides", "marsh"].map(|it| format!("{it} {year}")));
    let whole = ["atlas", "science", "wrenfield-current"].map(|product| format!("{product}  "));
    let asked = Vec::from_iter(titles.map(|title| format!("journals {title}")).chain(whole));
    for address in addresses.chain(["10.0.0.1"]).map(|it| it.replace('*', "5")) {
        for second in [now - 400 * 86_400, now, now + 400 * 86_400] {
            asked.iter().for_each(|it| writeln!(visits, "{address} {second} {it}").unwrap());
        }
    }
    sitepass.write("visits", visits);

    let readers = [Command::new(provided("SITEPASS_LEAN_READER")), sitepass.command("lean_reader")];
    let [lean, full] = readers.map(|mut reader| {
        let visits = File::open(sitepass.path("visits")).unwrap();
        let output = reader.arg(sitepass.path("data/export")).stdin(visits).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    });
    assert!(lean == full, "{:?}", lean.lines().zip(full.lines()).find(|(lean, full)| lean != full));
    for reason in ["Granted", "Expired", "Embargoed", "OutsideCoverage", "Unidentified"] {
        assert!(lean.contains(&format!(": {reason} ")), "no visit was {reason}");
    }
}
