//! Staff's operations, judged by what the resolver decides afterwards.

#![allow(clippy::unwrap_used, clippy::panic, reason = "a failure here should fail the test")]

mod agreements;
mod books;
mod bundles;
mod business;
mod business_properties;
mod business_sites;
mod catalogue;
mod catalogue_properties;
mod effect;
mod effect_content;
mod effect_properties;
mod effect_reference;
mod enquiries;
mod federations;
mod history;
mod history_properties;
mod kbart;
mod platforms;
mod properties;
mod titles;
mod undo;
mod undo_properties;
mod webhooks;

use sitepass_domain::Estate;
use sitepass_operations::{ACTIONS, Consent, Input, Receipt, Request, Result, commit};
use sitepass_testing::{TestRegistry, author, rng};

/// The input in `name=text, name=text`.
fn input(fields: &str) -> Input {
    let pairs = fields.split(", ").filter_map(|pair| pair.split_once('='));
    Input(pairs.map(|(name, text)| (name.into(), text.into())).collect())
}

/// Carries out a line such as `agreements A renew`, accepting any loss.
fn act(registry: &TestRegistry, line: &str, fields: &str) -> Result<Receipt> {
    act_at(registry, line, fields, "2026-09-15T15:00:00Z")
}

fn act_at(registry: &TestRegistry, line: &str, fields: &str, at: &str) -> Result<Receipt> {
    let [kind, key, name] = line.split(' ').collect::<Vec<_>>().try_into().unwrap();
    let action = ACTIONS
        .iter()
        .find(|action| action.subject.as_str() == kind && action.name == name)
        .unwrap();
    let (input, mut author) = (input(fields), author());
    author.at = sitepass_testing::instant(at).into();
    let request = Request { key, input: &input, now: author.at };
    let consent = Consent { confirm: "all", ..Consent::default() };
    commit(registry, &author, &input, consent, |writing| {
        (action.run)(writing, &request, &mut rng())
    })
}

fn stored(registry: &TestRegistry) -> Estate {
    registry.read(|reading| reading.estate()).unwrap()
}
