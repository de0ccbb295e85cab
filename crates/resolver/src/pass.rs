//! Passes: what a browser keeps to show that it once matched a method.
//!
//! A pass names the method and nothing that it grants. Every decision looks the method up again, so
//! a pass stops counting as soon as that is changed or removed.
//!
//! These items are shared with `sitepass-gateway` and are not a stable interface.

mod federated;
mod issuing;
mod lti;
mod seats;
mod sites;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use sitepass_domain::{Family, MethodKind, PassBinding};
use sitepass_snapshot::{MethodRow, OwnerRow, Tables};

pub use federated::Institution;
pub use issuing::{ExportedMethod, Library, Recognition};
pub use seats::SeatLimit;
pub use sitepass_domain::Way;
pub use sites::{ExportedSite, OwnerId};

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

/// A fingerprint.
pub type Mark = [u8; 12];

fn mark_of(parts: &[&str]) -> Mark {
    let hash =
        parts.iter().fold(Sha256::new(), |hash, part| hash.chain_update(part).chain_update([0]));
    hash.finalize().first_chunk().copied().unwrap_or_default()
}

fn mark_of_method(tables: &Tables, method: &MethodRow) -> Mark {
    let [kind, value, secret] = [method.kind, method.value, method.secret].map(|p| tables.text(p));
    // No pass is earned by a method of a later kind, so any mark will do for that.
    match tables.kind(method).map_or(PassBinding::Secret, MethodKind::pass_binding) {
        PassBinding::Secret => mark_of(&[kind, value, secret]),
        PassBinding::Owner => {
            let owner = tables.owners.get(method.owner as usize);
            let (id, location) = owner.map(|it| (it.id, it.location)).unwrap_or_default();
            mark_of(&[kind, value, tables.text(id), tables.text(location)])
        }
        PassBinding::Network => {
            let network = tables.networks.get(method.network as usize);
            mark_of(&[kind, value, network.map_or("", |&name| tables.text(name))])
        }
        PassBinding::Subject => {
            mark_of(&[kind, &tables.proof(method).map(|it| it.subject()).unwrap_or_default()])
        }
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
    fn methods_marked(&self, wanted: Mark) -> impl Iterator<Item = ExportedMethod<'_>> {
        let rest = &self.marks[self.marks.partition_point(|(mark, _)| *mark < wanted)..];
        let marked = rest.iter().take_while(move |(mark, _)| *mark == wanted);
        marked.filter_map(|&(_, at)| self.method_at(at as usize))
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
        for exported in self.methods_marked(pass.mark) {
            let method = *exported.row;
            let is_struck_off = matches!(pass.way, Way::Card(Some(hash))
                if !exported.proof().is_some_and(|proof| proof.lists_card(hash)));
            if is_struck_off || !stands(method.owner) {
                continue;
            }
            let basis = if pass.way == Way::Referrer {
                self.referrers.basis_of(&method)
            } else {
                Basis::Credential(pass.way.closeness())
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
