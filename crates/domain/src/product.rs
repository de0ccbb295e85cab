//! Products.

pub(crate) mod download_limit;
mod path_reading;
pub(crate) mod url;
pub(crate) mod url_content;
pub(crate) mod url_move;
pub(crate) mod url_pattern;
pub(crate) mod url_piece;
pub(crate) mod url_rule;
pub(crate) mod usage;

use std::collections::HashMap;
use std::collections::HashSet;

use crate::record::rules::fields;
use crate::{
    BearsOn, Change, Check, Currency, DatabaseType, Editing, HasRules, Kind, Line, Money,
    ProductCode, Reader, Record, Refusal, Rules, Scope, Search, StoredRecords, Unreadable,
    UrlPrefix, Values, quoted,
};

/// An online service that is sold to sites.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(products)]
pub struct Product {
    /// Its code.
    #[field(key, exported)]
    #[hint = "Your own, such as an account number. It cannot be changed later."]
    pub code: ProductCode,
    /// Its name.
    #[field(title, descriptive, exported)]
    pub name: Line,
    /// The part of the business that offers it.
    #[field(private)]
    pub business_unit: Option<Line>,
    /// Where it is served.
    #[field(exported)]
    #[hint = "Where it is served, one on each line, such as /atlas/."]
    pub url_prefixes: Vec<UrlPrefix>,
    /// Who is credited with its sales.
    #[field(private)]
    #[hint = "A rep, or a territory."]
    pub sales_rep: Option<Line>,
    /// What COUNTER reports call it, if not `Database_Aggregated`.
    #[field(private)]
    #[hint = "What COUNTER reports call it. None means aggregated."]
    pub database_type: Option<DatabaseType>,
    /// Whether it is withdrawn: kept for the record, but unlisted and open to nobody.
    #[field(exported)]
    pub retired: bool,
    /// What a year of it costs by itself.
    #[field(name = "list_price", of = Option<Money>, private)]
    #[hint = "For a year, such as 4200.00. A bundle's price is allotted by it."]
    #[field(name = "currency", of = Option<Currency>, private)]
    #[hint = "That of the list price, such as USD."]
    pub list_price: Option<Money>,
    /// If it is a package, the product at whose URLs its titles are read.
    #[field(exported, refers = Product)]
    #[hint = "For a package: the product at whose URLs its titles are read."]
    pub platform: Option<ProductCode>,
    /// How many different items one browser may download in a period.
    #[field(exported, range = 1..=5_000)]
    #[hint = "How many different items one browser may download in a period. Blank for any number."]
    pub download_limit: Option<u32>,
    /// That period, which is also how long a pause lasts.
    #[field(exported, range = 1..=1_440)]
    #[hint = "The period of the download limit, and how long a pause lasts. Blank for 60."]
    pub download_minutes: Option<u32>,
    /// How many all the browsers at one address may download in it.
    #[field(exported, range = 1..=200_000)]
    #[hint = "For all the browsers at one address together. Blank for 40 times the download limit."]
    pub address_download_limit: Option<u32>,
    /// The ids of the pauses that staff have lately ended early.
    #[field(maintained, exported)]
    pub lifted_pauses: Vec<Line>,
}

impl HasRules for Product {
    const RULES: Rules = Rules {
        noun: "product",
        plural: "Products",
        listed: fields![name, code, business_unit, url_prefixes, list_price],
        scope: Scope::Agreements,
        editing: Editing::ExceptKey,
        search: Search::ByName,
        checks: &[
            Check::Fields(check_package),
            Check::Fields(download_limit::check),
            Check::WholeFile(check_url_prefixes),
            Check::WholeFile(check_platforms),
        ],
        dependants: &[],
        bears_on: BearsOn::Product(Self::FIELD.code.field()),
    };
}

impl Product {
    /// The product that visits name for it: its platform, or itself.
    pub fn served_as(&self) -> &ProductCode {
        self.platform.as_ref().unwrap_or(&self.code)
    }
}

fn check_package(reader: &mut Reader<'_>) {
    let field = Product::FIELD;
    if reader.has(field.platform) {
        let why = "a package is read at its platform's URLs, and has none of its own";
        reader.ensure(!reader.has(field.url_prefixes), &field.url_prefixes, why);
    }
}

/// A platform exists, and is no package.
fn check_platforms(
    stored: &mut dyn StoredRecords,
    changes: &mut [Change],
) -> Result<(), Unreadable> {
    let field = Product::FIELD;
    let pair = |it: &Values| (it.get(field.code).to_owned(), it.get(field.platform).to_owned());
    let mut kept = HashMap::new();
    stored.each(Kind::Product, &mut |values| kept.extend([pair(&values)]))?;
    // A refusal brings back that product's stored platform.
    loop {
        let mut platforms = kept.clone();
        platforms.extend(changes.iter().filter_map(Change::new_state).map(pair));
        let named: HashSet<_> = platforms.values().collect();
        let mut has_refused = false;
        for change in changes.iter_mut() {
            let Some((code, platform)) = change.new_state().map(pair) else { continue };
            let why = match platforms.get(&platform) {
                _ if platform.is_empty() => continue,
                _ if platform == code => "a product cannot be its own platform".into(),
                Some(above) if !above.is_empty() => format!("that is itself a package of {above}"),
                None => {
                    let missing = change.new_state().into_iter().flat_map(Values::references);
                    change.after = Err(Refusal { errors: Vec::new(), missing: missing.collect() });
                    has_refused = true;
                    continue;
                }
                _ if named.contains(&code) && kept.values().any(|it| *it == code) => {
                    "it has packages, so it cannot be one".into()
                }
                _ => continue,
            };
            change.refuse(field.platform.error(why));
            has_refused = true;
        }
        if !has_refused {
            return Ok(());
        }
    }
}

/// A URL must lead to one product.
fn check_url_prefixes(
    stored: &mut dyn StoredRecords,
    changes: &mut [Change],
) -> Result<(), Unreadable> {
    let parsed = |values: &Values| Product::from_values(values).ok();
    let mut products = Vec::new();
    stored.each(Kind::Product, &mut |values| products.extend(parsed(&values)))?;
    // A refusal brings back that product's stored prefixes, which another change may have taken.
    loop {
        let accepted = changes.iter().enumerate();
        let accepted: Vec<_> =
            accepted.filter_map(|(at, change)| Some((at, parsed(change.new_state()?)?))).collect();
        let changed: HashSet<_> = accepted.iter().map(|(_, product)| &product.code).collect();
        let mut claimed = HashMap::new();
        for product in products.iter().filter(|product| !changed.contains(&product.code)) {
            claimed.extend(product.url_prefixes.iter().map(|prefix| (prefix, &product.code)));
        }
        let mut has_refused = false;
        for (at, product) in &accepted {
            match product.url_prefixes.iter().find_map(|prefix| claimed.get_key_value(prefix)) {
                Some((prefix, code)) => {
                    let (prefix, code) = (quoted(&prefix.to_string()), quoted(code.as_str()));
                    let why = format!("{prefix} belongs to product {code}");
                    changes[*at].refuse(Product::FIELD.url_prefixes.error(why));
                    has_refused = true;
                }
                None => claimed.extend(product.url_prefixes.iter().map(|p| (p, &product.code))),
            }
        }
        if !has_refused {
            return Ok(());
        }
    }
}
