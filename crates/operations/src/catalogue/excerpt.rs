//! A few titles of a large catalogue, which decide as they do among all the rest.

use std::collections::{BTreeSet, HashMap, HashSet};

use sitepass_domain::{DaySet, Estate, Owner, Product, ProductCode, Record, Site, Title, TitleId};
use sitepass_persistence::Reading;
use sitepass_resolver::format::{NONE, Readable, Tables};

use super::holding::Shelf;
use crate::Result;

/// A platform and its packages.
pub(crate) fn family_of(reading: &mut Reading<'_>, platform: &ProductCode) -> Result<Vec<Product>> {
    let mut family = Vec::from_iter(reading.get::<Product>(platform)?);
    family.extend(reading.find_by(Product::FIELD.platform, [platform])?);
    Ok(family)
}

/// One row from the list of each of `products` that has ever had one.
pub(crate) fn first_rows<'a>(
    reading: &mut Reading<'_>,
    products: impl IntoIterator<Item = &'a ProductCode>,
) -> Result<Vec<Title>> {
    let mut rows = Vec::new();
    for code in BTreeSet::from_iter(products) {
        rows.extend(reading.first_under::<Title>(code.as_str())?);
    }
    Ok(rows)
}

/// The rows that `products` have for these titles.
pub(crate) fn rows_for<'a>(
    reading: &mut Reading<'_>,
    products: &[Product],
    ids: impl IntoIterator<Item = &'a str>,
) -> Result<Vec<Title>> {
    let ids = BTreeSet::from_iter(ids.into_iter().flat_map(str::parse::<TitleId>));
    let codes = HashSet::<_>::from_iter(products.iter().map(|it| &it.code));
    let mut rows = reading.find_by(Title::FIELD.title_id, &ids)?;
    rows.retain(|it| codes.contains(&it.product));
    Ok(rows)
}

/// `rows`, with those of [`first_rows`] that are not among them. Without those, a product that lists
/// only other titles would seem to list none, and so to limit nothing.
pub(crate) fn with_first_rows(mut rows: Vec<Title>, first_rows: &[Title]) -> Vec<Title> {
    let present = HashSet::<_>::from_iter(rows.iter().map(Record::key));
    rows.extend(first_rows.iter().filter(|it| !present.contains(&it.key())).cloned());
    rows
}

/// What some sites hold of some titles at one second.
pub(super) struct Excerpt {
    tables: Tables,
    at: i64,
}

impl Excerpt {
    pub(super) fn compile(estate: Estate, at: i64) -> Result<Self> {
        let estate = estate.in_service();
        let site = |id| Owner::Site(Site { customer: id, location: None });
        let owners = Vec::from_iter(estate.customers.iter().map(|it| site(it.id.clone())));
        Ok(Self { tables: sitepass_export::compile_with_owners(&estate, &owners)?, at })
    }

    /// All that a site holds on a platform.
    pub(super) fn held_by(&self, site: &str, platform: &str) -> Held<'_> {
        let tables = &self.tables;
        let owner = tables.owners.iter().position(|it| tables.text(it.id) == site);
        let platform = tables.products.iter().position(|it| tables.text(it.code) == platform);
        let [owner, platform] = [owner, platform].map(|it| it.map_or(NONE, |at| at as u32));
        let mut by_title = HashMap::<_, Vec<_>>::new();
        for readable in tables.readable(owner, platform, self.at) {
            by_title.entry(readable.title).or_default().push(readable);
        }
        Held { excerpt: self, platform, by_title }
    }
}

/// What one site holds on one platform.
pub(super) struct Held<'a> {
    excerpt: &'a Excerpt,
    platform: u32,
    by_title: HashMap<u32, Vec<Readable<'a>>>,
}

impl Held<'_> {
    /// Its runs of one title, if it can read any of that; with what is free, if that `counts_free`.
    pub(super) fn of_title(&self, id: &str, counts_free: bool) -> Option<Shelf> {
        let Excerpt { tables, at } = self.excerpt;
        let title = tables.content.find_title(self.platform, id)?;
        let bought = [title, NONE].into_iter().filter_map(|it| self.by_title.get(&it)).flatten();
        let free =
            if counts_free { tables.content.free_dates(title, *at) } else { DaySet::default() };
        Shelf::of(tables, title, bought, free)
    }
}
