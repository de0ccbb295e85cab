//! The later changes that are in the way of an undo, as its refusal names them.

use std::collections::BTreeMap;
use std::fmt;

use chrono::SecondsFormat;
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{Key, Kind};
use sitepass_persistence::Reading;

use crate::operation::receipt::counted;
use crate::revisions::Contents;
use crate::{Failure, Result};

/// The most revisions that a refusal names.
const REVISION_LIMIT: usize = 20;
/// The most reasons that it gives for each.
const REASON_LIMIT: usize = 3;

/// The refusal of an undo that later changes are in the way of.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Blocked {
    /// The revision that was to be undone.
    pub revision: i64,
    /// How many later revisions are in its way.
    pub count: usize,
    /// The newest 20 of them, newest first, which is the order to undo them in.
    pub in_the_way: Vec<Obstacle>,
}

/// A later revision that is in the way of an undo.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Obstacle {
    /// Its number.
    pub revision: i64,
    /// When it was made, in RFC 3339.
    pub at: String,
    /// By whom.
    pub author: String,
    /// What it did, as a sentence.
    pub summary: String,
    /// Up to three ways in which it is in the way, each a sentence.
    pub reasons: Vec<String>,
}

impl Blocked {
    /// What is refused and what to do, without the revisions that are in the way.
    pub fn headline(&self) -> String {
        let Self { revision, count, .. } = self;
        let (is, them) = if *count == 1 { ("is", "that") } else { ("are", "those") };
        format!(
            "revision {revision} cannot be undone, as {} {is} in its way; undo {them} first, or make \
             the change by hand",
            counted(*count, "later revision")
        )
    }
}

impl fmt::Display for Blocked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.", self.headline())?;
        for Obstacle { revision, at, author, summary, reasons } in &self.in_the_way {
            write!(
                f,
                "\n- revision {revision}, by {author} at {at}: {summary} {}",
                reasons.join(" ")
            )?;
        }
        match self.count - self.in_the_way.len() {
            0 => Ok(()),
            more => write!(f, "\n- and {}", counted(more, "earlier revision")),
        }
    }
}

impl std::error::Error for Blocked {}

/// `the customer high`.
pub(super) fn named(kind: Kind, key: &Key) -> String {
    format!("the {} {}", kind.noun(), key.shown(" · "))
}

/// All that has been found in the way.
#[derive(Default)]
pub(super) struct Obstacles {
    /// What each revision did, with the kind of record that it did so to.
    revisions: BTreeMap<i64, Vec<(Kind, String)>>,
    /// The first cause that no undo of a later revision would clear.
    lasting: Option<String>,
    /// The first for which no later revision was found. It may only follow from the others.
    unexplained: Option<String>,
}

impl Obstacles {
    pub(super) fn is_empty(&self) -> bool {
        self.revisions.is_empty() && self.lasting.is_none() && self.unexplained.is_none()
    }

    /// Notes that `revisions` are in the way, for what they `did` to a record of this kind.
    pub(super) fn add(
        &mut self,
        kind: Kind,
        revisions: impl IntoIterator<Item = i64>,
        did: impl Fn() -> String,
    ) {
        let mut revisions = revisions.into_iter().peekable();
        if revisions.peek().is_none() {
            self.add_unexplained(|| format!("a change that the audit trail lacks {}", did()));
        }
        for revision in revisions {
            let reasons = self.revisions.entry(revision).or_default();
            let reason = (reasons.len() < REASON_LIMIT).then(|| (kind, did()));
            let reason = reason.filter(|new| reasons.iter().all(|old| old.1 != new.1));
            reasons.extend(reason);
        }
    }

    pub(super) fn add_lasting(&mut self, why: &str) {
        self.lasting.get_or_insert_with(|| why.into());
    }

    pub(super) fn add_unexplained(&mut self, why: impl FnOnce() -> String) {
        self.unexplained.get_or_insert_with(why);
    }

    /// Fails if anything is in the way of the undo of `revision`. It names finance's records only `with_finance`.
    pub(super) fn ensure_none(
        self,
        reading: &mut Reading<'_>,
        revision: i64,
        with_finance: bool,
    ) -> Result<()> {
        let Self { revisions, lasting, unexplained } = self;
        if let Some(why) = lasting.or(unexplained.filter(|_| revisions.is_empty())) {
            return Err(Failure::Refused(format!("revision {revision} cannot be undone: {why}")));
        } else if revisions.is_empty() {
            return Ok(());
        }
        let mut blocked = Blocked { revision, count: revisions.len(), in_the_way: Vec::new() };
        for (number, reasons) in revisions.into_iter().rev().take(REVISION_LIMIT) {
            let Some(later) = reading.revision_numbered(number)? else { continue };
            let mut reasons = Vec::from_iter(reasons.into_iter().map(|(kind, did)| {
                match with_finance || !kind.is_financial() {
                    true => format!("It {did}."),
                    false => "It changed records that only finance sees.".into(),
                }
            }));
            reasons.dedup();
            blocked.in_the_way.push(Obstacle {
                revision: number,
                summary: Contents::of(reading, number)?.sentence(reading, &later, with_finance)?,
                at: later.author.at.to_rfc3339_opts(SecondsFormat::Secs, true),
                author: later.author.name,
                reasons,
            });
        }
        Err(Failure::Blocked(Box::new(blocked)))
    }
}
