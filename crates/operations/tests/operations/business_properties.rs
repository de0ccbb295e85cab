//! What holds for the business reports of any books.

use std::collections::BTreeMap;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::{option, sample};
use sitepass_domain::{Currency, Day, Money, Month, TermLine};
use sitepass_testing::{TestRegistry, author, seeded};

use crate::books::{Row, cell, close, count_requests, holding, put, rows, sold_to};
use crate::{act, act_at, stored};

const EVER: &str = "from=2024-01, to=2031-12";
const BASE: &str = "
    products code=atlas, name=Atlas, business_unit=Reference
    products code=zoo, name=Zoo, sales_rep=Desk
    customers id=a, name=A, type=district, region=East, sales_rep=West
    customers id=b, name=B, business_unit=Schools
    customers id=c, name=C, type=school, aggregation_codes=high|east, region=South, sales_rep=Coast
    agreements id=A, payer_id=a
    agreements id=B, payer_id=a, sales_rep=North
    agreements id=C, payer_id=b
    recipients agreement_id=A, customer_id=a
    recipients agreement_id=A, customer_id=c
    recipients agreement_id=B, customer_id=a
    recipients agreement_id=B, customer_id=b
    territories start=2025-06-01, territory=West, sales_rep=Holder
    commission_rates start=2025-03-01, new_rate=7.77%, renewal_rate=3.33%
    terms agreement_id=B, term=9, product=zoo, start=2027-01-01, kind=comp
    terms agreement_id=A, term=9, product=zoo, start=2026-01-01, end=2026-12-31, price=0.07, currency=EUR
    terms agreement_id=A, term=9, product=atlas, start=2026-01-01, end=2026-12-31, price=1001, currency=JPY";

prop_compose! {
    fn any_line()(
        (agreement, term, product) in (sample::select(&["A", "B", "C"][..]), 0..4_u16, sample::select(&["atlas", "zoo"][..])),
        (late, days) in (0..60_u16, option::weighted(0.9, 0..400_u16)),
        (price, currency) in (option::weighted(0.9, 0..5_000_000_i128), sample::select(&["USD", "JPY", "KWD"][..])),
        kind in sample::select(&["paid", "paid", "paid", "paid", "trial", "comp"][..]),
        ending in option::weighted(0.3, (0..450_u16, 0..=100_i128)),
    ) -> String {
        let (first, currency): (Day, Currency) = ("2024-12-01".parse().unwrap(), currency.parse().unwrap());
        let (before, start) = (first.plus(term * 200 + late), first.plus(term * 200 + late + 40));
        let fields = [
            days.map(|days| format!("end={}", start.plus(days))),
            price.map(|minor| format!("price={}", currency.amount(minor))),
            ending.map(|(days, _)| format!("terminated_on={}", before.plus(days))),
            ending.zip(price).map(|((_, part), minor)| format!("refund={}", currency.amount(minor * part / 100))),
        ];
        let rest = String::from_iter(fields.iter().flatten().map(|field| format!(", {field}")));
        format!("terms agreement_id={agreement}, term={term}, product={product}, start={start}, kind={kind}, currency={currency}{rest}")
    }
}

fn books(lines: &[String]) -> TestRegistry {
    holding(&format!("{BASE}\n{}", lines.join("\n")))
}

fn minor(row: &Row, column: &str) -> i64 {
    format!("{:0>1}", cell(row, column).replace('.', "")).parse().unwrap()
}

/// The sums of `columns` for each value of the `key` columns, unless they are all 0.
fn sums<const N: usize>(rows: &[Row], key: &str, columns: [&str; N]) -> BTreeMap<String, [i64; N]> {
    let mut sums = BTreeMap::new();
    for row in rows {
        let name = Vec::from_iter(key.split(' ').map(|it| cell(row, it))).join("|");
        let own: &mut [i64; N] = sums.entry(name).or_insert([0; N]);
        own.iter_mut().zip(columns).for_each(|(sum, column)| *sum += minor(row, column));
    }
    sums.retain(|_, own| *own != [0; N]);
    sums
}

