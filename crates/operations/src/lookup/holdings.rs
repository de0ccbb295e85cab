//! What one site can read of a platform, as the resolver has it.

use std::collections::BTreeSet;

use sitepass_domain::{CustomerId, Estate, Owner, Product, ProductCode, Site, Title, TitleAccess};
use sitepass_persistence::Reading;
use sitepass_resolver::format::{NONE, Readable, Tables};

use crate::{Result, coverage};

/// One site's part of one platform, compiled.
#[derive(Debug)]
pub struct SiteHoldings {
    /// A snapshot with only that.
    pub tables: Tables,
    /// The position of the platform in it.
    pub platform: u32,
    /// The rows that it was made from: those of the products that the site has ever had, and of free titles.
    pub titles: Vec<Title>,
}

impl SiteHoldings {
    /// All that the site can read at the second `at`, other than what is free.
    pub fn readable(&self, at: i64) -> Vec<Readable<'_>> {
        self.tables.readable(0, self.platform, at)
    }
}

/// Compiles what `site` has of `platform` and its packages.
pub fn snapshot_for(
    reading: &mut Reading<'_>,
    site: &CustomerId,
    platform: &ProductCode,
) -> Result<SiteHoldings> {
    let mut products = reading.find_by(Product::FIELD.platform, [platform])?;
    products.extend(reading.get::<Product>(platform)?);
    let codes = BTreeSet::from_iter(products.iter().map(|it| it.code.clone()));
    let mut estate = Estate { products, ..coverage::load(reading, &[site], &[])? };
    estate.lines.retain(|line| codes.contains(&line.product));
    let sold = BTreeSet::from_iter(estate.lines.iter().map(|line| &line.product));
    let mut titles = reading.find_by(Title::FIELD.product, sold.iter().copied())?;
    let free = reading.find_by(Title::FIELD.access_type, [&TitleAccess::Free])?;
    let free =
        BTreeSet::from_iter(free.iter().filter(|it| codes.contains(&it.product)).map(|it| &it.id));
    let others = reading.find_by(Title::FIELD.title_id, free)?.into_iter();
    titles.extend(others.filter(|it| codes.contains(&it.product) && !sold.contains(&it.product)));
    estate.titles = titles;

    let estate = estate.in_service();
    let owners = estate
        .customers
        .iter()
        .map(|it| Owner::Site(Site { customer: it.id.clone(), location: None }));
    let tables = sitepass_export::compile_with_owners(&estate, &Vec::from_iter(owners))?;
    let place = tables.products.iter().position(|it| tables.text(it.code) == platform.as_str());
    Ok(SiteHoldings { platform: place.map_or(NONE, |at| at as u32), tables, titles: estate.titles })
}
