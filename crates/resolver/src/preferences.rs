//! Lays a location's preferences over its site's, and those over the product's defaults.

use std::fmt;

use sitepass_snapshot::{NONE, PreferenceRow, Tables};

/// The keys and values of a [`Decision`](crate::Decision)'s preferences, in the order of the keys.
#[derive(Clone)]
pub struct Preferences<'a> {
    tables: &'a Tables,
    /// The most specific first, each sorted by key.
    layers: [&'a [PreferenceRow]; 3],
}

impl<'a> Preferences<'a> {
    pub(crate) fn new(tables: &'a Tables, owner: u32, product: u32) -> Self {
        let site = tables.owners.get(owner as usize).map_or(NONE, |owner| owner.site);
        let layers = [owner, site, NONE].map(|owner| {
            let all = &tables.preferences;
            let rest =
                &all[all.partition_point(|row| (row.owner, row.product) < (owner, product))..];
            &rest[..rest.iter().take_while(|r| (r.owner, r.product) == (owner, product)).count()]
        });
        Self { tables, layers }
    }
}

impl<'a> Iterator for Preferences<'a> {
    type Item = (&'a str, &'a str);

    fn next(&mut self) -> Option<Self::Item> {
        let tables = self.tables;
        let heads = self.layers.iter().filter_map(|layer| layer.first());
        // Of equal keys this gives the first, which is the most specific.
        let row = heads.min_by_key(|row| tables.text(row.key))?;
        let (key, value) = (tables.text(row.key), tables.text(row.value));
        for layer in &mut self.layers {
            if layer.first().is_some_and(|head| tables.text(head.key) == key) {
                layer.split_off_first();
            }
        }
        Some((key, value))
    }
}

impl fmt::Debug for Preferences<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.clone()).finish()
    }
}
