//! Files that are the whole list for an owner, so that what they lack ends.

use proptest::collection::vec;
use proptest::prelude::*;
use sitepass_domain::{Day, Kind, Method, Recipient, Record, TermLine};
use sitepass_import::{Format, Import, Mapping, Options, Report};
use sitepass_persistence::Stored;
use sitepass_testing::{TestRegistry, estate, rng, seeded};

use crate::{all, lines, mapped, run, state};

fn registry() -> TestRegistry {
    TestRegistry::holding(&estate(
        "products code=atlas, name=Atlas
         customers id=a, name=Ash
         customers id=b, name=Birch
         customers id=c, name=Cedar
         customers id=d, name=Dogwood
         customers id=e, name=Elm
         agreements id=A, payer_id=a
         agreements id=B, payer_id=b
         terms agreement_id=A, term=old, product=atlas, start=2025-01-01, end=2025-12-31
         terms agreement_id=A, term=now, product=atlas, start=2026-01-01, end=2026-12-31
         terms agreement_id=A, term=next, product=atlas, start=2027-01-01, end=2027-12-31
         recipients agreement_id=A, customer_id=a, start=2026-02-01
         recipients agreement_id=A, customer_id=b
         recipients agreement_id=A, customer_id=c, end=2026-06-30
         recipients agreement_id=A, customer_id=d, start=2026-10-01
         recipients agreement_id=B, customer_id=b
         proxies name=net, range=203.0.113.0/25
         methods customer_id=a, kind=ip, value=192.0.2.0/25
         methods customer_id=a, location=Annex, kind=ip, value=192.0.2.128/25
         methods customer_id=a, kind=ip_exclude, value=192.0.2.7
         methods customer_id=a, kind=password, value=pupil, secret=x
         methods customer_id=b, kind=ip, value=198.51.100.0/24
         methods agreement_id=A, kind=ip, value=198.18.0.0/24",
    ))
}

/// Imports a file, skipping its bad rows if that is allowed.
fn send(registry: &TestRegistry, kind: Kind, text: &str, mapping: &str) -> Report {
    run(registry, vec![mapped(kind, text, mapping)], Options { skip_invalid: true, dry_run: false })
}

/// How many records the file ends. Sending it again must change nothing.
fn ended(registry: &TestRegistry, kind: Kind, text: &str, mapping: &str) -> usize {
    let (report, after) = (send(registry, kind, text, mapping), state(registry));
    assert_eq!(lines(&report.errors), [""; 0]);
    assert_eq!(
        (send(registry, kind, text, mapping).counts[0].1.ended, state(registry)),
        (0, after)
    );
    report.counts[0].1.ended
}

fn keys<R: Stored>(registry: &TestRegistry) -> Vec<String> {
    all::<R>(registry).iter().map(|it| it.key().shown(" ")).collect()
}

#[test]
fn a_recipient_that_is_missing_leaves_today_and_keeps_its_past() {
    let (registry, list) = (registry(), "whole_list = ['agreement_id']");
    let stays = || {
        let end =
            |it: &Recipient| it.days.end().map(|end| format!(" to {end}")).unwrap_or_default();
        Vec::from_iter(all(&registry).iter().map(|it: &Recipient| it.key().shown(" ") + &end(it)))
    };
    assert_eq!(ended(&registry, Kind::Recipient, "agreement_id,customer_id\nA,a\nA,e\n", list), 2);
    assert_eq!(stays(), ["A a 2026-02-01", "A b to 2026-09-14", "A c to 2026-06-30", "A e", "B b"]);
    assert_eq!(
        ended(&registry, Kind::Recipient, "agreement_id,customer_id\nA,a\nA,b\nA,e\n", list),
        0
    );
    assert_eq!(stays()[1..3], ["A b to 2026-09-14", "A b 2026-09-15"]);

    assert_eq!(ended(&registry, Kind::Recipient, "agreement_id,customer_id\nA,e\n", list), 2);
    let back = send(
        &registry,
        Kind::Recipient,
        "agreement_id,customer_id,start\nA,a,2026-02-01\nA,e,\n",
        list,
    );
    assert_eq!(
        back.warnings[0].cause,
        "A a 2026-02-01 keeps its last day, 2026-09-14; a blank end would undo that"
    );
}

