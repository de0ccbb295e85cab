//! One price for several lines. Today is 15 September 2026.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample;
use sitepass_domain::{Bundle, Currency, Kind, Money, TermLine};
use sitepass_operations::{Consent, Receipt, Request, Result, commit, record};
use sitepass_testing::{TestRegistry, author, rng, seeded};

use crate::books::{close, holding, put, shown};
use crate::{act, input, stored};

const BASE: &str = "
    products code=atlas, name=Atlas, list_price=100, currency=USD
    products code=lab, name=Lab, list_price=100, currency=USD
    products code=zoo, name=Zoo, list_price=100, currency=USD
    customers id=a, name=A
    customers id=b, name=B
    agreements id=A, payer_id=a
    agreements id=M, payer_id=a
    recipients agreement_id=A, customer_id=a
    recipients agreement_id=A, customer_id=b
    terms agreement_id=A, term=2026, product=atlas, start=2026-01-01, end=2026-12-31
    terms agreement_id=A, term=2026, product=lab, start=2026-01-01, end=2026-12-31
    terms agreement_id=A, term=2026, product=zoo, start=2026-01-01, end=2026-12-31";

fn bundled() -> TestRegistry {
    let registry = holding(BASE);
    act(&registry, "agreements A bundle", "price=100, currency=USD").unwrap();
    registry
}

fn prices(registry: &TestRegistry) -> String {
    let each = stored(registry).lines.into_iter().map(|line| line.price);
    Vec::from_iter(each.map(|price| price.map_or("-".into(), |it| it.to_string()))).join(" ")
}

/// Each bundle with its price, once it is known that its lines add up to that.
fn bundles(registry: &TestRegistry) -> Vec<String> {
    let (all, lines) = (registry.read(|it| it.all::<Bundle>()).unwrap(), stored(registry).lines);
    let each = all.iter().map(|bundle| {
        let own = lines.iter().filter(|line| bundle.covers(line));
        let sum: i64 = own.map(|line| line.price.unwrap().minor()).sum();
        assert_eq!(sum, bundle.price.minor(), "{bundle:?}");
        format!("{} {} {}", bundle.agreement, bundle.name, bundle.price)
    });
    each.collect()
}

/// Edits a term line as its form does or, with no `fields`, removes it.
fn edit(registry: &TestRegistry, key: &str, fields: &str) -> Result<Receipt> {
    let (mut input, now) = (input(fields), author().at);
    let request = Request { key, input: &input, now };
    let form = registry.read(|it| record::prepare(it, Kind::TermLine, &request))?;
    input.set("record_version", form.values.get("record_version"));
    let (request, consent) =
        (Request { key, input: &input, now }, Consent { confirm: "all", ..Consent::default() });
    commit(registry, &author(), &input, consent, |writing| match fields {
        "" => record::remove(writing, Kind::TermLine, &request, &mut sitepass_testing::rng()),
        _ => record::update(writing, Kind::TermLine, &request, &mut rng()),
    })
}

#[test]
fn a_price_is_allotted_by_list_price_and_days_or_by_hand() {
    let half_year =
        "terms agreement_id=A, term=2026, product=zoo, start=2026-10-20, end=2026-12-31";
    let next_year =
        "terms agreement_id=A, term=2027, product=zoo, start=2027-01-01, end=2027-12-31";
    for (change, asked, expected) in [
        ("", "price=100, currency=USD", "33.34 33.33 33.33"),
        ("", "price=100, currency=JPY", "34 33 33"),
        ("", "price=100, currency=USD, products=lab|zoo", "- 50.00 50.00"),
        ("", "price=100, currency=USD, prices=lab; 0.01", "50.00 0.01 49.99"),
        ("", "price=6, currency=USD, prices=atlas; 1|lab; 2|2026; zoo; 3", "1.00 2.00 3.00"),
        (half_year, "price=110, currency=USD", "50.00 50.00 10.00"),
        (next_year, "price=100, currency=USD", "25.00 25.00 25.00 25.00"),
        (next_year, "price=90, currency=USD, terms=2026", "30.00 30.00 30.00 -"),
    ] {
        let registry = holding(&format!("{BASE}\n{change}"));
        let receipt = act(&registry, "agreements A bundle", asked).unwrap();
        assert_eq!((prices(&registry), bundles(&registry).len()), (expected.into(), 1), "{asked}");
        let previewed = receipt.prices.into_iter().map(|it| it.after.unwrap().price);
        assert!(previewed.eq(expected.split(' ').filter(|it| *it != "-")), "{asked}");
    }
}

