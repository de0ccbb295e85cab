//! Titles, packages and years.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::Path;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use sha2::{Digest, Sha256};
use sitepass_export::{compile, preview};
use sitepass_resolver::format::{FileEntry, Part, Tables, snapshot_of};
use sitepass_resolver::{Reason, Snapshot, Visit};
use sitepass_testing::naive::content::{Verdict, verdict};
use sitepass_testing::{
    ContentProbe, any_content_estate, any_content_probe, estate, instant, seeded,
};

fn visit(probe: &ContentProbe) -> Visit<'static> {
    let visit = Visit::new([192, 0, 2, probe.site + 1].into(), probe.at);
    let visit = probe.title.map_or(visit, |id| visit.with_title(id));
    let visit = probe.item.map_or(visit, |id| visit.with_item(id));
    probe.published.map_or(visit, |date| visit.with_published(date))
}

/// The tables as a reader finds them that knows only these `parts`.
fn reread(tables: &Tables, parts: &[Part]) -> Snapshot {
    let (mut bytes, path) = (Vec::new(), Path::new("export"));
    tables.write(&mut bytes).unwrap();
    let (size, sha256) = (bytes.len() as u64, hex::encode(Sha256::digest(&bytes)));
    let entry = FileEntry { role: String::new(), name: String::new(), size, sha256 };
    let mut read = entry.read_tables(&bytes[..], path).unwrap();
    for (part, bytes) in
        parts.iter().map(|&it| (it, tables.part_bytes(it))).filter(|it| !it.1.is_empty())
    {
        read.add_part(part, &bytes, path).unwrap();
    }
    snapshot_of(read, 0).unwrap()
}

#[test]
fn the_resolver_agrees_with_a_naive_reference_on_content() {
    let reasons = RefCell::new(BTreeSet::new());
    let cases = (any_content_estate(), vec(any_content_probe(), 50));
    let outcome = TestRunner::new(seeded(300)).run(&cases, |(text, probes)| {
        let estate = estate(&text);
        let tables = compile(&estate.clone().in_service()).unwrap();
        let (snapshot, unaware) = (reread(&tables, &Part::ALL), reread(&tables, &[]));
        for probe in &probes {
            let (visit, expected) = (&visit(probe), verdict(&estate, probe));
            let decision = snapshot.decide("press", visit);
            let found = match (decision.reason(), decision.is_allowed()) {
                (Reason::OpenAccess, true) => Verdict::Open,
                (_, true) => Verdict::Held,
                (_, false) => Verdict::Denied,
            };
            prop_assert_eq!(found, expected, "{:?} {}", probe, decision.reason());
            // An explanation never takes the index's short cut.
            let [quick, slow] = [decision, snapshot.explain("press", visit).decision].map(|it| {
                (
                    it.reason(),
                    it.agreement(),
                    it.term(),
                    it.package(),
                    it.title(),
                    it.is_perpetual(),
                )
            });
            prop_assert_eq!(quick, slow);
            prop_assert_eq!(decision.customer().is_some(), probe.site < 3);
            for product in ["press", "core", "archive"] {
                let is_allowed = unaware.decide(product, visit).is_allowed();
                prop_assert!(!is_allowed || (product == "press" && expected != Verdict::Denied));
            }
            reasons.borrow_mut().insert(decision.reason().as_str());
        }
        Ok(())
    });
    outcome.unwrap();
    assert_eq!(reasons.borrow().len(), 12, "some reason never came up: {reasons:?}");
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn the_order_of_content_never_changes_a_byte(text in any_content_estate()) {
        let mut estate = estate(&text);
        let bytes = |estate: &sitepass_domain::Estate| {
            let (tables, mut own) = (compile(&estate.clone().in_service()).unwrap(), Vec::new());
            tables.write(&mut own).unwrap();
            (own, Part::ALL.map(|part| tables.part_bytes(part)))
        };
        let before = bytes(&estate);
        estate.products.reverse();
        estate.titles.reverse();
        estate.items.reverse();
        estate.lines.reverse();
        prop_assert_eq!(bytes(&estate), before);
    }

    #[test]
    fn no_damage_to_a_part_makes_a_reader_panic(
        text in any_content_estate(),
        damage in vec((any::<prop::sample::Index>(), any::<u8>()), 1..4),
        probes in vec(any_content_probe(), 10),
    ) {
        for part in [Part::Content, Part::Items] {
            let mut tables = compile(&estate(&text).in_service()).unwrap();
            let mut bytes = tables.part_bytes(part);
            for (at, byte) in damage.iter().filter(|_| !tables.part_bytes(part).is_empty()) {
                *at.get_mut(&mut bytes) = *byte;
            }
            let read = tables.add_part(part, &bytes, Path::new("part"));
            if let Ok(snapshot) = read.and_then(|()| snapshot_of(tables, 0)) {
                for probe in &probes {
                    let explained = snapshot.explain("press", &visit(probe)).decision;
                    prop_assert_eq!(explained.package(), snapshot.decide("press", &visit(probe)).package());
                }
            }
        }
    }
}

