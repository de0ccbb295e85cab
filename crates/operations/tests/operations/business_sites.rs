//! The business reports follow who received what on which days. Today is 15 September 2026.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use sitepass_testing::{TestRegistry, seeded};

use crate::books::{count_requests, holding, put, rows, shown};
use crate::{act, act_at, history};

const BASE: &str = "
    products code=atlas, name=Atlas, business_unit=Reference, sales_rep=Desk
    commission_rates start=2020-01-01, new_rate=10%, renewal_rate=4%
    customers id=lake, name=Lake, type=district
    customers id=hill, name=Hill, type=district
    customers id=high, name=High, type=school, parent_id=lake, aggregation_codes=high|east, business_unit=Schools
    customers id=low, name=Low, type=school, parent_id=lake, aggregation_codes=east, business_unit=Schools
    customers id=town, name=Town, type=library, business_unit=Libraries
    customers id=test, name=Test, type=trial, test_account=true
    agreements id=L, payer_id=lake
    agreements id=H, payer_id=hill
    terms agreement_id=L, term=1, product=atlas, start=2025-04-01, end=2026-03-31, price=100, currency=USD
    terms agreement_id=L, term=2, product=atlas, start=2026-04-01, end=2027-01-25, price=300, currency=USD
    terms agreement_id=H, term=1, product=atlas, start=2025-04-01, end=2026-03-31, price=40, currency=USD
    recipient_rules agreement_id=L, group_id=lake, type=school
    recipients agreement_id=H, customer_id=town
    recipients agreement_id=H, customer_id=test
    recipients agreement_id=H, customer_id=low, start=2025-06-01, end=2025-12-31";
const SPRING: &str = "from=2026-01, to=2026-06";

fn rates(registry: &TestRegistry, asked: &str) -> Vec<String> {
    shown(registry, "renewals/rates", &format!("{SPRING}, {asked}"), "group ended renewed")
}

#[test]
fn a_line_counts_once_in_each_group_of_its_recipients() {
    let registry = holding(BASE);
    let all = [" 2 1", " 140.00 100.00"];
    for (asked, groups) in [
        ("by=customer_type", &["district 2 1", "district 140.00 100.00"][..]),
        (
            "by=recipient_type",
            &["library 1 0", "library 40.00 0.00", "school 2 1", "school 140.00 100.00"],
        ),
        (
            "by=aggregation_code",
            &[
                " 1 0",
                " 40.00 0.00",
                "east 2 1",
                "east 140.00 100.00",
                "high 1 1",
                "high 100.00 100.00",
            ],
        ),
        ("by=aggregation_code, aggregation_code=east", &["east 2 1", "east 140.00 100.00"]),
    ] {
        assert_eq!(rates(&registry, asked), [&all, groups].concat(), "{asked}");
    }
    for (filter, expected) in [
        ("aggregation_code=high", "L school east|high"),
        ("aggregation_code=-", "H library|school east"),
        ("recipient_type=library", "H library|school east"),
    ] {
        let columns = "agreement_id recipient_types aggregation_codes";
        assert_eq!(
            shown(&registry, "renewals/lines", &format!("{SPRING}, {filter}"), columns),
            [expected]
        );
    }
}

#[test]
fn a_site_counts_as_what_it_was_on_its_last_day_with_the_line() {
    let registry = holding(&format!(
        "{BASE}
         type_history customer_id=low, start=2026-01-01, type=academy
         type_history customer_id=town, start=2026-03-31, type=archive
         type_history customer_id=hill, start=2026-04-01, type=trust"
    ));
    assert_eq!(
        shown(&registry, "renewals/lines", SPRING, "agreement_id customer_type recipient_types"),
        ["H district archive|school", "L district school"]
    );
}

#[test]
fn a_sale_has_the_unit_of_those_who_received_it_in_its_first_month() {
    let registry = holding(BASE);
    let units = || {
        shown(
            &registry,
            "commissions/lines",
            "from=2026-04, to=2026-04",
            "agreement_id business_unit basis",
        )
    };
    put(&registry, "recipients agreement_id=L, customer_id=town, start=2026-05-01");
    assert_eq!(units(), ["L Schools renewed"]);
    act(&registry, "agreements L split", "id=S, payer_id=hill, customers=town, share=10").unwrap();
    assert_eq!(units(), ["L Schools renewed", "S Schools renewed"]);
    put(&registry, "recipients agreement_id=L, customer_id=hill, start=2026-04-30");
    assert_eq!(units(), ["L  mixed_units", "S  mixed_units"]);
}