#[test]
fn a_term_line_that_is_missing_is_terminated_unless_it_is_over() {
    let (registry, list) = (registry(), "whole_list = ['agreement_id=A']");
    assert_eq!(
        ended(&registry, Kind::TermLine, "agreement_id,term,product\nA,next,atlas\n", list),
        1
    );
    let last = |it: TermLine| Some(format!("{} {}", it.term, it.terminated_on?));
    assert_eq!(Vec::from_iter(all(&registry).into_iter().filter_map(last)), ["now 2026-09-15"]);
    let back = send(
        &registry,
        Kind::TermLine,
        "agreement_id,term,product\nA,next,atlas\nA,now,atlas\n",
        list,
    );
    assert!(back.warnings[0].cause.contains("keeps its last day"), "{back:?}");
}

#[test]
fn only_the_methods_that_a_list_is_about_are_removed() {
    let file = "customer_id,kind,value\na,ip,192.0.2.0-127\n";
    let (annex, exclusion, password) =
        ("a Annex ip 192.0.2.128/25", "a ip_exclude 192.0.2.7", "a password pupil");
    for (file, mapping, gone) in [
        (file, "whole_list = ['customer_id']", &[annex, exclusion, password][..]),
        (file, "whole_list = ['customer_id=a', 'kind']", &[annex]),
        (file, "whole_list = ['Customer ID', 'kind=IP|ip_exclude']", &[annex, exclusion]),
        (file, "whole_list = ['customer_id', 'location']", &[exclusion, password]),
        (
            "value\n192.0.2.0/25\n",
            "whole_list = ['customer_id']\nset = { customer_id = 'a', kind = 'ip' }",
            &[annex],
        ),
    ] {
        let registry = registry();
        let mut before = keys::<Method>(&registry);
        assert_eq!(ended(&registry, Kind::Method, file, mapping), gone.len(), "{mapping}");
        before.retain(|key| !gone.contains(&key.as_str()));
        assert_eq!(keys::<Method>(&registry), before, "{mapping}");
    }
    let report = send(&registry(), Kind::Method, file, "whole_list = ['customer_id']");
    assert!(
        report.warnings.iter().any(|it| it.cause.ends_with(&format!("are let in: {exclusion}")))
    );
}

#[test]
fn a_user_name_can_pass_from_one_list_to_another() {
    let file = "customer_id,kind,value,secret\na,password,other,x\nb,password,pupil,x\n";
    assert_eq!(ended(&registry(), Kind::Method, file, "whole_list = ['customer_id', 'kind']"), 1);
}

#[test]
fn two_files_of_one_kind_do_not_end_each_others_rows() {
    let file = |site| {
        mapped(
            Kind::Recipient,
            format!("agreement_id,customer_id\nA,{site}\n"),
            "whole_list = ['agreement_id']",
        )
    };
    let report = run(&registry(), vec![file("a"), file("b")], Options::default());
    assert_eq!(Vec::from_iter(report.counts.iter().map(|it| it.1.ended)), [1, 0]);
}

#[test]
fn a_file_that_is_empty_or_misread_ends_nothing() {
    let registry = registry();
    let before = state(&registry);
    for (rows, list, cause) in [
        ("", "agreement_id=A", "empty"),
        ("agreement_id,customer_id\n", "agreement_id=A", "an empty list"),
        ("agreement_id,customer_id\n", "agreement_id", "an empty list"),
        ("agreement_id,customer_id\nB,b\n", "agreement_id=A", "an empty list"),
        ("agreement_id,customer_id\nB,b\n", "agreement_id=A|B", "an empty list"),
        ("agreement_id,customer_id\nA,a\nA,nobody\n", "agreement_id", "no bad row"),
        ("agreement_id,customer_id,end\nA,a,\nA,b,soon\n", "agreement_id", "no bad row"),
        ("agreement_id,customer_id\nA,a\nA", "agreement_id", "cut off"),
        ("<html><body>Service unavailable</body></html>", "agreement_id=A", ""),
    ] {
        let report = send(&registry, Kind::Recipient, rows, &format!("whole_list = ['{list}']"));
        let is_told = report.errors.iter().any(|it| it.row.is_none() && it.cause.contains(cause));
        assert!(report.is_refused && is_told, "{rows}: {report:?}");
        assert_eq!(state(&registry), before);
    }
}

