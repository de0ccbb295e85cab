//! Usage in charts, and the same as a file.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};

use serde::Serialize;
use sitepass_reporting::Site;
use sitepass_reporting::breakdown::{Breakdown, Measure, Row};
use sitepass_reporting::counter::Availability;
use sitepass_sheets::{Cell, Format, Writer};
use sitepass_web::{Chart, Page, Reply};

use super::call::Call;
use super::choice::Choice;
use super::format::{figure, link, name_alone};
use super::frame::{Titled, USAGE};
use super::problem::{Answer, Problem};
use super::turns::Turn;

/// The most bars in one ranking. The file has them all.
const RANKED: usize = 12;
/// The most sites that are listed below those bars.
const LISTED: usize = 500;
const FILTERS: [&str; 6] = ["from", "to", "site", "group", "product", "measure"];

#[derive(Serialize)]
pub(super) struct UsagePage {
    pub(super) filters: Vec<Choice>,
    /// What is charted, as a field's value and in words.
    pub(super) measure: &'static str,
    pub(super) what: &'static str,
    pub(super) totals: Vec<Total>,
    pub(super) has_any: bool,
    pub(super) months: Chart,
    pub(super) hours: Chart,
    pub(super) zone: String,
    /// `None` if there is only one.
    pub(super) sites: Option<SiteRanking>,
    pub(super) rankings: Vec<Ranking>,
    pub(super) download: String,
}

#[derive(Default, Serialize)]
pub(super) struct Total {
    pub(super) text: &'static str,
    pub(super) figure: String,
    pub(super) href: String,
    pub(super) current: bool,
}

#[derive(Serialize)]
pub(super) struct Ranking {
    pub(super) title: &'static str,
    pub(super) chart: Chart,
    /// How many rows are left out.
    pub(super) more: usize,
}

/// Every site, the most used first.
#[derive(Serialize)]
pub(super) struct SiteRanking {
    pub(super) chart: Chart,
    /// How many have no bar, in words.
    pub(super) more: Option<String>,
    /// Those, unless they are too many.
    pub(super) rest: Vec<ListedSite>,
}

#[derive(Default, Serialize)]
pub(super) struct ListedSite {
    name: String,
    figure: String,
    href: String,
}

impl Page for UsagePage {
    const TEMPLATE: &'static str = "usage";
}

impl Titled for UsagePage {
    const TITLE: &'static str = USAGE;
}

fn in_words(measure: Measure) -> &'static str {
    match measure {
        Measure::Requests => "Requests",
        Measure::Investigations => "Investigations",
        Measure::Searches => "Searches",
        Measure::NoLicence => "Denied: no licence",
        Measure::SeatsFull => "Denied: seats full",
        Measure::SignIns => "Sign-ins",
    }
}

fn breakdown(call: &Call<'_>, product: &str) -> Result<Breakdown, Problem> {
    let (group, months) = (call.get("group"), call.months()?);
    let mut sites = call.sites()?;
    if !group.is_empty() {
        sites = sites.iter().filter_map(|site| site.in_group(group)).collect();
    }
    call.read(|reading| {
        Ok(Breakdown::of(reading, &sites, months, Some(product).filter(|it| !it.is_empty()))?)
    })
}

/// The link to `path` with the same filters, but for one.
fn link_with(call: &Call<'_>, path: &str, name: &str, value: &str) -> String {
    let value_of = |filter| if filter == name { value } else { call.get(filter) };
    link(path, FILTERS.map(|filter| (filter, value_of(filter))))
}

pub(super) fn page(call: &Call<'_>) -> Answer {
    let measure = match call.get("measure") {
        "" => Measure::Requests,
        word => word.parse().map_err(Problem::wrong)?,
    };
    let usage = breakdown(call, call.get("product"))?;
    let series = |rows: &[Row]| {
        Chart::of(rows.iter().map(|row| (row.name.clone(), row.count(measure), None)))
    };
    let rank = |title, rows, filter| ranking(call, measure, title, rows, filter);
    let has_several = call.sites()?.len() > 1;
    let rankings = [
        rank("By group", &usage.groups, Some("group")).filter(|_| has_several),
        rank("By product", &usage.products, Some("product")),
        rank("By way of signing in", &usage.methods, None),
        rank("By location", &usage.locations, None),
    ];
    let totals = Measure::ALL.iter().map(|&it| Total {
        text: in_words(it),
        figure: figure(usage.total.count(it)),
        href: link_with(call, "/portal", "measure", it.as_str()),
        current: it == measure,
    });
    let page = UsagePage {
        filters: filters(call, &usage)?,
        measure: measure.as_str(),
        what: in_words(measure),
        totals: totals.collect(),
        has_any: usage.total.count(measure) > 0,
        months: series(&usage.months),
        hours: series(&usage.hours),
        zone: call.rights.zone.name().into(),
        sites: has_several.then(|| site_ranking(call, measure, &usage.sites)),
        rankings: rankings.into_iter().flatten().collect(),
        download: link_with(call, "/portal/usage.csv", "measure", ""),
    };
    call.show(page, None)
}

