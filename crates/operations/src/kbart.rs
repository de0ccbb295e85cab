//! Title lists for libraries and knowledge bases, as KBART Phase II.

mod file;
mod runs;
mod site;

use std::collections::BTreeSet;

use chrono::{DateTime, Utc};
use sitepass_domain::{
    Customer, CustomerId, Day, FieldType, Kind, Product, ProductCode, Title, TitleAccess,
};
use sitepass_persistence::Reading;

pub use self::file::MEDIA_TYPE;
use self::runs::Run;
use crate::{Failure, Param, Result, coverage};

/// What chooses a list.
pub const PARAMS: [Param; 2] = [
    Param::new("customer", FieldType::Text, "Customer", "Only what this site can read today."),
    Param::new("product", FieldType::Text, "Product", "Only this platform or package."),
];

/// A list of titles as it stands on one day.
#[derive(Debug)]
pub struct TitleList {
    /// Its rows, by name.
    pub rows: Vec<Title>,
    /// The site whose list it is, if it is not everyone's.
    site: Option<Customer>,
    product: Option<Product>,
    day: Day,
}

impl TitleList {
    /// What the site `customer` can read at the time `now`, or else all that is sold. With a `product`,
    /// it has only that package, or that platform and its packages.
    pub fn read(
        reading: &mut Reading<'_>,
        customer: Option<&str>,
        product: Option<&str>,
        now: DateTime<Utc>,
    ) -> Result<Self> {
        let site = customer.map(|id| {
            reading.get_by_text::<Customer>(id)?.ok_or_else(|| Failure::absent(Kind::Customer, id))
        });
        let site = site.transpose()?;
        let product = product.map(|code| {
            reading
                .get_by_text::<Product>(code)?
                .ok_or_else(|| Failure::absent(Kind::Product, code))
        });
        let (product, day) = (product.transpose()?, reading.platform_day(now)?);
        let mut rows = Vec::new();
        match (&site, &product) {
            (Some(site), Some(product)) => {
                let package = product.platform.as_ref().map(|_| &product.code);
                rows = site::rows(reading, &site.id, product.served_as(), package, now)?;
            }
            (Some(site), None) => {
                for platform in platforms_for(reading, &site.id)? {
                    rows.extend(site::rows(reading, &site.id, &platform, None, now)?);
                }
            }
            (None, Some(product)) => rows = rows_of(reading, product, day)?,
            (None, None) => {
                for platform in reading.all::<Product>()?.iter().filter(|it| it.platform.is_none())
                {
                    rows.extend(all_sold(reading, &platform.code, day)?);
                }
            }
        }
        rows.sort_by_cached_key(|it| {
            (it.publication_title.as_str().to_lowercase(), it.id.clone(), it.coverage().dates)
        });
        Ok(Self { rows, site, product, day })
    }
}

/// The platforms on which `site` has ever had a line, and those that have free titles.
fn platforms_for(reading: &mut Reading<'_>, site: &CustomerId) -> Result<BTreeSet<ProductCode>> {
    let free = reading.find_by(Title::FIELD.access_type, [&TitleAccess::Free])?;
    let free = BTreeSet::from_iter(free.iter().map(|it| &it.product));
    let mut products = coverage::load(reading, &[site], &[])?.products;
    products.extend(reading.get_all::<Product>(free)?.into_values());
    Ok(products.iter().map(|it| it.served_as().clone()).collect())
}

/// The product's own list. One that has none gives all of its platform.
fn rows_of(reading: &mut Reading<'_>, product: &Product, day: Day) -> Result<Vec<Title>> {
    let mut own = reading.find_by(Title::FIELD.product, [&product.code])?;
    if own.is_empty() {
        return all_sold(reading, product.served_as(), day);
    }
    own.retain(|it| it.listed.contains(day));
    Ok(own)
}

/// All that a platform and its packages list on `day`.
fn all_sold(reading: &mut Reading<'_>, platform: &ProductCode, day: Day) -> Result<Vec<Title>> {
    let all = catalogue(reading, platform)?;
    Ok(runs::merged(all.iter().filter(|it| it.listed.contains(day)).map(Run::whole).collect(), day))
}

/// Every row that a platform or its packages have had, unless they are retired.
fn catalogue(reading: &mut Reading<'_>, platform: &ProductCode) -> Result<Vec<Title>> {
    if reading.get::<Product>(platform)?.is_none_or(|it| it.retired) {
        return Ok(Vec::new());
    }
    let packages = reading.find_by(Product::FIELD.platform, [platform])?;
    let packages = packages.iter().filter(|it| !it.retired).map(|it| &it.code);
    Ok(reading.find_by(Title::FIELD.product, packages.chain([platform]))?)
}
