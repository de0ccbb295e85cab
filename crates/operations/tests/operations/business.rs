//! The business reports, case by case. Today is 15 September 2026.

use sitepass_domain::Closing;
use sitepass_operations::Request;
use sitepass_operations::record::remove;
use sitepass_testing::{TestRegistry, author, record};

use crate::books::{close, count_requests, holding, put, shown, sold_to};
use crate::{act, input};

const BASE: &str = "
    products code=atlas, name=Atlas, business_unit=Reference
    customers id=a, name=A
    customers id=b, name=B
    customers id=c, name=C
    agreements id=A, payer_id=a
    agreements id=B, payer_id=b
    agreements id=C, payer_id=c
    commission_rates start=2020-01-01, new_rate=10%, renewal_rate=4%";
const YEAR: &str = "from=2026-01, to=2026-12";
const LINE: &str =
    "terms agreement_id=A, term=1, product=atlas, start=2026-01-01, end=2026-12-31, currency=USD";

fn with(lines: &str) -> TestRegistry {
    holding(&format!("{BASE}\n{lines}"))
}

fn credits(registry: &TestRegistry) -> Vec<String> {
    shown(registry, "commissions/lines", YEAR, "month sales_rep basis amount commission")
}

/// The cells of the table in the docs whose heading starts with `start`, heading first.
fn documented(start: &str) -> Vec<Vec<&'static str>> {
    let lines =
        include_str!("../../../../docs/reports.md").lines().skip_while(|it| !it.starts_with(start));
    let rows = lines.take_while(|it| !it.is_empty()).filter(|it| !it.starts_with("|--"));
    rows.map(|row| row[1..row.len() - 1].split('|').map(str::trim).collect()).collect()
}

#[test]
fn the_worked_examples_hold() {
    let lines = documented("| agreement_id | term | start");
    let terms = lines[1..].iter().map(|row| {
        let fields = lines[0].iter().zip(row).map(|(name, text)| format!(", {name}={text}"));
        format!("terms product=atlas{}\n", String::from_iter(fields))
    });
    let registry = with(&String::from_iter(terms));
    for (start, table, skipped) in [
        ("| agreement_id | term | month", "deferrals/schedule", 1),
        ("| measure", "renewals/rates", 0),
        ("| group", "commissions/totals", 1),
    ] {
        let expected = Vec::from_iter(documented(start).iter().map(|row| row.join(" ")));
        let found = shown(&registry, table, "from=2026-01, to=2026-08", &expected[0]);
        assert!(expected.len() > 2);
        assert_eq!(found[skipped..][..expected.len() - 1], expected[1..], "{table}");
    }
    assert_eq!(
        shown(&registry, "renewals/lines", "outcome=pending", "agreement_id pending_until"),
        ["C 2026-11-30"]
    );
}

#[test]
fn an_open_ended_line_earns_at_its_start_and_grace_earns_nothing() {
    let registry = with(
        "terms agreement_id=A, term=1, product=atlas, start=2026-02-10, price=5000, currency=JPY
         terms agreement_id=B, term=1, product=atlas, start=2026-01-31, end=2026-02-01, grace_days=60, price=0.001, currency=KWD
         terms agreement_id=C, term=1, product=atlas, start=2026-01-01, end=2026-02-01, price=9, currency=USD, kind=trial",
    );
    let found =
        shown(&registry, "deferrals/schedule", YEAR, "agreement_id month recognized deferred");
    assert_eq!(found, ["A 2026-02 5000 0", "B 2026-01 0.001 0.000", "B 2026-02 0.000 0.000"]);
}

#[test]
fn a_correction_to_a_closed_month_falls_in_the_first_open_one() {
    let registry = with(&format!("{LINE}, price=365, sales_rep=North"));
    close(&registry, "2026-02").unwrap();
    put(&registry, &format!("{LINE}, price=730, sales_rep=South"));
    let columns = "opening booked recognized closing booked_adjustment recognized_adjustment";
    assert_eq!(
        shown(&registry, "deferrals/months", "from=2026-02, to=2026-03", columns),
        ["334.00 0.00 28.00 306.00 0.00 0.00", "306.00 365.00 121.00 550.00 365.00 59.00"]
    );
    assert_eq!(
        shown(
            &registry,
            "deferrals/journal",
            "from=2026-03, to=2026-03",
            "account debit credit adjustment"
        ),
        [
            "Accounts receivable 365.00  true",
            "Deferred revenue  365.00 true",
            "Deferred revenue 62.00  false",
            "Revenue  62.00 false",
            "Deferred revenue 59.00  true",
            "Revenue  59.00 true",
        ]
    );
    assert_eq!(
        credits(&registry),
        ["2026-01 North new 365.00 36.50", "2026-03 North new 365.00 36.50"]
    );
    for (month, why) in
        [("2026-01", "closed already"), ("2026-09", "has not ended"), ("March", "YYYY-MM")]
    {
        assert!(close(&registry, month).unwrap_err().to_string().contains(why), "{month}");
    }
}

