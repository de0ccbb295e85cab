//! Gathers the working of a decision from a snapshot's tables.

use std::collections::HashSet;
use std::time::{Duration, SystemTime};

use sitepass_domain::{Family, IpRange, MethodKind};
use sitepass_snapshot::{Address, AddressTables, MethodRow, NONE, RangeRow, Window};

use super::{Explanation, Finding, Identity, Method, Miss, Term};
use crate::content::Standing;
use crate::{Decision, Reason, Snapshot, Visit};

/// The ranges that hold an address.
#[derive(Default)]
struct Ranges<'a> {
    /// Those that match, with their owners, narrowest first.
    matched: Vec<(u32, Method<'a>)>,
    missed: Vec<Miss<'a>>,
}

impl Snapshot {
    /// Decides as [`decide`](Self::decide) does, and shows each identity and term that it weighed.
    ///
    /// It scans every registered range, which takes about a millisecond for half a million.
    ///
    /// ```
    /// # use std::time::SystemTime;
    /// # use sitepass_resolver::{Finding, Snapshot, Visit};
    /// # let snapshot = Snapshot::open(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/export"))?;
    /// let visit = Visit::new("192.0.2.201".parse()?, SystemTime::now());
    /// let explanation = snapshot.explain("science", &visit);
    /// assert!(explanation.identities.is_empty());
    /// assert_eq!(explanation.misses[0].finding, Finding::Excluded);
    /// println!("{explanation}");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn explain(&self, product: &str, visit: &Visit<'_>) -> Explanation<'_> {
        let product = self.find_product(product);
        let evidence = self.identify(visit);
        let decision = match product {
            Some(product) => self.conclude(product, &evidence, visit),
            None => Decision::bare(&self.tables, Reason::UnknownProduct, NONE),
        };
        let ranges = match visit.address {
            Some((Family::V4, number)) => self.ranges_holding(&self.tables.v4, number),
            Some((Family::V6, number)) => self.ranges_holding(&self.tables.v6, number),
            None => Ranges::default(),
        };
        let mut seen = HashSet::new();
        let identities = evidence.identities.iter().filter(|shown| seen.insert(shown.owner));
        let identities = identities.filter_map(|shown| {
            let method = match shown.method {
                Some(row) => self.describe_method(row)?,
                None => ranges.matched.iter().find(|(of, _)| *of == shown.owner)?.1.clone(),
            };
            let terms = self.standings(shown.owner, product.unwrap_or(NONE), visit);
            let terms = terms.into_iter().filter_map(|it| self.describe_term(shown.owner, it));
            Some(Identity { method, terms: terms.collect() })
        });
        let identities = identities.collect();
        let near = evidence.failed_password.iter().chain(&evidence.near).map(|near| {
            let method = near.method.and_then(|row| self.describe_method(row));
            Miss { finding: near.finding, method, exclusion: None }
        });
        Explanation { decision, identities, misses: near.chain(ranges.missed).collect() }
    }

    fn ranges_holding<A: Address>(&self, family: &AddressTables<A>, number: u128) -> Ranges<'_> {
        let holds = |row: &&RangeRow<A>| (row.first.into()..=row.last.into()).contains(&number);
        let inside = |row: &RangeRow<A>| self.is_inside(row.network, Some((A::FAMILY, number)));
        let exclusions: Vec<_> =
            family.exclusions.iter().filter(holds).filter(|r| inside(r)).collect();
        let mut rows: Vec<_> = family.ranges.iter().filter(holds).collect();
        rows.sort_by_key(|row| row.last.into() - row.first.into());
        let mut ranges = Ranges::default();
        for row in rows {
            let Some(method) = self.describe_range(MethodKind::Ip, row) else { continue };
            let site = self.tables.owners.get(row.owner as usize).map_or(NONE, |owner| owner.site);
            let cut = exclusions.iter().find(|cut| cut.owner == row.owner || cut.owner == site);
            let finding = match cut {
                Some(_) => Finding::Excluded,
                None if !inside(row) => Finding::OutsideProxyNetwork,
                None => {
                    ranges.matched.push((row.owner, method));
                    continue;
                }
            };
            let exclusion = cut.and_then(|cut| self.describe_range(MethodKind::IpExclude, cut));
            ranges.missed.push(Miss { finding, method: Some(method), exclusion });
        }
        ranges
    }

    fn describe_range<A: Address>(
        &self,
        kind: MethodKind,
        row: &RangeRow<A>,
    ) -> Option<Method<'_>> {
        let [first, last] = [row.first, row.last].map(|end| A::FAMILY.address(end.into()));
        let value = IpRange::new(first, last).ok()?.to_string();
        self.describe(row.owner, kind.as_str(), value, row.network)
    }

    fn describe_method(&self, row: MethodRow) -> Option<Method<'_>> {
        let value = self.tables.text(row.value).to_owned();
        self.describe(row.owner, self.tables.text(row.kind), value, row.network)
    }

    fn describe<'a>(
        &'a self,
        owner: u32,
        kind: &'a str,
        value: String,
        network: u32,
    ) -> Option<Method<'a>> {
        let tables = &self.tables;
        let owner = tables.owners.get(owner as usize)?;
        let (id, is_site) = (tables.text(owner.id), owner.site != NONE);
        Some(Method {
            customer: is_site.then_some(id),
            customer_name: tables.text_if_any(owner.name),
            location: tables.text_if_any(owner.location),
            agreement: (!is_site).then_some(id),
            kind,
            value,
            proxy_network: tables.networks.get(network as usize).map(|name| tables.text(*name)),
        })
    }

    fn describe_term(&self, owner: u32, standing: Standing<'_>) -> Option<Term<'_>> {
        let Standing { place, window, product, reason } = standing;
        let term = self.tables.term(owner, place)?;
        Some(Term {
            product: self.tables.text(self.tables.products.get(product as usize)?.code),
            is_perpetual: window.is_kept(),
            agreement: self.tables.text(term.agreement),
            name: self.tables.text(term.term),
            from: instant(window.from)?,
            until: Some(window.until).filter(|&until| until != i64::MAX).and_then(instant),
            standing: reason,
            agreement_suspended: window.flags & Window::AGREEMENT_SUSPENDED != 0,
            customer_suspended: window.flags & Window::CUSTOMER_SUSPENDED != 0,
        })
    }
}

fn instant(seconds: i64) -> Option<SystemTime> {
    let distance = Duration::from_secs(seconds.unsigned_abs());
    if seconds < 0 {
        SystemTime::UNIX_EPOCH.checked_sub(distance)
    } else {
        SystemTime::UNIX_EPOCH.checked_add(distance)
    }
}
