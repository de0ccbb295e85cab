//! What a visit counts as, for those of Sitepass's crates that record use.

use sitepass_domain::{Captures, RequestedUrl, UrlRule};

use crate::Snapshot;

#[doc(hidden)]
impl Snapshot {
    /// Whether any granted request for a product can count.
    pub fn has_url_rules(&self, product: &str) -> bool {
        let rules = self.find_product(product).and_then(|it| self.url_rules.get(it as usize));
        rules.is_some_and(|it| !it.is_empty())
    }

    /// The most exact of a product's rules that fits `url`, with what fills its gaps.
    pub fn rule_for(&self, product: &str, url: &str) -> Option<(&UrlRule, Captures)> {
        let rules =
            self.url_rules.get(self.find_product(product)? as usize).filter(|it| !it.is_empty())?;
        let query = url.split('#').next()?.split_once('?').unwrap_or_default().1;
        let place = RequestedUrl::parse(url)?;
        rules.iter().find_map(|rule| Some((rule, rule.pattern.fit(&place, query)?)))
    }
}