/// Checks all that must balance, whatever has been closed, corrected, split or merged.
fn check_balances(registry: &TestRegistry) {
    let schedule = rows(registry, "deferrals/schedule", EVER);
    let charges = stored(registry).lines.into_iter().filter_map(|line| {
        let (charge, [agreement, term, product]) = (line.charge()?, line.parts());
        let (price, refund) = (charge.price.minor(), charge.refund.map_or(0, Money::minor));
        let name = format!("{agreement}|{term}|{product}|{}", charge.price.currency());
        (price > 0).then_some((name, [price, price - refund, refund]))
    });
    let moves = ["booked", "recognized", "refunded"];
    assert_eq!(sums(&schedule, "agreement_id term product currency", moves), charges.collect());

    for (asked, key) in [
        ("by=product", "product business_unit currency"),
        ("by=business_unit", "business_unit currency"),
    ] {
        let (rolled, mut carried) = (
            rows(registry, "deferrals/roll-forward", &format!("{EVER}, {asked}")),
            BTreeMap::new(),
        );
        for row in &rolled {
            let [opening, booked, recognized, refunded, closing] =
                ["opening", "booked", "recognized", "refunded", "closing"].map(|it| minor(row, it));
            let name = Vec::from_iter(key.split(' ').map(|it| cell(row, it)));
            assert_eq!(
                (
                    carried.insert(name, closing).unwrap_or(0),
                    opening + booked - recognized - refunded
                ),
                (opening, closing)
            );
        }
        assert!(carried.values().all(|&left| left == 0));
        assert_eq!(
            sums(&rolled, "month currency", moves),
            sums(&schedule, "month currency", moves)
        );
    }

    let journal = rows(registry, "deferrals/journal", EVER);
    assert!(
        sums(&journal, "entry", ["debit", "credit"])
            .values()
            .all(|[debit, credit]| debit == credit)
    );

    let nonzero = |(key, net): (String, i64)| (net != 0).then_some((key, [net]));
    let booked = sums(&schedule, "month currency", ["booked", "refunded"]).into_iter();
    let booked: BTreeMap<_, _> =
        booked.filter_map(|(key, [booked, refunded])| nonzero((key, booked - refunded))).collect();
    assert_eq!(
        sums(&rows(registry, "commissions/lines", EVER), "month currency", ["amount"]),
        booked
    );
    let mut totals = rows(registry, "commissions/totals", EVER);
    totals.retain(|row| row["by"] != "all");
    let credited = sums(&totals, "currency", ["credited", "under_review"]).into_iter();
    let credited: BTreeMap<_, _> =
        credited.filter_map(|(key, [a, b])| nonzero((key, a + b))).collect();
    assert_eq!(credited, sums(&schedule, "currency", ["recognized"]));
}

/// Checks the totals from `month` on, which may settle or refund what was sold before it.
fn check_review(registry: &TestRegistry, month: &str) {
    let asked = format!("from={month}, to=2031-12");
    let (totals, review) = (
        rows(registry, "commissions/totals", &asked),
        rows(registry, "commissions/review", &asked),
    );
    for row in &totals {
        let is_listed = review.iter().any(|it| it["currency"] == row["currency"]);
        let waiting = minor(row, "under_review");
        assert!(waiting == 0 || (waiting > 0 && is_listed), "{row:?}");
    }
    let moved =
        sums(&rows(registry, "deferrals/months", &asked), "currency", ["booked", "refunded"]);
    for row in totals.iter().filter(|row| row["by"] == "all") {
        let [booked, refunded] = moved.get(&cell(row, "currency")).copied().unwrap_or_default();
        let net = minor(row, "credited") + minor(row, "under_review") - minor(row, "left_review");
        assert_eq!(net, booked - refunded, "{row:?}");
    }
}

/// Gives `shares` to every line that has a price or, with none, withdraws them.
fn allot_all(registry: &TestRegistry, shares: &str) {
    for line in stored(registry).lines.iter().filter(|line| line.charge().is_some()) {
        let action = format!("terms {} allot", line.parts().join("|"));
        act(registry, &action, &format!("shares={shares}, note=n")).unwrap();
    }
}

