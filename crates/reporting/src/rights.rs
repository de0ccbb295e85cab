//! Whose usage a customer may see. Every report reads its counts through this.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use sitepass_domain::{Agreement, Customer, Month, Recipient, TermLine, TimeZone};
use sitepass_persistence::Reading;
use sitepass_stats::{Cell, Counts, Hour, Metric, holder_of_agreement, time_zone};

use crate::Error;

/// A site, or the use under one agreement that cannot be traced to a site.
#[derive(Debug, Clone)]
pub struct Site {
    /// A customer's id, or `unresolved|` and an agreement's.
    pub id: String,
    /// Its name.
    pub name: String,
    /// The customer, unless it is unresolved.
    pub customer: Option<Customer>,
    /// The products and hours that may be seen, unless all may.
    paid: Option<Vec<(String, Range<Hour>)>>,
}

/// What one customer may see: its own site, those whose parent it is, and those that it pays for,
/// in the products and periods that it pays for. Test accounts are left out.
#[derive(Debug, Clone)]
pub struct Rights {
    /// The customer.
    pub customer: Customer,
    /// By name, with unresolved use last.
    pub sites: Vec<Site>,
    /// Where the platform's days are counted.
    pub zone: TimeZone,
}

/// The whole hours in which a line gives access.
pub(crate) fn hours_of(line: &TermLine, agreement: &Agreement, zone: TimeZone) -> Range<Hour> {
    let window = line.window(agreement.time_zone);
    Hour::at(window.from.saturating_add(3_599), zone)..Hour::at(window.until, zone)
}

impl Rights {
    /// The rights of `customer`.
    pub fn of(reading: &mut Reading<'_>, customer: Customer) -> Result<Self, Error> {
        let zone = time_zone(reading)?.unwrap_or_default();
        let agreements = reading.find_by(Agreement::FIELD.payer_id, [&customer.id])?;
        let mut paid: HashMap<_, Vec<_>> = HashMap::new();
        for agreement in &agreements {
            let lines = reading.under::<TermLine>(&agreement.id)?;
            for recipient in reading.under::<Recipient>(&agreement.id)? {
                let received = lines.iter().filter(|line| recipient.receives(line));
                let periods = received
                    .map(|line| (line.product.to_string(), hours_of(line, agreement, zone)));
                paid.entry(recipient.customer.to_string()).or_default().extend(periods);
            }
        }
        paid.retain(|_, periods| !periods.is_empty());
        let recipients =
            reading.get_all_by_text::<Customer>(paid.keys().map(String::as_str))?.into_values();
        let family = reading
            .find_by(Customer::FIELD.parent_id, [&customer.id])?
            .into_iter()
            .chain([customer.clone()]);
        let all = recipients
            .map(|site| (paid.remove(site.id.as_str()), site))
            .chain(family.map(|site| (None, site)));
        let by_id: BTreeMap<_, _> = all
            .filter(|(_, site)| !site.test_account)
            .map(|(paid, site)| (site.id.clone(), (paid, site)))
            .collect();
        let mut sites: Vec<_> = by_id
            .into_values()
            .map(|(paid, site)| Site {
                id: site.id.to_string(),
                name: site.name.to_string(),
                customer: Some(site),
                paid,
            })
            .collect();
        sites.sort_by_cached_key(|site| sitepass_domain::words(&site.name));
        for agreement in agreements.iter().filter(|_| !customer.test_account) {
            let id = holder_of_agreement(agreement.id.as_str());
            if reading.has_usage_counts(&id)? {
                let name =
                    agreement.name.as_ref().map_or(agreement.id.as_str(), |name| name.as_str());
                sites.push(Site {
                    id,
                    name: format!("Unresolved: {name}"),
                    customer: None,
                    paid: None,
                });
            }
        }
        Ok(Self { customer, sites, zone })
    }

    /// The id under which the customer's own site is reported alone, as its plain id gives the sum.
    pub fn own_id(&self) -> String {
        format!("own|{}", self.customer.id)
    }

    /// The sites that a report for `id` covers, if the customer may see it: for its own id all of
    /// them, and for any other that one alone.
    pub fn covered_by(&self, id: &str) -> Option<&[Site]> {
        let own = self.customer.id.as_str();
        if id == own {
            return Some(&self.sites);
        }
        let wanted = if id == self.own_id() { own } else { id };
        self.sites.iter().find(|site| site.id == wanted).map(std::slice::from_ref)
    }
}

impl Site {
    /// Whether all of it may be seen, as it is the customer's own or its child.
    pub fn is_family(&self) -> bool {
        self.paid.is_none() && self.customer.is_some()
    }

    /// Its aggregation codes.
    pub fn groups(&self) -> impl Iterator<Item = &str> {
        self.customer.iter().flat_map(|it| &it.aggregation_codes).map(|code| code.as_str())
    }

    /// Passes each cell of each month to `take`, with the counts in it that may be seen.
    pub(crate) fn each_cell(
        &self,
        reading: &mut Reading<'_>,
        (first, last): (Month, Month),
        mut take: impl FnMut(Month, Cell, &[(Hour, Metric, u64)]),
    ) -> Result<(), Error> {
        let mut seen = Vec::new();
        for (month, counts) in Counts::read(reading, &self.id, first, last)? {
            let start = Hour::starting(month.first_day());
            for (cell, tallies) in counts.0 {
                let periods = self
                    .paid
                    .as_ref()
                    .map(|paid| Vec::from_iter(paid.iter().filter(|it| it.0 == cell.product)));
                let may_see = |hour: &Hour| {
                    periods
                        .as_ref()
                        .is_none_or(|periods| periods.iter().any(|it| it.1.contains(hour)))
                };
                let all = tallies.iter().filter_map(|tally| {
                    Some((tally.hour(start), tally.metric()?, tally.count.into()))
                });
                seen.clear();
                seen.extend(all.filter(|(hour, ..)| may_see(hour)));
                if !seen.is_empty() {
                    take(month, cell, &seen);
                }
            }
        }
        Ok(())
    }
}