#[test]
fn what_cannot_be_allotted_is_refused_with_its_cause() {
    for (change, asked, why) in [
        ("products code=lab, name=Lab", "", "lab in term 2026 has no list price"),
        (
            "products code=lab, name=Lab, list_price=1, currency=EUR",
            "",
            "in EUR, beside one in USD",
        ),
        ("", "by=current_price", "atlas in term 2026 has no price"),
        ("", "products=lab", "at least two"),
        ("", "products=lab|map", "no paid line for \"map\""),
        ("", "prices=lab; 101", "add up to 101.00"),
        ("", "prices=atlas; 1|lab; 2|zoo; 3", "add up to 6.00"),
        ("", "prices=lab; 1|lab; 2", "priced twice"),
        ("", "prices=lab; 1.005", "2 decimal places"),
        ("", "prices=lab 1", "product; price"),
    ] {
        let registry = holding(&format!("{BASE}\n{change}"));
        let found =
            act(&registry, "agreements A bundle", &format!("price=100, currency=USD, {asked}"));
        let found = found.unwrap_err().to_string();
        assert!(found.contains(why) && prices(&registry) == "- - -", "{found}");
    }
    let twice = act(&bundled(), "agreements A bundle", "price=1, currency=USD, terms=2026");
    assert!(twice.unwrap_err().to_string().contains("in no other bundle"));
}

#[test]
fn a_line_changes_price_only_with_its_bundle() {
    let registry = bundled();
    for fields in ["price=40", "kind=comp", "currency=EUR", "bundle=", ""] {
        let found = edit(&registry, "A|2026|lab", fields).unwrap_err().to_string();
        assert!(found.contains("this breaks the bundle \"2026\" of A"), "{fields}: {found}");
    }
    edit(&registry, "A|2026|lab", "seats=5").unwrap();
    put(
        &registry,
        "products code=lab, name=Lab, list_price=800, currency=USD\nproducts code=map, name=Map",
    );
    act(&registry, "bundles A|2026 allot", "").unwrap();
    assert_eq!(prices(&registry), "33.34 33.33 33.33");
    act(&registry, "bundles A|2026 allot", "by=list_price").unwrap();
    assert_eq!(prices(&registry), "10.00 80.00 10.00");

    let added =
        act(&registry, "agreements A add-product", "product=map, term=2026, start=2026-09-15");
    assert!(added.unwrap().notes.concat().contains("not in the bundle 2026"));
    let asked = "price=200, products=atlas|lab|map, prices=map; 20";
    let receipt = act(&registry, "bundles A|2026 allot", asked).unwrap();
    assert!(receipt.notes.concat().contains("zoo in term 2026 leaves"));
    assert_eq!(prices(&registry), "20.00 160.00 20.00 -");

    act(&registry, "agreements A terminate", "last_day=2026-09-30, products=lab, refund=true")
        .unwrap();
    assert_eq!(bundles(&registry), ["A 2026 200.00"]);
    let found = act(&registry, "bundles A|2026 allot", "price=20").unwrap_err().to_string();
    assert!(found.contains("has a refund of 40.33 USD"), "{found}");
    act(&registry, "bundles A|2026 dissolve", "").unwrap();
    edit(&registry, "A|2026|atlas", "price=1").unwrap();
    assert_eq!((prices(&registry), bundles(&registry)), ("1.00 160.00 20.00 -".into(), vec![]));
}

#[test]
fn allotting_again_leaves_closed_months_alone() {
    let registry = bundled();
    close(&registry, "2026-01").unwrap();
    let receipt = act(&registry, "bundles A|2026 allot", "prices=atlas; 50").unwrap();
    assert!(receipt.notes.concat().contains("adjustments in Feb"), "{:?}", receipt.notes);
    assert_eq!(
        shown(&registry, "deferrals/schedule", "from=2026-01, to=2026-02, product=atlas", "booked"),
        ["33.34", "16.66"]
    );
}