const SOCIETY: &str = "
    products code=press, name=Press
    products code=core, name=Core, platform=press
    products code=books, name=Books, platform=press
    titles product=core, title_id=j1, publication_title=One, date_first_issue_online=1887-03
    titles product=core, title_id=j2, publication_title=Two, date_first_issue_online=1990, embargo_info=P6M
    titles product=core, title_id=gone, publication_title=Gone, date_first_issue_online=1990, end=2024-12-31
    titles product=books, title_id=b1, publication_title=A Book, date_monograph_published_print=2020
    titles product=books, title_id=free, publication_title=Free, access_type=F
    items product=press, id=10.1/Old, title_id=j1, published=1950-04-02
    items product=press, id=10.1/undated, title_id=j1
    items product=press, id=10.1/later, title_id=j1, published=2026, open_from=2027-01-01
    customers id=now, name=Now
    customers id=past, name=Past
    methods customer_id=now, kind=ip, value=192.0.2.1
    methods customer_id=past, kind=ip, value=192.0.2.2
    agreements id=N, payer_id=now
    terms agreement_id=N, term=t, product=core, start=2026-01-01, seats=3
    agreements id=P, payer_id=past
    terms agreement_id=P, term=t, product=core, start=2015-01-01, end=2019-12-31, content_from=1997, perpetual=all
    terms agreement_id=P, term=t, product=books, start=2015-01-01, end=2019-12-31
    recipients agreement_id=N, customer_id=now
    recipients agreement_id=P, customer_id=past";

#[test]
fn each_denial_has_the_reason_that_helps_most() {
    let snapshot = preview(estate(SOCIETY)).unwrap();
    let at = instant("2026-12-15T12:00:00Z");
    for (site, [title, item, published], reason) in [
        (0, ["", "", ""], "granted"),
        (0, ["j1", "", "1887"], "granted"),
        (0, ["j1", "", "1886"], "outside_coverage"),
        (0, ["", "10.1/OLD", ""], "granted"),
        (0, ["", "10.1/undated", ""], "outside_coverage"),
        (0, ["", "10.1/none", ""], "unknown_title"),
        (0, ["j2", "", "2026-06"], "granted"),
        (0, ["j2", "", "2026-07-01"], "embargoed"),
        (0, ["j2", "", "2026"], "embargoed"),
        (0, ["gone", "", "2000"], "title_not_subscribed"),
        (0, ["b1", "chapter", ""], "title_not_subscribed"),
        (1, ["", "", ""], "granted"),
        (1, ["j1", "", "2019"], "granted"),
        (1, ["j1", "", "2020"], "outside_coverage"),
        (1, ["j2", "", "2019-07"], "outside_coverage"),
        (1, ["gone", "", "2000"], "granted"),
        (1, ["b1", "", ""], "expired"),
        (2, ["j1", "", "2000"], "unidentified"),
        (2, ["none", "", ""], "unknown_title"),
        (2, ["free", "chapter", ""], "open_access"),
        (2, ["", "10.1/later", ""], "unidentified"),
    ] {
        let [title, item, published] =
            [title, item, published].map(|it| Some(it).filter(|it| !it.is_empty()));
        let probe = ContentProbe { site, at, title, item, published };
        assert_eq!(snapshot.decide("press", &visit(&probe)).reason().as_str(), reason, "{probe:?}");
    }
}

