//! Stores the details of books and journals. Each is from the latest event that gives it.

use std::collections::HashMap;

use sitepass_feed::title::Title;
pub(crate) use sitepass_feed::title::{Dated, doi, id_in_usage, isbn, issn};
use sitepass_persistence::{Reading, Writing};

use crate::Error;

fn note_name(id: &str) -> String {
    format!("title|{id}")
}

fn stored<'a>(
    reading: &mut Reading<'_>,
    ids: impl Iterator<Item = &'a str>,
) -> Result<HashMap<String, Dated>, Error> {
    let names: Vec<_> = ids.map(note_name).collect();
    let notes = reading.usage_notes(&Vec::from_iter(names.iter().map(String::as_str)))?;
    let each = notes.into_iter().map(|(name, json)| {
        let dated: Dated = serde_json::from_str(&json).map_err(|_| Error::Damaged(name))?;
        Ok((dated.title.id.clone(), dated))
    });
    each.collect()
}

/// The titles with these ids.
pub fn titles<'a>(
    reading: &mut Reading<'_>,
    ids: impl Iterator<Item = &'a str>,
) -> Result<HashMap<String, Title>, Error> {
    Ok(stored(reading, ids)?.into_iter().map(|(id, dated)| (id, dated.title)).collect())
}

/// Stores the details in `seen` that are later than those stored.
pub(crate) fn keep_latest(writing: &mut Writing<'_>, seen: Vec<Dated>) -> Result<(), Error> {
    let stored = stored(writing, seen.iter().map(|it| it.title.id.as_str()))?;
    let changed = seen.into_iter().filter_map(|mut it| {
        let stored = stored.get(&it.title.id);
        stored.into_iter().for_each(|stored| it.absorb(stored));
        (stored != Some(&it)).then(|| (note_name(&it.title.id), serde_json::json!(it).to_string()))
    });
    Ok(writing.put_usage_notes(&Vec::from_iter(changed))?)
}