#[test]
fn a_renewal_may_start_ninety_days_early_or_late() {
    for (start, outcome) in [
        ("2025-10-02", "lapsed"),
        ("2025-10-03", "renewed"),
        ("2026-04-01", "renewed"),
        ("2026-04-02", "lapsed"),
    ] {
        let registry = with(&format!(
            "terms agreement_id=A, term=0, product=atlas, start=2025-01-01, end=2025-12-31
             agreements id=A2, payer_id=a, sales_rep=North
             terms agreement_id=A2, term=1, product=atlas, start={start}, end=2027-06-30, price=100, currency=USD
             terms agreement_id=B, term=1, product=atlas, start=2026-01-01, end=2027-06-30, kind=comp"
        ));
        assert_eq!(
            shown(&registry, "renewals/lines", "to=2025-12", "outcome"),
            [outcome],
            "{start}"
        );
        let basis = if outcome == "renewed" { outcome } else { "new" };
        assert_eq!(
            shown(&registry, "commissions/lines", "from=2025-06", "basis"),
            [basis],
            "{start}"
        );
    }
}

#[test]
fn trials_are_apart_and_what_follows_one_is_new_business() {
    let registry = with(&format!(
        "{LINE}, price=100, sales_rep=North
         terms agreement_id=A, term=t, product=atlas, start=2025-12-15, end=2026-01-15, kind=trial
         terms agreement_id=B, term=t, product=atlas, start=2026-02-01, end=2026-02-28, kind=trial
         terms agreement_id=C, term=t, product=atlas, start=2026-08-01, end=2026-08-31, kind=trial"
    ));
    let columns = "ended converted lapsed pending rate settled_rate";
    assert_eq!(shown(&registry, "renewals/trials", YEAR, columns)[0], "3 1 1 1 33.3 50.0");
    assert_eq!(shown(&registry, "renewals/lines", YEAR, "term"), ["1"]);
    assert_eq!(credits(&registry), ["2026-01 North new 100.00 10.00"]);
}

#[test]
fn sites_that_were_split_off_renew_the_sale_that_they_came_from() {
    let registry = with(&format!(
        "{LINE}, price=100, sales_rep=North
         recipients agreement_id=A, customer_id=a
         recipients agreement_id=A, customer_id=b"
    ));
    act(&registry, "agreements A split", "id=S, payer_id=b, customers=b, share=30").unwrap();
    act(&registry, "agreements S renew", "").unwrap();
    assert_eq!(
        shown(&registry, "renewals/lines", YEAR, "agreement_id value outcome next_agreement_id"),
        ["A 100.00 renewed S"]
    );
    assert_eq!(
        shown(&registry, "commissions/lines", "from=2027-01", "basis amount"),
        ["renewed 30.00"]
    );
}

#[test]
fn a_new_payers_line_for_other_sites_renews_nothing() {
    let registry = with(&format!(
        "{LINE}, price=100
         recipients agreement_id=A, customer_id=a
         recipients agreement_id=A, customer_id=b
         terms agreement_id=C, term=1, product=atlas, start=2027-01-01, end=2027-12-31
         recipients agreement_id=C, customer_id=c"
    ));
    act(&registry, "agreements A split", "id=S, payer_id=c, customers=b").unwrap();
    act(&registry, "agreements S renew", "term=2, start=2028-01-01").unwrap();
    assert_eq!(shown(&registry, "renewals/lines", YEAR, "outcome"), ["pending"]);
    assert_eq!(
        shown(&registry, "commissions/review", "from=2028-01", "agreement_id reason"),
        ["S no_price"]
    );
}

#[test]
fn a_sale_keeps_its_rep_however_often_it_is_moved() {
    let registry = with(&format!(
        "{LINE}, price=100
         agreements id=M, payer_id=a, sales_rep=Other
         terms agreement_id=M, term=1, product=atlas, start=2026-01-01, kind=comp"
    ));
    let net =
        || shown(&registry, "commissions/totals", YEAR, "group credited under_review").split_off(1);
    act(&registry, "agreements A split", "id=S, products=atlas").unwrap();
    put(&registry, "customers id=a, name=A, sales_rep=North");
    close(&registry, "2026-02").unwrap();
    put(&registry, "customers id=a, name=A, sales_rep=South");
    act(&registry, "agreements S merge", "into=M").unwrap();
    assert_eq!(net(), ["North 100.00 0.00"]);
}

