//! Turnaways by title: what to offer, and to whom.

mod demand;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use sitepass_domain::{Day, PublicationDate};
use sitepass_persistence::Reading;
use sitepass_stats::{Catalogue, Title, id_in_catalogue, titles};

use self::demand::Demand;
use super::Facet::{CustomerType, Offer, Product, Region, SalesRep, Site, Title as TitleId};
use super::Holds::{Count, Text, Word};
use super::books::Books;
use super::table::{Run, text};
use super::{Chart, Report, Table};
use crate::Error;

pub(super) const TITLES: Table = Table {
    report: Report::Turnaways,
    name: "titles",
    title: "Titles",
    about: "Titles that sites asked for, were denied, and still cannot read, the most wanted first.",
    columns: &[
        Text.shown("title"),
        Text.detail("title_id"),
        Text.shown("product"),
        Count.shown("turnaways"),
        Count.shown("sites"),
        Text.shown("years"),
        Text.shown("sold_in"),
    ],
    filters: &[Product, TitleId, Site, Offer, CustomerType, Region, SalesRep],
    groupings: &[],
    down: Some("sites"),
    looks_ahead: false,
    fill: by_title,
};

pub(super) const SITES: Table = Table {
    name: "sites",
    title: "Sites",
    about: "What each site asked for and still cannot read, with what would let it in, the most wanted first.",
    columns: &[
        Text.shown("site"),
        Text.shown("title"),
        Count.shown("turnaways"),
        Text.shown("years"),
        Word.shown("offer"),
        Text.shown("sold_in"),
        Text.shown("sales_rep"),
        Text.detail("customer_id"),
        Text.detail("title_id"),
        Text.detail("product"),
        Text.detail("customer_type"),
        Text.detail("region"),
    ],
    down: None,
    fill: by_site,
    ..TITLES
};

/// What is known of the titles that are in demand.
struct Shelf<'a> {
    books: &'a Books,
    today: Day,
    catalogues: HashMap<String, Catalogue>,
    /// As events gave them.
    titles: HashMap<String, Title>,
}

impl Demand<'_> {
    fn title_id(&self) -> &str {
        id_in_catalogue(&self.platform, &self.title).unwrap_or(&self.title)
    }
}

impl Shelf<'_> {
    fn name<'a>(&'a self, demand: &'a Demand<'_>) -> &'a str {
        let listed =
            self.catalogues.get(&demand.platform).and_then(|it| it.title(demand.title_id()));
        let title = listed.map(|it| &it.title).or(self.titles.get(&demand.title));
        title.map(|it| it.name.as_str()).filter(|it| !it.is_empty()).unwrap_or(demand.title_id())
    }

    /// The codes of the products whose lists have any of these `years` of the title today. One that no list
    /// has comes with the product at which it was asked for.
    fn sold_in(&self, demand: &Demand<'_>, years: &BTreeSet<u16>) -> String {
        let years =
            Vec::from_iter(years.iter().filter_map(|it| PublicationDate::new((*it).into(), 0, 0)));
        let rows = self
            .catalogues
            .get(&demand.platform)
            .map_or(&[][..], |it| it.rows_of(demand.title_id()));
        if rows.is_empty() {
            return demand.platform.clone();
        }
        let rows = rows.iter().filter(|row| {
            let is_on_sale = self.books.products.get(&row.product).is_some_and(|it| !it.retired);
            is_on_sale
                && row.coverage().dates_on(self.today).is_some_and(|dates| {
                    years.is_empty() || years.iter().any(|year| year.days().within(dates).is_some())
                })
        });
        Vec::from_iter(BTreeSet::from_iter(rows.map(|row| row.product.as_str()))).join("|")
    }
}

