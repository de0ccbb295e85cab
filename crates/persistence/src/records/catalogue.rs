//! Titles and items, by the ids that visits and events give.

use std::collections::{BTreeSet, HashMap};

use sitepass_domain::{Item, Key, Kind, Product, Title};

use super::reading::parse_all;
use super::table::Selection;
use crate::connection::BATCH;
use crate::{Error, Reading};

impl Reading<'_> {
    /// Whether there is any title or item.
    pub fn has_catalogue(&mut self) -> Result<bool, Error> {
        Ok(self.has_any(Kind::Title)? || self.has_any(Kind::Item)?)
    }

    /// Every row that a platform or its packages have for these titles, on any day.
    pub fn titles_named<'a>(
        &mut self,
        platform: &str,
        ids: impl IntoIterator<Item = &'a str>,
    ) -> Result<Vec<Title>, Error> {
        let ids = BTreeSet::from_iter(ids.into_iter().filter(|id| !id.contains('\0')));
        let mut found: Vec<Title> = Vec::new();
        for ids in Vec::from_iter(ids).chunks(BATCH) {
            let among = vec![("title_id".into(), ids.to_vec())];
            found.extend(parse_all(
                &self.rows(Kind::Title, &Selection { among, ..Selection::default() })?,
            )?);
        }
        let products =
            self.get_all_by_text::<Product>(found.iter().map(|it| it.product.as_str()))?;
        found.retain(|title| {
            products
                .get(title.product.as_str())
                .is_some_and(|it| it.served_as().as_str() == platform)
        });
        Ok(found)
    }

    /// A platform's items with these ids, by their [folded](Item::folded) ids.
    pub fn items_named<'a>(
        &mut self,
        platform: &str,
        ids: impl IntoIterator<Item = &'a str>,
    ) -> Result<HashMap<String, Item>, Error> {
        if platform.contains('\0') || !self.has_any_under(Kind::Item, platform)? {
            return Ok(HashMap::new());
        }
        let ids = ids.into_iter().filter(|id| !id.contains('\0'));
        let ids = BTreeSet::from_iter(ids.map(Item::folded));
        let keys = Vec::from_iter(ids.iter().map(|id| Key::of(&[platform, id])));
        let by_key = self.get_all_by_text::<Item>(keys.iter().map(Key::as_str))?.into_values();
        let folded = |item: Item| (Item::folded(item.id.as_str()).into_owned(), item);
        let mut found = HashMap::from_iter(by_key.map(folded));
        let rest = ids.iter().map(AsRef::as_ref).filter(|id: &&str| !found.contains_key(*id));
        for ids in Vec::from_iter(rest).chunks(BATCH) {
            let which = Selection {
                among: vec![("product".into(), vec![platform]), ("lower(id)".into(), ids.to_vec())],
                conditions: vec!["id <> lower(id)".into()],
                order: Some("lower(id), id".into()),
                ..Selection::default()
            };
            found.extend(parse_all(&self.rows(Kind::Item, &which)?)?.into_iter().map(folded));
        }
        // Only a DOI has no case.
        found.retain(|id: &String, _| ids.contains(id.as_str()));
        Ok(found)
    }
}
