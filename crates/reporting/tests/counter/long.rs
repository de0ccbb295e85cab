//! Reports that are too long for memory.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::io;

use proptest::prelude::*;
use serde_json::json;
use sitepass_domain::Month;
use sitepass_reporting::counter::{
    Attributes, Availability, Definition, Draft, Header, Item, Output, ReportError, ReportFormat,
    Request,
};
use sitepass_sheets::Format;
use sitepass_stats::Metric;
use sitepass_testing::{instant, seeded};

use crate::platform::{ESTATE, File, Platform, event, total};

/// A title, a site's name, and a count.
type Use = (String, String, u64);

fn june() -> Month {
    "2026-06".parse().unwrap()
}

/// A title report for June, with rows for each site.
fn draft(output: Output<'_>) -> Draft<'_> {
    let asked = [
        ("begin_date", "2026-06"),
        ("end_date", "2026-06"),
        ("attributes_to_show", "Institution_Name"),
    ];
    let asked = asked.map(|(name, value)| (name.into(), value.into()));
    let available = Availability {
        first: june(),
        last: june(),
        today: june().plus(2).first_day(),
        without_items: None,
    };
    let header = Header {
        institution_name: "Consortium".into(),
        institution_ids: Vec::new(),
        created: instant("2026-08-01T00:00:00Z").into(),
        created_by: String::new(),
        registry_record: String::new(),
    };
    let request = Request::parse(Definition::find("TR").unwrap(), &asked, available).unwrap();
    Draft::new(request, header, output)
}

fn add(draft: &mut Draft<'_>, (title, site, count): &Use, metrics: &[Metric]) {
    let item = Item { name: title.clone(), ..Item::default() };
    let mut attributes = Attributes::default();
    attributes.0[0].clone_from(site);
    draft.add(&item, attributes, metrics.iter().map(|&it| (it, june(), *count))).unwrap();
}

fn written(format: ReportFormat, uses: &[Use]) -> File {
    let mut draft = draft(format.into());
    uses.iter().for_each(|it| add(&mut draft, it, &[Metric::NoLicense]));
    File::of(draft.finish().unwrap())
}

/// JSON has each title once, with its sites in order. A table has each site's titles together.
fn assert_sorted_and_summed(uses: &[Use]) {
    let mut sums = BTreeMap::<_, BTreeMap<_, u64>>::new();
    for (title, site, count) in uses {
        *sums.entry(title).or_default().entry(site).or_default() += count;
    }
    let items = sums.iter().map(|(title, sites)| {
        let rows = Vec::from_iter(sites.iter().map(|(site, count)| {
            json!({ "Institution_Name": site, "Performance": { "No_License": { "2026-06": count } } })
        }));
        json!({ "Title": title, "Publisher": "", "Platform": "", "Attribute_Performance": rows })
    });
    let end = format!(r#","Report_Items":{}}}"#, serde_json::Value::from_iter(items));
    assert!(written(ReportFormat::Json, uses).0.ends_with(&end));

    let mut rows =
        Vec::from_iter(sums.iter().flat_map(|(title, sites)| {
            sites.iter().map(move |(site, count)| (site, title, count))
        }));
    rows.sort();
    let blanks = "\t".repeat(10);
    let rows = rows
        .iter()
        .map(|(site, title, n)| format!("{site}\t{title}{blanks}\tNo_License\t{n}\t{n}"));
    assert!(written(ReportFormat::Tsv, uses).0.lines().skip(15).eq(rows));
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn rows_come_in_the_order_of_their_texts(
        uses in prop::collection::vec(("[a\0\x01 é𝄞]{0,3}", "s[a\0 ]{0,2}", 1..u64::from(u32::MAX)), 0..30),
    ) {
        assert_sorted_and_summed(&uses);
    }
}

#[test]
fn rows_that_went_to_different_files_are_summed() {
    // These take more than the 16 MiB that are sorted at once.
    let uses =
        (0..18_000).map(|at| (format!("{:x<1000}", at % 101), format!("s{}", at % 7), at + 1));
    assert_sorted_and_summed(&Vec::from_iter(uses));
}

#[test]
fn a_site_with_more_counts_than_are_read_or_summed_at_once_has_them_all() {
    let platform = Platform::with(ESTATE);
    let (titles, days) = (1_500, [0, 31, 62]);
    platform.take((0..titles).flat_map(|title| {
        let title = json!({ "id": format!("{title:x<100}"), "data_type": "Journal" });
        days.map(|day| {
            event(
                day * 86_400,
                json!({ "title": title, "url": title["id"], "item": { "yop": 2000 + day } }),
            )
        })
    }));
    let report = platform.json("TR end_date=2026-08 attributes_to_show=Customer_ID");
    assert_eq!(report["Report_Items"].as_array().unwrap().len(), titles);
    assert_eq!(total(&report, "TIR"), (titles * days.len()) as u64);
}

#[test]
fn a_workbook_with_one_row_too_many_is_refused_before_it_is_begun() {
    let (metrics, room) = (Definition::find("TR").unwrap().metrics, 1_048_576 - 15);
    assert!(Format::Xlsx.holds(room + 15));
    let mut draft = draft(ReportFormat::Xlsx.into());
    for start in (0..=room).step_by(metrics.len()) {
        let metrics = &metrics[..metrics.len().min(room + 1 - start)];
        add(&mut draft, &(format!("{start:07}"), String::new(), 1), metrics);
    }
    assert!(matches!(draft.finish(), Err(ReportError::TooLong)));
}

#[test]
fn a_report_that_is_no_longer_wanted_stops_in_every_format() {
    for &format in ReportFormat::ALL {
        let is_wanted = Cell::new(true);
        let ensure_wanted = || if is_wanted.get() { Ok(()) } else { Err(io::Error::other("gone")) };
        let [sorted, unsorted] = [(); 2].map(|()| {
            let mut draft = draft(Output { format, ensure_wanted: &ensure_wanted });
            add(&mut draft, &("Maps".into(), "High".into(), 1), &[Metric::NoLicense]);
            draft
        });
        let report = sorted.finish().unwrap();
        is_wanted.set(false);
        assert_eq!(unsorted.finish().unwrap_err().to_string(), "gone");
        assert_eq!(report.write(&mut io::sink()).unwrap_err().to_string(), "gone");
    }
}
