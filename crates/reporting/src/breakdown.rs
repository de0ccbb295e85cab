//! Usage by month, product, site, group, location, hour and method.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{Customer, Month, Product, UsageName, choice};
use sitepass_persistence::Reading;
use sitepass_stats::Metric;

use crate::{Error, Site};

choice! {
    /// What is added up.
    Measure: "a measure" {
        /// Uses of full content.
        Requests = "requests",
        /// Looks at items, requests included.
        Investigations = "investigations",
        /// Searches, once for each database.
        Searches = "searches",
        /// Refusals for want of a licence.
        NoLicence = "no_licence",
        /// Refusals for want of a seat.
        SeatsFull = "seats_full",
        /// Sign-ins.
        SignIns = "sign_ins",
    }
}

impl Measure {
    /// The one that a metric adds to, if any.
    pub fn of(metric: Metric) -> Option<Self> {
        Some(match metric {
            Metric::TotalItemRequests => Self::Requests,
            Metric::TotalItemInvestigations => Self::Investigations,
            Metric::SearchesRegular | Metric::SearchesAutomated | Metric::SearchesFederated => {
                Self::Searches
            }
            Metric::NoLicense => Self::NoLicence,
            Metric::LimitExceeded => Self::SeatsFull,
            Metric::SignIns => Self::SignIns,
            _ => return None,
        })
    }
}

/// The counts for one month, product, site or the like.
#[derive(Debug, Clone, Default, Serialize, JsonSchema)]
pub struct Row {
    /// Its id.
    pub id: String,
    /// Its name.
    pub name: String,
    /// Requests, investigations, searches, refusals for want of a licence and of a seat, and sign-ins.
    pub counts: [u64; 6],
}

impl Row {
    /// One of its counts.
    pub fn count(&self, measure: Measure) -> u64 {
        self.counts[measure as usize]
    }
}

/// The same usage, divided in each way. Text mining is left out.
#[derive(Debug, Default)]
pub struct Breakdown {
    /// All of it.
    pub total: Row,
    /// Every month, in order.
    pub months: Vec<Row>,
    /// Every hour of the day, in order.
    pub hours: Vec<Row>,
    /// The products that have any.
    pub products: Vec<Row>,
    /// The sites, with zeros for those that have none.
    pub sites: Vec<Row>,
    /// The aggregation codes. A site counts under each that it had at the time.
    pub groups: Vec<Row>,
    /// The locations within sites.
    pub locations: Vec<Row>,
    /// The ways in which visitors were recognised.
    pub methods: Vec<Row>,
}

type Sums = BTreeMap<(String, String), [u64; 6]>;

fn add(sum: &mut [u64; 6], counts: [u64; 6]) {
    sum.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
}

impl Breakdown {
    /// The usage of `sites` from the first month to the last, in one product or in all.
    pub fn of<'a>(
        reading: &mut Reading<'_>,
        sites: impl IntoIterator<Item = &'a Site>,
        (first, last): (Month, Month),
        product: Option<&str>,
    ) -> Result<Self, Error> {
        let [mut products, mut by_site, mut groups, mut locations, mut methods] =
            <[Sums; 5]>::default();
        let (mut months, mut hours, mut total) = (BTreeMap::new(), [[0; 6]; 24], Row::default());
        let mut by_code = BTreeMap::new();
        for site in sites {
            let is_open = |it: &Customer| {
                !it.retired && it.closed_on.is_none_or(|last| last >= first.first_day())
            };
            if site.customer.as_ref().is_some_and(is_open) && site.is_seen_in((first, last)) {
                by_site.entry((site.id.clone(), site.name.clone())).or_default();
            }
            let mut own: BTreeMap<_, [u64; 6]> = BTreeMap::new();
            site.each_cell(reading, (first, last), |month, cell, tallies| {
                if cell.is_mining || product.is_some_and(|only| only != cell.sold_as()) {
                    return;
                }
                let mut counts = [0; 6];
                for (hour, measure, count) in
                    tallies.iter().filter_map(|it| Some((it.0, Measure::of(it.1)?, it.2)))
                {
                    counts[measure as usize] += count;
                    for code in site.groups_at(hour) {
                        by_code.entry(code).or_insert([0; 6])[measure as usize] += count;
                    }
                    hours[hour.0.rem_euclid(24).unsigned_abs() as usize][measure as usize] += count;
                }
                add(months.entry(month).or_default(), counts);
                add(
                    own.entry((cell.sold_as().to_owned(), cell.location, cell.method)).or_default(),
                    counts,
                );
            })?;
            for ((product, location, method), counts) in own {
                let under = |sums: &mut Sums, id: &str, name: &str| {
                    add(sums.entry((id.into(), name.into())).or_default(), counts)
                };
                under(&mut by_site, &site.id, &site.name);
                under(&mut methods, &method, "");
                if !product.is_empty() {
                    under(&mut products, &product, "");
                }
                if !location.is_empty() {
                    under(&mut locations, &site.id, &format!("{}: {location}", site.name));
                }
                add(&mut total.counts, counts);
            }
        }
        groups.extend(by_code.into_iter().map(|(code, sum)| ((code.into(), code.into()), sum)));
        let rows = |sums: Sums| {
            let mut rows: Vec<_> =
                sums.into_iter().map(|((id, name), counts)| Row { id, name, counts }).collect();
            rows.sort_by_key(|row| Reverse(row.counts));
            rows
        };
        let month = |month: Month| Row {
            id: month.to_string(),
            name: month.in_words(),
            counts: months.get(&month).copied().unwrap_or_default(),
        };
        let hour = |(hour, counts)| Row {
            id: format!("{hour:02}"),
            name: format!("{hour:02}:00"),
            counts,
        };
        let (mut products, mut methods) = (rows(products), rows(methods));
        let names =
            reading.get_all_by_text::<Product>(products.iter().map(|row| row.id.as_str()))?;
        for row in &mut products {
            row.name = names.get(row.id.as_str()).map_or(row.id.clone(), |it| it.name.to_string());
        }
        methods.iter_mut().for_each(|row| row.name = method_name(&row.id));
        Ok(Self {
            total,
            months: first.through(last).map(month).collect(),
            hours: (0..).zip(hours).map(hour).collect(),
            products,
            sites: rows(by_site),
            groups: rows(groups),
            locations: rows(locations),
            methods,
        })
    }
}

fn method_name(method: &str) -> String {
    let label = if method.is_empty() { Some("Not recorded") } else { UsageName::label_of(method) };
    label.unwrap_or(method).into()
}
