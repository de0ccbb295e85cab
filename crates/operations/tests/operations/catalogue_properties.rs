//! What holds for every estate with content, with the resolver as the judge.

use std::time::SystemTime;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use sitepass_domain::{DaySet, PublicationDate};
use sitepass_export::preview;
use sitepass_operations::{Request, catalogue, explain};
use sitepass_resolver::{Snapshot, Visit};
use sitepass_testing::{
    CONTENT_SITES, CONTENT_TITLES, TestRegistry, any_content_estate, any_content_probe,
    any_content_time, estate, instant, seeded,
};

use crate::{act_at, input, stored};

fn visit(site: u8, at: SystemTime) -> Visit<'static> {
    Visit::new([192, 0, 2, site + 1].into(), at)
}

/// The dates that each site can read of each title.
fn dates_held(snapshot: &Snapshot, at: SystemTime) -> Vec<DaySet> {
    let each = (0..3).flat_map(|site| CONTENT_TITLES.map(|id| visit(site, at).with_title(id)));
    each.map(|visit| snapshot.dates_held("press", &visit)).collect()
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn explain_decides_as_the_whole_snapshot_does(
        lines in any_content_estate(),
        probes in vec(any_content_probe(), 12),
    ) {
        let registry = TestRegistry::holding(&estate(&lines));
        let whole = preview(stored(&registry)).unwrap();
        for probe in probes.iter().filter(|it| it.published != Some("soon")) {
            let [title, item, published] = [probe.title, probe.item, probe.published].map(Option::unwrap_or_default);
            let input = input(&format!(
                "product=press, address=192.0.2.{}, title={title}, item={item}, published={published}",
                probe.site + 1
            ));
            let request = Request { key: "", input: &input, now: probe.at.into() };
            let found = registry.read(|reading| explain::explain(reading, &request)).unwrap();
            let asked = visit(probe.site, probe.at);
            let asked = probe.title.map_or(asked, |it| asked.with_title(it));
            let asked = probe.item.map_or(asked, |it| asked.with_item(it));
            let asked = probe.published.map_or(asked, |it| asked.with_published(it));
            prop_assert_eq!(found.reason, whole.decide("press", &asked).reason().as_str(), "{:?}", probe);
        }
    }

    #[test]
    fn the_pages_of_sites_and_titles_show_only_what_can_be_read_and_leave_out_no_holder(
        lines in any_content_estate(),
        at in any_content_time(),
    ) {
        let registry = TestRegistry::holding(&estate(&lines));
        let (whole, blank) = (preview(stored(&registry)).unwrap(), input(""));
        for (site, key) in (0..).zip(CONTENT_SITES) {
            let request = Request { key, input: &blank, now: at.into() };
            let shown = registry.read(|reading| catalogue::holdings(reading, &request)).unwrap().titles.items;
            for held in &shown {
                let id = &held.title.title_id;
                let ends = held.holding.runs.iter().flat_map(|run| {
                    let [first, last] = [&run.first, &run.last].map(|it| PublicationDate::parse(it.as_ref()?));
                    first.map(|it| it.first_day()).into_iter().chain(last.map(|it| it.last_day()))
                });
                for day in ends.map(|day| day.to_string()) {
                    let decision = whole.decide("press", &visit(site, at).with_title(id).with_published(&day));
                    prop_assert!(decision.is_allowed(), "{} {} {}", key, id, day);
                }
            }
            for id in CONTENT_TITLES {
                let asked = input(&format!("title_id={id}"));
                let request = Request { key: "press", input: &asked, now: at.into() };
                let Ok(page) = registry.read(|reading| catalogue::title(reading, &request)) else { continue };
                let is_holder = page.holders.items.iter().any(|it| it.site.key.as_deref() == Some(key));
                let held = whole.dates_held("press", &visit(site, at).with_title(id));
                let is_book = page.rows.iter().any(|it| it.row.record.published().is_some());
                let has_any = page.rows.iter().any(|it| !held.within(it.row.record.dates()).is_empty());
                prop_assert!(is_book || page.rows.is_empty() || is_holder == has_any, "{} {}", key, id);
                prop_assert!(!is_holder || page.rows.is_empty() || shown.iter().any(|it| it.title.title_id == id), "{} {}", key, id);
            }
        }
    }

    #[test]
    fn renewing_splitting_and_merging_lose_no_title_and_no_year(
        lines in any_content_estate(),
        now in select(&["2025-12-31T12:00:00Z", "2026-01-02T12:00:00Z", "2026-02-28T12:00:00Z"][..]),
    ) {
        let [first, second, _] = CONTENT_SITES;
        for (action, fields) in [
            ("renew", String::new()),
            ("merge", "into=B".into()),
            ("split", "id=N, products=core".into()),
            ("split", format!("id=N, customers={first}")),
            ("split", format!("id=N, customers={second}, payer_id={second}")),
        ] {
            let registry = TestRegistry::holding(&estate(&lines));
            let before = preview(stored(&registry)).unwrap();
            if act_at(&registry, &format!("agreements A {action}"), &fields, now).is_err() {
                continue;
            }
            let after = preview(stored(&registry)).unwrap();
            for at in [now, "2026-03-02T12:00:00Z", "2027-01-02T12:00:00Z", "2040-01-01T00:00:00Z"].map(instant) {
                for (had, has) in dates_held(&before, at).iter().zip(dates_held(&after, at)) {
                    prop_assert!(had.without(&has).is_empty(), "{} {}: {:?} to {:?}", action, fields, had, has);
                }
            }
        }
    }
}
