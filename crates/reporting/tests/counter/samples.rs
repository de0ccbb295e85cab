//! COUNTER's own sample reports, and its list of robots.

use std::fs;
use std::path::PathBuf;

use serde_json::{Value, json};
use sitepass_domain::Moment;
use sitepass_reporting::counter::{
    Attributes, Availability, DEFINITIONS, Definition, Draft, Header, Item, Parent, ReportFormat,
    Request,
};
use sitepass_stats::{Outcome, load_robots};

use crate::platform::{BROWSER, ESTATE, File, Platform, event};

fn official(name: &str) -> String {
    let folder = PathBuf::from(std::env::var_os("SITEPASS_REFERENCE_DATA").unwrap());
    fs::read_to_string(folder.join("counter").join(name)).unwrap()
}

fn sample(id: &str, extension: &str) -> String {
    official(&format!("samples/{}_sample_r51.{extension}", id.replace('_', "")))
}

fn text(value: &Value) -> String {
    value.as_str().unwrap_or_default().to_owned()
}

/// A view, from the counts in the sample of its report.
fn derived(view: &'static Definition, format: ReportFormat) -> File {
    let master: Value = serde_json::from_str(&sample(&view.id[..2], "json")).unwrap();
    let (own, isni) = (&master["Report_Header"], |ids: &Value| {
        ids["ISNI"][0].as_str().map(|id| format!("ISNI:{id}"))
    });
    let header = Header {
        institution_name: text(&own["Institution_Name"]),
        institution_ids: isni(&own["Institution_ID"]).into_iter().collect(),
        created: text(&own["Created"]).parse::<Moment>().unwrap().0,
        created_by: text(&own["Created_By"]),
        registry_record: text(&own["Registry_Record"]),
    };
    let available = Availability {
        first: "2022-01".parse().unwrap(),
        last: "2023-01".parse().unwrap(),
        today: "2023-02-15".parse().unwrap(),
        without_items: None,
    };
    let months = [("begin_date", "2022-01"), ("end_date", "2022-12")]
        .map(|(name, month)| (name.into(), month.into()));
    let request = Request::parse(view, &months, available).unwrap();
    let mut draft = Draft::new(request, header, format.into());
    let ids = |json: &Value| Item::IDS.map(|name| text(&json["Item_ID"][name]));
    let authors = |json: &Value| {
        let names = json["Authors"].as_array().into_iter().flatten();
        Vec::from_iter(names.map(|it| text(&it["Name"]))).join("; ")
    };
    let all = master["Report_Items"].as_array().unwrap().iter().flat_map(|json| {
        let Some(items) = json["Items"].as_array() else { return vec![(Parent::default(), json)] };
        let (name, data_type) = (text(&json["Title"]), text(&json["Data_Type"]));
        let parent = Parent { name, data_type, authors: authors(json), ids: ids(json) };
        items.iter().map(|item| (parent.clone(), item)).collect()
    });
    for (parent, json) in all {
        let item = Item {
            name: text(&json["Title"]) + &text(&json["Database"]) + &text(&json["Item"]),
            authors: authors(json),
            published: text(&json["Publication_Date"]),
            parent,
            publisher: text(&json["Publisher"]),
            publisher_id: isni(&json["Publisher_ID"]).unwrap_or_default(),
            platform: text(&json["Platform"]),
            ids: ids(json),
        };
        for row in json["Attribute_Performance"].as_array().unwrap() {
            let counts =
                row["Performance"].as_object().unwrap().iter().flat_map(|(metric, months)| {
                    months.as_object().unwrap().iter().map(|(month, count)| {
                        (metric.parse().unwrap(), month.parse().unwrap(), count.as_u64().unwrap())
                    })
                });
            let attributes = Attributes(Attributes::NAMES.map(|name| text(&row[name])));
            draft.add(&item, attributes, counts).unwrap();
        }
    }
    File::of(draft.finish().unwrap())
}

/// COUNTER leaves the order of rows free.
fn in_order(mut report: Value) -> Value {
    for name in ["Report_Items", "Items", "Attribute_Performance"] {
        if let Some(Value::Array(list)) = report.get_mut(name) {
            list.iter_mut().for_each(|it| *it = in_order(it.take()));
            list.sort_by_key(Value::to_string);
        }
    }
    report
}

fn rows(table: &str) -> Vec<&str> {
    let mut rows: Vec<_> = table.lines().map(str::trim_end).collect();
    rows[15..].sort_unstable();
    rows
}

#[test]
#[ignore = "run by `cargo xtask interop counter`"]
fn the_twelve_views_of_the_official_reports_equal_the_official_views() {
    let views: Vec<_> = DEFINITIONS.iter().filter(|it| it.is_view()).collect();
    assert_eq!(views.len(), 12);
    for view in views {
        assert_eq!(
            rows(&derived(view, ReportFormat::Tsv).0),
            rows(&sample(view.id, "tsv")),
            "{}",
            view.id
        );
        assert_eq!(
            in_order(derived(view, ReportFormat::Json).to_json()),
            in_order(serde_json::from_str(&sample(view.id, "json")).unwrap()),
            "{}",
            view.id
        );
    }
}

#[test]
#[ignore = "run by `cargo xtask interop counter`"]
fn the_official_list_of_robots_loads_and_adds_to_the_built_in_one() {
    let platform = Platform::with(ESTATE);
    let take = |seconds| {
        platform.take(
            [BROWSER.to_owned(), format!("{BROWSER} LOCKSS")]
                .map(|agent| event(seconds, json!({ "user_agent": agent }))),
        )
    };
    assert_eq!(take(0), [Outcome::Stored, Outcome::Stored]);
    assert!(
        load_robots(&platform.registry, &official("robots/COUNTER_Robots_list.json"), platform.now)
            .unwrap()
            > 300
    );
    assert_eq!(take(1), [Outcome::Stored, Outcome::Robot]);
}
