//! Where a visitor who is on their way to no product can go.

use serde::Serialize;
use sitepass_resolver::Visit;

use crate::handler::Call;

/// A product, with its first page if it has registered any URL.
#[derive(Serialize)]
pub(crate) struct ProductLink<'a> {
    pub(crate) name: &'a str,
    pub(crate) href: Option<String>,
}

impl<'a> ProductLink<'a> {
    /// Those that the visitor can use now, by name.
    pub(super) fn usable(call: &'a Call) -> Vec<Self> {
        Self::opened_by(call, &call.visitor.visit())
    }

    /// Those that `visit` opens, by name.
    pub(crate) fn opened_by(call: &'a Call, visit: &Visit<'_>) -> Vec<Self> {
        let grants = call.snapshot.entitlements(visit);
        let links = grants.iter().filter_map(|grant| {
            let href = call.snapshot.first_url_of(grant.product()?);
            Some(Self { name: grant.product_name()?, href })
        });
        let mut links = Vec::from_iter(links);
        links.sort_by_cached_key(|it| it.name.to_lowercase());
        links
    }
}

/// Whether a visitor can already use the product that they are on their way to, or else any.
pub(super) fn can_go_on(call: &Call, usable: &[ProductLink<'_>]) -> bool {
    let is_open = |product| call.snapshot.decide(product, &call.visitor.visit()).is_allowed();
    call.denied_as.is_none() && call.product().map_or(!usable.is_empty(), is_open)
}