#[test]
fn an_imported_closing_must_be_of_a_month_that_has_ended() {
    let closing = record::<Closing>("month=2026-09, closed_on=2026-10-01, kept=0");
    let outcome = with("").write(&author(), |writing| writing.put(vec![closing])).unwrap();
    assert!(format!("{outcome:?}").contains("has not ended"), "{outcome:?}");
}

#[test]
fn the_most_specific_rep_wins_at_the_rate_of_the_day_and_the_unit() {
    let registry = with(&format!("{LINE}, price=100"));
    assert_eq!(credits(&registry), ["2026-01  no_rep 100.00 "]);
    for (change, credit) in [
        (
            "products code=atlas, name=Atlas, business_unit=Reference, sales_rep=P",
            "P new 100.00 10.00",
        ),
        ("customers id=a, name=A, sales_rep=C", "C new 100.00 10.00"),
        ("agreements id=A, payer_id=a, sales_rep=G", "G new 100.00 10.00"),
        (&format!("{LINE}, price=100, sales_rep=West"), "West new 100.00 10.00"),
        ("territories start=2026-01-02, territory=West, sales_rep=Later", " no_rep 100.00 "),
        ("territories start=2026-01-01, territory=West, sales_rep=Then", "Then new 100.00 10.00"),
        (
            "commission_rates start=2026-01-02, new_rate=50%, renewal_rate=1%",
            "Then new 100.00 10.00",
        ),
        (
            "commission_rates start=2019-01-01, business_unit=Reference, new_rate=7.5%, renewal_rate=1%",
            "Then new 100.00 7.50",
        ),
    ] {
        put(&registry, change);
        assert_eq!(credits(&registry), [format!("2026-01 {credit}")], "{change}");
    }
}

#[test]
fn what_cannot_be_settled_waits_until_it_is_allotted() {
    let registry = with(&format!(
        "{LINE}, price=100.01, sales_rep=North
         customers id=b, name=B, business_unit=Schools
         commission_rates start=2020-01-01, business_unit=Schools, new_rate=20%, renewal_rate=1%
         recipients agreement_id=A, customer_id=a
         recipients agreement_id=A, customer_id=b"
    ));
    let review =
        || shown(&registry, "commissions/review", YEAR, "agreement_id reason business_units");
    assert_eq!(review(), ["A mixed_units Reference|Schools"]);
    let allot = |line: &str, fields| act(&registry, &format!("terms {line}|1|atlas allot"), fields);
    assert!(allot("A", "shares=100; North, note=x").unwrap_err().to_string().contains("name one"));
    act(&registry, "agreements A split", "id=S, customers=b").unwrap();
    assert_eq!(review(), ["A unallotted Reference"]);

    for (line, fields, why) in [
        ("S", "shares=100; North, note=x", "allot it there"),
        ("A", "shares=60; North|30; South, note=x", "add up to 90%"),
        ("A", "shares=100 North, note=x", "per cent; rep"),
        ("A", "shares=100; North; Scools, note=x", "business unit \"Scools\""),
        ("A", "shares=100; North", "note: it is required"),
    ] {
        let found = allot(line, fields).unwrap_err().to_string();
        assert!(found.contains(why), "{found}");
    }
    allot("A", "shares=20; X|30; Y|50; Z, note=first").unwrap();
    allot("A", "note=withdrawn").unwrap();
    assert_eq!(review(), ["A unallotted Reference"]);
    allot("A", "shares=50; North|50%; South; Schools, note=by pupils").unwrap();
    let settled = ["2026-01 North new 50.01 5.00", "2026-01 South new 50.00 10.00"];
    assert_eq!((review().len(), credits(&registry)), (0, settled.map(String::from).into()));

    put(&registry, "agreements id=M, payer_id=a");
    let receipt = act(&registry, "agreements A merge", "into=M").unwrap();
    assert!(receipt.changes.iter().all(|change| change.noun != "allotment"));
    assert_eq!(credits(&registry), settled);
}

/// What each rep has, and has under review, over the whole year.
fn standing(registry: &TestRegistry) -> Vec<String> {
    let mut all = shown(registry, "commissions/totals", YEAR, "group credited under_review");
    all.retain(|row| !row.ends_with(" 0.00 0.00"));
    all.split_off(1)
}

