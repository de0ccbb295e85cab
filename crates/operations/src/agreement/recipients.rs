//! Adding many sites to an agreement at once.

use std::collections::BTreeSet;

use rand::CryptoRng;
use sitepass_domain::{Customer, CustomerId, DaySet, FieldType, Kind, Scope, TermName, quoted};
use sitepass_persistence::{Reading, Writing};

use super::Deal;
use super::audience::{Audience, Place, Who};
use crate::operation::failure::{ensure, ensure_in_use};
use crate::operation::receipt::{counted, listed};
use crate::record::named;
use crate::{Action, Done, Input, Param, Prepared, Request, Result};

/// The most ids in one list.
const ID_LIMIT: usize = 50_000;

pub(crate) const FIRST_DAY: Param =
    Param::new("start", FieldType::Date, "First day", "Blank for today.");
pub(crate) const LAST_DAY: Param =
    Param::new("end", FieldType::Date, "Last day", "Blank for no end.");

pub(crate) const ADD_RECIPIENTS: Action = Action {
    subject: Kind::Agreement,
    name: "recipients",
    title: "Add recipients",
    about: "Gives the agreement to a pasted list of sites, or to those under a parent today. To cover sites that join later too, add a rule instead.",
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
        FIRST_DAY,
        LAST_DAY,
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
    let days = DaySet::from(input.days(deal.today)?);
    let mut audience = Audience::of(writing, &deal.agreement.id)?;
    let asked = sites.len();
    let places = sites.into_iter().map(Who::Site).filter_map(|who| {
        let had = audience.days_of(&who, None).union(&audience.days_of(&who, term.as_ref()));
        (!days.without(&had).is_empty()).then(|| Place {
            who,
            term: term.clone(),
            days: days.clone(),
        })
    });
    let places: Vec<_> = places.collect();
    let message = added(places.len(), asked, "site");
    audience.extend(places);
    audience.store(writing, &deal.agreement.id)?;
    Ok(Done { is_dated: !input.get(FIRST_DAY.name).is_empty(), ..deal.done(message) })
}

/// What to say when `count` of those who were `asked` for had to be added.
pub(crate) fn added(count: usize, asked: usize, noun: &str) -> String {
    match asked - count {
        0 => format!("Added {}.", counted(count, noun)),
        had => format!("Added {}; {had} already had it.", counted(count, noun)),
    }
}

/// The customers in a pasted list, none of which may be retired.
pub(crate) fn joining_sites(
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
    ensure(unknown.is_empty(), name, format!("there is no customer {}", listed(&unknown)))?;
    Ok(sites)
}
