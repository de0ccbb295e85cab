//! A conversion from the command line, to the proof before the cut-over.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use sitepass_tests::Sitepass;

#[test]
fn a_saved_mapping_reads_the_file_and_then_its_mended_rejects() {
    let sitepass = Sitepass::fresh().with_district();
    sitepass.write("old.csv", "Nr;From;To\nhill;198.18.0.1;198.18.0.9\nhill;198.18.1.300;\n");
    let first = "sitepass-admin import methods old.csv --map customer_id=Nr --set kind=ip --join value={From}-{To} \
                 --save-mapping old.toml --rejects bad.csv --report report.csv --skip-invalid";
    assert!(
        sitepass
            .run(&format!("{first} --dry-run"))
            .starts_with("methods: 1 new, 0 changed, 0 unchanged, 1 row skipped")
    );
    assert!(
        sitepass
            .run("sitepass-admin import methods old.csv --mapping old.toml --skip-invalid")
            .contains("1 new")
    );
    let read = |name| fs::read_to_string(sitepass.path(name)).unwrap();
    assert!(read("report.csv").contains("error,old.csv,3,"));
    assert_eq!(fs::metadata(sitepass.path("bad.csv")).unwrap().permissions().mode() & 0o77, 0);
    sitepass.write("bad.csv", read("bad.csv").replace(",198.18.1.300", ",198.18.1.30"));
    let again = "sitepass-admin import methods bad.csv --mapping old.toml";
    assert_eq!(sitepass.attempt(&format!("{again} --rejects bad.csv"), "").code, 2);
    assert_eq!(sitepass.run(again), "methods: 1 new, 0 changed, 0 unchanged\n");
}

#[test]
fn the_rejects_of_a_folder_are_a_folder() {
    let sitepass = Sitepass::fresh().with_district();
    sitepass.write("old/sites.csv", "Nr,School,IP\n7,,198.18.0.7\n");
    sitepass
        .write("old/customers.toml", "file = 'sites.csv'\nmap = { id = 'Nr', name = 'School' }");
    sitepass.write(
        "old/methods.toml",
        "file = 'sites.csv'\nmap = { customer_id = 'Nr', value = 'IP' }\nset.kind = 'ip'",
    );
    assert_eq!(sitepass.attempt("sitepass-admin import old --rejects bad", "").code, 1);
    let customers = fs::read_to_string(sitepass.path("bad/customers.csv")).unwrap();
    sitepass.write("bad/customers.csv", customers.replace("7,,", "7,Seven,"));
    assert_eq!(sitepass.run("sitepass-admin import bad").matches(": 1 new").count(), 2);
}

#[test]
fn visits_that_are_decided_otherwise_are_listed_with_the_explanation() {
    let sitepass = Sitepass::fresh().with_district();
    sitepass.export();
    let compare = |file: &str, text: &str| {
        sitepass.write(file, text);
        sitepass.attempt(&format!("sitepass-resolver compare --snapshot export {file}"), "")
    };
    let agreed = compare(
        "visits.jsonl",
        &fs::read_to_string(sitepass.path("district/decisions.jsonl")).unwrap(),
    );
    assert!(agreed.code == 0 && agreed.log.contains("31 the same"), "{agreed:?}");

    let visits = "Product;IP address;Time;User name;Password;Allowed;Customer\n\
        atlas;192.0.2.5;2026-09-15T15:00:00Z;;;yes;high\n\
        atlas;192.0.2.5;2030-01-01T15:00:00Z;x;a secret;yes;\n\
        atlas;192.0.2.5;2026-09-15T15:00:00Z;;;no;\n\
        atlas;192.0.2.5;2026-09-15T15:00:00Z;;;yes;lake\n";
    let outcome = compare("visits.csv", visits);
    assert!(
        outcome.code == 3
            && outcome.log.contains("1 the same, 1 locked out, 1 let in, 1 answered otherwise"),
        "{outcome:?}"
    );
    assert!(
        outcome.out.starts_with("row 3, locked out")
            && outcome.out.contains("A-state")
            && !outcome.out.contains("a secret")
    );
    assert_eq!(compare("visits.csv", &visits.replace("no;", "maybe;")).code, 1);
    assert_eq!(compare("visits.csv", "product,ip,allowed\n").code, 1);
}

#[test]
fn rows_are_chosen_by_their_status_and_the_choice_is_saved() {
    let sitepass = Sitepass::fresh().with_district();
    sitepass
        .write("old.csv", "Site,Range,Status\nhill,198.18.0.1,Active\nhill,198.18.0.2,Deleted\n");
    let line =
        "sitepass-admin import methods old.csv --map customer_id=Site --map value=B --set kind=ip";
    let stopped = sitepass.attempt(&format!("{line} --skip-invalid"), "");
    assert!(stopped.code == 1 && stopped.log.contains("--only \"Status=Active\""), "{stopped:?}");
    let first = sitepass.run(&format!("{line} --only Status=Active --save-mapping old.toml"));
    assert_eq!(first, "methods: 1 new, 0 changed, 0 unchanged\n");
    let again = sitepass.run("sitepass-admin import methods old.csv --mapping old.toml");
    assert_eq!(again, "methods: 0 new, 0 changed, 1 unchanged\n");
}
