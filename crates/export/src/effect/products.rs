//! Compares what a holder can use, when, and at which URLs.

use std::collections::{BTreeMap, HashMap};

use serde::Serialize;
use sitepass_domain::{AccessWindow, TimeZone, UrlMove};
use sitepass_resolver::format::Window;

use super::state::{Holder, State, Times};
use crate::compiled::zone_of;

/// The most prefixes that are named for one product.
const NAMED: usize = 3;

/// A product that is gained or lost.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Product {
    /// Its code.
    pub product: String,
    /// The first day that differs, unless two days are compared.
    pub from: Option<String>,
    /// Whether only its use off site differs.
    pub off_site_only: bool,
    /// The URL prefixes that differ, in words, if the product itself does not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub urls: Option<String>,
    /// The titles, dates or items that differ, in words, if some of the platform is kept.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub content: Option<String>,
}

impl Product {
    /// Whether it says all that `other` does.
    pub(super) fn covers(&self, other: &Self) -> bool {
        self.product == other.product
            && self.from <= other.from
            && (!self.off_site_only || other.off_site_only)
            && (self.urls.is_none() || self.urls == other.urls)
            && (self.content.is_none() || self.content == other.content)
    }

    /// Whether it is the whole of the product with this code.
    pub(super) fn is_all_of(&self, code: &str) -> bool {
        self.product == code && !self.off_site_only && self.urls.is_none() && self.content.is_none()
    }
}

/// For a product's code in one state: each product, or none, that some of its URLs lead to in the other,
/// with those URLs in words.
pub(super) struct Moves<'a>(HashMap<&'a str, Vec<(Option<&'a str>, String)>>);

impl<'a> Moves<'a> {
    pub(super) fn between(one: &State<'a>, other: &State<'a>) -> Self {
        let mut moves: HashMap<_, Vec<_>> = HashMap::new();
        for UrlMove { old, new, prefixes } in
            UrlMove::between(&one.url_prefixes, &other.url_prefixes)
        {
            let (named, rest) = prefixes.split_at(prefixes.len().min(NAMED));
            let more =
                if rest.is_empty() { "".into() } else { format!(" and {} more", rest.len()) };
            if let Some(old) = old {
                moves.entry(old).or_default().push((new, named.join(", ") + &more));
            }
        }
        Self(moves)
    }
}

type Windows = Vec<(AccessWindow, TimeZone)>;

/// For each product's code, when it can be used on site, and when off site.
#[derive(Default)]
pub(super) struct Access<'a>(BTreeMap<&'a str, [Windows; 2]>);

impl<'a> Access<'a> {
    pub(super) fn of(state: &State<'a>, holder: &Holder<'_>) -> Self {
        let (tables, mut access) = (state.tables, Self::default());
        let held = tables.all_held(holder.owner);
        for (product, window, term) in held {
            let zone = zone_of(tables, term);
            let counts = state.times.counts(window, zone);
            if let Some(product) = tables.products.get(product as usize).filter(|_| counts) {
                let places = if window.flags & Window::REMOTE == 0 { 1 } else { 2 };
                let all = access.0.entry(tables.text(product.code)).or_default();
                for windows in &mut all[..places] {
                    windows.push((AccessWindow { from: window.from, until: window.until }, zone));
                }
            }
        }
        access
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// What it has that `other` lacks, where the `moves` tell what its URLs lead to.
    pub(super) fn beyond(&self, other: &Self, moves: &Moves<'_>, times: Times) -> Vec<Product> {
        let mut products = Vec::<Product>::new();
        for (&code, had) in &self.0 {
            let start = products.len();
            let moved = moves.0.get(code).into_iter().flatten().map(|(to, urls)| (*to, Some(urls)));
            for (led_to, urls) in [(Some(code), None)].into_iter().chain(moved) {
                let kept = led_to.and_then(|code| other.0.get(code));
                for place in [0, 1] {
                    let kept = kept.map_or(&[][..], |kept| &kept[place]);
                    let gap = gap(code, (&had[place], kept), place == 1, times);
                    let gap = gap.map(|gap| Product { urls: urls.cloned(), ..gap });
                    let is_new = |gap: &Product| products[start..].iter().all(|it| !it.covers(gap));
                    products.extend(gap.filter(is_new));
                }
            }
        }
        products
    }

    /// All that it has on site, and all off site, less what `told` covers.
    pub(super) fn besides(&self, told: &[Product], times: Times) -> [Vec<Product>; 2] {
        [0, 1].map(|place| {
            let all = self.0.iter();
            let all =
                all.filter_map(|(code, had)| gap(code, (&had[place], &[]), place == 1, times));
            all.filter(|product| told.iter().all(|it| !it.covers(product))).collect()
        })
    }
}

/// The product, if there is a time at which it is had and not kept.
fn gap(
    code: &str,
    (had, kept): (&Windows, &[(AccessWindow, TimeZone)]),
    off_site_only: bool,
    times: Times,
) -> Option<Product> {
    let from = match times {
        Times::From(now) => Some(AccessWindow::first_gap(had, kept, now)?.to_string()),
        Times::On(_) => (!had.is_empty() && kept.is_empty()).then_some(None)?,
    };
    Some(Product { product: code.to_owned(), from, off_site_only, urls: None, content: None })
}
