//! The Item Report and its views.

use serde_json::json;
use sitepass_persistence::Writing;
use sitepass_reporting::counter::ReportFormat;
use sitepass_stats::merge;
use sitepass_testing::author;

use crate::catalogue::{DAY, PRESS, reading, rows};
use crate::platform::{ESTATE, Platform, event};

fn used() -> Platform {
    Platform::of_press([
        reading(0, "10.1234/new", json!({ "url": "/html" })),
        reading(100, "10.1234/NEW", json!({ "url": "/pdf" })),
        reading(200, "film", json!({})),
        reading(300, "", json!({ "title": { "id": "b1" }, "item": { "chapters": ["c1", "c2"] } })),
        reading(400, "10.1234/old", json!({ "action": "no_license" })),
        reading(500, "", json!({ "item": { "id": "map", "data_type": "Image" } })),
        reading(600, "", json!({ "url": "/secret?reader=ada" })),
    ])
}

#[test]
fn each_item_has_its_own_counts_and_type() {
    let platform = used();
    let all = platform.json("IR");
    let expected = [
        "Frogs Leaping Audiovisual 1",
        "On Frogs Article 2",
        "c1 Book_Segment 1",
        "c2 Book_Segment 1",
        "map Image 1",
    ];
    assert_eq!(rows(&all, "Total_Item_Requests"), expected);
    assert_eq!(rows(&all, "No_License"), ["10.1234/old Article 1"]);
    assert_eq!(all["Report_Items"].as_array().unwrap().len(), 1, "no parent was asked for");
    assert_eq!(rows(&platform.json("IR_A1"), "Unique_Item_Requests"), ["On Frogs Controlled 1"]);
    assert_eq!(rows(&platform.json("IR_M1"), "Unique_Item_Requests"), [expected[0], expected[4]]);
    for filter in ["item_id=10.1234/New", "yop=2019", "data_type=Article"] {
        assert_eq!(platform.totals(&format!("IR {filter}"), "TIR"), [2], "{filter}");
    }
}

#[test]
fn items_stand_under_their_parents_in_json_and_beside_them_in_a_table() {
    let platform = used();
    let report = platform.json("IR include_parent_details=True include_component_details=True attributes_to_show=Authors|Publication_Date");
    let parents = report["Report_Items"].as_array().unwrap().iter();
    let parents = parents
        .map(|it| json!([it["Title"], it["Data_Type"], it["Items"].as_array().unwrap().len()]));
    assert_eq!(
        json!(Vec::from_iter(parents)),
        json!([[null, null, 1], ["Newts", "Book", 2], ["Pond Life", "Journal", 3]])
    );
    let article = &report["Report_Items"][2]["Items"][2];
    assert_eq!(
        article["Authors"],
        json!([{ "Name": "Ada Lee" }, { "Name": "Bo Chan" }, { "Name": "Cy Diaz" }])
    );
    assert_eq!(report["Report_Header"]["Exceptions"][0]["Code"], 3063);

    let table = platform.report_as(ReportFormat::Tsv, "uni", "uni", "IR_A1").unwrap().0;
    let row = |at| table.lines().nth(at).unwrap().split('\t');
    let cells = std::collections::HashMap::<_, _>::from_iter(row(14).zip(row(15)));
    let shown =
        ["Item", "Publication_Date", "DOI", "Parent_Title", "Parent_Print_ISSN", "Jun-2026"];
    assert_eq!(
        shown.map(|it| cells[it]),
        ["On Frogs", "2019-06-30", "10.1234/New", "Pond Life", "0028-0836", "2"]
    );
}

#[test]
fn a_sites_month_does_not_grow_with_the_items_that_it_reads() {
    let sizes = [200, 4_500].map(|count| {
        let of_item = |number: i64| {
            event(number % 2 * DAY, json!({ "item": { "id": number }, "title": { "id": "t" } }))
        };
        let platform = Platform::after((0..count).map(of_item));
        assert_eq!(platform.totals("IR", "TIR UIR"), [count.unsigned_abs(); 2]);
        platform.registry.read(|it| it.usage_count_sizes("uni", "2026-06", "2026-06")).unwrap()[0].1
    });
    assert!(sizes[1] <= sizes[0] + 10, "{sizes:?}");
}

#[test]
fn a_merger_adds_one_sites_items_to_the_others() {
    let platform = Platform::with(&format!("{PRESS}\ncustomers id=old, name=Old"));
    platform.take(
        ["uni", "old"].map(|site| reading(0, "film", json!({ "customer": site, "session": site }))),
    );
    platform.registry.write(&author(), |it: &mut Writing<'_>| merge(it, "old", "uni")).unwrap();
    assert_eq!(platform.totals("IR", "TIR UIR"), [2, 2]);
    assert_eq!(
        rows(&platform.report_for("old", "old", "IR").unwrap().to_json(), "Total_Item_Requests"),
        [""; 0]
    );
}

#[test]
fn it_says_which_days_are_from_before_items_were_counted() {
    let platform = Platform::with(ESTATE);
    platform.take([-20, 20].map(|day| event(day * DAY, json!({ "item": { "id": "1" } }))));
    // The migration leaves this note. The day is 9 June.
    let note = [("last_day_without_items".into(), "20613".into())];
    platform.registry.write(&author(), |it: &mut Writing<'_>| it.put_usage_notes(&note)).unwrap();
    let exceptions = |id| {
        platform.json(&format!("{id} begin_date=2026-05"))["Report_Header"]["Exceptions"].clone()
    };
    let found = exceptions("IR");
    assert_eq!(
        [&found[0]["Data"], &found[1]["Data"]],
        ["usage is available from 2026-06", "items were not counted before 2026-06-10"]
    );
    assert!(exceptions("TR").as_array().unwrap().iter().all(|it| it["Code"] == 3030));
}
