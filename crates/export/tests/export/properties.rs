//! What holds for every estate and every visit.

use std::cell::RefCell;
use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use sitepass_domain::Estate;
use sitepass_export::{compile, preview};
use sitepass_resolver::{Decision, Visit};
use sitepass_testing::{Probe, any_estate, any_probe, estate, seeded};

use crate::reference::{self, Answer};

fn visit(probe: &Probe) -> Visit<'static> {
    let visit = Visit::new(probe.address, probe.at);
    let visit = probe.referrer.map_or(visit, |url| visit.with_referrer(url));
    probe.user.map_or(visit, |(name, password)| visit.with_password(name, password))
}

fn answer(decision: Decision<'_>) -> Answer {
    Answer {
        reason: decision.reason().as_str(),
        customer: decision.customer().map(str::to_owned),
        location: decision.location().map(str::to_owned),
        agreement: decision.agreement().map(str::to_owned),
        preferences: decision
            .preferences()
            .map(|(key, value)| (key.into(), value.into()))
            .collect(),
    }
}

#[test]
fn the_resolver_agrees_with_a_naive_reference() {
    let reasons = RefCell::new(BTreeSet::new());
    let cases = (any_estate(), vec(any_probe(), 60));
    let outcome = TestRunner::new(seeded(300)).run(&cases, |(text, probes)| {
        let estate = estate(&text);
        let snapshot = preview(estate.clone()).unwrap();
        for probe in &probes {
            let expected = reference::decide(&estate, probe);
            prop_assert_eq!(
                &answer(snapshot.decide(probe.product, &visit(probe))),
                &expected,
                "{:?}",
                probe
            );
            reasons.borrow_mut().insert(expected.reason);
        }
        Ok(())
    });
    outcome.unwrap();
    assert_eq!(reasons.borrow().len(), 11, "some reason never came up: {reasons:?}");
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn explanations_and_entitlements_agree_with_decisions(
        text in any_estate(),
        probes in vec(any_probe(), 30),
    ) {
        let estate = estate(&text);
        let snapshot = preview(estate.clone()).unwrap();
        for probe in &probes {
            let decision = snapshot.decide(probe.product, &visit(probe));
            let explanation = snapshot.explain(probe.product, &visit(probe));
            prop_assert_eq!(answer(explanation.decision), answer(decision));

            let shown = explanation.identities.iter().map(|identity| &identity.method);
            let shown = shown.map(|m| [m.customer, m.location, m.agreement].map(Option::unwrap_or_default));
            let expected = reference::identities(&estate, probe).into_iter().map(|owner| owner.parts());
            prop_assert_eq!(shown.collect::<Vec<_>>(), expected.collect::<Vec<_>>());

            let grants = snapshot.entitlements(&visit(probe));
            let grant = grants.into_iter().find(|grant| grant.product() == Some(probe.product));
            prop_assert_eq!(grant.map(answer), decision.is_allowed().then(|| answer(decision)));
        }
    }

    #[test]
    fn the_order_of_records_never_changes_a_byte(text in any_estate(), seed: u64) {
        use rand::{SeedableRng, seq::SliceRandom};
        let bytes = |estate: &Estate| {
            let mut bytes = Vec::new();
            compile(&estate.clone().in_service()).unwrap().write(&mut bytes).unwrap();
            bytes
        };
        let (mut estate, rng) = (estate(&text), &mut rand::rngs::StdRng::seed_from_u64(seed));
        let before = bytes(&estate);
        estate.products.shuffle(rng);
        estate.customers.shuffle(rng);
        estate.agreements.shuffle(rng);
        estate.lines.shuffle(rng);
        estate.recipients.shuffle(rng);
        estate.recipient_rules.shuffle(rng);
        estate.relationships.members.shuffle(rng);
        estate.relationships.parents.shuffle(rng);
        estate.relationships.types.shuffle(rng);
        estate.relationships.codes.shuffle(rng);
        estate.proxies.shuffle(rng);
        estate.methods.shuffle(rng);
        estate.preferences.shuffle(rng);
        prop_assert_eq!(bytes(&estate), before);
    }
}
