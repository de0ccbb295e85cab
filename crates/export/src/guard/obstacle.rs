//! What holds an export, however few would lose by it.

use std::fmt;

use crate::keeping::Place;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Obstacle {
    /// The last export has another key than this one.
    Key(String),
    /// The export at `place` is a rollback.
    Rollback { place: Place, withdrawn: u64 },
    /// The registry has gone back.
    Restore {
        /// The place and revision of the latest export that is known.
        known: Option<(Place, u64)>,
        /// The revision of a gateway that has a later one.
        at_gateway: Option<i64>,
    },
}

impl Obstacle {
    /// What a confirmation of it is tied to.
    pub(crate) fn subject(&self) -> String {
        match self {
            Self::Key(key) => format!("key\t{key}"),
            Self::Rollback { place, .. } => format!("rollback\t{place:?}"),
            Self::Restore { known, .. } => format!("restore\t{known:?}"),
        }
    }

    /// Whether publishing past it may give back what somebody meant to take away.
    pub(crate) fn may_reopen(&self) -> bool {
        match self {
            Self::Key(_) => false,
            Self::Rollback { .. } | Self::Restore { .. } => true,
        }
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Key(_) => f.write_str(
                "the last export was signed with another key, so gateways would refuse this one; check SITEPASS_SIGNING_KEY",
            ),
            Self::Rollback { withdrawn, .. } => {
                write!(f, "revision {withdrawn} was rolled back, and that stands until someone ends it")
            }
            Self::Restore { known, at_gateway } => {
                f.write_str(
                    "the registry was restored from a backup, or is another one, so publishing it undoes \
                     any later change that gateways have, suspensions too",
                )?;
                if let Some((_, revision)) = known {
                    write!(f, "; it is compared with revision {revision}, the latest export that is known")?;
                }
                at_gateway.map_or(Ok(()), |revision| {
                    write!(f, "; a gateway has revision {revision}, whose changes are not known here")
                })
            }
        }
    }
}
