//! A DOI has no case, so its spellings must not make several items.

use std::borrow::Cow;
use std::collections::HashMap;

use sitepass_domain::{Item, Values};
use sitepass_persistence::{Error, Reading};

/// How many rows are looked up at once.
const BLOCK: usize = 20_000;

/// Gives each DOI its stored spelling, or else the first in `rows` that has a capital.
pub(crate) fn spell_alike(
    rows: &mut [(usize, Values)],
    reading: &mut Reading<'_>,
) -> Result<(), Error> {
    let (product, id) = (Item::FIELD.product, Item::FIELD.id);
    let mut with_capitals = HashMap::new();
    for (_, values) in &*rows {
        if let Cow::Owned(folded) = Item::folded(values.get(id)) {
            with_capitals.entry(folded).or_insert_with(|| values.get(id).to_owned());
        }
    }
    for block in rows.chunks_mut(BLOCK) {
        let mut by_platform = HashMap::<_, Vec<_>>::new();
        for (_, values) in &mut *block {
            by_platform.entry(values.get(product).to_owned()).or_default().push(values);
        }
        for (platform, items) in by_platform {
            let stored = reading.items_named(&platform, items.iter().map(|it| it.get(id)))?;
            for values in items {
                let folded = Item::folded(values.get(id));
                let stored = stored.get(&*folded).map(|it| it.id.as_str());
                let spelling = stored.or(with_capitals.get(&*folded).map(String::as_str));
                if let Some(spelling) = spelling.filter(|it| *it != values.get(id)) {
                    values.set(id, spelling);
                }
            }
        }
    }
    Ok(())
}
