//! Faults that users have met in other products, and rules that are easy to get wrong.

use sitepass_export::preview;
use sitepass_resolver::{Reason, Snapshot, Visit};
use sitepass_testing::{estate, instant};

/// A school in Los Angeles that receives all of agreement A.
const SCHOOL: &str = "products code=atlas, name=Atlas
        products code=science, name=Science
        products code=stories, name=Stories
        customers id=high, name=High
        agreements id=A, payer_id=high, time_zone=America/Los_Angeles
        recipients agreement_id=A, customer_id=high
        methods customer_id=high, kind=ip, value=192.0.2.0/24";

fn school(more: &str) -> Snapshot {
    preview(estate(&format!("{SCHOOL}\n{more}"))).unwrap()
}

fn visit(at: &str) -> Visit<'static> {
    Visit::new("192.0.2.7".parse().unwrap(), instant(at))
}

const THIS_YEAR: &str =
    "terms agreement_id=A, term=2026, product=atlas, start=2026-01-01, end=2026-12-31";

#[test]
fn the_last_evening_of_a_term_counts_west_of_greenwich() {
    let snapshot = school(THIS_YEAR);
    assert!(snapshot.decide("atlas", &visit("2026-12-31T23:59:59.999-08:00")).is_allowed());
    assert_eq!(
        snapshot.decide("atlas", &visit("2027-01-01T00:00:00-08:00")).reason(),
        Reason::Expired
    );
}

#[test]
fn a_renewal_entered_early_leaves_this_year_alone() {
    let snapshot = school(&format!(
        "{THIS_YEAR}\nterms agreement_id=A, term=2027, product=atlas, start=2027-01-01, end=2027-12-31"
    ));
    let term = |at| snapshot.decide("atlas", &visit(at)).term();
    assert_eq!(
        (term("2026-10-20T12:00:00Z"), term("2027-02-01T12:00:00Z")),
        (Some("2026"), Some("2027"))
    );
    assert!(snapshot.decide("atlas", &visit("2026-10-20T12:00:00Z")).is_allowed());
}

#[test]
fn a_term_with_no_end_never_ends() {
    let snapshot = school("terms agreement_id=A, term=main, product=atlas, start=1960-01-01");
    for at in ["1969-12-31T23:59:59.5Z", "9999-12-31T23:59:59Z"] {
        assert!(snapshot.decide("atlas", &visit(at)).is_allowed());
    }
}

#[test]
fn a_renewal_that_drops_products_opens_exactly_the_rest() {
    let snapshot = school(&format!(
        "{THIS_YEAR}
         terms agreement_id=A, term=2026, product=science, start=2026-01-01, end=2026-12-31
         terms agreement_id=A, term=2026, product=stories, start=2026-01-01, end=2026-12-31
         terms agreement_id=A, term=2027, product=science, start=2027-01-01, end=2027-12-31"
    ));
    let open = |at| -> Vec<_> {
        snapshot.entitlements(&visit(at)).iter().flat_map(|g| g.product()).collect()
    };
    assert_eq!(open("2026-06-01T12:00:00Z"), ["atlas", "science", "stories"]);
    assert_eq!(open("2027-06-01T12:00:00Z"), ["science"]);
}

#[test]
fn one_customers_proxy_inside_anothers_range_is_credited_to_the_narrower() {
    let snapshot = school(&format!(
        "{THIS_YEAR}
         customers id=tenant, name=Tenant
         recipients agreement_id=A, customer_id=tenant
         methods customer_id=tenant, kind=ip, value=192.0.2.7"
    ));
    assert_eq!(snapshot.decide("atlas", &visit("2026-06-01T12:00:00Z")).customer(), Some("tenant"));
}

#[test]
fn a_wrong_password_does_not_take_away_what_the_address_gives() {
    let snapshot =
        school(&format!("{THIS_YEAR}\nmethods customer_id=high, kind=password, value=u, secret=p"));
    let visit = visit("2026-06-01T12:00:00Z").with_password("u", "wrong");
    assert!(snapshot.decide("atlas", &visit).is_allowed());
    assert_eq!(snapshot.decide("science", &visit).reason(), Reason::BadCredentials);
    assert!(!format!("{visit:?}").contains("wrong"));
}

#[test]
fn an_explanation_tells_each_identity_term_and_miss() {
    let snapshot = school(&format!(
        "{THIS_YEAR}
         customers id=lake, name=Lake
         proxies name=filter, range=203.0.113.0/25
         methods customer_id=lake, location=Office, kind=ip, value=192.0.0.0/16
         methods customer_id=lake, kind=ip_exclude, value=192.0.2.0/28
         methods customer_id=lake, kind=password, value=lake, secret=p, proxy_network=filter
         methods agreement_id=A, kind=referrer, value=https://portal.example/members"
    ));
    let visit = visit("2027-06-01T12:00:00Z")
        .with_verified_user("Lake")
        .with_referrer("https://portal.example/");
    assert_eq!(
        snapshot.explain("atlas", &visit).to_string(),
        r#"Denied: outside_proxy_network.
Matched ip 192.0.2.0/24 of customer "high".
  Term "2026" of agreement "A", from 2026-01-01 08:00:00 UTC until 2027-01-01 08:00:00 UTC, has expired.
Missed password lake of customer "lake": the address is outside the proxy network "filter".
Missed referrer https://portal.example/members of agreement "A": the browser sent only the origin.
Missed ip 192.0.0.0/16 of customer "lake" at "Office": 192.0.2.0/28 is excluded."#
    );
}

#[test]
fn what_is_retired_grants_nothing() {
    let reason = |retired: &str| {
        let estate = estate(&format!("{retired}\n{SCHOOL}\n{THIS_YEAR}"));
        preview(estate).unwrap().decide("atlas", &visit("2026-06-01T12:00:00Z")).reason()
    };
    assert_eq!(reason(""), Reason::Granted);
    assert_eq!(reason("products code=atlas, name=Atlas, retired=true"), Reason::NotSubscribed);
    assert_eq!(reason("agreements id=A, payer_id=high, retired=true"), Reason::NotSubscribed);
    assert_eq!(reason("customers id=high, name=High, retired=true"), Reason::Unidentified);
}
