//! Methods that name a country or a part of one.

use std::fs;

use serde_json::json;
use sitepass_export::preview;
use sitepass_resolver::{RegionFile, Resolver, Snapshot, Visit};
use sitepass_testing::{estate, instant, regions};
use tempfile::TempDir;

const PLACES: &str = "
    192.0.2.0/24 US WI
    2001:db8::/32 US WI
    198.51.100.0/25 US W
    198.51.100.128/25 US
    203.0.113.0/25 GB ENG WBK
    203.0.113.128/25";
const ESTATE: &str = "
    products code=atlas, name=Atlas
    products code=news, name=News
    products code=lab, name=Lab
    products code=old, name=Old
    customers id=all, name=Nation
    customers id=wi, name=Wisconsin
    customers id=eng, name=England
    customers id=li, name=Liechtenstein
    customers id=zschool, name=School
    agreements id=A, payer_id=wi
    agreements id=N, payer_id=all
    agreements id=net, payer_id=wi
    terms agreement_id=A, term=t, product=atlas, start=2026-01-01, remote=true
    terms agreement_id=A, term=t, product=old, start=2020-01-01, end=2020-12-31
    terms agreement_id=N, term=t, product=atlas, start=2026-01-01
    terms agreement_id=N, term=t, product=news, start=2026-01-01
    terms agreement_id=net, term=t, product=atlas, start=2026-01-01
    recipients agreement_id=A, customer_id=wi
    recipients agreement_id=A, customer_id=eng
    recipients agreement_id=A, customer_id=li
    recipients agreement_id=A, customer_id=zschool
    recipients agreement_id=N, customer_id=all
    proxies name=filter, range=203.0.113.0/28
    methods customer_id=all, kind=region, value=US
    methods customer_id=wi, kind=region, value=us-wi
    methods customer_id=eng, kind=region, value=GB-ENG, proxy_network=filter
    methods customer_id=li, kind=region, value=LI
    methods customer_id=zschool, kind=ip, value=192.0.2.0/28
    methods customer_id=zschool, kind=password, value=pupil, secret=x
    methods agreement_id=net, kind=ip, value=192.0.2.16/28";

fn file(folder: &TempDir, places: &str) -> RegionFile {
    regions::write(&folder.path().join("places.mmdb"), places);
    RegionFile::open(folder.path().join("places.mmdb")).unwrap()
}

fn from(address: &str) -> Visit<'static> {
    Visit::new(address.parse().unwrap(), instant("2026-06-01T00:00:00Z"))
}

/// Who is credited and how, or why it is denied. Explaining and listing must say the same.
fn outcome(snapshot: &Snapshot, product: &str, visit: &Visit<'_>) -> String {
    let decision = snapshot.decide(product, visit);
    let told = format!("{decision:?}");
    assert_eq!(told, format!("{:?}", snapshot.explain(product, visit).decision));
    let is_listed = snapshot.entitlements(visit).iter().any(|it| format!("{it:?}") == told);
    assert_eq!(is_listed, decision.is_allowed());
    match decision.customer().or(decision.agreement()).filter(|_| decision.is_allowed()) {
        Some(id) => format!("{id} by {}", snapshot.way_of(&decision, visit)),
        None => decision.reason().to_string(),
    }
}

#[test]
fn a_region_counts_after_every_other_method_and_the_narrower_first() {
    let snapshot =
        preview(estate(ESTATE)).unwrap().with_regions(file(&TempDir::new().unwrap(), PLACES));
    let cases = [
        ("192.0.2.99", "atlas", "wi by region"),
        ("::ffff:192.0.2.99", "atlas", "wi by region"),
        ("2001:db8::1", "atlas", "wi by region"),
        ("192.0.2.99", "news", "all by region"),
        ("192.0.2.5", "atlas", "zschool by address"),
        ("192.0.2.5", "news", "all by region"),
        ("192.0.2.20", "atlas", "net by address"),
        ("198.51.100.1", "atlas", "all by region"),
        ("198.51.100.200", "atlas", "all by region"),
        ("203.0.113.1", "atlas", "eng by region"),
        ("203.0.113.99", "atlas", "unidentified"),
        ("203.0.113.200", "atlas", "unidentified"),
        ("10.0.0.1", "atlas", "unidentified"),
        // What the state does not hold leaves its people strangers, who are asked to sign in.
        ("192.0.2.99", "lab", "unidentified"),
        ("192.0.2.99", "old", "unidentified"),
        ("192.0.2.5", "lab", "not_subscribed"),
    ];
    for (address, product, expected) in cases {
        assert_eq!(outcome(&snapshot, product, &from(address)), expected, "{address} {product}");
    }
    let pupil = from("192.0.2.99").with_verified_user("pupil");
    assert_eq!(outcome(&snapshot, "atlas", &pupil), "zschool by password");
    assert_eq!(snapshot.passes_by_address(&from("192.0.2.99")), [], "it must not roam");
    assert_eq!(snapshot.fault_in_regions(), None);
}

#[test]
fn without_a_fit_file_a_region_matches_nobody_and_that_is_told() {
    let bare = preview(estate(ESTATE)).unwrap();
    assert_eq!(outcome(&bare, "atlas", &from("192.0.2.99")), "unidentified");
    assert!(bare.fault_in_regions().unwrap().contains("no file"));
    let coarse = bare.with_regions(file(&TempDir::new().unwrap(), "192.0.2.0/24 US"));
    assert_eq!(outcome(&coarse, "atlas", &from("192.0.2.99")), "all by region");
    assert!(coarse.fault_in_regions().unwrap().contains("only countries"));
}

#[test]
fn a_new_file_is_taken_up_and_a_bad_one_leaves_the_last() {
    let folder = TempDir::new().unwrap();
    let (regions, path) = (file(&folder, PLACES), folder.path().join("places.mmdb"));
    let resolver = Resolver::new(preview(estate(ESTATE)).unwrap().with_regions(regions.clone()));
    resolver.replace(preview(estate(ESTATE)).unwrap());
    let now = || outcome(&resolver.current(), "atlas", &from("192.0.2.99"));
    assert_eq!((regions.refresh().unwrap(), &*now()), (false, "wi by region"));

    let whole = fs::read(&path).unwrap();
    let refused = |part: &str| {
        let why = regions.refresh().unwrap_err().to_string();
        assert!(why.contains(part) && why.contains("places.mmdb"), "{why}");
        assert_eq!(now(), "wi by region");
    };
    for (bytes, why) in [
        (&whole[..whole.len() / 2], "not a whole file"),
        (b"", "not a whole file"),
        (b"\x1f\x8b\x08", "unpack it"),
    ] {
        fs::write(&path, bytes).unwrap();
        refused(why);
    }
    regions::write_records(
        &path,
        [("192.0.2.0/24", json!({ "autonomous_system_organization": "A" }))],
    );
    refused("no country.iso_code");
    fs::remove_file(&path).unwrap();
    refused("No such file");

    regions::write(&path, "192.0.2.0/24 US MN");
    assert_eq!((regions.refresh().unwrap(), &*now()), (true, "all by region"));
}