#[test]
fn the_rejects_of_a_whole_list_are_not_taken_for_one() {
    let (registry, list, mut rejects) = (registry(), "whole_list = ['agreement_id']", Vec::new());
    let source =
        || vec![mapped(Kind::Recipient, "agreement_id,customer_id\nA,a\nA,nobody\n", list)];
    let import = Import::read(source(), &registry, &mut rng(), &|_| ()).unwrap();
    let report = run(&registry, source(), Options::default());
    import.write_rejects(&report, 0, Format::Csv, &mut rejects).unwrap();
    assert_eq!(import.mapping_for_rejects(0), None);
    let mended = String::from_utf8(rejects).unwrap().replace("nobody", "b");
    assert!(
        send(&registry, Kind::Recipient, &mended, list).errors[0].cause.contains("no whole list")
    );
}

#[test]
fn a_list_needs_an_owner_and_a_kind_that_can_end() {
    for (kind, list, cause) in [
        (Kind::Customer, "'parent_id'", "cannot be a whole list"),
        (Kind::Method, "'kind=ip'", "needs its owner"),
        (Kind::Method, "'customer_id', 'note'", "not \"note\""),
        (Kind::Method, "'customer_id', 'kind=pi'", "is no kind"),
        (Kind::Method, "'customer_id=a', 'customer_id=b'", "twice"),
    ] {
        let mapping = Mapping::parse(format!("whole_list = [{list}]").as_bytes()).unwrap();
        assert!(mapping.check(kind).unwrap_err().to_string().contains(cause), "{list}");
    }
}

/// The days around today, which is the fourth.
const DAYS: [&str; 6] =
    ["2026-08-01", "2026-09-01", "2026-09-14", "2026-09-15", "2026-09-16", "2026-10-01"];

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_list_moves_no_past_day_and_leaves_nothing_ahead_for_those_it_lacks(
        sites in vec((vec(any::<bool>(), DAYS.len()), any::<bool>()), 1..6),
    ) {
        let mut text = "customers id=s, name=S\nagreements id=A, payer_id=s\nrecipients agreement_id=A, customer_id=s".to_owned();
        let mut file = "agreement_id,customer_id\nA,s\n".to_owned();
        for (site, (edges, is_listed)) in sites.iter().enumerate() {
            text += &format!("\ncustomers id={site}, name=S{site}");
            let edges = Vec::from_iter(DAYS.iter().zip(edges).filter(|it| *it.1).map(|it| it.0));
            for days in edges.chunks(2) {
                let end = days.get(1).map(|end| format!(", end={end}")).unwrap_or_default();
                text += &format!("\nrecipients agreement_id=A, customer_id={site}, start={}{end}", days[0]);
            }
            // One that is new has always held.
            file.extend((*is_listed && !edges.is_empty()).then(|| format!("A,{site}\n")));
        }
        let registry = TestRegistry::holding(&estate(&text));
        let held = |site: usize| {
            let stays = all::<Recipient>(&registry);
            let own = Vec::from_iter(stays.iter().filter(|it| it.customer.as_str() == site.to_string()));
            DAYS.map(|day| own.iter().any(|it| it.days.contains(day.parse::<Day>().unwrap())))
        };
        let before = Vec::from_iter((0..sites.len()).map(held));
        ended(&registry, Kind::Recipient, &file, "whole_list = ['agreement_id']");
        for (site, before) in before.iter().enumerate() {
            let (after, is_listed) = (held(site), file.contains(&format!("A,{site}")));
            prop_assert_eq!(&after[..3], &before[..3]);
            prop_assert_eq!(after[3..].contains(&true), is_listed);
            prop_assert!(!is_listed || before.iter().zip(after).all(|(had, has)| has || !had));
        }
    }
}
