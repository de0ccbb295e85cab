//! What a preview shows, and what its confirmation then saves.

use proptest::collection::vec;
use proptest::prelude::*;
use rand::SeedableRng;
use rand::rngs::StdRng;
use sitepass_domain::{IpRange, Kind, Method, TermLine};
use sitepass_operations::{
    ACTIONS, Consent, Done, Failure, Input, Receipt, Request, Result, commit,
};
use sitepass_testing::{TestRegistry, author, estate, instant, record, record_values, seeded};

use crate::books::put;
use crate::history::change;
use crate::{act, input, stored};

const NOW: &str = "2026-09-15T15:00:00Z";

fn registry() -> TestRegistry {
    TestRegistry::holding(&estate(
        "products code=atlas, name=Atlas, url_prefixes=/atlas/
         products code=zoo, name=Zoo
         customers id=high, name=Lake High
         customers id=port, name=Port Library
         agreements id=A, payer_id=high
         agreements id=club, name=The club, payer_id=high
         terms agreement_id=A, term=2026, product=atlas, start=2026-01-01, end=2026-12-31, price=1000, currency=USD, remote=true
         terms agreement_id=club, term=t, product=zoo, start=2026-01-01
         recipients agreement_id=A, customer_id=high
         recipients agreement_id=A, customer_id=port
         methods customer_id=high, kind=ip, value=128.0.0.0/24
         methods customer_id=high, kind=ip_exclude, value=128.0.1.0/24
         methods customer_id=high, kind=remote_setup, value=high.example/away
         methods agreement_id=club, kind=membership, value=club product=zoo
         partners id=club, name=Club, role=organisation, issuer=https://c.example, keys=k, known_as=https://us.example, agreed_rules=product=zoo discount=100%",
    ))
}

