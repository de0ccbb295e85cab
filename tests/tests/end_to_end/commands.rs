//! From CSV files to a decision, through the three commands.

use std::fs;

use serde_json::Value;
use sitepass_tests::Sitepass;

fn assert_every_worked_decision(sitepass: &Sitepass) {
    let cases = fs::read_to_string(sitepass_testing::district().join("decisions.jsonl")).unwrap();
    let cases: Vec<Value> = cases.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(cases.len(), 31);
    for (case, answer) in
        cases.iter().zip(sitepass.check(cases.iter().map(|case| case["visit"].clone())))
    {
        let members: Vec<_> = answer.as_object().unwrap().keys().collect();
        assert_eq!(
            members,
            ["agreement", "allowed", "customer", "location", "preferences", "reason"]
        );
        for (name, expected) in case["expect"].as_object().unwrap() {
            assert_eq!(&answer[name], expected, "{}: {answer}", case["why"]);
        }
    }
}

#[test]
fn every_worked_decision_is_right_and_survives_a_dump() {
    let sitepass = Sitepass::fresh().with_district();
    assert_every_worked_decision(&sitepass);
    sitepass.run("sitepass-admin dump dumped");
    let copy = Sitepass::fresh();
    copy.run(&format!("sitepass-admin import {}", sitepass.path("dumped").display()));
    copy.export();
    assert_every_worked_decision(&copy);
}

#[test]
fn an_import_reports_on_standard_error_and_exits_by_what_went_wrong() {
    let sitepass = Sitepass::fresh().with_district();
    sitepass.write("old.csv", "Site,Range\nhill,198.51.7.0/24\nhill,192.0.2.300\n");
    let import = "sitepass-admin import methods old.csv --map customer_id=Site --map value=Range --set kind=ip";
    let refused = sitepass.attempt(import, "");
    assert_eq!((refused.code, refused.out.as_str()), (1, ""));
    assert!(
        refused.log.starts_with(r#"error: old.csv row 3: value: "192.0.2.300" is not an address"#)
    );
    let counts = "methods: 1 new, 0 changed, 0 unchanged, 1 row skipped\n";
    assert!(sitepass.run(&format!("{import} --skip-invalid --dry-run")).starts_with(counts));
    assert_eq!(sitepass.run(&format!("{import} --skip-invalid")), counts);

    for (call, code) in [
        ("import", 2),
        ("import old.csv", 2),
        ("import colours old.csv", 2),
        ("import methods old.csv --map colour=Site", 2),
        ("import district --set kind=ip", 2),
        ("import methods absent.csv", 1),
        ("import district --database-url mysql://db", 1),
    ] {
        let outcome = sitepass.attempt(&format!("sitepass-admin {call}"), "");
        assert!(outcome.code == code && outcome.log.starts_with("error: "), "{call}: {outcome:?}");
    }
}

#[test]
fn check_denies_a_bad_line_and_goes_on() {
    let good = r#"{"product": "atlas", "ip": "192.0.2.205"}"#;
    let bad_address = r#"{"product": "atlas", "ip": "192.0.2"}"#;
    let bad_password = r#"{"product": "atlas", "ip": "::1", "password": 12345}"#;
    let input = ["nonsense", bad_address, "", bad_password, &"x".repeat(70_000), good].join("\r\n");
    let outcome = Sitepass::fresh()
        .with_district()
        .attempt("sitepass-resolver check --snapshot export --explain", &input);
    let answers: Vec<Value> =
        outcome.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let allowed: Vec<_> = answers.iter().map(|answer| answer["allowed"] == true).collect();
    assert_eq!((outcome.code, allowed), (1, vec![false, false, false, false, true]));
    assert!(
        outcome.log.contains(r#"line 2: ip: "192.0.2" is not an IP address"#),
        "{}",
        outcome.log
    );
    assert!(!outcome.log.contains("12345"));
    assert_eq!(answers[4]["explanation"][1], r#"Matched ip 192.0.2.205 of customer "0042"."#);
}

#[test]
fn a_pinned_key_refuses_another_installations_export() {
    let (ours, theirs) = (Sitepass::fresh().with_district(), Sitepass::fresh());
    for (signer, code) in [(&ours, 0), (&theirs, 1)] {
        let key = signer.run("sitepass-exporter public-key");
        let check = format!("sitepass-resolver check --snapshot export --public-key {key}");
        assert_eq!(ours.attempt(&check, "").code, code);
    }
}

#[test]
fn the_demo_serves_its_product_only_to_subscribers() {
    let sitepass = Sitepass::fresh();
    let demo = sitepass.serve("sitepass-admin demo --data-dir demo");
    let page = demo.get("/atlas/", &[]);
    assert!(
        page.status == 200 && page.body.contains("Baikal") && page.body.contains("Lakeside High")
    );
    let stranger = demo.get("/atlas/", &[("Cookie", "demo_place=203.0.113.200")]);
    assert!(stranger.status == 401 && !stranger.body.contains("Baikal"));
    assert!(!demo.get("/demo", &[("Cookie", "demo_place=%3Cscript%3E")]).body.contains("<script>"));
    assert_eq!(demo.get("/auth?product=atlas", &[("X-Forwarded-For", "192.0.2.20")]).status, 204);
}

#[test]
fn the_demo_starts_again_on_another_port() {
    let sitepass = Sitepass::fresh();
    let first = sitepass.serve("sitepass-admin demo --data-dir demo");
    let address = first.url.replace("http://", "");
    drop(first);
    let _taken = std::net::TcpListener::bind(address);
    let second = sitepass.serve("sitepass-admin demo --data-dir demo");
    assert_eq!(second.get("/atlas/", &[]).status, 200);
}

#[test]
fn the_demo_leaves_a_real_registry_alone() {
    let outcome = Sitepass::fresh()
        .with_district()
        .attempt("sitepass-admin demo --data-dir sitepass-data", "");
    assert!(outcome.code == 1 && outcome.log.contains("holds real data"), "{outcome:?}");
}

#[test]
fn the_first_administrators_link_ends_when_another_administrator_joins() {
    let sitepass = Sitepass::fresh();
    let admin = sitepass.serve("sitepass-admin serve");
    let first = format!("/invitation/{}", admin.printed("/invitation/"));
    let invite = |name: &str| {
        let line = format!("sitepass-admin staff invite {name} --role administrator --url /");
        sitepass.run(&line).trim().to_owned()
    };
    let other = invite("owner");
    assert_eq!(admin.get(&first, &[]).status, 200);
    let form = [("password", "a long enough password")];
    assert_eq!(admin.send_form(&other, "", &form).status, 303);
    assert_eq!(admin.get(&first, &[]).status, 404);
    // One that staff choose to make for that name is like any other.
    assert_eq!(admin.get(&invite("admin"), &[]).status, 200);
}
