//! Conflicts: what is legal but probably wrong, each with a fix.

mod content;
mod methods;
mod namesakes;
mod platforms;
mod providers;
mod shared_titles;
mod terms;

use std::collections::{BTreeMap, HashMap};

use schemars::JsonSchema;
use serde::Serialize;
use sha2::{Digest, Sha256};
use sitepass_domain::{
    Acknowledgement, Customer, Day, Estate, FieldType, Kind, Owner, Record, TermLine,
};
use sitepass_persistence::{ItemCounts, Reading};

use crate::{Input, Link, Page, Paging, Param, Result};

/// The kinds of conflict, the gravest first.
pub const KINDS: &[&str] = &[
    "expiring_metadata",
    "unconditional_provider",
    "shared_deployment",
    "shared_range",
    "inside_proxy_network",
    "very_wide_range",
    "public_referrer",
    "shared_referrer",
    "shared_district",
    "unknown_provider",
    "unidentifiable_recipient",
    "visits_without_dates",
    "unlisted_title",
    "undated_item",
    "bought_twice",
    "title_bought_twice",
    "private_range",
    "namesakes",
];

/// What [`list`] takes.
pub const PARAMS: &[Param] = &[
    Param::new("kind", FieldType::Choice(KINDS), "Kind", ""),
    Param::new(
        "acknowledged",
        FieldType::Flag,
        "Acknowledged",
        "List those that are acknowledged, and not the others.",
    ),
];

/// Something legal but probably wrong.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Conflict {
    /// To acknowledge it, create an acknowledgement with this id. It changes when what conflicts does.
    pub id: String,
    /// Its kind.
    pub kind: &'static str,
    /// What is wrong, and what follows from it.
    pub summary: String,
    /// The customers and agreements concerned.
    pub parties: Vec<Link>,
    /// Ways to put it right.
    pub fixes: Vec<Link>,
    /// Whether staff have accepted it.
    pub acknowledged: bool,
    /// Why they have.
    pub note: Option<String>,
}

/// A page of conflicts, with how many there are.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Conflicts {
    /// The page.
    #[serde(flatten)]
    pub page: Page<Conflict>,
    /// How many of each kind are not acknowledged.
    pub open: BTreeMap<&'static str, usize>,
    /// How many are acknowledged.
    pub acknowledged: usize,
}

/// Every conflict in `estate` as of `today`, the gravest first. Of items it needs only their counts.
pub fn find(estate: Estate, items: &ItemCounts, today: Day) -> Result<Vec<Conflict>> {
    let estate = estate.in_service();
    let customers =
        estate.customers.iter().map(|customer| (customer.id.as_str(), customer)).collect();
    let mut finder = Finder { estate: &estate, customers, found: Vec::new() };
    finder.shared_ranges();
    finder.single_ranges();
    finder.referrers();
    finder.providers(today);
    finder.platforms();
    finder.namesakes();
    finder.recipients(today)?;
    finder.content(items, today);
    finder.found.sort_by_key(|conflict| KINDS.iter().position(|kind| *kind == conflict.kind));
    Ok(finder.found)
}

/// The page of `all` that `input` asks for.
pub fn list(reading: &mut Reading<'_>, all: &[Conflict], input: &Input) -> Result<Conflicts> {
    let accepted = reading.all::<Acknowledgement>()?;
    let accepted: HashMap<_, _> =
        accepted.iter().map(|it| (it.conflict.as_str(), &it.note)).collect();
    let (acknowledged, open): (Vec<_>, Vec<_>) =
        all.iter().partition(|conflict| accepted.contains_key(conflict.id.as_str()));
    let paging = Paging::read(input)?;
    let wanted = if input.flag("acknowledged") { &acknowledged } else { &open };
    let wanted = wanted.iter().filter(|conflict| ["", conflict.kind].contains(&input.get("kind")));
    let items =
        wanted.skip(paging.offset() as usize).take(paging.limit() as usize).map(|&conflict| {
            let note = accepted.get(conflict.id.as_str());
            Conflict {
                acknowledged: note.is_some(),
                note: note.and_then(|note| note.as_ref().map(ToString::to_string)),
                ..conflict.clone()
            }
        });
    Ok(Conflicts {
        page: paging.page(items.collect()),
        open: open
            .chunk_by(|a, b| a.kind == b.kind)
            .map(|same| (same[0].kind, same.len()))
            .collect(),
        acknowledged: acknowledged.len(),
    })
}

/// The fix that edits a term line.
fn change(line: &TermLine) -> Link {
    let text = format!("Change {} in term {} of {}", line.product, line.term, line.agreement);
    Link::to(text, Kind::TermLine, line.key()).doing("edit")
}

fn agreement_of(line: &TermLine) -> Link {
    Link::to(format!("Agreement {}", line.agreement), Kind::Agreement, &line.agreement)
}

struct Finder<'a> {
    estate: &'a Estate,
    customers: HashMap<&'a str, &'a Customer>,
    found: Vec<Conflict>,
}

impl Finder<'_> {
    /// `about` is the keys of what conflicts.
    fn report(
        &mut self,
        kind: &'static str,
        about: &[&str],
        summary: String,
        parties: Vec<Link>,
        fixes: Vec<Link>,
    ) {
        let id = hex::encode(&Sha256::digest(format!("{kind}\n{}", about.join("\n")))[..10]);
        self.found.push(Conflict {
            id,
            kind,
            summary,
            parties,
            fixes,
            acknowledged: false,
            note: None,
        });
    }

    fn site(&self, id: &str) -> Link {
        Link::to(self.customers.get(id).map_or(id, |site| site.name.as_str()), Kind::Customer, id)
    }

    fn party(&self, owner: &Owner) -> Link {
        match owner {
            Owner::Site(site) => self.site(site.customer.as_str()),
            Owner::Agreement(id) => Link::to(format!("Agreement {id}"), Kind::Agreement, id),
        }
    }
}