#[test]
fn risk_counts_a_site_only_while_it_is_a_recipient() {
    let registry = holding(&format!(
        "{BASE}
         parent_history customer_id=high, start=2026-07-01, parent_id=hill
         recipients agreement_id=L, customer_id=low
         recipients agreement_id=L, customer_id=town, start=2026-07-11
         recipients agreement_id=L, term=1, customer_id=hill"
    ));
    let uses = [
        ("low", "2026-03", 8),
        ("low", "2026-07", 1),
        ("high", "2026-06", 2),
        ("high", "2026-07", 20),
        ("town", "2026-07", 20),
        ("town", "2026-08", 3),
        ("hill", "2026-03", 20),
    ];
    count_requests(&registry, &uses);
    // The line has earned 153.00 from April to August.
    let columns = "term recent_requests earlier_requests cost_per_use";
    assert_eq!(shown(&registry, "renewals/coming", "", columns), ["2 6 8 25.50"]);
}

/// An ordinary change to who receives what, or to what a site is.
fn any_change() -> impl Strategy<Value = (String, String)> {
    let sites = || select(&["lake", "hill", "high", "low", "town"][..]);
    let word = select(&["", "school", "library", "east"][..]);
    (0..9_usize, sites(), sites(), select(&["L", "H", "S"][..]), word).prop_map(
        |(which, site, other, id, word)| {
            [
                (format!("edit customers {site}"), format!("parent_id={other}")),
                (format!("edit customers {site}"), format!("type={word}")),
                (format!("edit customers {site}"), format!("aggregation_codes={word}")),
                (format!("customers {site} close"), "last_day=2026-09-15".into()),
                (format!("customers {site} members"), format!("customers={other}")),
                ("add recipients".into(), format!("agreement_id={id}, customer_id={site}")),
                (
                    "add recipient_rules".into(),
                    format!("agreement_id={id}, group_id={site}, type={word}"),
                ),
                (format!("remove recipients {id}||{site}"), String::new()),
                ("remove recipient_rules L||lake|school|".into(), String::new()),
            ][which]
                .clone()
        },
    )
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn no_ordinary_change_moves_a_finished_month(changes in vec(any_change(), 12)) {
        // Hill takes Town over in the first term, and then buys for itself alone.
        let registry = holding(&format!("{BASE}\nrecipients agreement_id=L, term=1, customer_id=town"));
        let split = "id=S, payer_id=hill, customers=town, share=25";
        act_at(&registry, "agreements L split", split, "2026-02-01T00:00:00Z").unwrap();
        put(&registry, "
            agreements id=H, payer_id=town
            terms agreement_id=S, term=2, product=atlas, start=2026-04-01, end=2026-08-31, price=9, currency=USD
            recipients agreement_id=S, term=2, customer_id=hill
            terms agreement_id=H, term=t, product=atlas, start=2026-08-01, end=2026-08-31, kind=trial");
        count_requests(&registry, &[("high", "2026-04", 9), ("low", "2026-07", 2), ("town", "2026-08", 5)]);
        let figures = || {
            let tables = ["renewals/lines", "renewals/trial-lines", "commissions/lines", "commissions/review"];
            let risk = shown(&registry, "renewals/coming", "", "term recent_requests earlier_requests cost_per_use");
            (tables.map(|table| rows(&registry, table, "from=2025-01, to=2026-08")), risk)
        };
        let (before, mut made) = (figures(), 0);
        for (line, fields) in &changes {
            let outcome = if line.starts_with("customers") { act(&registry, line, fields) } else { history::today(&registry, line, fields) };
            made += usize::from(outcome.is_ok());
            prop_assert_eq!(&figures(), &before, "{} {}", line, fields);
        }
        prop_assert!(made >= 5, "only {made} changes were made");
    }
}
