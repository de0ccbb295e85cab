//! What a report says of itself, and what it leaves out.

use serde_json::{Value, json};
use sitepass_reporting::cost::costs;
use sitepass_reporting::counter::ReportFormat;

use crate::platform::{Platform, event};

fn codes(report: &Value) -> Vec<u64> {
    report["Report_Header"]["Exceptions"]
        .as_array()
        .into_iter()
        .flatten()
        .map(|it| it["Code"].as_u64().unwrap())
        .collect()
}

fn table(platform: &Platform, asked: &str) -> Vec<String> {
    let file = platform.report_as(ReportFormat::Tsv, "uni", "uni", asked).unwrap();
    file.0.lines().map(|line| line.trim_end().to_owned()).collect()
}

#[test]
fn an_empty_report_says_why_under_a_whole_header() {
    let mut platform = Platform::after([event(0, json!({}))]);
    platform.now = sitepass_testing::instant("2026-09-01T01:00:00Z").into();
    for (months, expected) in [
        ("begin_date=2026-07 end_date=2026-07", &[3030][..]),
        ("begin_date=2026-08 end_date=2026-08", &[3031]),
        ("begin_date=2026-01 end_date=2026-05", &[3032]),
        ("begin_date=2026-07 end_date=2026-12", &[3030, 3031]),
    ] {
        let (json, rows) =
            (platform.json(&format!("PR {months}")), table(&platform, &format!("PR {months}")));
        assert_eq!((codes(&json), &json["Report_Items"]), (expected.to_vec(), &json!([])));
        assert_eq!(
            json["Report_Header"]["Institution_ID"],
            json!({ "Proprietary": ["sitepass:uni"] })
        );
        assert!(
            rows.len() == 15 && rows[8].starts_with(&format!("Exceptions\t{}: ", expected[0])),
            "{rows:?}"
        );
    }
    let cut = platform.json("PR begin_date=2020-01-15 end_date=2030-01");
    assert_eq!(
        (codes(&cut), &cut["Report_Header"]["Report_Filters"]),
        (vec![3031, 3032], &json!({ "Begin_Date": "2020-01-01", "End_Date": "2026-07-31" }))
    );
}

#[test]
fn json_leaves_out_what_has_no_use_and_a_table_has_zeros_and_blanks() {
    let title = json!({ "id": "j", "name": "=Notes", "data_type": "Journal", "online_issn": "1234567x", "doi": "n/a" });
    let platform =
        Platform::after([event(0, json!({ "action": "investigation", "title": title }))]);
    let asked = "TR end_date=2026-07 metric_type=Total_Item_Requests|Total_Item_Investigations";
    let expected = json!([{
        "Title": "=Notes", "Publisher": "", "Platform": "Sitepass",
        "Item_ID": { "Proprietary": "sitepass:j", "Online_ISSN": "1234-567X" },
        "Attribute_Performance": [{ "Data_Type": "Journal", "Performance": { "Total_Item_Investigations": { "2026-06": 1 } } }],
    }]);
    assert_eq!(platform.json(asked)["Report_Items"], expected);
    assert_eq!(
        table(&platform, asked)[15..],
        [
            "'=Notes\t\t\tSitepass\t\tsitepass:j\t\t\t1234-567X\t\tJournal\tTotal_Item_Investigations\t1\t1\t0"
        ]
    );
}

#[test]
fn a_wrong_parameter_is_ignored_and_named() {
    let platform = Platform::after([event(0, json!({}))]);
    for (asked, code) in [
        ("PR colour=red", 3050),
        ("PR_P1 data_type=Book", 3050),
        ("PR data_type=Comic", 3060),
        ("PR attributes_to_show=YOP", 3062),
    ] {
        assert_eq!(
            (codes(&platform.json(asked)), platform.totals(asked, "TIR")),
            (vec![code], vec![1]),
            "{asked}"
        );
    }
}

#[test]
fn a_price_is_spread_over_its_days_and_set_against_the_requests_in_them() {
    let platform =
        Platform::after([0, 100, 200, 86_400 * 20].map(|seconds| event(seconds, json!({}))));
    let (rights, first, last) =
        (platform.rights("uni"), "2026-06".parse().unwrap(), "2026-06-30".parse().unwrap());
    let costs = platform.registry.read(|reading| costs(reading, &rights, first, last)).unwrap();
    let shown: Vec<_> = costs
        .iter()
        .map(|it| format!("{} {} {}", it.cost, it.requests, it.per_use().unwrap()))
        .collect();
    assert_eq!(shown, ["15.00 3 5.00"]);
}
