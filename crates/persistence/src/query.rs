//! Lists of records: filtered, searched by name, sorted and paged.

use diesel::dsl::sql;
use diesel::prelude::*;
use diesel::sql_types::BigInt;
use sitepass_domain::{Day, Field, FieldType, Kind, words};

use crate::connection::{BATCH, on_either};
use crate::table::Selection;
use crate::{Error, Reading, Stored};

/// A word that this many names have is quicker to find by reading names in order than by its index.
const COMMON: i64 = 200;
/// The most words that a search uses.
const WORD_LIMIT: usize = 10;

/// Which records to list. A field that the kind does not have is ignored.
#[derive(Debug, Clone, Default)]
pub struct Query {
    /// Fields, each with the text that it must have. A flag is `true` or blank.
    pub equal: Vec<(&'static str, String)>,
    /// Text whose words must each start a word of the name.
    pub named: String,
    /// A date field, with its first and last day.
    pub within: Option<(&'static str, Day, Day)>,
    /// The field to sort by, before the name and the key.
    pub sort: Option<&'static str>,
    /// Whether to sort downwards.
    pub descending: bool,
    /// How many to pass over.
    pub offset: u32,
    /// The most to give.
    pub limit: u32,
}

impl Reading<'_> {
    /// The records that `query` asks for.
    pub fn find<R: Stored>(&mut self, query: &Query) -> Result<Vec<R>, Error> {
        let mut which = Selection::default();
        // Only our own field names, dates and plain words are written into SQL. Text is bound.
        for (name, text) in &query.equal {
            let Some(Field { name, holds, is_key, .. }) = R::KIND.field(name) else { continue };
            match holds {
                _ if text.contains('\0') => return Ok(Vec::new()),
                FieldType::Flag if text.is_empty() => {
                    which.conditions.push(format!("NOT \"{name}\""))
                }
                FieldType::Flag => which.conditions.push(format!("\"{name}\"")),
                FieldType::Date | FieldType::Number => {
                    which.among.push((format!("CAST(\"{name}\" AS TEXT)"), vec![text]));
                }
                _ if *is_key && R::FIELDS[0].name == *name && R::FIELDS[1].is_key => {
                    which.between = Selection::under(text).between;
                }
                _ => which.among.push((format!("\"{name}\""), vec![text])),
            }
        }
        if let Some((name, first, last)) =
            query.within.filter(|(name, ..)| R::KIND.field(name).is_some())
        {
            which.conditions.push(format!("\"{name}\" BETWEEN '{first}' AND '{last}'"));
        }
        let mut is_few = false;
        if R::KIND.is_named() && !query.named.trim().is_empty() {
            is_few = self.add_words(R::KIND, &query.named, &mut which.conditions)?;
        }
        which.order = Some(order(R::KIND, query, is_few));
        (which.offset, which.limit) = (query.offset.into(), Some(query.limit.into()));
        self.select(&which)
    }

    /// Every record whose `field` is one of `ids`.
    pub fn naming<R: Stored>(
        &mut self,
        field: &'static str,
        ids: &[&str],
    ) -> Result<Vec<R>, Error> {
        let ids: Vec<_> = ids.iter().copied().filter(|id| !id.contains('\0')).collect();
        let mut found = Vec::new();
        for ids in ids.chunks(BATCH) {
            let among = vec![(format!("\"{field}\""), ids.to_vec())];
            found.extend(self.select(&Selection { among, ..Selection::default() })?);
        }
        Ok(found)
    }

    /// Adds conditions for each word of `text`, and tells whether few records can meet them.
    fn add_words(
        &mut self,
        kind: Kind,
        text: &str,
        conditions: &mut Vec<String>,
    ) -> Result<bool, Error> {
        let mut wanted = words(text);
        wanted.truncate(WORD_LIMIT);
        if wanted.is_empty() {
            conditions.push("FALSE".into());
        }
        let mut rarest = None;
        for word in wanted {
            conditions.push(format!("(' ' || sort_name) LIKE '% {word}%'"));
            if rarest.is_none() {
                let keys = format!(
                    "SELECT record_key FROM lookups WHERE kind = '{kind}' AND term >= 'w{word}' AND term < 'w{word}~'"
                );
                let count = sql::<BigInt>(&format!(
                    "(SELECT COUNT(*) FROM ({keys} LIMIT {COMMON}) AS few)"
                ));
                let count: i64 =
                    on_either!(self.connection, db => diesel::select(count).get_result(db))?;
                rarest = (count < COMMON).then_some(keys);
            }
        }
        conditions.extend(rarest.as_ref().map(|keys| format!("record_key IN ({keys})")));
        Ok(rarest.is_some())
    }
}

fn order(kind: Kind, query: &Query, is_few: bool) -> String {
    let (way, blanks) = if query.descending { ("DESC", "LAST") } else { ("ASC", "FIRST") };
    // A few records are quicker sorted than found by walking the index of names.
    let name = if is_few { "sort_name || ''" } else { "sort_name" };
    let rest = if kind.is_named() {
        format!("{name} {way}, record_key {way}")
    } else {
        format!("record_key {way}")
    };
    match query.sort.and_then(|name| kind.field(name)) {
        Some(field) if field.name == kind.fields()[0].name => format!("record_key {way}"),
        Some(field) if field.name != "name" || !kind.is_named() => {
            format!("\"{}\" {way} NULLS {blanks}, {rest}", field.name)
        }
        _ => rest,
    }
}
