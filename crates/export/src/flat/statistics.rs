//! The statistics file: what a usage system needs to roll sites up.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io;

use sitepass_domain::{Day, Directory, Estate};
use sitepass_sheets::Cell;

use super::Table;

pub(super) const COLUMNS: &str =
    "customer_id name type region parent_id aggregation_codes agreement_id payer_id products";

/// A row for each site and each agreement that gives it something on `day`, suspended or not. A
/// customer that has none, such as a parent or a payer, has one row without.
pub(super) fn write(estate: &Estate, day: Day, out: &mut Table<'_>) -> io::Result<()> {
    let payers: HashMap<_, _> =
        estate.agreements.iter().map(|it| (&it.id, it.payer.as_str())).collect();
    let mut running: HashMap<_, Vec<_>> = HashMap::new();
    for line in estate.lines.iter().filter(|line| line.period.start() <= day && !line.is_over(day))
    {
        running.entry(&line.agreement).or_default().push(line);
    }
    let mut received: HashMap<_, BTreeMap<_, BTreeSet<_>>> = HashMap::new();
    for recipient in estate.recipients.iter().filter(|it| it.days.contains(day)) {
        for line in running
            .get(&recipient.agreement)
            .into_iter()
            .flatten()
            .filter(|line| recipient.receives(line))
        {
            received
                .entry(&recipient.customer)
                .or_default()
                .entry(&line.agreement)
                .or_default()
                .insert(line.product.as_str());
        }
    }
    let mut customers: Vec<_> = estate.customers.iter().collect();
    customers.sort_unstable_by_key(|customer| &customer.id);
    let directory = Directory::new(&estate.customers, &estate.relationships);
    for customer in customers {
        let id = &customer.id;
        let codes: Vec<_> = directory.codes(id).on(day).iter().map(|it| it.as_str()).collect();
        let codes = codes.join("|");
        let own = [
            id.as_str(),
            customer.name.as_str(),
            directory.types(id).on(day).map_or("", |it| it.as_str()),
            customer.region.as_ref().map_or("", |it| it.as_str()),
            directory.parents(id).on(day).map_or("", |it| it.as_str()),
            &codes,
        ];
        let Some(agreements) = received.get(&customer.id) else {
            out.row(own.into_iter().chain([""; 3]).map(Cell::Text))?;
            continue;
        };
        for (id, products) in agreements {
            let products = products.iter().copied().collect::<Vec<_>>().join("|");
            let bought = [id.as_str(), payers.get(id).copied().unwrap_or_default(), &products];
            out.row(own.into_iter().chain(bought).map(Cell::Text))?;
        }
    }
    Ok(())
}