#[test]
fn a_renewal_raises_the_one_price_and_keeps_its_proportions() {
    let registry = bundled();
    put(&registry, "products code=lab, name=Lab\nproducts code=map, name=Map");
    act(&registry, "agreements A renew", "uplift=1").unwrap();
    assert_eq!(prices(&registry), "33.34 33.33 33.33 33.68 33.66 33.66");
    let receipt = act(&registry, "agreements A renew", "products=lab|map|zoo").unwrap();
    assert!(receipt.notes.concat().contains("Only part of the bundle 2027"));
    act(&registry, "agreements A renew", "products=lab").unwrap();
    assert_eq!(bundles(&registry), ["A 2026 100.00", "A 2027 101.00", "A 2028 67.32"]);
}

#[test]
fn splits_and_mergers_carry_the_price_with_the_lines() {
    for (asked, expected) in [
        ("products=zoo", &["A 2026 66.67"][..]),
        ("products=lab|zoo", &["S 2026 66.66"]),
        ("products=atlas|lab|zoo", &["S 2026 100.00"]),
        ("customers=b", &["A 2026 100.00"]),
        ("customers=b, share=30", &["A 2026 70.00", "S 2026 30.00"]),
    ] {
        let registry = bundled();
        act(&registry, "agreements A split", &format!("id=S, {asked}")).unwrap();
        assert_eq!(bundles(&registry), expected, "{asked}");
    }
    let registry = bundled();
    act(&registry, "agreements A split", "id=S, customers=b, share=30").unwrap();
    act(&registry, "agreements S merge", "into=A").unwrap();
    assert_eq!(bundles(&registry), ["A 2026 70.00", "A 2026 (2) 30.00"]);
}

const STEPS: [(&str, &str); 9] = [
    ("agreements A renew", "uplift=3.33"),
    ("agreements A renew", "products=lab|zoo, uplift=-7"),
    ("agreements A split", "id=P, products=zoo"),
    ("agreements A split", "id=S, customers=b, share=33.33"),
    ("agreements A split", "id=U, customers=a"),
    ("agreements A terminate", "last_day=2026-10-01, products=atlas, refund=true"),
    ("agreements S merge", "into=A"),
    ("agreements P merge", "into=A"),
    ("agreements A merge", "into=M"),
];

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn each_part_is_within_a_minor_unit_and_they_add_up_whatever_follows(
        whole in prop_oneof![0..20_i64, 0..900_000_000_000_000_i64],
        list in [1..1_000_000_000_000_000_i128, 0..1_000_000_000_000_000_i128, 0..50_i128],
        steps in vec(sample::select(&STEPS[..]), 0..6),
    ) {
        let currency: Currency = "KWD".parse().unwrap();
        let products = ["atlas", "lab", "zoo"].iter().zip(list).map(|(code, price)| {
            format!("\nproducts code={code}, name={code}, list_price={price}, currency=JPY")
        });
        let registry = holding(&(BASE.to_owned() + &String::from_iter(products)));
        let price = Money::from_minor(whole, currency).unwrap();
        act(&registry, "agreements A bundle", &format!("price={price}, currency=KWD")).unwrap();
        let (minor, total) = (|line: &TermLine| line.price.map_or(0, Money::minor), list.iter().sum::<i128>());
        for (line, weight) in stored(&registry).lines.iter().zip(list) {
            prop_assert!((i128::from(minor(line)) * total - i128::from(whole) * weight).abs() < total);
        }
        for (line, fields) in steps {
            // Some steps make no sense after others, but none may be stopped by a bundle.
            let refusal = act(&registry, line, fields).err().map(|why| why.to_string());
            prop_assert!(refusal.as_ref().is_none_or(|why| !why.contains("bundle")), "{refusal:?}");
            bundles(&registry);
            let first_year = stored(&registry).lines.into_iter().filter(|it| it.term.as_str().starts_with("2026"));
            prop_assert_eq!(first_year.map(|it| minor(&it)).sum::<i64>(), whole);
        }
    }
}
