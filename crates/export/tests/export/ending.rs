//! When access ends.

use std::cell::Cell;
use std::time::Duration;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use sitepass_domain::Moment;
use sitepass_export::preview;
use sitepass_resolver::{Snapshot, Visit};
use sitepass_testing::{any_content_estate, any_content_probe, estate, instant, seeded};

const ESTATE: &str = "
    products code=atlas, name=Atlas, url_prefixes=/atlas/
    products code=press, name=Press, url_prefixes=/press/
    products code=core, name=Core, platform=press
    products code=full, name=Full, platform=press
    titles product=core, title_id=bio, publication_title=Biology, date_first_issue_online=2000
    titles product=core, title_id=law, publication_title=Law, date_first_issue_online=2000
    titles product=full, title_id=bio, publication_title=Biology, date_first_issue_online=1950
    titles product=full, title_id=oa, publication_title=Open Letters, access_type=F
    customers id=high, name=Lakeside High
    agreements id=A, payer_id=high
    recipients agreement_id=A, customer_id=high
    methods customer_id=high, kind=ip, value=192.0.2.0/24";
const THIS_YEAR: &str = "start=2026-01-01, end=2026-12-31";
const NEXT_YEAR: &str = "start=2027-01-01, end=2027-12-31";

/// The estate with these term lines.
fn selling(lines: &[String]) -> Snapshot {
    let lines = lines
        .iter()
        .zip(1..)
        .map(|(it, term)| format!("\nterms agreement_id=A, term={term}, {it}"));
    preview(estate(&format!("{ESTATE}{}", String::from_iter(lines)))).unwrap()
}

fn on_site() -> Visit<'static> {
    Visit::new([192, 0, 2, 7].into(), instant("2026-06-01T00:00:00Z"))
}

/// The first day without access.
#[track_caller]
fn end_of(snapshot: &Snapshot, product: &str, visit: Visit<'_>) -> String {
    let decision = snapshot.decide(product, &visit);
    assert!(decision.is_allowed(), "{decision:?}");
    let end = decision.access_ends().map_or("never".into(), |it| Moment(it.into()).to_string());
    end.replace("T00:00:00Z", "")
}

#[test]
fn it_follows_grace_and_renewals_that_leave_no_gap() {
    for (first, second, expected) in [
        ("", "start=2020-01-01, end=2020-12-31", "2027-01-01"),
        (", grace_days=10", "start=2020-01-01, end=2020-12-31", "2027-01-11"),
        ("", NEXT_YEAR, "2028-01-01"),
        ("", "start=2026-03-01, end=2027-02-28, grace_days=1", "2027-03-02"),
        ("", "start=2027-01-02", "2027-01-01"),
        (", grace_days=1", "start=2027-01-02", "never"),
        (", grace_days=60", "start=2027-01-01, end=2027-01-31", "2027-03-02"),
    ] {
        let lines =
            [format!("product=atlas, {THIS_YEAR}{first}"), format!("product=atlas, {second}")];
        assert_eq!(end_of(&selling(&lines), "atlas", on_site()), expected, "{lines:?}");
    }
}

#[test]
fn off_site_only_a_renewal_with_off_site_use_counts() {
    for (remote, expected) in [(false, "2027-01-01"), (true, "2028-01-01")] {
        let snapshot = selling(&[
            format!("product=atlas, {THIS_YEAR}, remote=true"),
            format!("product=atlas, {NEXT_YEAR}, remote={remote}"),
        ]);
        let roaming = snapshot.passes_by_address(&on_site());
        let at_home = Visit::new([203, 0, 113, 7].into(), instant("2026-06-02T00:00:00Z"));
        assert_eq!(end_of(&snapshot, "atlas", at_home.with_passes(&roaming)), expected);
        assert_eq!(end_of(&snapshot, "atlas", on_site().with_passes(&roaming)), "2028-01-01");
    }
}

#[test]
fn a_title_is_renewed_by_any_line_that_gives_as_much_of_it() {
    let (ends, goes_on) = ("2027-01-01", "2028-01-01");
    for (first, second, [bio, law, core]) in [
        ("product=core", "product=core", [goes_on; 3]),
        ("product=core", "product=full", [goes_on, ends, ends]),
        ("product=core", "product=full, content_from=2010", [ends; 3]),
        ("product=core", "product=core, titles=law", [ends, goes_on, goes_on]),
        ("product=core, content_from=2010", "product=core, content_from=2010", [goes_on; 3]),
        ("product=core, content_from=2010", "product=core", [goes_on; 3]),
    ] {
        let snapshot =
            selling(&[format!("{first}, {THIS_YEAR}"), format!("{second}, {NEXT_YEAR}")]);
        let of_title =
            |id| end_of(&snapshot, "press", on_site().with_title(id).with_published("2015"));
        let found = [of_title("bio"), of_title("law"), end_of(&snapshot, "core", on_site())];
        assert_eq!(found, [bio, law, core], "{first}, then {second}");
        assert_eq!(end_of(&snapshot, "press", on_site()), goes_on);
        assert_eq!(end_of(&snapshot, "press", on_site().with_title("oa")), "never");
    }
}

#[test]
fn a_platform_is_open_until_just_that_instant() {
    let (endings, day) = (Cell::new(0), Duration::from_hours(24));
    let cases = (any_content_estate(), vec(any_content_probe(), 10));
    let outcome = TestRunner::new(seeded(100)).run(&cases, |(text, probes)| {
        let snapshot = preview(estate(&text)).unwrap();
        for probe in probes {
            let decide =
                |at| snapshot.decide("press", &Visit::new([192, 0, 2, probe.site + 1].into(), at));
            let end = decide(probe.at).access_ends();
            if !decide(probe.at).is_allowed() {
                prop_assert_eq!(end, None);
                continue;
            }
            let days = (0..400).map(|it| probe.at + day * it);
            for at in days.chain(end.into_iter().flat_map(|it| [it - Duration::from_secs(1), it])) {
                if end.is_none_or(|end| at <= end) {
                    prop_assert_eq!(
                        decide(at).is_allowed(),
                        Some(at) != end,
                        "{:?} {:?}",
                        probe,
                        at
                    );
                }
            }
            endings.set(endings.get() + usize::from(end.is_some()));
        }
        Ok(())
    });
    outcome.unwrap();
    assert!(endings.get() >= 10, "only {} grants had an end", endings.get());
}