#[test]
fn withdrawn_shares_leave_no_trace_though_their_month_is_closed() {
    for shares in ["60; North|40; South", "100; South"] {
        for (rep, expected, waiting) in [("", " 0.00 100.00", 1), ("Own", "Own 100.00 0.00", 0)] {
            let registry = with(&format!("{LINE}, price=100, sales_rep={rep}"));
            act(&registry, "terms A|1|atlas allot", &format!("shares={shares}, note=x")).unwrap();
            close(&registry, "2026-01").unwrap();
            act(&registry, "terms A|1|atlas allot", "note=withdrawn").unwrap();
            assert_eq!(standing(&registry), [expected], "{shares}");
            assert_eq!(shown(&registry, "commissions/review", YEAR, "reason").len(), waiting);
        }
    }
}

#[test]
fn withdrawn_shares_give_a_sale_back_to_the_rep_with_whom_it_was_closed() {
    for shares in ["60; North|40; South", "100; South"] {
        let registry = with(&format!("{LINE}, price=100, sales_rep=North"));
        close(&registry, "2026-01").unwrap();
        put(&registry, &format!("{LINE}, price=100, sales_rep=Later"));
        act(&registry, "terms A|1|atlas allot", &format!("shares={shares}, note=x")).unwrap();
        close(&registry, "2026-02").unwrap();
        act(&registry, "terms A|1|atlas allot", "note=withdrawn").unwrap();
        assert_eq!(standing(&registry), ["North 100.00 0.00"], "{shares}");
    }
}

#[test]
fn shares_in_a_month_that_an_earlier_release_closed_can_be_withdrawn() {
    let entry = "closed_commissions agreement_id=A, term=1, product=atlas, month=2026-01, payer_id=a, \
        basis=new, business_unit=Reference, rate=10%, currency=USD";
    let registry = with(&format!(
        "{LINE}, price=100
         {entry}, number=1, sales_rep=North, amount_minor=6000, commission_minor=600
         {entry}, number=2, sales_rep=South, amount_minor=4000, commission_minor=400
         closings month=2026-01, closed_on=2026-02-01, kept=2"
    ));
    assert_eq!(standing(&registry), [" 0.00 100.00"]);
}

#[test]
fn what_leaves_review_in_a_later_month_is_not_a_negative_amount_under_review() {
    let registry = with(&format!("{LINE}, price=100, terminated_on=2026-03-31, refund=30"));
    let totals = |month: &str, columns| {
        shown(&registry, "commissions/totals", &format!("from={month}, to={month}"), columns)
            .remove(0)
    };
    assert_eq!(totals("2026-03", "under_review"), "0.00");
    assert_eq!(totals("2026-03", "credited left_review"), "0.00 30.00");
    close(&registry, "2026-01").unwrap();
    act(&registry, "terms A|1|atlas allot", "shares=100; North, note=x").unwrap();
    let columns = "credited under_review left_review";
    assert_eq!(totals("2026-01", columns), "0.00 100.00 0.00");
    assert_eq!(totals("2026-02", columns), "100.00 0.00 100.00");
    assert_eq!(shown(&registry, "commissions/totals", YEAR, columns)[0], "70.00 0.00 0.00");
}

#[test]
fn the_usual_cost_of_an_even_number_of_lines_is_midway_between_the_middle_two() {
    let registry = with(&format!("{}\n{}", sold_to("a"), sold_to("b")));
    count_requests(&registry, &[("a", "2026-07", 15), ("b", "2026-07", 5)]);
    assert_eq!(
        shown(&registry, "renewals/coming", "", "cost_per_use usual_cost_per_use risk"),
        ["48.60 32.40 12", "16.20 32.40 0"]
    );
}

#[test]
fn coming_renewals_are_ranked_by_falling_use_and_cost_per_use() {
    let registry = with(&["a", "b", "c", "d"].map(sold_to).join("\n"));
    for (site, april, july) in [("a", 10, 10), ("b", 16, 4), ("c", 5, 5)] {
        count_requests(&registry, &[(site, "2026-04", april), (site, "2026-07", july)]);
    }
    assert_eq!(
        shown(&registry, "renewals/coming", "", "agreement_id change_in_use cost_per_use risk"),
        ["D   100", "B -75 12.15 37", "C 0 24.30 25", "A 0 12.15 0"]
    );

    let request = Request { key: "a", input: &input(""), now: author().at };
    let removed = registry.write(&author(), |writing| {
        remove(writing, sitepass_domain::Kind::Customer, &request, &mut sitepass_testing::rng())
    });
    assert!(removed.unwrap_err().to_string().contains("has usage"));
}
