//! A package is reported like any other product, though its use is at its platform's URLs.

use serde_json::json;
use sitepass_reporting::breakdown::{Breakdown, Measure};
use sitepass_reporting::cost::costs;
use sitepass_stats::Outcome;

use crate::catalogue::{DAY, PRESS, reading, rows};
use crate::platform::{Platform, total};

/// Two articles while they are paid for, one that is kept for good, three books, and a search.
fn used() -> Platform {
    let book = |seconds, changes: serde_json::Value| {
        let mut event = reading(seconds, "", changes);
        event["title"] = json!({ "id": "b1" });
        event
    };
    Platform::of_press([
        reading(0, "10.1234/new", json!({})),
        reading(DAY, "10.1234/new", json!({ "customer": "", "ip": "192.0.2.1" })),
        reading(20 * DAY, "10.1234/new", json!({ "customer": "", "ip": "192.0.2.1" })),
        book(100, json!({})),
        book(200, json!({ "package": "books" })),
        book(300, json!({ "product": "books" })),
        reading(400, "", json!({ "action": "search", "customer": "", "ip": "192.0.2.1" })),
    ])
}

#[test]
fn a_payer_sees_only_its_package_and_the_site_sees_all_with_what_it_keeps() {
    let platform = used();
    let seen = |customer, asked| platform.report_for(customer, "uni", asked).unwrap().to_json();
    assert_eq!(
        rows(&seen("uni", "DR"), "Total_Item_Requests"),
        ["Books Book 3", "Core Journals Journal 3"]
    );
    assert_eq!(rows(&seen("state", "DR"), "Total_Item_Requests"), ["Books Book 3"]);
    for (customer, requests, searches) in [("uni", 6, 1), ("state", 3, 0)] {
        assert_eq!(["PR", "TR", "IR"].map(|id| total(&seen(customer, id), "TIR")), [requests; 3]);
        assert_eq!(total(&seen(customer, "PR"), "SP"), searches);
    }
    let (rights, june) = (platform.rights("uni"), "2026-06".parse().unwrap());
    let charted =
        platform.registry.read(|it| Breakdown::of(it, &rights.sites, (june, june), Some("core")));
    assert_eq!(charted.unwrap().total.count(Measure::Requests), 3);
}

#[test]
fn a_package_has_a_cost_per_use_to_which_nothing_kept_after_its_end_adds() {
    let platform = used();
    let per_use = |payer| {
        let (rights, june) = (platform.rights(payer), "2026-06".parse().unwrap());
        let all = platform.registry.read(|it| costs(it, &rights, june, june.last_day())).unwrap();
        Vec::from_iter(all.iter().map(|it| (it.requests, it.per_use().unwrap().minor())))
    };
    assert_eq!([per_use("uni"), per_use("state")], [[(2, 750)], [(3, 1_000)]]);
}

#[test]
fn one_who_pays_for_a_single_title_sees_no_other() {
    let platform = Platform::with(&format!(
        "{PRESS}
         titles product=press, title_id=j05, publication_title=Fen Notes, date_first_issue_online=1980
         customers id=fund, name=Fund
         agreements id=F, payer_id=fund
         terms agreement_id=F, term=1, product=press, start=2026-01-01, end=2026-12-31, titles=j04
         terms agreement_id=A, term=1, product=press, start=2026-01-01, end=2026-12-31, titles=j05
         recipients agreement_id=F, customer_id=uni"
    ));
    platform
        .take(["j03", "j04", "j05"].map(|id| reading(0, "1", json!({ "title": { "id": id } }))));
    let seen = platform.report_for("fund", "uni", "TR").unwrap().to_json();
    assert_eq!(rows(&seen, "Total_Item_Requests"), ["Bog Letters Journal 1"]);
}

#[test]
fn an_event_of_an_unknown_package_is_refused() {
    let outcomes = Platform::with(PRESS).take([reading(0, "film", json!({ "package": "cor" }))]);
    assert!(matches!(&outcomes[0], Outcome::Refused(why) if why.contains("cor")), "{outcomes:?}");
}
