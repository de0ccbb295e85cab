//! One product: its titles, its packages, its subscribers and its use.

use std::collections::{BTreeSet, HashMap, HashSet};

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{DaySet, Kind, Product, TermLine, TimeZone, Title};
use sitepass_persistence::{Reading, TitleName};
use sitepass_reporting::breakdown::Row;

use super::buyers::Buyers;
use super::excerpt::{family_of, rows_for};
use super::finding::{TitleLabel, sorted_titles};
use super::holding::in_words;
use super::usage::{ALL_USAGE, usage_of};
use crate::coverage::{self, LineStanding};
use crate::{Link, Page, Paging, Request, Result, View};

/// How many titles and subscribers a profile shows.
const SHOWN: u32 = 10;

/// A product, with the first of all that belongs to it.
#[derive(Debug, Serialize, JsonSchema)]
pub struct ProductProfile {
    /// The product.
    pub product: View<Product>,
    /// Its packages, by name.
    pub packages: Vec<Package>,
    /// Its first titles.
    pub titles: ProductTitles,
    /// Its first subscribers.
    pub subscribers: ProductSubscribers,
    /// Its use in each of the last 12 months, with that of its packages. Where over
    /// 500 sites have usage, it is only added up for `all_usage`.
    pub usage: Option<Vec<Row>>,
}

/// A package of a platform.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Package {
    /// The package.
    pub package: Link,
    /// Whether it is retired.
    pub retired: bool,
    /// How many titles it lists.
    pub title_count: usize,
}

/// A page of the titles that a product lists, or will. A platform's include those of its packages.
#[derive(Debug, Serialize, JsonSchema)]
pub struct ProductTitles {
    /// The product.
    pub product: Link,
    /// How many titles there are, or how many the search found.
    pub count: usize,
    /// The page, by name.
    pub page: Page<ListedTitle>,
}

/// A title, as a product lists it.
#[derive(Debug, Serialize, JsonSchema)]
pub struct ListedTitle {
    /// The title.
    pub title: TitleLabel,
    /// Its publication dates in words.
    pub dates: String,
    /// The moving walls of its rows, as KBART writes them.
    pub embargoes: Vec<String>,
    /// Whether any of its rows is free.
    pub is_free: bool,
}

/// A page of the sites that have a product, will have it, or keep some of it for good.
#[derive(Debug, Serialize, JsonSchema)]
pub struct ProductSubscribers {
    /// The product.
    pub product: Link,
    /// How many sites there are, or how many the search found.
    pub count: usize,
    /// The page, by name.
    pub page: Page<Subscriber>,
}

/// A site, with its lines on one product.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Subscriber {
    /// The site.
    pub site: Link,
    /// The lines that have not ended, or leave something for good.
    pub terms: Vec<LineStanding>,
}

/// The profile of the product that `request` is about.
pub fn profile(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<ProductProfile> {
    let product: Product = request.subject(reading)?;
    let lists = Lists::of(reading, &product, request)?;
    let mut counts = HashMap::<_, HashSet<_>>::new();
    for row in &lists.rows {
        counts.entry(&*row.product).or_default().insert(&*row.title_id);
    }
    let packages = lists.products.iter().filter(|it| it.code != product.code).map(|it| Package {
        package: link_to(it),
        retired: it.retired,
        title_count: counts.get(it.code.as_str()).map_or(0, HashSet::len),
    });
    let mut packages = Vec::from_iter(packages);
    packages.sort_by_cached_key(|it| it.package.text.to_lowercase());
    let is_wanted = request.input.flag(ALL_USAGE.name);
    Ok(ProductProfile {
        packages,
        usage: usage_of(reading, &product, is_wanted, request.now)?,
        titles: lists.page(reading, &product, request, Paging::first(SHOWN))?,
        subscribers: subscribers_of(reading, &product, request, Paging::first(SHOWN))?,
        product: View::of(reading, product)?,
    })
}

/// The titles of the product that `request` is about.
pub fn titles(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<ProductTitles> {
    let (product, paging) = (request.subject(reading)?, Paging::read(request.input)?);
    Lists::of(reading, &product, request)?.page(reading, &product, request, paging)
}

/// Its subscribers.
pub fn subscribers(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<ProductSubscribers> {
    let product = request.subject(reading)?;
    subscribers_of(reading, &product, request, Paging::read(request.input)?)
}

fn link_to(product: &Product) -> Link {
    Link::to(&product.name, Kind::Product, &product.code)
}

/// A product and its packages, with the rows of their lists that have not ended.
struct Lists {
    products: Vec<Product>,
    rows: Vec<TitleName>,
}

impl Lists {
    fn of(reading: &mut Reading<'_>, product: &Product, request: &Request<'_>) -> Result<Self> {
        let products = family_of(reading, &product.code)?;
        let codes = Vec::from_iter(products.iter().map(|it| it.code.as_str()));
        let rows = reading.title_names(&codes, Some(TimeZone::default().day_at(request.now)))?;
        Ok(Self { products, rows })
    }

    fn page(
        self,
        reading: &mut Reading<'_>,
        product: &Product,
        request: &Request<'_>,
        paging: Paging,
    ) -> Result<ProductTitles> {
        let all = sorted_titles(reading, &self.products, self.rows, request.input.get("q"))?;
        let page = paging.among(&all);
        let mut rows = rows_for(reading, &self.products, page.items.iter().map(|it| &*it.1))?;
        rows.retain(|it| !it.listed.is_over(TimeZone::default().day_at(request.now)));
        let page = page.map(|(platform, id)| {
            let own = Vec::from_iter(rows.iter().filter(|it| it.id.as_str() == id));
            let walls = BTreeSet::from_iter(own.iter().filter_map(|it| it.embargo_info));
            ListedTitle {
                title: TitleLabel::of(platform.as_str(), id, &own),
                dates: in_words(&own.iter().map(|it| it.dates()).collect::<DaySet>()),
                embargoes: walls.iter().map(ToString::to_string).collect(),
                is_free: own.iter().copied().any(Title::is_free),
            }
        });
        Ok(ProductTitles { product: link_to(product), count: all.len(), page })
    }
}

fn subscribers_of(
    reading: &mut Reading<'_>,
    product: &Product,
    request: &Request<'_>,
    paging: Paging,
) -> Result<ProductSubscribers> {
    let lines = reading.find_by(TermLine::FIELD.product, [&product.code])?;
    let buyers = Buyers::of(reading, lines, request.input.get("q"), request.now)?;
    let Page { items, page, has_more } = paging.among(&buyers.all);
    let each = items.into_iter().map(|buyer| {
        let estate = buyers.estate_of(std::slice::from_ref(buyer), std::slice::from_ref(product));
        let terms = coverage::standings(reading, estate, Some(&buyer.site), request.now)?;
        Ok(Subscriber { site: Link::to(&buyer.site.name, Kind::Customer, &buyer.site.id), terms })
    });
    let page = Page { items: each.collect::<Result<_>>()?, page, has_more };
    Ok(ProductSubscribers { product: link_to(product), count: buyers.all.len(), page })
}