/// The most used of `rows`, if any is used. With a `filter`, each bar links to its own usage.
fn ranking(
    call: &Call<'_>,
    measure: Measure,
    title: &'static str,
    rows: &[Row],
    filter: Option<&str>,
) -> Option<Ranking> {
    let mut rows: Vec<_> = rows.iter().filter(|row| row.count(measure) > 0).collect();
    rows.sort_by_key(|row| Reverse(row.count(measure)));
    let bars = rows.iter().take(RANKED).map(|row| {
        let href = filter.map(|name| link_with(call, "/portal", name, &row.id));
        (row.name.clone(), row.count(measure), href)
    });
    let more = rows.len().saturating_sub(RANKED);
    (!rows.is_empty()).then(|| Ranking { title, chart: Chart::of(bars), more })
}

fn site_ranking(call: &Call<'_>, measure: Measure, rows: &[Row]) -> SiteRanking {
    let counts: HashMap<_, _> = rows.iter().map(|row| (&row.id, row.count(measure))).collect();
    // These are in the order of their names, which the sort keeps among equals.
    let sites = call.rights.sites.iter().filter_map(|site| Some((site, *counts.get(&site.id)?)));
    let mut sites = Vec::from_iter(sites);
    sites.sort_by_key(|&(_, count)| Reverse(count));
    let href = |site: &Site| link_with(call, "/portal", "site", &site.own_id);
    let (ranked, rest) = sites.split_at(RANKED.min(sites.len()));
    let bars = ranked.iter().map(|&(site, count)| (name_alone(site), count, Some(href(site))));
    let listed = rest.iter().filter(|_| rest.len() <= LISTED).map(|&(site, count)| ListedSite {
        name: name_alone(site),
        figure: figure(count),
        href: href(site),
    });
    let more = figure(rest.len() as u64);
    let more = match rest.iter().filter(|&&(_, count)| count == 0).count() {
        0 => format!("{more} more"),
        unused if unused == rest.len() => format!("{more} more, with none"),
        unused => format!("{more} more, {} of them with none", figure(unused as u64)),
    };
    SiteRanking {
        chart: Chart::of(bars),
        more: (!rest.is_empty()).then_some(more),
        rest: listed.collect(),
    }
}

fn filters(call: &Call<'_>, usage: &Breakdown) -> Result<Vec<Choice>, Problem> {
    let first = call.read(|reading| Ok(Availability::read(reading, call.portal.now())?.first))?;
    let mut filters = call.month_choices(first)?;
    filters.extend(call.site_choice());
    let any = |text: &str| [(String::new(), text.to_owned())].into_iter();

    let groups: BTreeSet<_> = call.rights.sites.iter().flat_map(|site| site.groups()).collect();
    if call.rights.sites.len() > 1 && !groups.is_empty() {
        let options =
            any("All groups").chain(groups.iter().map(|&code| (code.into(), code.into())));
        filters.push(Choice::new("group", "Group", call.get("group"), options));
    }

    let product = call.get("product");
    let unfiltered = (!product.is_empty()).then(|| breakdown(call, "")).transpose()?;
    let used = &unfiltered.as_ref().unwrap_or(usage).products;
    let mut products = Vec::from_iter(used.iter().map(|row| (row.id.clone(), row.name.clone())));
    if !product.is_empty() && products.iter().all(|(id, _)| id != product) {
        products.push((product.into(), product.into()));
    }
    products.sort_by(|a, b| a.1.cmp(&b.1));
    filters.push(Choice::new("product", "Product", product, any("All products").chain(products)));
    Ok(filters)
}

pub(super) fn download(call: &Call<'_>, turn: Turn) -> Answer {
    let Breakdown { months, hours, products, sites, groups, locations, methods, .. } =
        breakdown(call, call.get("product"))?;
    let columns: Vec<_> = ["by", "id", "name"].iter().chain(Measure::WORDS).copied().collect();
    let mut writer = Writer::new(Format::Csv, turn.file, &columns)?;
    let parts = [
        ("month", months),
        ("product", products),
        ("site", sites),
        ("group", groups),
        ("location", locations),
        ("method", methods),
        ("hour", hours),
    ];
    for (by, row) in parts.iter().flat_map(|(by, rows)| rows.iter().map(move |row| (*by, row))) {
        let counts = row.counts.map(|count| count.to_string());
        writer.row(
            [by, &row.id, &row.name]
                .map(Cell::Text)
                .into_iter()
                .chain(counts.iter().map(|count| Cell::Number(count))),
        )?;
    }
    let (first, last) = call.months()?;
    let reply = Reply::file(Format::Csv.media_type(), writer.finish()?);
    Ok(reply.saved_as(&format!("usage_{first}_{last}.csv")))
}