fn reshape(registry: &TestRegistry, mut after_each: impl FnMut(&str)) {
    for (line, fields) in [
        ("agreements A split", "id=S, payer_id=c, customers=c, share=33.33"),
        ("agreements A split", "id=P, products=zoo"),
        ("agreements A split", "id=U, customers=a"),
        ("agreements P merge", "into=B"),
        ("agreements U merge", "into=B"),
    ] {
        act_at(registry, line, fields, "2026-02-01T00:00:00Z").unwrap();
        after_each(fields);
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn months_add_up_the_roll_forward_balances_and_all_is_credited_or_under_review(lines in vec(any_line(), 1..20)) {
        check_balances(&books(&lines));
    }

    #[test]
    fn shares_that_are_withdrawn_leave_each_rep_and_review_as_they_were(
        lines in vec(any_line(), 1..8),
        shares in sample::select(&["60; X; Schools|40; Y; Schools", "100; X; Schools", "1; North; Reference|99; West; Schools"][..]),
        is_closed in any::<[bool; 3]>(),
    ) {
        let registry = books(&lines);
        let standing = || {
            let totals = rows(&registry, "commissions/totals", EVER);
            (sums(&totals, "by group currency", ["credited", "under_review", "commission"]), rows(&registry, "commissions/review", EVER))
        };
        let before = standing();
        let steps = [("2025-07", "2025-08", Some(shares)), ("2026-02", "2026-03", Some("")), ("2026-07", "2026-08", None)];
        for ((month, next, shares), is_closed) in steps.into_iter().zip(is_closed) {
            is_closed.then(|| close(&registry, month).unwrap());
            shares.inspect(|shares| allot_all(&registry, shares));
            check_review(&registry, next);
        }
        prop_assert_eq!(standing(), before);
    }

    #[test]
    fn the_usual_cost_per_use_is_the_median(uses in vec(1..=24_u8, 1..7)) {
        let sites = ["a", "b", "c", "d", "e", "f"];
        let registry = holding(&format!("products code=atlas, name=Atlas\n{}", sites.map(sold_to).join("\n")));
        count_requests(&registry, &Vec::from_iter(sites.into_iter().zip(uses).map(|(site, count)| (site, "2026-07", count))));
        let coming = rows(&registry, "renewals/coming", "");
        let mut costs = Vec::from_iter(coming.iter().map(|row| minor(row, "cost_per_use")).filter(|&cost| cost > 0));
        costs.sort_unstable();
        while costs.len() > 2 {
            costs = costs[1..costs.len() - 1].to_vec();
        }
        let mean = costs.iter().sum::<i64>() as f64 / costs.len() as f64;
        prop_assert_eq!(minor(&coming[0], "usual_cost_per_use"), mean.round() as i64);
    }

    #[test]
    fn a_split_or_a_merger_changes_no_total_and_no_renewal_rate(lines in vec(any_line(), 1..20)) {
        let registry = books(&lines);
        let figures = || {
            let schedule = rows(&registry, "deferrals/schedule", EVER);
            let rates = ["product", "region", "business_unit", "sales_rep", "recipient_type", "aggregation_code"].map(|by| {
                ["renewals/rates", "renewals/trials"].map(|table| rows(&registry, table, &format!("{EVER}, by={by}")))
            });
            let (monthly, earned) = (sums(&schedule, "month product currency", ["booked", "refunded"]), sums(&schedule, "product currency", ["recognized"]));
            (monthly, earned, rates)
        };
        let before = figures();
        reshape(&registry, |step| assert_eq!(figures(), before, "{step}"));
        check_balances(&registry);
    }

    #[test]
    fn a_closed_month_never_moves(lines in vec(any_line(), 1..12), corrections in [vec(any_line(), 0..6), vec(any_line(), 0..6)]) {
        let registry = books(&lines);
        let tables = ["deferrals/months", "deferrals/roll-forward", "deferrals/schedule", "deferrals/journal", "commissions/totals", "commissions/lines"];
        let through = |month| tables.map(|table| rows(&registry, table, &format!("from=2024-01, to={month}")));
        for (month, corrections) in ["2025-09", "2026-04"].into_iter().zip(corrections) {
            let before = through(month);
            close(&registry, month).unwrap();
            prop_assert_eq!(&through(month), &before);
            put(&registry, &corrections.join("\n"));
            if month == "2025-09" {
                let gone = registry.read(|reading| reading.under_text::<TermLine>(&["C", "0"])).unwrap();
                registry.write(&author(), |writing| writing.remove(&gone)).unwrap();
                put(&registry, "products code=atlas, name=Atlas, business_unit=Maps\ncommission_rates start=2024-01-01, business_unit=Reference, new_rate=1%, renewal_rate=2%");
            } else {
                act_at(&registry, "terms A|9|atlas allot", "shares=33.33; X; Maps|66.67; Y; Maps, note=n", "2026-06-01T00:00:00Z").unwrap();
                reshape(&registry, |_| ());
            }
            prop_assert_eq!(&through(month), &before);
            check_balances(&registry);
            check_review(&registry, &month.parse::<Month>().unwrap().plus(1).to_string());
        }
    }
}