fn unconfirmed(outcome: Result<Receipt>) -> Receipt {
    match outcome {
        Err(Failure::Unconfirmed(receipt)) => *receipt,
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_slip_in_a_prefix_shows_each_site_that_it_shuts_out() {
    let outcome = change(&registry(), "edit products atlas", "url_prefixes=/atlsa/", NOW, "");
    assert_eq!(
        unconfirmed(outcome).effect_text(),
        "- Lake High (high) loses Atlas from 2026-09-15, for visitors to /atlas/\n\
         - Port Library (port) loses Atlas from 2026-09-15, for visitors to /atlas/\n\
         + Lake High (high) gains Atlas from 2026-09-15, for visitors to /atlsa/\n\
         + Port Library (port) gains Atlas from 2026-09-15, for visitors to /atlsa/\n"
    );
}

#[test]
fn suspending_or_removing_a_partner_shows_its_members_loss() {
    for (line, fields) in [("edit partners club", "suspended=true"), ("remove partners club", "")] {
        assert_eq!(
            unconfirmed(change(&registry(), line, fields, NOW, "")).effect_text(),
            "- The club (club) loses Zoo from 2026-09-15, for visitors recognised by membership \
             club product=zoo hours=24\n"
        );
    }
}

#[test]
fn a_change_too_wide_for_a_part_of_the_estate_is_weighed_on_the_whole() {
    let registry = registry();
    let sites = || (0..5_001).map(|at| format!("s{at}"));
    let consent = Consent { preview: true, ..Consent::default() };
    let receipt = commit(&registry, &author(), &Input::default(), consent, |writing| {
        for (kind, fields) in
            [(Kind::Customer, "name=S, id"), (Kind::Recipient, "agreement_id=A, customer_id")]
        {
            let all = sites().map(|id| record_values(kind, &format!("{fields}={id}")));
            writing.put_values(kind, all.collect())?;
        }
        writing.remove(&[record::<Method>("customer_id=high, kind=ip, value=128.0.0.0/24")])?;
        Ok(Done::default())
    });
    let receipt = receipt.unwrap();
    assert_eq!((receipt.gain_count, receipt.gains.len(), receipt.loss_count), (5_001, 200, 1));
}

/// Carries out an action on `A` or `high`, some `seconds` after [`NOW`].
fn attempt(
    registry: &TestRegistry,
    name: &str,
    consent: Consent<'_>,
    seconds: i64,
) -> Result<Receipt> {
    let (kind, key, fields) = match name {
        "renew" => (Kind::Agreement, "A", "uplift=4"),
        _ => (Kind::Customer, "high", "value=pupil"),
    };
    let action = ACTIONS.iter().find(|it| (it.subject, it.name) == (kind, name)).unwrap();
    let (input, mut author) = (input(fields), author());
    author.at = chrono::DateTime::from(instant(NOW)) + chrono::Duration::seconds(seconds);
    let request = Request { key, input: &input, now: author.at };
    // Secrets differ from one attempt to the next.
    let mut rng = StdRng::seed_from_u64(seconds.unsigned_abs());
    commit(registry, &author, &input, consent, |writing| (action.run)(writing, &request, &mut rng))
}

#[test]
fn a_confirmation_saves_what_was_previewed_or_previews_again() {
    let registry = registry();
    let confirming = |receipt: &Receipt| {
        attempt(&registry, "renew", Consent { confirm: &receipt.confirm, ..Consent::default() }, 9)
    };
    let preview =
        attempt(&registry, "renew", Consent { preview: true, ..Consent::default() }, 0).unwrap();
    change(&registry, "edit terms A|2026|atlas", "price=9000", NOW, "").unwrap();
    let again = unconfirmed(confirming(&preview));
    assert!(again.preview_outdated && again.revision.is_none());
    assert_eq!(stored(&registry).lines.len(), 2);

    // A change that alters nothing of what was shown does not stand in the way.
    let note = change(&registry, "edit agreements A", "note=Called", NOW, "").unwrap();
    assert_eq!(confirming(&again).unwrap().revision, note.revision.map(|last| last + 1));
    let renewed = registry.read(|it| it.get_by_text::<TermLine>("A|2027|atlas")).unwrap().unwrap();
    assert_eq!(renewed.price.unwrap().to_string(), "9360.00");
}

#[test]
fn a_new_secret_or_the_time_of_day_does_not_outdate_a_preview() {
    for name in ["password", "revoke-remote"] {
        let (registry, asking) = (registry(), Consent { always_ask: true, ..Consent::default() });
        let preview = unconfirmed(attempt(&registry, name, asking, 0));
        let saved = attempt(&registry, name, Consent { confirm: &preview.confirm, ..asking }, 9);
        assert_eq!(saved.unwrap().revision, Some(2), "{name}");
    }
}

#[test]
fn a_wide_range_names_those_inside_it() {
    let registry = registry();
    for at in 1..=11 {
        put(
            &registry,
            &format!(
                "customers id=c{at}, name=C\nmethods customer_id=c{at}, kind=ip, value=130.7.{at}.0/25"
            ),
        );
    }
    let remarks = |ranges: &str| {
        let receipt = act(&registry, "customers port ranges", &format!("ranges={ranges}")).unwrap();
        receipt.ranges[0].remarks.join("; ")
    };
    assert_eq!(
        remarks("130.7.2.200-130.7.4.0"),
        "overlaps 130.7.3.0/25 of C (c3), 130.7.4.0/25 of C (c4)"
    );
    assert!(remarks("130.7.0.0/16").ends_with("130.7.10.0/25 of C (c10) and more"));
}

#[test]
fn a_range_in_its_own_sites_exclusion_is_said_not_to_work_however_it_is_added() {
    let registry = registry();
    put(
        &registry,
        "change_requests id=r, customer_id=high, kind=add_ranges, value=128.0.1.16/28, asked_by=lib, asked_on=2026-09-01",
    );
    let approved = act(&registry, "change_requests r approve", "").unwrap();
    assert_eq!(approved.ranges[0].remarks, ["will not work, as its owner excludes all of it"]);
    assert_eq!(approved.gain_count, 0);

    let fields = "customer_id=high, location=Annex, kind=ip, value=128.0.1.250-128.0.2.9";
    let added = change(&registry, "add methods", fields, NOW, "").unwrap();
    assert_eq!(
        added.notes,
        [
            "128.0.1.250-128.0.2.9 of high will not work at 128.0.1.250-128.0.1.255, which its owner excludes."
        ]
    );
    assert_eq!(added.gains[0].only.as_deref(), Some("at 128.0.2.0-128.0.2.9"));
}

/// Ranges of every width, in either family, and at the bottom of IPv6.
fn any_range() -> impl Strategy<Value = IpRange> {
    (
        any::<bool>(),
        prop_oneof![Just(0), Just(0x8100_0000_u32)],
        0..4096_u32,
        0..12_u32,
        any::<u32>(),
    )
        .prop_map(|(is_v4, base, start, bits, length)| {
            let ends = [base + start, base + start + length % (1 << bits)];
            let [first, last] = ends.map(|it| match is_v4 && base > 0 {
                true => std::net::Ipv4Addr::from(it).into(),
                false => std::net::Ipv6Addr::from(u128::from(it) << 96 | 1).into(),
            });
            IpRange::new(first, last).unwrap()
        })
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn a_new_range_names_exactly_the_others_that_it_overlaps(
        others in vec((any_range(), any::<bool>()), 0..20),
        pasted in vec(any_range(), 1..6),
    ) {
        let lines = others.iter().map(|(range, is_own)| {
            format!("methods customer_id={}, kind=ip, value={range}\n", if *is_own { "own" } else { "other" })
        });
        let registry = TestRegistry::holding(&estate(&format!(
            "customers id=own, name=own\ncustomers id=other, name=other\n{}",
            lines.collect::<String>()
        )));
        let list = Vec::from_iter(pasted.iter().map(ToString::to_string)).join(";");
        for reading in act(&registry, "customers own ranges", &format!("ranges={list}")).unwrap().ranges {
            let (range, remarks) = (reading.range.parse().unwrap(), reading.remarks.join("; ") + " ");
            if remarks.contains("already there") || remarks.contains("and more") {
                continue;
            }
            for (other, _) in others.iter().filter(|(_, is_own)| !is_own) {
                let is_named = remarks.contains(&format!(" {other} of other"));
                prop_assert_eq!(is_named, other.intersection(range).is_some(), "{} {}", other, remarks);
            }
            prop_assert!(!remarks.contains("of own"));
        }
    }
}
