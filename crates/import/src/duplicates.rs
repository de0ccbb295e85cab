//! Customers that are probably one institution entered twice.

use foldhash::{HashMap, HashMapExt};
use rayon::prelude::*;
use sitepass_domain::{Customer, quoted};

use crate::rows::likeness::likeness;

/// A warning for each of the customers that `row_of` knows to be new and that resembles another.
///
/// Schools in different districts often share a name, so those count only within one parent and
/// region, or where one of them has neither.
pub(crate) fn find(
    customers: &[Customer],
    row_of: impl Fn(&Customer) -> Option<usize> + Sync,
) -> Vec<(usize, String)> {
    let mut in_order: Vec<_> =
        customers.par_iter().map(|it| (row_of(it), it, likeness(it.name.as_str()))).collect();
    in_order.par_sort_by_key(|(row, ..)| *row);
    let (mut by_id, mut by_place, mut by_name) = (HashMap::new(), HashMap::new(), HashMap::new());
    let mut warnings = Vec::new();
    for (row, customer, name) in &in_order {
        let customer = *customer;
        let place =
            (customer.parent.as_ref(), customer.region.as_ref().map(|it| likeness(it.as_str())));
        let id = customer.id.as_str().trim_start_matches('0').to_lowercase();
        let namesake = *by_name.entry(name).or_insert(customer);
        let is_unplaced = |it: &Customer| it.parent.is_none() && it.region.is_none();
        let neighbour = *by_place.entry((name, place)).or_insert(customer);
        let by_name =
            if is_unplaced(customer) || is_unplaced(namesake) { namesake } else { neighbour };
        let is_kin = customer.parent.as_ref() == Some(&by_name.id)
            || by_name.parent.as_ref() == Some(&customer.id);
        let alike = [
            (
                *by_id.entry(id).or_insert(customer),
                "their ids differ only in case or leading zeros",
            ),
            (if is_kin { customer } else { by_name }, "their names are alike"),
        ];
        if let Some((row, (other, why))) =
            row.zip(alike.iter().find(|(other, _)| other.id != customer.id))
        {
            let [this, other] =
                [customer, other].map(|it| format!("{} ({})", quoted(it.id.as_str()), it.name));
            warnings.push((row, format!("customer {this} may be a duplicate of {other}: {why}")));
        }
    }
    warnings
}
