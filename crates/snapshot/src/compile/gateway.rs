//! Products' URL rules and limits on downloading.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use crate::GatewayPart;
use sitepass_domain::{DownloadLimit, Product, Record, UrlRule};

/// Adds to `part` what a reader of 0.1.0 could not read of a product, and gives its rules as that one can.
pub(super) fn add(product: &Product, rules: &[&UrlRule], part: &mut GatewayPart) -> String {
    let code = || product.code.to_string();
    part.download_limits.extend(DownloadLimit::of(product).map(|limit| (code(), limit)));
    let without_dates =
        |rule: &&UrlRule| UrlRule { pattern: rule.pattern.without_dates(), ..(*rule).clone() };
    let plain = lines(rules.iter().map(without_dates));
    let whole = lines(rules.iter().copied().cloned());
    if whole != plain {
        part.url_rules.insert(code(), whole);
    }
    plain
}

/// The most exact first.
fn lines(rules: impl Iterator<Item = UrlRule>) -> String {
    let sorted = BTreeSet::from_iter(rules.map(|rule| {
        let line = rule.values().each().map(|(_, text)| text).collect::<Vec<_>>().join("|") + "\n";
        (Reverse(rule.pattern.exactness()), line)
    }));
    sorted.into_iter().map(|(_, line)| line).collect()
}
