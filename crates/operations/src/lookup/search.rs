//! One box that finds anything: a name, an id, a user name, an ISSN, a URL or an address.

use std::net::IpAddr;

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{
    Agreement, BusinessAgreement, Contact, Customer, Kind, Method, Product, ProxyRange, Referrer,
    RequestedUrl, Values, read_ranges,
};
use sitepass_persistence::{Listing, Reading, Stored};

use crate::catalogue::{FoundTitle, titles_matching};
use crate::{Page, Paging, Result, View};

/// The most records of each kind that are found by name.
const SHOWN: u32 = 20;

/// What a search found.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Found {
    /// The address that was searched for, if it was one. For a range, it is the first address.
    pub address: Option<IpAddr>,
    /// Every range that holds the address, narrowest first; or the methods with the user name, host or provider.
    pub methods: Vec<View<Method>>,
    /// Every range of a proxy network that holds the address.
    pub proxies: Vec<View<ProxyRange>>,
    /// Customers, by id or name.
    pub customers: Page<View<Customer>>,
    /// Agreements, by id or name.
    pub agreements: Page<View<Agreement>>,
    /// Business agreements, by id or name.
    pub business_agreements: Page<View<BusinessAgreement>>,
    /// Products, by code, name or URL.
    pub products: Page<View<Product>>,
    /// Titles, by id, ISSN, ISBN or name.
    pub titles: Page<FoundTitle>,
    /// Contacts, by id or name.
    pub contacts: Page<View<Contact>>,
}

/// Finds all that `text` could mean.
pub fn search(reading: &mut Reading<'_>, text: &str) -> Result<Found> {
    fn page<R: Stored>(
        reading: &mut Reading<'_>,
        text: &str,
        found: Vec<R>,
    ) -> Result<Page<View<R>>> {
        let named = by_name_or_id(reading, R::KIND, text, SHOWN + 1)?;
        let all = found.iter().map(R::values).chain(named).collect();
        Ok(Paging::first(SHOWN).page(View::of_values(reading, all)?))
    }
    let text = text.trim();
    let range = read_ranges(text, None)
        .ok()
        .and_then(|all| all.into_iter().find(|one| one.label.is_none()));
    let address = range.map(|reading| reading.range.first());
    let (mut methods, mut proxies, mut served) =
        (reading.methods_named(&text.to_lowercase())?, Vec::new(), Vec::new());
    methods.extend(reading.methods_at(text)?);
    if let Some(address) = address {
        methods.extend(reading.holding::<Method>(address, |method| method.proof.range())?);
        proxies = reading.holding::<ProxyRange>(address, |proxy| Some(proxy.range))?;
    }
    if let Some(page) = Referrer::parse(&with_scheme(text.trim_start_matches("*."))) {
        methods.extend(reading.methods_near(&page)?);
    }
    if let Some(url) = RequestedUrl::parse(text) {
        served = reading.all::<Product>()?;
        served
            .retain(|product| product.url_prefixes.iter().any(|prefix| prefix.fit(&url).is_some()));
    }
    Ok(Found {
        address,
        methods: View::of_all(reading, methods)?,
        proxies: View::of_all(reading, proxies)?,
        customers: page(reading, text, Vec::new())?,
        agreements: page(reading, text, Vec::new())?,
        business_agreements: page(reading, text, Vec::new())?,
        products: page(reading, text, served)?,
        titles: titles_matching(reading, text, Paging::first(SHOWN))?,
        contacts: page(reading, text, Vec::new())?,
    })
}

/// The id and name of each record that `text` could mean.
pub fn suggest(
    reading: &mut Reading<'_>,
    kind: Kind,
    text: &str,
    limit: u32,
) -> Result<Vec<(String, String)>> {
    let found =
        if kind.is_named() { by_name_or_id(reading, kind, text, limit)? } else { Vec::new() };
    Ok(found.iter().map(|values| (values.key().to_string(), values.title())).collect())
}

/// A URL as someone typed it, with the scheme that they may have left out.
pub(crate) fn with_scheme(url: &str) -> String {
    if url.contains("://") { url.to_owned() } else { format!("https://{url}") }
}

/// Those with this id, in any case, and then those with its words in their names.
fn by_name_or_id(
    reading: &mut Reading<'_>,
    kind: Kind,
    text: &str,
    limit: u32,
) -> Result<Vec<Values>> {
    if text.is_empty() {
        return Ok(Vec::new());
    }
    let mut found = reading.with_id(kind, text)?;
    let mut named =
        reading.list(&Listing { named: text.to_owned(), limit, ..Listing::of(kind) })?;
    named.retain(|record| !found.contains(record));
    found.extend(named);
    Ok(found)
}