#[test]
fn a_decision_tells_which_title_and_rights_applied() {
    let snapshot = preview(estate(SOCIETY)).unwrap();
    let from = |site: u8| Visit::new([192, 0, 2, site].into(), instant("2027-01-01T00:00:00Z"));
    let kept = from(2).with_title("j1").with_published("2001");
    let decision = snapshot.decide("press", &kept);
    assert_eq!(
        (decision.title_name(), decision.package(), decision.is_perpetual()),
        (Some("One"), Some("core"), true)
    );
    let held =
        Vec::from_iter(snapshot.dates_held("press", &kept).ranges().map(|it| it.as_published()));
    assert_eq!(held, ["1997 to 2019"]);

    let open = from(1).with_item("10.1/later");
    let decision = snapshot.decide("press", &open);
    assert_eq!(
        (decision.reason(), decision.customer(), decision.title()),
        (Reason::OpenAccess, Some("now"), Some("j1"))
    );
    assert_eq!(snapshot.seat_limits("press", &open), []);
    assert_eq!(snapshot.seat_limits("press", &from(1).with_title("j1"))[0].line, "N|t|core");
    assert_eq!(
        ["core", "books"].map(|it| snapshot.decide(it, &from(1)).is_allowed()),
        [true, false]
    );
    assert_eq!(snapshot.entitlements(&from(1)).len(), 1);
}

/// More holdings and rows than the index takes at once, and ids of each length that it treats apart.
#[test]
fn a_site_with_many_packages_is_credited_the_first_that_has_the_title() {
    let mut text = String::from(
        "products code=press, name=Press
         customers id=s, name=S
         methods customer_id=s, kind=ip, value=192.0.2.1
         agreements id=A, payer_id=s
         recipients agreement_id=A, customer_id=s",
    );
    let (is_held, id) =
        (|package| package % 5 > 0, |length| "abcdefghijklmnopqrstuvwxyz"[..length].to_owned());
    let packages_of = |length: usize| length..=length + length % 4;
    for package in 1..30 {
        text += &format!("\nproducts code=p{package:02}, name=P, platform=press");
        text += &format!("\ntitles product=p{package:02}, title_id=z, publication_title=Z");
        if is_held(package) {
            text +=
                &format!("\nterms agreement_id=A, term=t, product=p{package:02}, start=2020-01-01");
        }
    }
    for (length, id) in (1..=25).map(|length| (length, id(length))) {
        for package in packages_of(length) {
            text += &format!("\ntitles product=p{package:02}, title_id={id}, publication_title=T");
        }
        text += &format!("\nitems product=press, id=10.1/{id}, title_id={id}, published=2001-02");
    }
    let snapshot = preview(estate(&text)).unwrap();
    let visit = Visit::new([192, 0, 2, 1].into(), instant("2027-01-01T00:00:00Z"));
    for (length, id) in (1..=25).map(|length| (length, id(length))) {
        let expected = packages_of(length).find(|&it| is_held(it)).map(|it| format!("p{it:02}"));
        let item = format!("10.1/{id}");
        for visit in [visit.with_title(&id).with_published("2001"), visit.with_item(&item)] {
            let decision = snapshot.decide("press", &visit);
            assert_eq!(decision.package(), expected.as_deref(), "{id}");
            assert_eq!((decision.is_allowed(), decision.title()), (expected.is_some(), Some(&*id)));
        }
        for at in 0..length {
            let near = format!("{}_{}", &id[..at], &id[at + 1..]);
            let visit = visit.with_title(&near).with_published("2001");
            assert_eq!(snapshot.decide("press", &visit).reason(), Reason::UnknownTitle, "{near}");
        }
    }
}
