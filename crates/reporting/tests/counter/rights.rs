//! Nobody sees usage that is not theirs to see.

use std::fmt::Write;

use proptest::prelude::*;
use serde_json::json;
use sitepass_reporting::breakdown::{Breakdown, Measure};
use sitepass_testing::seeded;

use crate::platform::{Platform, event, total};

const SITES: usize = 5;
const PRODUCTS: [&str; 2] = ["a", "b"];
/// Terms cover one of these runs of days in June, and each site has a request on the first of each.
const PERIODS: [(i64, i64); 2] = [(1, 10), (11, 30)];

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn a_customer_sees_itself_its_children_and_what_it_pays_for_and_no_more(
        parents in prop::collection::vec(prop::option::of(0..SITES), SITES),
        tested in 0..2 * SITES,
        deals in prop::collection::vec((0..SITES, 0..SITES, 0..2_usize, 0..2_usize), 0..7),
    ) {
        let parent = |site: usize| parents[site].filter(|&parent| parent < site);
        let mut records = "products code=a, name=A\nproducts code=b, name=B\n".to_owned();
        for site in 0..SITES {
            let parent = parent(site).map(|it| format!(", parent_id={it}")).unwrap_or_default();
            writeln!(records, "customers id={site}, name=Site {site}, test_account={}{parent}", site == tested).unwrap();
        }
        let mut events = Vec::new();
        for (id, &(payer, site, product, period)) in deals.iter().enumerate() {
            let (code, (first, last)) = (PRODUCTS[product], PERIODS[period]);
            writeln!(records, "agreements id=A{id}, payer_id={payer}\nrecipients agreement_id=A{id}, customer_id={site}").unwrap();
            writeln!(records, "terms agreement_id=A{id}, term=1, product={code}, start=2026-06-{first:02}, end=2026-06-{last}").unwrap();
            events.push(event(0, json!({ "customer": "", "agreement": format!("A{id}") })));
        }
        let uses = || (0..2).flat_map(|product| [(product, 0), (product, 1)]);
        for (site, (product, period)) in (0..SITES).flat_map(|site| uses().map(move |it| (site, it))) {
            events.push(event((PERIODS[period].0 - 1) * 86_400, json!({ "customer": site, "product": PRODUCTS[product] })));
        }
        let platform = Platform::with(&records);
        platform.take(events);

        for viewer in 0..SITES {
            let requests = |id: &str| platform.report_for(&viewer.to_string(), id, "DR").map(|it| total(&it.to_json(), "TIR") as usize);
            let (mut sum, mut sums) = (0, [0; SITES]);
            for site in 0..SITES {
                let is_family = site == viewer || parent(site) == Some(viewer);
                let visible = uses().filter(|&(product, period)| site != tested && (is_family || deals.contains(&(viewer, site, product, period)))).count();
                prop_assert_eq!([requests(&format!("own.{site}")), requests(&format!("own|{site}"))], [(visible > 0).then_some(visible); 2]);
                sum += visible;
                // A parent has a lower number than its children, so they come later.
                let mut above = Some(site).filter(|_| visible > 0);
                while let Some(head) = above.filter(|&it| it == site || sums[it] > 0) {
                    sums[head] += visible;
                    above = parent(head);
                }
            }
            for site in (0..SITES).filter(|&site| site != viewer) {
                prop_assert_eq!(requests(&site.to_string()), Some(sums[site]).filter(|&sum| sum > 0));
            }
            for (id, deal) in deals.iter().enumerate() {
                let is_payer = deal.0 == viewer && viewer != tested;
                prop_assert_eq!(['.', '|'].map(|mark| requests(&format!("unresolved{mark}A{id}"))), [is_payer.then_some(1); 2]);
                sum += usize::from(is_payer);
            }
            let (rights, june) = (platform.rights(&viewer.to_string()), "2026-06".parse().unwrap());
            let charted = platform.registry.read(|reading| Breakdown::of(reading, &rights.sites, (june, june), None)).unwrap();
            prop_assert_eq!((requests(&viewer.to_string()), charted.total.count(Measure::Requests) as usize), (Some(sum), sum));
        }
    }
}
