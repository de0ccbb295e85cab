//! Turns records into a snapshot's tables. Everything is sorted, so the order of records is lost.

mod addresses;
mod content;
mod gateway;
mod holdings;
mod owners;
mod providers;
mod sites;

use std::collections::BTreeMap;

use crate::{Items, MethodRow, NONE, PreferenceRow, ProductRow, Span, Tables};
use sitepass_domain::{Estate, Method, Owner, ProductCode, ProxyName};

use owners::Owners;

/// The most rows in a table that can grow faster than the registry does.
const ROW_LIMIT: usize = 50_000_000;

/// Why an estate cannot be compiled.
#[derive(Debug, thiserror::Error)]
pub enum CompileError {
    /// A record names another that is missing.
    #[error("a record names the {0} {1:?}, which does not exist")]
    Dangling(&'static str, String),
    /// A table would pass its limit.
    #[error("the snapshot would be too large: {0}")]
    TooLarge(&'static str),
}

/// Compiles an estate that is [in service](Estate::in_service). No customer's price, and no contact,
/// note or clear-text secret, reaches the result.
///
/// It has what the owners `also` hold even if they have no method.
pub fn compile(estate: &Estate, also: &[Owner]) -> Result<Tables, CompileError> {
    let mut tables = Tables::default();
    let products = add_products(estate, &mut tables);
    let networks = add_networks(estate, &mut tables);
    let owners = Owners::add(estate, also, &products, &mut tables)?;
    let placed = estate.methods.iter().map(|method| {
        let network = method
            .proxy_network
            .as_ref()
            .map(|name| networks.get(name).copied().ok_or_else(|| dangling("proxy network", name)));
        let owner = owners.position(&method.owner).unwrap_or(NONE);
        Ok(Placed { method, owner, network: network.transpose()?.unwrap_or(NONE) })
    });
    let placed = placed.collect::<Result<Vec<_>, CompileError>>()?;
    add_methods(&placed, &mut tables);
    providers::add(estate.trust.clone(), &mut tables);
    add_preferences(estate, &products, &owners, &mut tables)?;
    addresses::add(estate, &placed, &networks, &mut tables)?;
    tables.site_part = sites::part(estate).to_bytes();
    tables.items =
        Items::of(&estate.items).ok_or(CompileError::TooLarge("its items' ids pass 2 GiB"))?;
    if u32::try_from(tables.text.len()).is_err() {
        return Err(CompileError::TooLarge("its ids, names and preferences pass 4 GiB"));
    }
    Ok(tables)
}

/// A method with the positions of its owner and its proxy network.
struct Placed<'a> {
    method: &'a Method,
    owner: u32,
    network: u32,
}

type Products<'a> = BTreeMap<&'a ProductCode, u32>;
type Networks<'a> = BTreeMap<&'a ProxyName, u32>;

fn dangling(what: &'static str, id: &impl ToString) -> CompileError {
    CompileError::Dangling(what, id.to_string())
}

fn add_text(text: &mut String, piece: &str) -> Span {
    let start = text.len() as u32;
    text.push_str(piece);
    Span { start, end: text.len() as u32 }
}

fn add_products<'a>(estate: &'a Estate, tables: &mut Tables) -> Products<'a> {
    let sorted: BTreeMap<_, _> = estate.products.iter().map(|p| (&p.code, p)).collect();
    let mut rules: BTreeMap<_, Vec<_>> = BTreeMap::new();
    estate.url_rules.iter().for_each(|rule| rules.entry(&rule.product).or_default().push(rule));
    for product in sorted.values() {
        let prefixes: Vec<_> = product.url_prefixes.iter().map(ToString::to_string).collect();
        let own = rules.remove(&product.code).unwrap_or_default();
        let plain_rules = gateway::add(product, &own, &mut tables.gateway);
        let [code, name, url_prefixes, url_rules] =
            [product.code.as_str(), product.name.as_str(), &prefixes.join("|"), &plain_rules]
                .map(|piece| add_text(&mut tables.text, piece));
        tables.products.push(ProductRow { code, name, url_prefixes, url_rules });
    }
    sorted.into_keys().zip(0..).collect()
}

fn add_networks<'a>(estate: &'a Estate, tables: &mut Tables) -> Networks<'a> {
    let mut networks: Networks = estate.proxies.iter().map(|proxy| (&proxy.network, 0)).collect();
    for (name, position) in &mut networks {
        *position = tables.networks.len() as u32;
        tables.networks.push(add_text(&mut tables.text, name.as_str()));
    }
    networks
}

fn add_methods(placed: &[Placed<'_>], tables: &mut Tables) {
    let others = placed.iter().filter(|placed| !placed.method.proof.kind().is_range());
    let sorted: BTreeMap<_, _> = others
        .map(|placed| {
            let proof = &placed.method.proof;
            ((proof.kind().as_str(), proof.to_string(), placed.owner), placed)
        })
        .collect();
    for ((kind, value, owner), placed) in sorted {
        let secret = placed.method.proof.secret().unwrap_or_default();
        let [kind, value, secret] = [kind, &value, secret].map(|p| add_text(&mut tables.text, p));
        tables.methods.push(MethodRow { kind, value, secret, owner, network: placed.network });
    }
}

fn add_preferences(
    estate: &Estate,
    products: &Products<'_>,
    owners: &Owners<'_>,
    tables: &mut Tables,
) -> Result<(), CompileError> {
    let mut sorted = BTreeMap::new();
    for preference in &estate.preferences {
        let code = &preference.product;
        let product = *products.get(code).ok_or_else(|| dangling("product", code))?;
        let site = preference.site.clone().map(Owner::Site);
        // No visitor can be recognised as a site or location that has no method.
        if let Some(owner) = site.map_or(Some(NONE), |site| owners.position(&site)) {
            sorted.insert((owner, product, preference.name.as_str()), preference.value.as_str());
        }
    }
    for ((owner, product, key), value) in sorted {
        let [key, value] = [key, value].map(|piece| add_text(&mut tables.text, piece));
        tables.preferences.push(PreferenceRow { owner, product, key, value });
    }
    Ok(())
}
