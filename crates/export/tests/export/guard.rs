//! What the guard holds, and what a confirmation covers.

use std::collections::BTreeSet;

use chrono::TimeDelta;
use proptest::prelude::*;
use sitepass_domain::TermLine;
use sitepass_export::{Error, Refusal, Shown};
use sitepass_testing::{author, record, seeded};

use crate::office::Office;

#[test]
fn small_losses_add_up_from_the_first_import_on_while_other_schools_join() {
    let office = Office::empty();
    let server = office.server("a");
    office.run(&server);
    office.enrol(0..40);
    office.run(&server);
    for school in 0..11 {
        assert_eq!(office.hold(), None, "{school}");
        office.enrol(40 + 2 * school..42 + 2 * school);
        office.suspend(school..school + 1);
        office.wait(TimeDelta::minutes(20));
        office.run(&server);
    }
    let hold = office.hold().unwrap();
    assert!(hold.losing == 11 && hold.cause.contains("those lately before it"), "{hold:?}");
    assert_eq!([9, 10].map(|school| office.admits("a", school)), [false, true]);

    office.wait(TimeDelta::days(2));
    assert_eq!(office.run(&server), Some(hold), "it does not end by itself");
    office.set_suspended(10..11, false);
    assert_eq!(office.run(&server), None);
}

#[test]
fn losses_of_long_ago_do_not_count() {
    let office = Office::new();
    let server = office.server("a");
    office.run(&server);
    for (schools, hours, is_held) in [(0..10, 0, false), (10..20, 7, false), (20..21, 5, true)] {
        office.wait(TimeDelta::hours(hours));
        office.suspend(schools);
        assert_eq!(office.run(&server).is_some(), is_held);
    }
}

#[test]
fn a_confirmation_outlasts_other_changes_and_covers_only_what_was_shown() {
    let office = Office::new();
    let server = office.server("a");
    office.run(&server);
    office.suspend(0..15);
    let shown = office.run(&server).unwrap();
    office.enrol(40..42);
    assert_eq!(office.run(&server).as_ref(), Some(&shown));

    office.suspend(15..27);
    let grown = office.run(&server).unwrap();
    assert!(grown.id == shown.id && grown.token() != shown.token() && grown.losing == 27);
    assert!(matches!(office.confirm(&shown, false), Err(Error::Refused(Refusal::Grown))));
    office.confirm(&shown, true).unwrap();
    let rest = office.run(&server).unwrap();
    let named = office.registry.read(Shown::read).unwrap().losers;
    assert!(rest.id != shown.id && rest.losing == 12 && office.admits("a", 0));
    assert_eq!(
        Vec::from_iter(named.into_iter().map(|it| it.id)),
        Vec::from_iter((15..27).map(|n| format!("s{n}")))
    );
    assert!(matches!(office.confirm(&grown, true), Err(Error::Refused(Refusal::NotHeld))));

    // A double click, and more losses between the confirmation and the export.
    (0..2).for_each(|_| drop(office.confirm(&rest, false).unwrap()));
    office.suspend(27..35);
    assert!(office.run(&server).is_none() && !office.admits("a", 0) && office.admits("a", 41));
    office.suspend(35..38);
    assert_eq!(office.run(&server).unwrap().losing, 11);
}

#[test]
fn a_loss_that_starts_sooner_than_was_shown_is_a_new_one() {
    let office = Office::new();
    let server = office.server("a");
    let end_after = |days| {
        let end = (office.now.get() + TimeDelta::days(days)).date_naive();
        let line: TermLine =
            record(&format!("agreement_id=A, term=1, product=atlas, start=2020-01-01, end={end}"));
        office.registry.write(&author(), |writing| writing.put(vec![line])).unwrap();
        office.run(&server).unwrap()
    };
    office.run(&server);
    let shown = end_after(100);
    assert_eq!(end_after(200).token(), shown.token());
    office.confirm(&shown, false).unwrap();
    assert_eq!(end_after(2).losing, 40);
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn a_hold_is_exactly_more_than_ten_unconfirmed_losses(
        steps in prop::collection::vec((0..33_usize, 1..8_usize, prop::bool::weighted(0.7), prop::bool::weighted(0.4)), 1..20),
    ) {
        let office = Office::new();
        let servers = ["a", "b"].map(|name| office.server(name));
        office.run(&servers[0]);
        // Those who are suspended: now, in the export in use, and at the last confirmation.
        let [mut now, mut published, mut confirmed] = [(); 3].map(|()| BTreeSet::new());
        let mut has_regained = false;
        for (turn, (first, count, is_suspended, confirms)) in steps.into_iter().enumerate() {
            office.set_suspended(first..first + count, is_suspended);
            for school in first..first + count {
                if is_suspended { now.insert(school) } else { now.remove(&school) };
            }
            let (hold, unconfirmed) = (office.run(&servers[turn % 2]), now.difference(&confirmed).count());
            let must_hold = unconfirmed > 10 && !now.is_subset(&published);
            // Access that came back after the confirmation and has gone again may count too.
            prop_assert!(hold.is_some() == must_hold || (has_regained && hold.is_some()));
            match hold {
                None => published.clone_from(&now),
                Some(hold) if confirms => {
                    prop_assert!(hold.losing as usize == unconfirmed || has_regained);
                    office.confirm(&hold, false).unwrap();
                    prop_assert_eq!(office.run(&servers[turn % 2]), None);
                    (published, confirmed, has_regained) = (now.clone(), now.clone(), false);
                }
                Some(_) => {}
            }
            has_regained |= !confirmed.is_subset(&published);
            let name = ["a", "b"][turn % 2];
            prop_assert_eq!(office.admits(name, first as u8), !published.contains(&first));
        }
    }
}
