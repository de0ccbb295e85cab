//! Renewing, amending, splitting and merging.

use sitepass_domain::{Lineage, Record};
use sitepass_operations::Receipt;
use sitepass_testing::{TestRegistry, estate};

use crate::{act, stored};

fn district() -> TestRegistry {
    TestRegistry::holding(&estate(
        "products code=atlas, name=Atlas
         products code=maths, name=Maths
         products code=zoo, name=Zoo
         customers id=lake, name=Lake
         customers id=high, name=High, parent_id=lake
         customers id=low, name=Low, parent_id=lake
         customers id=annex, name=Annex, parent_id=low
         customers id=shut, name=Shut, parent_id=lake, retired=true
         customers id=new school, name=New
         agreements id=A, payer_id=lake
         terms agreement_id=A, term=2025-26, product=atlas, start=2025-08-01, end=2026-07-31, price=90, currency=USD
         terms agreement_id=A, term=2026-27, product=atlas, start=2026-08-01, end=2027-07-31, price=365.01, currency=USD
         terms agreement_id=A, term=2026-27, product=maths, start=2026-08-01, end=2027-07-31, price=730, currency=USD
         recipients agreement_id=A, customer_id=high
         recipients agreement_id=A, term=2026-27, customer_id=low",
    ))
}

/// Each line whose key has `part`, as its key and those of `fields` that are not blank.
fn lines(registry: &TestRegistry, part: &str, fields: &[&str]) -> Vec<String> {
    let lines =
        stored(registry).lines.into_iter().filter(|line| line.key().as_str().contains(part));
    let told = lines.map(|line| {
        fields.iter().fold(line.key().to_string(), |told, name| {
            format!(
                "{told} {}",
                line.values().get(sitepass_domain::Kind::TermLine.field(name).unwrap())
            )
            .trim_end()
            .into()
        })
    });
    told.collect()
}

fn recipients(registry: &TestRegistry) -> Vec<String> {
    stored(registry).recipients.iter().map(|recipient| recipient.key().to_string()).collect()
}

fn losses(receipt: &Receipt) -> Vec<String> {
    receipt
        .losses
        .iter()
        .map(|loss| format!("{} {} {}", loss.who.text, loss.products.join("+"), loss.from))
        .collect()
}