/// The demand that passes the filters.
fn wanted<'a>(
    reading: &mut Reading<'_>,
    books: &'a Books,
    run: &mut Run<'_>,
) -> Result<(Vec<Demand<'a>>, Shelf<'a>), Error> {
    let (mut all, settled) = demand::read(reading, books, run.question)?;
    all.retain(|it| {
        run.admits(&[
            (Product, &it.platform),
            (TitleId, it.title_id()),
            (Site, it.site.id.as_str()),
            (Offer, it.offer.as_str()),
            (CustomerType, text(it.site.customer_type.as_ref())),
            (Region, text(it.site.region.as_ref())),
            (SalesRep, text(it.site.sales_rep.as_ref())),
        ])
    });
    run.findings.notes.extend((settled > 0).then(|| {
        format!(
            "Left out, as the site now has access, is waiting for it or is suspended: {settled}."
        )
    }));
    let mut catalogues = HashMap::new();
    for platform in BTreeSet::from_iter(all.iter().map(|it| it.platform.as_str())) {
        let ids = all.iter().filter(|it| it.platform == platform).map(Demand::title_id);
        catalogues.insert(platform.into(), Catalogue::read(reading, platform, ids, [])?);
    }
    let titles =
        titles(reading, BTreeSet::from_iter(all.iter().map(|it| it.title.as_str())).into_iter())?;
    Ok((all, Shelf { books, today: run.question.today, catalogues, titles }))
}

fn span(years: &BTreeSet<u16>) -> String {
    match years.first().zip(years.last()) {
        Some((first, last)) if first < last => format!("{first} to {last}"),
        one => one.map(|(year, _)| year.to_string()).unwrap_or_default(),
    }
}

fn add_chart(run: &mut Run<'_>, title: &str, points: impl Iterator<Item = (String, u64)>) {
    let chart = Chart::ranking(
        title.into(),
        points.take(6).map(|(label, count)| (label, count.to_string())),
    );
    run.findings.charts.extend((!chart.points.is_empty()).then_some(chart));
}

fn by_title(reading: &mut Reading<'_>, books: &Books, run: &mut Run<'_>) -> Result<(), Error> {
    let (all, shelf) = wanted(reading, books, run)?;
    let mut titles = BTreeMap::<_, Vec<_>>::new();
    all.iter().for_each(|it| titles.entry((&it.platform, &it.title)).or_default().push(it));
    let counted = titles.into_values().map(|own| (own.iter().map(|it| it.count).sum::<u64>(), own));
    let mut ranked = Vec::from_iter(counted);
    ranked.sort_by_key(|it| Reverse(it.0));
    add_chart(
        run,
        "Most wanted",
        ranked
            .iter()
            .map(|(count, own)| (format!("{} ({})", shelf.name(own[0]), own[0].platform), *count)),
    );
    ranked.iter().try_for_each(|(count, own)| {
        let years = own.iter().flat_map(|it| &it.years).copied().collect();
        let (first, sites) = (own[0], BTreeSet::from_iter(own.iter().map(|it| &it.site.id)));
        run.add(&[
            &shelf.name(first),
            &first.title_id(),
            &first.platform,
            count,
            &sites.len(),
            &span(&years),
            &shelf.sold_in(first, &years),
        ])
    })
}

fn by_site(reading: &mut Reading<'_>, books: &Books, run: &mut Run<'_>) -> Result<(), Error> {
    let (mut all, shelf) = wanted(reading, books, run)?;
    all.sort_by_key(|it| Reverse(it.count));
    let mut sites = BTreeMap::<_, u64>::new();
    all.iter()
        .for_each(|it| *sites.entry((it.site.name.as_str(), &it.site.id)).or_default() += it.count);
    let mut sites = Vec::from_iter(sites);
    sites.sort_by_key(|it| Reverse(it.1));
    add_chart(
        run,
        "Most often turned away",
        sites.into_iter().map(|((name, _), count)| (name.into(), count)),
    );
    all.iter().try_for_each(|it| {
        run.add(&[
            &it.site.name,
            &shelf.name(it),
            &it.count,
            &span(&it.years),
            &it.offer,
            &shelf.sold_in(it, &it.years),
            &text(it.site.sales_rep.as_ref()),
            &it.site.id,
            &it.title_id(),
            &it.platform,
            &text(it.site.customer_type.as_ref()),
            &text(it.site.region.as_ref()),
        ])
    })
}
