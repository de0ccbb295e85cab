//! What each method asks of a visit, as the domain's own type.

use std::ops::Range;
use std::sync::OnceLock;

use sitepass_domain::{Invalid, MethodKind, Proof};

use crate::{MethodRow, Tables};

/// The proof of each method. One is read when it is first needed, as most are never used between two
/// exports, and a list of cards is long.
#[derive(Debug)]
pub struct Proofs(Box<[OnceLock<Option<Box<Proof>>>]>);

impl Proofs {
    /// For the methods of `tables`.
    pub fn new(tables: &Tables) -> Self {
        Self(tables.methods.iter().map(|_| OnceLock::new()).collect())
    }

    /// That of the method at a position. One that cannot be read, as of a later kind, matches nothing.
    pub fn get(&self, tables: &Tables, at: usize) -> Option<&Proof> {
        let read = || tables.proof(tables.methods.get(at)?).ok().map(Box::new);
        self.0.get(at)?.get_or_init(read).as_deref()
    }
}

impl Tables {
    /// A method's kind, unless it is of a later release.
    pub fn kind(&self, method: &MethodRow) -> Option<MethodKind> {
        MethodKind::ALL.iter().copied().find(|kind| kind.as_str() == self.text(method.kind))
    }

    /// Reads what a method asks of a visit.
    pub fn proof(&self, method: &MethodRow) -> Result<Proof, Invalid> {
        Proof::parse(
            self.text(method.kind).parse()?,
            self.text(method.value),
            self.text(method.secret),
        )
    }

    /// The positions of the methods of a kind whose values begin with `start`, in the order of those.
    pub fn methods_starting(&self, kind: MethodKind, start: &str) -> Range<usize> {
        let texts = |row: &MethodRow| (self.text(row.kind), self.text(row.value));
        let first = self.methods.partition_point(|row| texts(row) < (kind.as_str(), start));
        let count = self.methods[first..].partition_point(|row| {
            let (its_kind, value) = texts(row);
            its_kind == kind.as_str() && value.starts_with(start)
        });
        first..first + count
    }
}
