//! Usage in charts, and the same as a file.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use sitepass_reporting::breakdown::{Breakdown, Measure, Row};
use sitepass_reporting::counter::Availability;
use sitepass_sheets::{Cell, Format, Writer};
use sitepass_web::{Chart, Reply};

use super::{choice, figure, link, month_choices};
use crate::call::Call;
use crate::http::{Answer, Problem};

/// The most bars in one ranking. The file has them all.
const RANKED: usize = 12;
const FILTERS: [&str; 6] = ["from", "to", "site", "group", "product", "measure"];
/// In the order of [`Measure::ALL`].
const MEASURES: [&str; 6] = [
    "Requests",
    "Investigations",
    "Searches",
    "Denied: no licence",
    "Denied: seats full",
    "Sign-ins",
];

fn breakdown(call: &Call<'_>, product: &str) -> Result<Breakdown, Problem> {
    let (group, months) = (call.get("group"), call.months()?);
    let sites = call
        .sites()?
        .iter()
        .filter(|site| group.is_empty() || site.groups().any(|code| code == group));
    call.read(|reading| {
        Ok(Breakdown::of(reading, sites, months, Some(product).filter(|it| !it.is_empty()))?)
    })
}

/// The link to `path` with the same filters, but for one.
fn with(call: &Call<'_>, path: &str, name: &str, value: &str) -> String {
    link(
        path,
        FILTERS.map(|filter| (filter, if filter == name { value } else { call.get(filter) })),
    )
}

pub(crate) fn page(call: &Call<'_>) -> Answer {
    let measure = if call.get("measure").is_empty() {
        Measure::Requests
    } else {
        call.get("measure").parse().map_err(Problem::wrong)?
    };
    let usage = breakdown(call, call.get("product"))?;
    let series = |rows: &[Row]| {
        Chart::of(rows.iter().map(|row| (row.name.clone(), row.count(measure), None)))
    };
    let own = call.rights.customer.id.as_str();
    let ranking = |title: &str, rows: &[Row], filter: Option<&str>| {
        let mut rows: Vec<_> = rows.iter().filter(|row| row.count(measure) > 0).collect();
        rows.sort_by_key(|row| std::cmp::Reverse(row.count(measure)));
        let bars = rows.iter().take(RANKED).map(|row| {
            let id = if filter == Some("site") && row.id == own {
                call.rights.own_id()
            } else {
                row.id.clone()
            };
            (
                row.name.clone(),
                row.count(measure),
                filter.map(|name| with(call, "/portal", name, &id)),
            )
        });
        (!rows.is_empty()).then(|| json!({ "title": title, "chart": Chart::of(bars), "more": rows.len().saturating_sub(RANKED) }))
    };
    let has_several = call.sites()?.len() > 1;
    let rankings = [
        ranking("By site", &usage.sites, Some("site")).filter(|_| has_several),
        ranking("By group", &usage.groups, Some("group")).filter(|_| has_several),
        ranking("By product", &usage.products, Some("product")),
        ranking("By way of signing in", &usage.methods, None),
        ranking("By location", &usage.locations, None),
    ];
    let totals = Measure::ALL.iter().zip(MEASURES).map(|(&it, text)| {
        json!({ "text": text, "figure": figure(usage.total.count(it)), "href": with(call, "/portal", "measure", it.as_str()), "current": it == measure })
    });
    let data = json!({
        "filters": filters(call, &usage)?,
        "measure": measure.as_str(),
        "what": MEASURES[measure as usize],
        "totals": totals.collect::<Vec<_>>(),
        "has_any": usage.total.count(measure) > 0,
        "months": series(&usage.months),
        "hours": series(&usage.hours),
        "zone": call.rights.zone.name(),
        "rankings": rankings.into_iter().flatten().collect::<Vec<_>>(),
        "download": with(call, "/portal/usage.csv", "measure", ""),
    });
    call.page("usage", data, None)
}

fn filters(call: &Call<'_>, usage: &Breakdown) -> Result<Vec<Value>, Problem> {
    let first = call.read(|reading| Ok(Availability::read(reading, call.portal.now())?.first))?;
    let [from, to] = month_choices(["from", "to"], call.months()?, (first, call.this_month()));
    let (product, all) =
        (call.get("product"), |text: &str| [(String::new(), text.to_owned())].into_iter());
    let unfiltered = (!product.is_empty()).then(|| breakdown(call, "")).transpose()?;
    let mut products: Vec<_> = unfiltered
        .as_ref()
        .unwrap_or(usage)
        .products
        .iter()
        .map(|row| (row.id.clone(), row.name.clone()))
        .collect();
    if !product.is_empty() && products.iter().all(|it| it.0 != product) {
        products.push((product.into(), product.into()));
    }
    products.sort_by(|a, b| a.1.cmp(&b.1));
    let groups: BTreeSet<_> = call.rights.sites.iter().flat_map(|site| site.groups()).collect();
    let group = (call.rights.sites.len() > 1 && !groups.is_empty()).then(|| {
        choice(
            "group",
            "Group",
            call.get("group"),
            all("All groups").chain(groups.iter().map(|&code| (code.into(), code.into()))),
        )
    });
    Ok(vec![
        from,
        to,
        call.site_choice(),
        json!(group),
        choice("product", "Product", product, all("All products").chain(products)),
    ])
}

pub(crate) fn download(call: &Call<'_>) -> Answer {
    let Breakdown { months, hours, products, sites, groups, locations, methods, .. } =
        breakdown(call, call.get("product"))?;
    let columns: Vec<_> = ["by", "id", "name"].iter().chain(Measure::WORDS).copied().collect();
    let mut writer = Writer::new(Format::Csv, Vec::new(), &columns)?;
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
    Ok(Reply::download(
        &format!("usage_{first}_{last}.csv"),
        Format::Csv.media_type(),
        writer.finish()?,
    ))
}
