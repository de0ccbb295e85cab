//! What to offer to whom.

use serde_json::json;
use sitepass_installation::BusinessSettings;
use sitepass_reporting::business::{Question, Report};

use crate::catalogue::{DAY, PRESS, reading};
use crate::platform::Platform;

/// The rows and the notes of a table, as it is on 10 June.
fn table(
    platform: &Platform,
    name: &str,
    filter: (&str, &'static str),
) -> (Vec<String>, Vec<String>) {
    let (table, mut rows) = (Report::Turnaways.table(name).unwrap(), Vec::new());
    let given = |name: &str| if name == filter.0 { filter.1 } else { "" };
    let question =
        Question::read(table, given, &BusinessSettings::default(), "2026-06-10".parse().unwrap())
            .unwrap();
    let mut take = |row: &[String]| {
        rows.push(row[..7].join(","));
        Ok(())
    };
    let findings =
        platform.registry.read(|it| table.run(it, &question, 0..100, &mut take)).unwrap();
    (rows, findings.notes)
}

#[test]
fn turnaways_are_ranked_with_what_would_end_them_until_the_site_has_bought() {
    let platform = Platform::with(&format!(
        "{PRESS}
         customers id=college, name=College
         customers id=qa, name=QA, test_account=true
         methods customer_id=college, kind=ip, value=198.51.100.1"
    ));
    let log = [
        ("192.0.2.1", "/p/doi/10.1234/old", 403),
        ("192.0.2.1", "/p/doi/10.1234/old", 403),
        ("192.0.2.1", "/p/doi/10.1234/old", 403),
        ("198.51.100.1", "/p/doi/10.1234/new", 403),
        ("198.51.100.1", "/p/doi/10.1234/new", 403),
        ("192.0.2.1", "/p/j/j04/1.pdf", 403),
        ("192.0.2.1", "/p/j/nonsense/1.pdf", 403),
    ];
    assert_eq!(platform.take_log(&log), "6 stored, 1 not authorised");
    let denied = |site| {
        reading(
            -DAY,
            "",
            json!({ "customer": site, "action": "no_license", "title": { "id": "b1" } }),
        )
    };
    platform.take(["uni", "qa"].map(denied));

    let (titles, notes) = table(&platform, "titles", ("", ""));
    assert_eq!(
        titles,
        ["Pond Life,j03,press,5,2,1960 to 2019,core", "Bog Letters,j04,press,1,1,,press"]
    );
    assert!(notes[0].ends_with("suspended: 1."), "{notes:?}");
    let expected = [
        "University,Pond Life,3,1960,more_years,core,Ana",
        "College,Pond Life,2,2019,subscription,core,",
    ];
    assert_eq!(table(&platform, "sites", ("title_id", "j03")).0, expected);
}
