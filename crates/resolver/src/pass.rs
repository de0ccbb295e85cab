//! Passes: what a browser keeps to show that it once matched a method.
//!
//! A pass names the method and nothing that it grants. Every decision looks the method up again, so
//! a pass stops counting as soon as that is changed or removed.
//!
//! These items are shared with `sitepass-gateway` and are not a stable interface.

mod federated;
mod issuing;
mod seats;

use std::net::IpAddr;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use sitepass_domain::{CardList, Family, MethodKind};
use sitepass_snapshot::{MethodRow, OwnerRow, Tables};

pub use federated::Institution;
pub(crate) use federated::read_trust;
pub use issuing::{Library, Recognition};
pub use seats::SeatLimit;

use crate::identity::{Basis, Evidence, Near, Shown};
use crate::{Finding, Snapshot, Visit};

/// Proof of a match. Whoever keeps it must keep it from being forged, and end it in time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pass {
    /// How it was earned.
    pub way: Way,
    /// The method; for roaming, the owner.
    pub mark: Mark,
    /// When it was earned, in seconds since the Unix epoch.
    pub since: i64,
}

/// How a pass was earned. Cookies hold a variant's position, so new ones go last.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Way {
    /// By a site's password.
    Password,
    /// By a cookie password.
    Workstation,
    /// By a link from a registered page.
    Referrer,
    /// By a library card, with the hash of its number if that is on a list.
    Card(Option<u64>),
    /// By a link from a remote set-up page.
    Remote,
    /// By being seen at this address.
    Roaming(IpAddr),
    /// By a sign-in at a SAML identity provider.
    Saml,
    /// By a sign-in at an OpenID Connect provider.
    Oidc,
    /// By an organisation's membership, free or for a price.
    Membership,
}

impl Way {
    /// Its name in usage events.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Password => "password",
            Self::Workstation => "workstation",
            Self::Referrer => "referrer",
            Self::Card(_) => "card",
            Self::Remote => "remote_account",
            Self::Roaming(_) => "roaming",
            Self::Saml => "saml",
            Self::Oidc => "oidc",
            Self::Membership => "membership",
        }
    }

    /// Whether it was earned at a provider.
    pub fn is_federated(self) -> bool {
        matches!(self, Self::Saml | Self::Oidc)
    }

    /// Whether it gives only what was sold with `remote`.
    pub(crate) fn is_off_site(self) -> bool {
        matches!(self, Self::Remote | Self::Roaming(_))
    }
}

/// A fingerprint.
pub type Mark = [u8; 12];

fn mark_of(parts: &[&str]) -> Mark {
    let hash =
        parts.iter().fold(Sha256::new(), |hash, part| hash.chain_update(part).chain_update([0]));
    hash.finalize().first_chunk().copied().unwrap_or_default()
}

/// It changes with the method's value or password. Only a card's depends on its owner, as two
/// libraries may have one rule; other passes follow a method into a merged customer.
fn mark_of_method(tables: &Tables, method: &MethodRow) -> Mark {
    let [kind, value, secret] = [method.kind, method.value, method.secret].map(|p| tables.text(p));
    match tables.owners.get(method.owner as usize).filter(|_| kind == MethodKind::Card.as_str()) {
        Some(owner) => mark_of(&[kind, value, tables.text(owner.id), tables.text(owner.location)]),
        // Nothing checks a set-up page's proxy network later, so its accounts must not pass for
        // those of the same page in another network.
        None if kind == MethodKind::RemoteSetup.as_str() => {
            let network = tables.networks.get(method.network as usize);
            mark_of(&[kind, value, network.map_or("", |&name| tables.text(name))])
        }
        // A pass that was paid for must outlast a change of its price or its hours.
        None if kind == MethodKind::Membership.as_str() => {
            mark_of(&[kind, value.split(" hours=").next().unwrap_or(value)])
        }
        None => mark_of(&[kind, value, secret]),
    }
}

fn mark_of_owner(tables: &Tables, owner: &OwnerRow) -> Mark {
    mark_of(&["owner", tables.text(owner.id)])
}

/// Each method's mark with its position, sorted.
pub(crate) fn marks(tables: &Tables) -> Vec<(Mark, u32)> {
    let mut marks: Vec<_> =
        tables.methods.iter().map(|row| mark_of_method(tables, row)).zip(0..).collect();
    marks.sort_unstable();
    marks
}

/// Whether staff have revoked the off-site access that `owner` gave at the second `since`.
fn is_revoked(tables: &Tables, owner: u32, since: i64) -> bool {
    let found = tables.revocations.binary_search_by_key(&owner, |row| row.owner);
    found.ok().and_then(|at| tables.revocations.get(at)).is_some_and(|row| since <= row.through)
}

impl Snapshot {
    fn methods_marked(&self, wanted: Mark) -> impl Iterator<Item = &MethodRow> {
        let rest = &self.marks[self.marks.partition_point(|(mark, _)| *mark < wanted)..];
        let marked = rest.iter().take_while(move |(mark, _)| *mark == wanted);
        marked.filter_map(|&(_, at)| self.tables.methods.get(at as usize))
    }

    /// Adds the identities that `pass` still gives.
    pub(crate) fn check_pass(&self, pass: &Pass, visit: &Visit<'_>, evidence: &mut Evidence) {
        let (tables, way) = (&self.tables, Some(pass.way));
        let stands = |owner| !pass.way.is_off_site() || !is_revoked(tables, owner, pass.since);
        if let Way::Roaming(address) = pass.way {
            let list = tables.list(self.find_list(Some(Family::split(address))));
            // The address may since have gone to another customer.
            let is_same = |owner: u32| {
                tables
                    .owners
                    .get(owner as usize)
                    .is_some_and(|row| mark_of_owner(tables, row) == pass.mark)
            };
            let mut owners = list.iter().map(|row| row.owner).zip(0..);
            let found = owners.find(|&(owner, _)| is_same(owner) && stands(owner));
            let shown = |(owner, at)| Shown { basis: Basis::Roaming(at), owner, method: None, way };
            return evidence.identities.extend(found.map(shown));
        }
        for &method in self.methods_marked(pass.mark) {
            let basis = match pass.way {
                Way::Card(Some(hash))
                    if !CardList::stored_as(tables.text(method.secret)).holds(hash) =>
                {
                    continue;
                }
                Way::Referrer => self.referrers.basis_of(&method),
                _ if stands(method.owner) => Basis::Credential,
                _ => continue,
            };
            // A set-up page's proxy network guards the page, as its accounts are for use elsewhere.
            if pass.way == Way::Remote || self.is_inside(method.network, visit.address) {
                evidence.identities.push(Shown { way, ..Shown::by(basis, method) });
            } else {
                evidence
                    .near
                    .push(Near { finding: Finding::OutsideProxyNetwork, method: Some(method) });
            }
        }
    }
}
