//! What only one record may claim: a user name, or a URL prefix.

use std::collections::{HashMap, HashSet};

use sitepass_domain::{Method, Owner, Product, quoted};

use super::Change;
use crate::{Error, Reading};

/// A user name must lead to one owner, or a sign-in could not tell which site to credit.
pub(super) fn check_user_names(
    reading: &mut Reading<'_>,
    changes: &mut [Change<Method>],
) -> Result<(), Error> {
    let mut claimed: HashMap<_, Owner> = HashMap::new();
    for change in changes.iter_mut().filter(|change| change.before.is_none()) {
        let Ok(method) = &change.after else { continue };
        let kind = method.proof.kind();
        if !kind.is_password() {
            continue;
        }
        let name = method.proof.to_string();
        let stored = reading.methods_named(&name)?.into_iter().find(|m| m.proof.kind() == kind);
        let first_owner = stored.map_or_else(|| method.owner.clone(), |stored| stored.owner);
        let owner = claimed.entry((kind, name.clone())).or_insert(first_owner);
        if *owner != method.owner {
            change.refuse("value", format!("the user name {} belongs to {owner}", quoted(&name)));
        }
    }
    Ok(())
}

/// A URL must lead to one product.
pub(super) fn check_url_prefixes(
    reading: &mut Reading<'_>,
    changes: &mut [Change<Product>],
) -> Result<(), Error> {
    let stored = reading.all::<Product>()?;
    // A refusal brings back that product's stored prefixes, which another change may have taken.
    loop {
        let accepted =
            || changes.iter().enumerate().filter_map(|(at, c)| Some((at, c.new_state()?)));
        let changed: HashSet<_> = accepted().map(|(_, product)| &product.code).collect();
        let mut claimed = HashMap::new();
        for product in stored.iter().filter(|product| !changed.contains(&product.code)) {
            claimed.extend(product.url_prefixes.iter().map(|prefix| (prefix, &product.code)));
        }
        let mut clashes = Vec::new();
        for (at, product) in accepted() {
            match product.url_prefixes.iter().find_map(|prefix| claimed.get_key_value(prefix)) {
                Some((prefix, code)) => {
                    let (prefix, code) = (quoted(&prefix.to_string()), quoted(code.as_str()));
                    clashes.push((at, format!("{prefix} belongs to product {code}")));
                }
                None => claimed.extend(product.url_prefixes.iter().map(|p| (p, &product.code))),
            }
        }
        if clashes.is_empty() {
            return Ok(());
        }
        for (at, why) in clashes {
            changes[at].refuse("url_prefixes", why);
        }
    }
}
