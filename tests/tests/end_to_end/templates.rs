//! Flat files in a receiving system's own layout.

use std::fs;

use sitepass_tests::{Outcome, Sitepass, documented};

use crate::exporter::{schools, suspend};

const EXPORT: &str =
    "sitepass-exporter export --out export --day 2027-03-04 --template sites.dat.hbs";

fn export(sitepass: &Sitepass, template: &str) -> Outcome {
    sitepass.write("sites.dat.hbs", template);
    sitepass.attempt(EXPORT, "")
}

fn written(sitepass: &Sitepass) -> String {
    fs::read_to_string(sitepass.path("export/current/templates/sites.dat")).unwrap()
}

#[test]
fn the_manuals_template_gives_its_layout_as_any_editor_saves_it() {
    let sitepass = schools(3);
    suspend(&sitepass, 1..2);
    let site = |n| {
        format!("Ss{n}      School {n}{:12}\nI198.18.0.{n}-198.18.0.{n}\nPatlas{:15}\n", "", "")
    };
    let expected = format!("H20270304\n{}{}T000002\n", site(0), site(2));
    let template = documented("export.md", "handlebars").trim().to_owned() + "\n";
    for (mark, ending) in [("", "\n"), ("\u{feff}", "\r\n")] {
        let outcome = export(&sitepass, &format!("{mark}{}", template.replace('\n', ending)));
        assert_eq!(outcome.code, 0, "{outcome:?}");
        assert_eq!(written(&sitepass), expected.replace('\n', ending));
        sitepass.run("sitepass-exporter verify export");
    }
}

#[test]
fn a_template_has_all_that_another_authentication_system_needs() {
    let sitepass = Sitepass::fresh().with_district();
    sitepass.write("terms.csv", "agreement_id,term,product,start\nA-net,2027,stories,2027-01-01\n");
    sitepass.run("sitepass-admin import terms terms.csv");
    let template = r#"{{#each holders}}{{#each addresses}}{{#each (blocks first last)}}
ip {{this}} {{number ../first}} {{../customer_id}}{{../agreement_id}}/{{../location}}
{{/each}}{{/each}}{{#each credentials}}
{{kind}} {{value}} {{cut secret 9}}/{{proxy_network}} {{customer_id}}
{{/each}}{{#each preferences}}
preference {{customer_id}}/{{location}} {{key}}={{value}}
{{/each}}{{#each entitlements}}
product {{customer_id}} {{product}} {{last_day}}
{{/each}}{{/each}}{{#each proxy_networks}}
proxy {{name}} {{first}}
{{/each}}{{#each statistics}}
site {{customer_id}} {{parent_id}} {{payer_id}}
{{/each}}"#;
    let outcome = export(&sitepass, template);
    assert_eq!(outcome.code, 0, "{outcome:?}");
    let written = written(&sitepass);
    for line in [
        "ip 192.0.2.16/28 3221226000 high/Library",
        "ip 2001:db8:10::/48 42540766411301935670017819018449125376 high/",
        "ip 198.51.100.0/24 3325256704 A-net/",
        "password hilltop $argon2id/filter-co hill",
        "cookie_password hilltop-setup $argon2id/ hill",
        "referrer ",
        "remote_setup ",
        "preference high/Library ",
        "product high atlas 2027-",
        "proxy filter-co ",
        "site high lake lake",
    ] {
        assert!(written.lines().any(|it| it.starts_with(line)), "no {line} in {written}");
    }
}

#[test]
fn a_name_stays_within_its_field() {
    let sitepass = schools(1);
    sitepass.write("names.csv", "id,name\ns0,\"É \"\"A\"\"|<B>\"\n");
    sitepass.run("sitepass-admin import customers names.csv");
    let fields = r#"{{csv name}} {{xml name}} {{json name}} {{replace name "|" "\n"}} {{pad_start (cut name 1) 2}}"#;
    let outcome = export(&sitepass, &["{{#each holders}}", fields, "{{/each}}"].concat());
    assert_eq!(outcome.code, 0, "{outcome:?}");
    let expected = r#""É ""A""|<B>" É &quot;A&quot;|&lt;B&gt; "É \"A\"|<B>" É "A" <B>  É"#;
    assert_eq!(written(&sitepass), expected);
}

#[test]
fn a_template_that_fails_names_the_cause_and_leaves_the_last_export() {
    let sitepass = schools(1);
    assert_eq!(export(&sitepass, "{{day}}").code, 0);
    for (template, cause) in [
        ("{{#each holders}}", "a block is not closed"),
        (
            "{{#each holders}}{{nmae}}{{/each}}",
            "sites.dat.hbs: line 1, column 18: nothing is named nmae",
        ),
        ("{\0{\0d\0", "it is not UTF-8"),
        ("", "it is empty"),
        (
            r#"{{#*inline "a"}}{{> b}}{{/inline}}{{#*inline "b"}}{{> a}}{{/inline}}{{> a}}"#,
            "partials",
        ),
        ("{{number day}}", "not an address"),
        ("{{pad dya 10}}", "dya"),
        ("{{pad day 3}}", "does not fit in 3"),
        ("{{pad day 99999999}}", "a width is"),
        ("{{pad day}}", "it takes a value and 1 more"),
        (r#"{{date day "%H"}}"#, "is no layout of a day"),
        (r#"{{date day "YYYYMMDD"}}"#, "is no layout of a day"),
    ] {
        let outcome = export(&sitepass, template);
        assert!(outcome.code == 1 && outcome.log.contains(cause), "{template}: {outcome:?}");
        assert_eq!(written(&sitepass), "2027-03-04");
    }
    sitepass.write("sites.dat.hbs", "{{day}}");
    let twice = sitepass.attempt(&format!("{EXPORT} --template sites.dat.hbs"), "");
    assert!(twice.log.contains("another template gives sites.dat"), "{twice:?}");
}
