//! Makes a small snapshot in memory, for tests.

use sitepass_domain::{Estate, Record, Values};

use crate::{Snapshot, format};

/// Describes products, sites and what they bought. The exporter's own code compiles them.
///
/// ```
/// use std::time::SystemTime;
/// use sitepass_resolver::{Reason, Snapshot, Visit};
///
/// let snapshot = Snapshot::builder()
///     .product("atlas", "/atlas/")
///     .site("high", "192.0.2.0/24")
///     .site("elem", "198.51.100.0/24")
///     .subscription("high", "atlas")
///     .subscription_between("elem", "atlas", "2020-01-01", "2020-12-31")
///     .build()?;
///
/// let from = |address: [u8; 4]| Visit::new(address.into(), SystemTime::now());
/// assert_eq!(snapshot.decide("atlas", &from([192, 0, 2, 7])).customer(), Some("high"));
/// assert_eq!(snapshot.decide("atlas", &from([198, 51, 100, 7])).reason(), Reason::Expired);
/// # Ok::<(), sitepass_resolver::BuildError>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct SnapshotBuilder {
    estate: Estate,
    /// The first thing that was wrong.
    fault: Option<String>,
}

/// What was wrong with something that a [`SnapshotBuilder`] was given.
#[derive(Debug, thiserror::Error)]
#[error("cannot build the snapshot: {0}")]
pub struct BuildError(String);

impl Snapshot {
    /// Starts a snapshot that needs no database or export.
    pub fn builder() -> SnapshotBuilder {
        SnapshotBuilder::default()
    }
}

impl SnapshotBuilder {
    /// Adds a product, which is served at `url_prefix` and named as its code is.
    pub fn product(self, code: &str, url_prefix: &str) -> Self {
        self.add(
            |it| &mut it.products,
            &[("code", code), ("name", code), ("url_prefixes", url_prefix)],
        )
    }

    /// Adds a site that is recognised by a `range` of addresses. Call it again for another range.
    pub fn site(self, id: &str, range: &str) -> Self {
        self.method(id, "ip", range)
    }

    /// Adds a site that is recognised by links from the page at `url`.
    #[cfg(feature = "requests")]
    pub fn referrer(self, site: &str, url: &str) -> Self {
        self.method(site, "referrer", url)
    }

    /// Gives a site a product from 1971 on, with no end.
    pub fn subscription(self, site: &str, product: &str) -> Self {
        self.subscription_between(site, product, "1971-01-01", "")
    }

    /// The same from one day to another, both included, in UTC. Each has its own agreement: `A1`, `A2` and so on.
    pub fn subscription_between(self, site: &str, product: &str, start: &str, end: &str) -> Self {
        let id = format!("A{}", self.estate.agreements.len() + 1);
        let agreement = ("agreement_id", id.as_str());
        let line = [agreement, ("term", "1"), ("product", product), ("start", start), ("end", end)];
        self.customer(site)
            .add(|it| &mut it.agreements, &[("id", id.as_str()), ("payer_id", site)])
            .add(|it| &mut it.lines, &line)
            .add(|it| &mut it.recipients, &[agreement, ("customer_id", site)])
    }

    /// Sets one of a site's preferences for a product.
    pub fn preference(self, site: &str, product: &str, key: &str, value: &str) -> Self {
        let fields = [("customer_id", site), ("product", product), ("key", key), ("value", value)];
        self.customer(site).add(|it| &mut it.preferences, &fields)
    }

    /// The snapshot, or the first thing that was wrong.
    pub fn build(self) -> Result<Snapshot, BuildError> {
        if let Some(fault) = self.fault {
            return Err(BuildError(fault));
        }
        let tables = format::compile(&self.estate.in_service(), &[])
            .map_err(|why| BuildError(why.to_string()))?;
        Snapshot::of(tables, 0, None).map_err(BuildError)
    }

    fn customer(self, id: &str) -> Self {
        self.add(|it| &mut it.customers, &[("id", id), ("name", id)])
    }

    fn method(self, site: &str, kind: &str, value: &str) -> Self {
        let fields = [("customer_id", site), ("kind", kind), ("value", value)];
        self.customer(site).add(|it| &mut it.methods, &fields)
    }

    /// Adds a record, in place of any with its key.
    fn add<R: Record>(
        mut self,
        list: fn(&mut Estate) -> &mut Vec<R>,
        fields: &[(&str, &str)],
    ) -> Self {
        match R::from_values(&Values::of_known_fields(R::KIND, fields.iter().copied())) {
            Ok(record) => {
                let list = list(&mut self.estate);
                list.retain(|old| old.key() != record.key());
                list.push(record);
            }
            Err(errors) => {
                let causes = Vec::from_iter(errors.iter().map(ToString::to_string));
                self.fault.get_or_insert(format!("{}: {}", R::KIND, causes.join("; ")));
            }
        }
        self
    }
}
