//! Who gains and who loses what.

use sitepass_export::{Diff, When, compile};
use sitepass_testing::{author, estate};

const ESTATE: &str = "
    products code=atlas, name=Atlas, url_prefixes=/atlas/
    customers id=s, name=<b>School</b>
    agreements id=A, payer_id=s, time_zone=Pacific/Auckland
    terms agreement_id=A, term=2025, product=atlas, start=2025-01-01, end=2025-12-31
    terms agreement_id=A, term=2026, product=atlas, start=2026-01-01, end=2026-12-31, remote=true
    recipients agreement_id=A, customer_id=s
    methods customer_id=s, kind=ip, value=192.0.2.0/24
    methods customer_id=s, kind=password, value=pupil, secret=one
    proxies name=filter, range=203.0.113.0/24
    methods customer_id=s, kind=referrer, value=https://s.example/in, proxy_network=filter
    methods customer_id=s, kind=membership, value=club product=atlas
    partners id=club, name=Club, role=organisation, issuer=https://c.example, keys=k, known_as=https://us.example, agreed_rules=product=atlas discount=100%";

fn diff(from: &str, to: &str, when: When) -> Diff {
    assert!(ESTATE.contains(from));
    let [old, new] = [ESTATE, &ESTATE.replace(from, to)]
        .map(|text| compile(&estate(text).in_service()).unwrap());
    Diff::between(&old, &new, when)
}

#[test]
fn each_kind_of_change_is_told_from_the_day_that_it_bites() {
    let two_halves =
        "192.0.2.0/25\nmethods customer_id=s, location=Annexe, kind=ip, value=192.0.2.128/25";
    for (from, to, told) in [
        ("end=2025-12-31", "end=2025-06-30", ""),
        ("secret=one", "secret=two", ""),
        ("192.0.2.0/24", two_halves, ""),
        ("end=2026-12-31", "end=2026-10-31", "loses atlas from 2026-11-01"),
        ("end=2026-12-31", "end=2027-01-31", "gains atlas from 2027-01-01"),
        (", remote=true", "", "loses atlas off site from 2026-09-16"),
        ("</b>", "</b>, suspended=true", "loses atlas from 2026-09-16"),
        ("</b>", "</b>, retired=true", "loses atlas from 2026-09-16"),
        ("192.0.2.0/24", "192.0.2.0/25", "loses ip 192.0.2.128/25"),
        ("113.0/24", "113.0/25", "loses referrer https://s.example/in through filter"),
        ("kind=ip,", "kind=ip_exclude,", "loses ip 192.0.2.0/24"),
        (
            "=/atlas/",
            "=/atlsa/",
            "loses atlas at /atlas/ from 2026-09-16; gains atlas at /atlsa/ from 2026-09-16",
        ),
        ("=/atlas/", "=/atlas/|/atlas/maps/", ""),
        ("s.example/in,", "s.example,", "gains referrer https://s.example/ through filter"),
        ("name=Club", "name=Club, suspended=true", "loses membership club product=atlas hours=24"),
        (
            "discount=100%",
            "tier=gold discount=100%",
            "loses part of membership club product=atlas hours=24",
        ),
        ("club product=atlas", "club product=atlas hours=48", ""),
        ("value=pupil", "value=other", "loses password pupil; gains password other"),
    ] {
        let text = diff(from, to, When::From(author().at.timestamp())).to_text();
        let changes: Vec<_> =
            text.lines().skip(1).map(|line| line.split_once("(s) ").unwrap().1).collect();
        assert_eq!(changes.join("; "), told, "{to}");
    }
}

#[test]
fn days_are_those_of_the_agreement_and_names_stay_text() {
    let days =
        |old: &str, new: &str| diff("", "", When::Days(old.parse().unwrap(), new.parse().unwrap()));
    assert_eq!(days("2026-01-01", "2026-12-31").changes, []);
    assert_eq!(days("2024-12-31", "2025-01-01").gaining, 1);
    assert_eq!(
        days("2026-12-31", "2027-01-01").to_markdown(),
        "**Sites that lose access: 1 of 1. Sites that gain some: 0.**\n\n| Site | Loses | Gains |\n\
         |---|---|---|\n| \\<b\\>School\\</b\\> (s) | atlas |  |\n"
    );
}
