//! Whose methods are whose, for readers who look for their site.

use sitepass_snapshot::{NONE, SitePart};

use super::{ExportedMethod, Mark, mark_of};
use crate::Snapshot;

/// A site, with all its locations, or an agreement.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum OwnerId<'a> {
    /// A customer's id.
    Site(&'a str),
    /// An agreement's.
    Agreement(&'a str),
}

/// A site that has a method.
#[derive(Debug, Clone, Copy)]
pub struct ExportedSite<'a> {
    /// Its id.
    pub id: &'a str,
    /// Its name.
    pub name: &'a str,
    /// Whether it or one of its locations has a range.
    pub has_addresses: bool,
}

impl<'a> OwnerId<'a> {
    /// The id alone.
    pub fn as_str(self) -> &'a str {
        match self {
            Self::Site(id) | Self::Agreement(id) => id,
        }
    }

    /// What stands for it in links and cookies.
    pub fn mark(self) -> Mark {
        match self {
            Self::Site(id) => mark_of(&["site", id]),
            Self::Agreement(id) => mark_of(&["agreement", id]),
        }
    }
}

impl<'a> ExportedMethod<'a> {
    /// The site or agreement that has it.
    pub fn owner_id(self) -> Option<OwnerId<'a>> {
        let tables = &self.snapshot.tables;
        let owner = tables.owners.get(self.row.owner as usize)?;
        let id = tables.text(owner.id);
        Some(if owner.site == NONE { OwnerId::Agreement(id) } else { OwnerId::Site(id) })
    }
}

#[doc(hidden)]
impl Snapshot {
    /// The sites that have methods, by id.
    pub fn sites(&self) -> Vec<ExportedSite<'_>> {
        let tables = &self.tables;
        let mut has_addresses = vec![false; tables.owners.len()];
        let v4 = tables.v4.ranges.iter().map(|it| it.owner);
        for owner in v4.chain(tables.v6.ranges.iter().map(|it| it.owner)) {
            let site = tables.owners.get(owner as usize).map(|it| it.site as usize);
            if let Some(flag) = site.and_then(|at| has_addresses.get_mut(at)) {
                *flag = true;
            }
        }
        let all = tables.owners.iter().zip(has_addresses).zip(0..);
        let sites = all.filter(|((owner, _), at)| owner.site == *at);
        Vec::from_iter(sites.map(|((owner, has_addresses), _)| ExportedSite {
            id: tables.text(owner.id),
            name: tables.text(owner.name),
            has_addresses,
        }))
    }

    /// Their places and parents, and whether they may be listed.
    pub fn site_part(&self) -> Result<SitePart<'_>, String> {
        SitePart::from_bytes(&self.tables.site_part)
    }
}
