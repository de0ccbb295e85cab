//! What a snapshot holds as text, read back into the domain's types.

use std::collections::BTreeMap;

use sitepass_domain::{Invalid, Record, Trust, UrlPrefix, UrlRule, Values};

use crate::{ProductRow, ProviderPart, Tables};

impl Tables {
    /// Its providers and partners, with those of its file of providers.
    pub fn trust(&self) -> Result<Trust, String> {
        let part = &ProviderPart::from_bytes(&self.provider_part)?;
        let mut trust = Trust {
            federations: self.providers_of_kind(part)?,
            identity_providers: self.providers_of_kind(part)?,
            oidc_providers: self.providers_of_kind(part)?,
            partners: self.providers_of_kind(part)?,
            library_systems: self.providers_of_kind(part)?,
        };
        trust.sort();
        Ok(trust)
    }

    fn providers_of_kind<R: Record>(&self, part: &ProviderPart) -> Result<Vec<R>, String> {
        let rows = self.providers.iter().filter(|row| self.text(row.kind) == R::KIND.as_str());
        let own = rows.map(|row| {
            let fields =
                self.text(row.fields).split('\0').filter_map(|field| field.split_once('='));
            Values::of_known_fields(R::KIND, fields)
        });
        let latest = BTreeMap::from_iter(own.chain(part.records(R::KIND)).map(|it| (it.key(), it)));
        let records: Result<_, _> = latest.values().map(R::from_values).collect();
        records.map_err(|_| format!("one of its {} is wrong", R::KIND))
    }

    /// A product's URL rules, the most exact first.
    pub fn url_rules_of(&self, product: &ProductRow) -> Result<Vec<UrlRule>, String> {
        let rule = |line: &str| {
            let mut values = Values::new(UrlRule::KIND);
            let fields = UrlRule::FIELDS.iter().zip(line.split('|'));
            fields.for_each(|(field, text)| values.set(field, text));
            UrlRule::from_values(&values).map_err(|_| "a URL rule cannot be read".to_owned())
        };
        let with_dates = self.gateway.url_rules.get(self.text(product.code));
        with_dates.map_or(self.text(product.url_rules), String::as_str).lines().map(rule).collect()
    }

    /// Each URL prefix, with the position of its product.
    pub fn url_prefixes(&self) -> Result<Vec<(UrlPrefix, usize)>, Invalid> {
        let each = self.products.iter().enumerate().flat_map(|(at, product)| {
            let prefixes = self.text(product.url_prefixes).split_terminator('|');
            prefixes.map(move |prefix| Ok((prefix.parse()?, at)))
        });
        each.collect()
    }
}
