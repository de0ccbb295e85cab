//! Stops an export that looks like a mistake, until a person says that it is meant.

use sha2::{Digest, Sha256};
use sitepass_resolver::format::Manifest;

use crate::{Change, Diff};

/// How many of those who would lose access a hold names.
const NAMED: usize = 200;

/// An export is held if it takes access from more than both of these.
#[derive(Debug, Clone, Copy)]
pub struct Guard {
    /// A share of the sites that have access, from 0 to 100.
    pub percent: f64,
    /// A number of sites.
    pub sites: usize,
}

/// Why an export was not published.
#[derive(Debug, Clone, PartialEq)]
pub struct Hold {
    /// The cause, as a sentence.
    pub cause: String,
    /// How many sites would lose access.
    pub losing: usize,
    /// The first 200 of them.
    pub losers: Vec<Change>,
    /// An acknowledgement with this id lets exactly this snapshot follow the one in use.
    pub id: String,
}

impl Guard {
    /// What stands against publishing `next` after `last`, if anything does.
    pub(crate) fn hold(&self, last: &Manifest, next: &Manifest, diff: Diff) -> Option<Hold> {
        let Diff { sites, losing, changes, .. } = diff;
        let (revision, share) = (next.revision, 100.0 * losing as f64 / sites.max(1) as f64);
        let cause = if losing > self.sites && share > self.percent {
            format!(
                "this export would take access from {losing} of {sites} sites ({share:.1}%), which is \
                 more than {}% and more than {} sites",
                self.percent, self.sites
            )
        } else if last.public_key != next.public_key {
            "the last export was signed with another key, so gateways would refuse this one; check SITEPASS_SIGNING_KEY".into()
        } else if last.rolled_back_from == Some(revision) {
            format!("revision {revision} was rolled back, and the registry has not changed since")
        } else if revision < last.revision {
            format!(
                "the registry is at revision {revision}, but revision {} is published, so it is \
                 another registry or was restored from a backup",
                last.revision
            )
        } else {
            return None;
        };
        let snapshots =
            [last, next].map(|manifest| manifest.snapshot().map_or("", |file| &file.sha256));
        let digest =
            Sha256::digest(format!("{:?} {snapshots:?} {}", last.place(), next.public_key));
        let losers = changes.into_iter().take(losing.min(NAMED)).collect();
        Some(Hold { cause, losing, losers, id: format!("export-{}", hex::encode(&digest[..12])) })
    }
}
