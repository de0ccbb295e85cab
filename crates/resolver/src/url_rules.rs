//! What a visit counts as, for those of Sitepass's crates that record use.

use sitepass_domain::{Captures, Kind, Record, RequestedUrl, UrlRule, Values};
use sitepass_snapshot::{ProductRow, Tables};

use crate::Snapshot;

pub(crate) fn read(tables: &Tables) -> Result<Vec<Vec<UrlRule>>, String> {
    let rule = |line: &str| {
        let mut values = Values::new(Kind::UrlRule);
        UrlRule::FIELDS
            .iter()
            .zip(line.split('|'))
            .for_each(|(field, text)| values.set(field, text));
        UrlRule::from_values(&values).map_err(|_| "a URL rule cannot be read".to_owned())
    };
    let of_product = |row: &ProductRow| {
        let with_dates = tables.gateway.url_rules.get(tables.text(row.code));
        with_dates.map_or(tables.text(row.url_rules), String::as_str).lines().map(rule).collect()
    };
    tables.products.iter().map(of_product).collect()
}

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
