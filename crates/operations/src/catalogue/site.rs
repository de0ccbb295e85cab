//! The titles that one site can read.

use std::collections::{BTreeSet, HashMap, HashSet};

use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{Customer, Estate, Kind, Product, ProductCode, Record, TimeZone};
use sitepass_persistence::{Reading, TitleName};

use super::buyers::gives_or_keeps;
use super::excerpt::{Excerpt, family_of, first_rows, rows_for, with_first_rows};
use super::finding::{TitleLabel, page_of, sorted_titles};
use super::holding::{Axis, Holding};
use crate::{Link, Page, Paging, Request, Result, coverage};

/// A page of the titles that a site can read now, by name.
#[derive(Debug, Serialize, JsonSchema)]
pub struct SiteTitles {
    /// The site.
    pub site: Link,
    /// Whether it has, or will have, anything on a platform that lists titles.
    pub has_platform: bool,
    /// The titles, with those that are free on those platforms.
    pub titles: Page<HeldTitle>,
    /// The years that their bars span.
    pub axis: Axis,
}

/// A title, and what a site holds of it.
#[derive(Debug, Default, Serialize, JsonSchema)]
pub struct HeldTitle {
    /// The title.
    pub title: TitleLabel,
    /// What is held.
    pub holding: Holding,
}

/// Those of the customer that `request` is about.
pub fn holdings(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<SiteTitles> {
    let (site, input) = (request.subject(reading)?, request.input);
    holdings_of(reading, &site, input.get("q"), Paging::read(input)?, request.now)
}

/// The titles of `site` that `text` could mean, or all of them if it is blank.
pub fn holdings_of(
    reading: &mut Reading<'_>,
    site: &Customer,
    text: &str,
    paging: Paging,
    now: DateTime<Utc>,
) -> Result<SiteTitles> {
    let estate = live_part(reading, site, now)?;
    let first_rows = first_rows(reading, estate.lines.iter().map(|it| &it.product))?;
    let listing = HashSet::from_iter(first_rows.iter().map(|it| &it.product));
    let candidates = candidates(reading, &estate, &listing)?;
    let has_platform = !candidates.is_empty();
    let candidates = sorted_titles(reading, &estate.products, candidates, text)?;

    let platforms =
        HashMap::<_, _>::from_iter(estate.products.iter().map(|it| (&it.code, it.served_as())));
    let page = page_of(&candidates, paging, |some| {
        let rows = rows_for(reading, &estate.products, some.iter().map(|it| &*it.1))?;
        let mut by_title = HashMap::<_, Vec<_>>::new();
        for row in &rows {
            by_title.entry((platforms[&row.product], row.id.as_str())).or_default().push(row);
        }
        let titles = with_first_rows(rows.clone(), &first_rows);
        let excerpt = Excerpt::compile(Estate { titles, ..estate.clone() }, now.timestamp())?;
        let mut held = HashMap::new();
        let each = some.iter().filter_map(|(platform, id)| {
            let own = || excerpt.held_by(site.id.as_str(), platform.as_str());
            let shelf = held.entry(*platform).or_insert_with(own).of_title(id, true)?;
            let rows = by_title.get(&(*platform, &**id)).map_or(&[][..], Vec::as_slice);
            Some((TitleLabel::of(platform.as_str(), id, rows), shelf))
        });
        Ok(each.collect())
    })?;
    let axis = Axis::of(page.items.iter().map(|it| &it.1), TimeZone::default().day_at(now));
    Ok(SiteTitles {
        site: Link::to(&site.name, Kind::Customer, &site.id),
        has_platform,
        titles: page.map(|(title, shelf)| HeldTitle { title, holding: shelf.drawn_on(axis) }),
        axis,
    })
}

/// The site with the lines that can still give it anything, their platforms, and all packages of those.
fn live_part(reading: &mut Reading<'_>, site: &Customer, now: DateTime<Utc>) -> Result<Estate> {
    let mut estate = coverage::load(reading, &[&site.id], &[])?.in_service();
    let Estate { lines, recipients, agreements, products, .. } = &mut estate;
    lines.retain(|line| {
        let agreement = agreements.iter().find(|it| it.id == line.agreement);
        let today = agreement.map(|it| it.time_zone).unwrap_or_default().day_at(now);
        recipients.iter().any(|it| gives_or_keeps(it, line, today))
    });
    let sold = products.iter().filter(|it| lines.iter().any(|line| line.product == it.code));
    let mut families = Vec::new();
    for platform in BTreeSet::from_iter(sold.map(Product::served_as)) {
        families.extend(family_of(reading, platform)?);
    }
    Ok(Estate { products: families, ..estate })
}

/// A row for each title that the estate's lines could give, or that is free on its platforms.
fn candidates(
    reading: &mut Reading<'_>,
    estate: &Estate,
    listing: &HashSet<&ProductCode>,
) -> Result<Vec<TitleName>> {
    let (mut whole, mut named) = (BTreeSet::new(), BTreeSet::new());
    for product in &estate.products {
        for line in estate.lines.iter().filter(|line| line.product == product.code) {
            if !line.titles.is_empty() {
                named.extend(line.titles.iter().map(|id| (product.code.as_str(), id.as_str())));
            } else if listing.contains(&product.code) {
                whole.insert(product.code.as_str());
            } else {
                let family =
                    estate.products.iter().filter(|it| it.served_as() == product.served_as());
                whole.extend(family.map(|it| it.code.as_str()));
            }
        }
    }
    let mut rows = reading.title_names(&Vec::from_iter(whole), None)?;
    let listed = rows_for(reading, &estate.products, named.iter().map(|it| it.1))?;
    let known = HashSet::<_>::from_iter(listed.iter().map(|it| it.id.as_str()));
    let row = |product: &str, id: &str, sort_name| TitleName {
        product: product.into(),
        title_id: id.into(),
        sort_name,
    };
    rows.extend(
        listed.iter().map(|it| row(it.product.as_str(), it.id.as_str(), it.values().sort_name())),
    );
    let unlisted = named.iter().filter(|(_, id)| !known.contains(id));
    rows.extend(unlisted.map(|(product, id)| row(product, id, id.to_lowercase())));
    let codes = HashSet::<_>::from_iter(estate.products.iter().map(|it| it.code.as_str()));
    rows.extend(reading.free_title_names()?.into_iter().filter(|it| codes.contains(&*it.product)));
    Ok(rows)
}
