//! The URLs that a change of prefixes gives to another product, or to none.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use crate::{RequestedUrl, Served, UrlPrefix};

/// Some URLs that lead to another product than they did.
#[derive(Debug, Clone, PartialEq)]
pub struct UrlMove<'a> {
    /// The code of the product that they led to, if any.
    pub old: Option<&'a str>,
    /// That of the one that they lead to now.
    pub new: Option<&'a str>,
    /// The start of each.
    pub prefixes: Vec<String>,
}

impl<'a> UrlMove<'a> {
    /// All that differs between two lists of prefixes, each of which stands with its product's code.
    pub fn between(old: &[(UrlPrefix, &'a str)], new: &[(UrlPrefix, &'a str)]) -> Vec<Self> {
        let [had, has] = [old, new].map(HashSet::<_>::from_iter);
        if had == has {
            return Vec::new();
        }
        let all = || had.union(&has).map(|(prefix, _)| prefix);
        let mut urls = BTreeSet::from_iter(all().map(ToString::to_string));
        // A path without a host also stands on each host that has a prefix above it.
        for changed in had.symmetric_difference(&has).map(|(prefix, _)| prefix) {
            urls.extend(all().filter_map(|it| on_host_of(changed, it).or(on_host_of(it, changed))));
        }
        let product = |url: &str, prefixes| match Served::find(url, prefixes) {
            Served::By(code) => Some(code),
            Served::PerhapsBy(_) | Served::ByNone | Served::InDoubt => None,
        };
        let mut moved: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for url in urls {
            let products = (product(&url, old), product(&url, new));
            if products.0 != products.1 {
                moved.entry(products).or_default().push(url);
            }
        }
        moved.into_iter().map(|((old, new), prefixes)| Self { old, new, prefixes }).collect()
    }
}

/// The URL of `path` on the host of `above`, if only that names a host, and it covers the URL.
fn on_host_of(path: &UrlPrefix, above: &UrlPrefix) -> Option<String> {
    let url = format!("https://{}{path}", above.host().filter(|_| path.host().is_none())?);
    above.fit(&RequestedUrl::parse(&url)?).map(|_| url)
}
