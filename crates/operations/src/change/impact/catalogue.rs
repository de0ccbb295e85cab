//! The titles, items and URL rules that weighing a change needs.

use std::collections::BTreeSet;

use sitepass_domain::{
    DayRange, Estate, Item, Key, Kind, Product, ProductCode, Record, Title, TitleId, UrlRule,
    Values,
};
use sitepass_persistence::{Query, Reading};

use crate::Result;

#[derive(Default)]
pub(super) struct Catalogue {
    /// Whether every title that is held may be gained or lost.
    pub(super) needs_all: bool,
    /// The titles whose rows or items change.
    pub(super) titles: BTreeSet<TitleId>,
    /// The items that change, or are new and open.
    pub(super) items: BTreeSet<Key>,
    /// The products whose lists or items change.
    pub(super) products: BTreeSet<ProductCode>,
}

impl Catalogue {
    /// Notes an edit to a title or an item, and tells whether it can alter what a holder gets.
    pub(super) fn add(
        &mut self,
        states: [Option<&Values>; 2],
        product: &str,
        title: [&str; 2],
    ) -> bool {
        let is_new_item =
            states[0].is_none() && states[1].is_some_and(|it| it.kind() == Kind::Item);
        if let Some(record) = states[0].or(states[1]).filter(|it| it.kind() == Kind::Item) {
            let is_open = || Item::from_values(record).is_ok_and(|it| it.open_days().is_some());
            if is_new_item && !is_open() {
                return false;
            }
            self.items.insert(record.key());
        }
        self.titles.extend(title.into_iter().filter_map(|id| id.parse().ok()));
        self.products.extend(product.parse());
        !is_new_item
    }

    /// Adds them to a part of an estate.
    pub(super) fn add_to(&self, estate: &mut Estate, reading: &mut Reading<'_>) -> Result<()> {
        let sold = BTreeSet::from_iter(estate.lines.iter().map(|line| &line.product));
        let whole = Vec::from_iter(sold.iter().copied().filter(|_| self.needs_all));
        let mut titles = reading.find_by(Title::FIELD.product, whole.iter().copied())?;
        let named = reading.find_by(Title::FIELD.title_id, &self.titles)?.into_iter();
        titles.extend(named.filter(|it| whole.binary_search(&&it.product).is_err()));
        // A product that lists nothing limits nothing. So one whose rows are all left out keeps a row
        // that is in the list on no day that is compared.
        let listing = BTreeSet::from_iter(titles.iter().map(|it| it.product.clone()));
        let unseen = sold.into_iter().filter(|code| !self.needs_all && !listing.contains(*code));
        for code in unseen {
            let first =
                reading.find::<Title>(&Query::all().with(Title::FIELD.product, code).first(1))?;
            let never = "1900-01-01".parse().map(DayRange::before).unwrap_or_default();
            titles.extend(first.into_iter().map(|title| Title { listed: never, ..title }));
        }
        estate.titles = titles;
        let codes = estate.products.iter().map(|it| &it.code).filter(|_| self.needs_all);
        estate.url_rules = reading.find_by(UrlRule::FIELD.product, codes)?;
        self.add_items(estate, reading)
    }

    pub(super) fn add_items(&self, estate: &mut Estate, reading: &mut Reading<'_>) -> Result<()> {
        let items = reading.get_all_by_text::<Item>(self.items.iter().map(Key::as_str))?;
        estate.items = items.into_values().collect();
        Ok(())
    }
}

/// `codes`, and the packages of those that are platforms.
pub(super) fn with_packages(
    reading: &mut Reading<'_>,
    codes: &BTreeSet<ProductCode>,
) -> Result<BTreeSet<ProductCode>> {
    let packages = reading.find_by(Product::FIELD.platform, codes)?.into_iter().map(|it| it.code);
    Ok(codes.iter().cloned().chain(packages).collect())
}