#[test]
fn a_plain_renewal_follows_on_with_the_same_products_and_sites_across_a_leap_day() {
    let registry = district();
    act(&registry, "agreements A renew", "").unwrap();
    assert_eq!(
        lines(&registry, "2027-28", &["start", "end", "price"]),
        [
            "A|2027-28|atlas 2027-08-01 2028-07-31 365.01",
            "A|2027-28|maths 2027-08-01 2028-07-31 730.00"
        ]
    );
    assert_eq!(recipients(&registry), ["A|2026-27|low", "A|2027-28|low", "A||high"]);
    let again = act(&registry, "agreements A renew", "renews=2026-27").unwrap_err();
    assert_eq!(again.to_string(), r#"term: the agreement already has a term "2027-28""#);
}

#[test]
fn a_renewal_changes_products_sites_and_prices_and_takes_nothing_from_this_year() {
    let registry = district();
    let changes =
        "products=atlas|zoo, uplift=3.5%, drop_customers=high, add_customers=new school\nannex";
    let receipt = act(&registry, "agreements A renew", changes).unwrap();
    assert_eq!(
        lines(&registry, "2027-28", &["price"]),
        ["A|2027-28|atlas 377.79", "A|2027-28|zoo"]
    );
    assert_eq!(
        recipients(&registry),
        [
            "A|2025-26|high",
            "A|2026-27|high",
            "A|2026-27|low",
            "A|2027-28|annex",
            "A|2027-28|low",
            "A|2027-28|new school"
        ]
    );
    assert_eq!((receipt.loss_count, receipt.notes.len()), (0, 3), "{:?}", receipt.notes);
}

#[test]
fn a_product_added_part_way_ends_with_its_term() {
    let registry = district();
    act(
        &registry,
        "agreements A add-product",
        "product=zoo, term=2026-27, start=2026-10-01, price=50",
    )
    .unwrap();
    assert_eq!(lines(&registry, "zoo", &["end", "currency"]), ["A|2026-27|zoo 2027-07-31 USD"]);
    assert!(
        act(&registry, "agreements A add-product", "product=zoo, term=2026-27, start=2026-10-01")
            .is_err()
    );
}

#[test]
fn terminating_some_products_refunds_the_unused_days_and_stops_later_terms() {
    let registry = district();
    act(&registry, "agreements A renew", "").unwrap();
    let receipt = act(
        &registry,
        "agreements A terminate",
        "last_day=2026-09-30, products=maths, refund=true",
    )
    .unwrap();
    assert_eq!(losses(&receipt), ["High Maths 2026-10-01", "Low Maths 2026-10-01"]);
    assert_eq!(
        lines(&registry, "maths", &["terminated_on", "refund"]),
        ["A|2026-27|maths 2026-09-30 608.00", "A|2027-28|maths 2026-09-30 730.00"]
    );
}

#[test]
fn a_whole_district_or_a_thousand_pasted_ids_are_added_at_once() {
    let registry = district();
    assert_eq!(
        act(&registry, "agreements A recipients", "under=lake").unwrap().message,
        "Added 2 sites; 1 already had it."
    );
    let ids: Vec<_> = (0..1_000).map(|n| format!("S{n}")).collect();
    let sites =
        ids.iter().map(|id| sitepass_testing::record(&format!("id={id}, name=x"))).collect();
    registry
        .write(&sitepass_testing::author(), |w| w.put::<sitepass_domain::Customer>(sites))
        .unwrap();
    let add =
        |list: String| act(&registry, "agreements A recipients", &format!("customers={list}"));
    assert_eq!(
        add(ids.join(",") + "\nS1000").unwrap_err().to_string(),
        r#"customers: there is no customer "S1000""#
    );
    assert_eq!(add(ids.join("\n")).unwrap().change_count, 1_000);
}

#[test]
fn a_split_allots_prices_or_marks_them_unallotted_and_keeps_its_lineage() {
    let registry = district();
    act(&registry, "agreements A split", "id=B, customers=high, share=50").unwrap();
    act(&registry, "agreements A split", "id=C, customers=low").unwrap();
    assert_eq!(
        lines(&registry, "atlas", &["price", "unallotted"]),
        [
            "A|2025-26|atlas 90.00",
            "A|2026-27|atlas 182.50",
            "B|2026-27|atlas 182.51",
            "C|2026-27|atlas true"
        ]
    );
    assert_eq!(recipients(&registry), ["A|2025-26|high", "B||high", "C|2026-27|low"]);
    act(&registry, "agreements B merge", "into=C").unwrap();
    let lineage = registry.read(|reading| reading.all::<Lineage>()).unwrap();
    assert_eq!(
        lineage.iter().map(|entry| entry.key().to_string()).collect::<Vec<_>>(),
        ["B|A|split", "C|A|split", "C|B|merge"]
    );
    assert_eq!(recipients(&registry), ["A|2025-26|high", "C|2026-27 (B)|high", "C|2026-27|low"]);
}

#[test]
fn a_duplicate_customer_hands_over_all_that_it_has_and_nobody_loses_access() {
    let registry = district();
    act(&registry, "customers low ranges", "ranges=192.0.2.0/24, location=Lab").unwrap();
    act(&registry, "customers low ranges", "ranges=192.0.2.9, exclude=true").unwrap();
    act(&registry, "customers low password", "value=low").unwrap();
    let receipt = act(&registry, "customers low merge", "into=high").unwrap();
    let estate = stored(&registry);
    let keys: Vec<_> = estate.methods.iter().map(|method| method.key().to_string()).collect();
    assert_eq!(
        keys,
        ["high|Lab||ip|192.0.2.0/24", "high|||ip_exclude|192.0.2.9", "high|||password|low"]
    );
    let customer =
        |id| estate.customers.iter().find(|customer| customer.id.as_str() == id).unwrap();
    assert!(
        customer("low").retired && customer("annex").parent == Some(customer("high").id.clone())
    );
    assert_eq!(
        (recipients(&registry), losses(&receipt)),
        (vec!["A|2026-27|high".to_owned(), "A||high".into()], vec![])
    );
    assert!(act(&registry, "customers high merge", "into=low").is_err());
}

#[test]
fn addresses_that_a_merger_or_an_exclusion_shuts_out_are_shown() {
    let registry = district();
    act(&registry, "customers low ranges", "ranges=198.18.0.0/24").unwrap();
    act(&registry, "customers high ranges", "ranges=198.18.0.0/16").unwrap();
    let only = |receipt: Receipt| {
        receipt.losses.into_iter().flat_map(|loss| loss.only).collect::<Vec<_>>()
    };
    let exclude = |range| {
        act(&registry, "customers high ranges", &format!("ranges={range}, exclude=true")).unwrap()
    };
    assert!(only(exclude("192.0.2.1")).is_empty());
    assert_eq!(only(exclude("198.18.0.0/25")), ["at 198.18.0.0/25"]);
    assert_eq!(
        only(act(&registry, "customers low merge", "into=high").unwrap()),
        ["at 198.18.0.0/25"]
    );
    assert!(
        act(&registry, "customers low ranges", "ranges=192.0.2.7")
            .unwrap_err()
            .to_string()
            .contains("retired")
    );
    act(&registry, "customers lake merge", "into=annex").unwrap();
}

#[test]
fn a_renewal_names_the_terms_that_it_leaves_to_lapse() {
    let registry = district();
    act(&registry, "agreements A split", "id=B7, customers=low").unwrap();
    act(&registry, "agreements B7 merge", "into=A").unwrap();
    let receipt =
        act(&registry, "agreements A renew", "renews=2026-27 (B7), start=2027-09-01").unwrap();
    assert!(
        receipt.notes.contains(&"Term 2026-27 is not renewed by this.".into()),
        "{:?}",
        receipt.notes
    );
    assert_eq!(
        lines(&registry, "2027-28 (B7)|atlas", &["end"]),
        ["A|2027-28 (B7)|atlas 2028-08-31"]
    );
}
