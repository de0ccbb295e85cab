//! One title: the lists that have it, and who holds which of its years.

use std::collections::HashSet;

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{Estate, FieldType, Kind, Product, TermLine, TimeZone, Title};
use sitepass_persistence::Reading;

use super::buyers::Buyers;
use super::excerpt::{Excerpt, family_of, first_rows, rows_for, with_first_rows};
use super::finding::{TitleLabel, page_of};
use super::holding::{Axis, Holding};
use crate::{Failure, Link, Page, Paging, Param, Request, Result, View};

/// What names the title.
pub const TITLE_ID: Param =
    Param::new("title_id", FieldType::Text, "", "The title's id.").hidden().required();

/// A title of a platform.
#[derive(Debug, Serialize, JsonSchema)]
pub struct TitleProfile {
    /// What it is known by.
    pub title: TitleLabel,
    /// Its platform.
    pub platform: Link,
    /// Its rows in the lists of the platform and its packages, those that have ended too.
    pub rows: Vec<ListRow>,
    /// The sites that can read any of it now by a term, by name.
    pub holders: Page<Holder>,
    /// The years that their bars span.
    pub axis: Axis,
}

/// One row of a list.
#[derive(Debug, Serialize, JsonSchema)]
pub struct ListRow {
    /// The row.
    pub row: View<Title>,
    /// Its publication dates in words.
    pub dates: String,
}

/// A site, and what it holds of a title.
#[derive(Debug, Serialize, JsonSchema)]
#[schemars(rename = "TitleHolder")]
pub struct Holder {
    /// The site.
    pub site: Link,
    /// What it holds.
    pub holding: Holding,
}

/// The title that `request` names, of the product that it is about or of that one's platform.
pub fn title(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<TitleProfile> {
    let (product, input): (Product, _) = (request.subject(reading)?, request.input);
    let (platform, id) = (product.served_as(), input.get(TITLE_ID.name));
    let family = family_of(reading, platform)?;
    let rows = rows_for(reading, &family, [id])?;
    let first_rows = first_rows(reading, family.iter().map(|it| &it.code))?;
    let [listing, limited] =
        [&rows, &first_rows].map(|all| HashSet::<_>::from_iter(all.iter().map(|it| &it.product)));
    let giving = family.iter().map(|it| &it.code);
    let giving = giving.filter(|code| listing.contains(code) || !limited.contains(code));
    let mut lines = reading.find_by(TermLine::FIELD.product, giving)?;
    let names_it = |line: &TermLine| line.titles.iter().any(|it| it.as_str() == id);
    if rows.is_empty() && !lines.iter().any(names_it) {
        return Err(Failure::absent(Kind::Title, id));
    }
    lines.retain(|line| line.titles.is_empty() || names_it(line));

    let buyers = Buyers::of(reading, lines, input.get("q"), request.now)?;
    let titles = with_first_rows(rows.clone(), &first_rows);
    let page = page_of(&buyers.all, Paging::read(input)?, |some| {
        let estate = Estate { titles: titles.clone(), ..buyers.estate_of(some, &family) };
        let excerpt = Excerpt::compile(estate, request.now.timestamp())?;
        let each = some.iter().map(|it| &it.site).filter_map(|site| {
            let shelf = excerpt.held_by(site.id.as_str(), platform.as_str()).of_title(id, false)?;
            Some((Link::to(&site.name, Kind::Customer, &site.id), shelf))
        });
        Ok(each.collect())
    })?;
    let axis = Axis::of(page.items.iter().map(|it| &it.1), TimeZone::default().day_at(request.now));
    let name = family.first().map_or(platform.as_str(), |it| it.name.as_str());
    let title = TitleLabel::of(platform.as_str(), id, &Vec::from_iter(&rows));
    let rows = View::of_all(reading, rows)?.into_iter();
    Ok(TitleProfile {
        title,
        platform: Link::to(name, Kind::Product, platform),
        rows: rows.map(|row| ListRow { dates: row.record.dates().as_published(), row }).collect(),
        holders: page.map(|(site, shelf)| Holder { site, holding: shelf.drawn_on(axis) }),
        axis,
    })
}
