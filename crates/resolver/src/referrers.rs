//! Registered pages, by host.

use std::cmp::Reverse;
use std::collections::HashMap;

use sitepass_domain::{Invalid, MethodKind, Referrer, ReferrerPattern};
use sitepass_snapshot::{MethodRow, Span, Tables};

use crate::identity::Basis;

#[derive(Default)]
pub(crate) struct Referrers {
    by_host: HashMap<String, Vec<(ReferrerPattern, MethodRow)>>,
    /// The length of each one's path, by where its value lies in the text.
    path_lengths: HashMap<Span, usize>,
}

impl Referrers {
    pub(crate) fn new(tables: &Tables, kind: MethodKind) -> Result<Self, Invalid> {
        let mut all = Self::default();
        for row in tables.methods_of_kind(kind) {
            let Some(pattern) = tables.proof(row)?.page().cloned() else { continue };
            all.path_lengths.insert(row.value, pattern.path_length());
            all.by_host.entry(pattern.host().to_owned()).or_default().push((pattern, *row));
        }
        Ok(all)
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.by_host.is_empty()
    }

    /// Those on a host that `referrer` could match.
    pub(crate) fn near<'a>(
        &'a self,
        referrer: &'a Referrer,
    ) -> impl Iterator<Item = &'a (ReferrerPattern, MethodRow)> {
        referrer.hosts().filter_map(|host| self.by_host.get(host)).flatten()
    }

    pub(crate) fn basis_of(&self, method: &MethodRow) -> Basis {
        Basis::Referrer(Reverse(self.path_lengths.get(&method.value).copied().unwrap_or(0)))
    }
}
