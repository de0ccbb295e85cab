//! Checks that a snapshot's tables agree with each other, so that no decision meets a loose end.

use crate::{Address, AddressTables, Holdings, NONE, Span, Tables};

impl Tables {
    /// Names the first table that is out of order or names a row that does not exist.
    pub fn validate(&self) -> Result<(), String> {
        let text = |spans: &[Span]| spans.iter().all(|span| self.text.get(span.range()).is_some());
        let has_run = |column: &[u32], start: u32, holdings: &Holdings| {
            start as usize + holdings.products.range().len() <= column.len()
        };
        let names = |column: &[u32], rows: usize| column.iter().all(|&at| (at as usize) < rows);
        let owner = |at: u32| (at as usize) < self.owners.len();
        let mut matches = self.matches.iter().enumerate();
        let checks = [
            (
                "products",
                self.products
                    .iter()
                    .all(|row| text(&[row.code, row.name, row.url_prefixes, row.url_rules]))
                    && self.products.is_sorted_by_key(|row| self.text(row.code)),
            ),
            (
                "owners",
                self.owners.iter().all(|row| {
                    text(&[row.id, row.location, row.name])
                        && self
                            .holdings
                            .get(row.holdings as usize)
                            .is_some_and(|held| has_run(&self.held_terms, row.terms, held))
                        && (row.site == NONE || owner(row.site))
                }),
            ),
            ("terms", self.terms.iter().all(|row| text(&[row.agreement, row.term, row.time_zone]))),
            (
                "holdings",
                self.holdings.iter().all(|row| {
                    self.held_products.get(row.products.range()).is_some()
                        && has_run(&self.held_windows, row.windows, row)
                }) && names(&self.held_products, self.products.len())
                    && names(&self.held_windows, self.windows.len())
                    && names(&self.held_terms, self.terms.len()),
            ),
            (
                "matches",
                matches.all(|(at, row)| {
                    owner(row.owner)
                        && (!owner(at as u32) || (row.owner, row.remaining) == (at as u32, 0))
                        && (row.remaining as usize) < self.matches.len() - at
                }),
            ),
            ("proxy networks", text(&self.networks)),
            (
                "methods",
                self.methods.iter().all(|row| {
                    text(&[row.kind, row.value, row.secret])
                        && owner(row.owner)
                        && self.is_network(row.network)
                }) && self.methods.is_sorted_by_key(|r| (self.text(r.kind), self.text(r.value))),
            ),
            (
                "preferences",
                self.preferences.iter().all(|row| text(&[row.key, row.value]))
                    && self.preferences.is_sorted_by_key(|row| (row.owner, row.product)),
            ),
            ("revocations", self.revocations.is_sorted_by_key(|row| row.owner)),
            ("providers", self.providers.iter().all(|row| text(&[row.kind, row.fields]))),
            ("content", self.has_whole_content()),
            ("IPv4 addresses", self.is_whole(&self.v4)),
            ("IPv6 addresses", self.is_whole(&self.v6)),
        ];
        match checks.into_iter().find(|(_, holds)| !holds) {
            Some((table, _)) => Err(format!("its table of {table} is inconsistent")),
            None => Ok(()),
        }
    }

    fn is_network(&self, at: u32) -> bool {
        at == NONE || (at as usize) < self.networks.len()
    }

    fn is_whole<A: Address>(&self, family: &AddressTables<A>) -> bool {
        let AddressTables { intervals, proxies, ranges, exclusions } = family;
        intervals.first().is_some_and(|first| first.start.into() == 0)
            && intervals.len() < 1 << 26
            && intervals.is_sorted_by(|a, b| a.start.into() < b.start.into())
            && intervals.iter().all(|i| i.list == NONE || (i.list as usize) < self.matches.len())
            && proxies.is_sorted_by_key(|row| (row.network, row.first))
            && ranges
                .iter()
                .chain(exclusions)
                .all(|row| (row.owner as usize) < self.owners.len() && self.is_network(row.network))
    }
}
