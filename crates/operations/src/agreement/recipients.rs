//! Adding many sites to an agreement at once.

use std::collections::BTreeSet;

use crate::operation::receipt::counted;
use rand::CryptoRng;
use sitepass_domain::{Customer, CustomerId, FieldType, Kind, Recipient, Scope, TermName, quoted};
use sitepass_persistence::{Reading, Writing};

use super::Deal;
use crate::operation::failure::{accepted, ensure, ensure_in_use};
use crate::record::named;
use crate::{Action, Done, Input, Param, Prepared, Request, Result};

/// The most ids in one list.
const ID_LIMIT: usize = 50_000;

pub(crate) const ADD_RECIPIENTS: Action = Action {
    subject: Kind::Agreement,
    name: "recipients",
    title: "Add recipients",
    about: "Gives the agreement to all the sites under a parent, to a pasted list of sites, or both.",
    scope: Scope::Agreements,
    params: &[
        Param::new(
            "under",
            FieldType::Reference(Kind::Customer),
            "All sites under",
            "The id of a district or consortium. Its children, and theirs, are added; it is not.",
        ),
        Param::new(
            "customers",
            FieldType::List,
            "These sites",
            "Customer ids, one on each line or between commas.",
        ),
        Param::new(
            "term",
            FieldType::Text,
            "Only for the term",
            "Blank for every term, including later ones.",
        ),
    ],
    applies_to: |_| true,
    is_previewed: false,
    prepare: |reading, request| {
        Ok(Prepared::default().offering("term", Deal::of(reading, request)?.term_options()))
    },
    run,
};

fn run(writing: &mut Writing<'_>, request: &Request<'_>, _: &mut dyn CryptoRng) -> Result<Done> {
    let (deal, input) = (Deal::of(writing, request)?, request.input);
    let term: Option<TermName> = input.optional("term")?;
    let mut sites = joining_sites(writing, input, "customers")?;
    if !input.get("under").is_empty() {
        let mut generation = vec![named::<Customer>(writing, input, "under")?];
        let mut descendants = BTreeSet::new();
        while !generation.is_empty() {
            generation =
                writing.find_by(Customer::FIELD.parent_id, generation.iter().map(|it| &it.id))?;
            generation.retain(|child| !child.retired && descendants.insert(child.id.clone()));
        }
        ensure(!descendants.is_empty(), "under", "that customer has no sites under it")?;
        sites.extend(descendants);
    }
    ensure(!sites.is_empty(), "customers", "give a parent, or at least one id")?;
    let asked = sites.len();
    for recipient in deal.recipients.iter().filter(|r| r.term.is_none() || r.term == term) {
        sites.remove(&recipient.customer);
    }
    let message = match asked - sites.len() {
        0 => format!("Added {}.", counted(asked, "site")),
        had => format!("Added {}; {had} already had it.", counted(sites.len(), "site")),
    };
    let rows = sites.into_iter().map(|customer| Recipient {
        agreement: deal.agreement.id.clone(),
        term: term.clone(),
        customer,
    });
    accepted(writing.put(rows.collect())?)?;
    Ok(deal.done(message))
}

/// The customers in a pasted list, none of which may be retired.
pub(super) fn joining_sites(
    reading: &mut Reading<'_>,
    input: &Input,
    name: &'static str,
) -> Result<BTreeSet<CustomerId>> {
    let sites = pasted_sites(reading, input, name)?;
    reading.get_all::<Customer>(&sites)?.values().try_for_each(ensure_in_use)?;
    Ok(sites)
}

/// The customers in a pasted list. A line that is no id itself is split at commas and spaces.
pub(super) fn pasted_sites(
    reading: &mut Reading<'_>,
    input: &Input,
    name: &'static str,
) -> Result<BTreeSet<CustomerId>> {
    let lines = input.list(name);
    let pieces = |line| str::split(line, [',', ';', '\t', ' ']).filter(|piece| !piece.is_empty());
    let too_many = lines.iter().flat_map(|line| pieces(line)).nth(ID_LIMIT).is_some();
    ensure(!too_many, name, "it has more than 50,000 ids")?;
    let found = reading
        .get_all_by_text::<Customer>(lines.iter().flat_map(|line| pieces(line).chain([*line])))?;
    let find = |id: &str| found.get(id).map(|customer| customer.id.clone());
    let (mut sites, mut unknown) = (BTreeSet::new(), Vec::new());
    for line in lines {
        for id in if find(line).is_some() { vec![line] } else { pieces(line).collect() } {
            match find(id) {
                Some(site) => drop(sites.insert(site)),
                None => unknown.push(quoted(id)),
            }
        }
    }
    let listed = unknown[..unknown.len().min(20)].join(", ");
    let more = if unknown.len() > 20 {
        format!(" and {} more", unknown.len() - 20)
    } else {
        String::new()
    };
    ensure(unknown.is_empty(), name, format!("there is no customer {listed}{more}"))?;
    Ok(sites)
}
