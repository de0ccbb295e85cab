//! Lists of records: filtered, searched by name, sorted and paged.

use std::marker::PhantomData;

use chrono::{DateTime, Utc};
use sitepass_domain::{Day, Field, FieldOf, FieldType, FieldValue, Kind, Values, words};

use super::audit::containing;
use super::reading::{checked, parse_all};
use super::table::{Row, Selection, Storage};
use crate::connection::BATCH;
use crate::{Error, Reading, Stored};

/// A word that this many names have is quicker to find by reading names in order than by its index.
const COMMON: i64 = 200;
/// The most words that a search uses.
const WORD_LIMIT: usize = 10;
/// The most bytes in a note. Nothing longer is looked for, as SQLite limits a pattern's size.
const PATTERN_LIMIT: usize = 10_000;
/// The most decimals that a currency has.
const DECIMAL_LIMIT: usize = 4;

/// Which records of the type `R` to list. Its fields and values are checked by the compiler.
#[derive(Debug, Clone)]
pub struct Query<R> {
    listing: Listing,
    of: PhantomData<R>,
}

impl<R: Stored> Query<R> {
    /// All of them, by name and then by key.
    pub fn all() -> Self {
        Self { listing: Listing::of(R::KIND), of: PhantomData }
    }

    /// Only those whose `field` has this value.
    #[must_use]
    pub fn with<T: FieldValue>(mut self, field: FieldOf<R, T>, value: &T) -> Self {
        self.listing.equal.push((field.field(), value.text().into()));
        self
    }

    /// Only those whose `field` is from `first` to `last`.
    #[must_use]
    pub fn within(mut self, field: FieldOf<R, Day>, first: Day, last: Day) -> Self {
        self.listing.within = Some((field.field(), first, last));
        self
    }

    /// Of stays, only those that are not over at the time `now`.
    #[must_use]
    pub fn current(mut self, now: DateTime<Utc>) -> Self {
        self.listing.tense = Some(Tense::Current(now));
        self
    }

    /// Sorted by `field` first.
    #[must_use]
    pub fn sorted_by<T>(mut self, field: FieldOf<R, T>) -> Self {
        self.listing.sort = Some(field.field());
        self
    }

    /// At most `limit`, after passing over `offset`.
    #[must_use]
    pub fn paged(mut self, offset: u32, limit: u32) -> Self {
        (self.listing.offset, self.listing.limit) = (offset, limit);
        self
    }

    /// At most `limit`.
    #[must_use]
    pub fn first(self, limit: u32) -> Self {
        self.paged(0, limit)
    }
}

/// Which stays to list, at a time.
#[derive(Debug, Clone, Copy)]
pub enum Tense {
    /// Those that hold, or are yet to start.
    Current(DateTime<Utc>),
    /// Those that are over.
    Ended(DateTime<Utc>),
}

/// Which records to list, of a kind that is known only at run time. Its fields are of that kind.
#[derive(Debug, Clone)]
pub struct Listing {
    /// The kind.
    pub kind: Kind,
    /// Fields, each with the text that it must have. A flag is `true` or blank, and an amount may have
    /// any number of decimals.
    pub equal: Vec<(&'static Field, String)>,
    /// Fields, each with an item that its list must have, or else text that must be in it somewhere. The
    /// case of ASCII is ignored.
    pub containing: Vec<(&'static Field, String)>,
    /// Text whose words must each start a word of the name.
    pub named: String,
    /// A date field, with its first and last day.
    pub within: Option<(&'static Field, Day, Day)>,
    /// Which of them, if they are stays.
    pub tense: Option<Tense>,
    /// The field to sort by, before the name and the key.
    pub sort: Option<&'static Field>,
    /// Whether to sort downwards.
    pub descending: bool,
    /// How many to pass over.
    pub offset: u32,
    /// The most to give.
    pub limit: u32,
}

impl Listing {
    /// All of them.
    pub fn of(kind: Kind) -> Self {
        let (equal, containing, named) = Default::default();
        Self {
            kind,
            equal,
            containing,
            named,
            within: None,
            tense: None,
            sort: None,
            descending: false,
            offset: 0,
            limit: u32::MAX,
        }
    }
}

impl Reading<'_> {
    /// The records that `query` asks for.
    pub fn find<R: Stored>(&mut self, query: &Query<R>) -> Result<Vec<R>, Error> {
        parse_all(&self.listed_rows(&query.listing)?)
    }

    /// Those that `listing` does.
    pub fn list(&mut self, listing: &Listing) -> Result<Vec<Values>, Error> {
        self.listed_rows(listing)?.iter().map(checked).collect()
    }

    /// Every record whose `field` has one of `values`.
    pub fn find_by<'v, R: Stored, T: FieldValue + 'v>(
        &mut self,
        field: FieldOf<R, T>,
        values: impl IntoIterator<Item = &'v T>,
    ) -> Result<Vec<R>, Error> {
        let texts: Vec<_> = values.into_iter().map(T::text).collect();
        parse_all(&self.rows_among(field.field(), texts.iter().map(AsRef::as_ref).collect())?)
    }

    /// The same for a kind that is known only at run time.
    pub fn values_with(&mut self, field: &Field, texts: Vec<&str>) -> Result<Vec<Values>, Error> {
        self.rows_among(field, texts)?.iter().map(checked).collect()
    }

    fn rows_among(&mut self, field: &Field, mut texts: Vec<&str>) -> Result<Vec<Row>, Error> {
        texts.retain(|text| !text.contains('\0'));
        let mut found = Vec::new();
        for texts in texts.chunks(BATCH) {
            let among = vec![(as_text(field), texts.to_vec())];
            found.extend(self.rows(field.kind, &Selection { among, ..Selection::default() })?);
        }
        Ok(found)
    }

    fn listed_rows(&mut self, listing: &Listing) -> Result<Vec<Row>, Error> {
        let (kind, mut which) = (listing.kind, Selection::default());
        let amounts = listing.equal.iter().filter(|(field, _)| field.holds == FieldType::Amount);
        let amounts = Vec::from_iter(amounts.map(|(field, text)| (field, spellings(text))));
        // Only our own field names, dates and plain words are written into SQL. Text is bound.
        for (field, texts) in &amounts {
            which.among.push((as_text(field), texts.iter().map(String::as_str).collect()));
        }
        for (field, text) in &listing.containing {
            if text.contains('\0') || text.len() > PATTERN_LIMIT {
                return Ok(Vec::new());
            }
            let edge = if field.holds == FieldType::List { "|" } else { "" };
            let pattern = containing(&format!("{edge}{}{edge}", text.to_ascii_lowercase()));
            which
                .like
                .push((format!("('{edge}' || lower({}) || '{edge}')", as_text(field)), pattern));
        }
        for (field, text) in &listing.equal {
            let mut key = kind.key_fields();
            if text.contains('\0') {
                return Ok(Vec::new());
            } else if Storage::of(field.holds) == Storage::Flag {
                let not = if text.is_empty() { "NOT " } else { "" };
                which.conditions.push(format!("{not}\"{}\"", field.name));
            } else if key.next() == Some(field) && key.next().is_some() {
                which.between = Selection::under(text).between;
            } else if field.holds != FieldType::Amount {
                which.among.push((as_text(field), vec![text]));
            }
        }
        if let Some((field, first, last)) = listing.within {
            which.conditions.push(format!("\"{}\" BETWEEN '{first}' AND '{last}'", field.name));
        }
        if let Some((stay, tense)) = kind.stay().zip(listing.tense) {
            let (not, now) = match tense {
                Tense::Current(now) => ("NOT ", now),
                Tense::Ended(now) => ("", now),
            };
            let (end, today) = (stay.end.name, self.day_in_sql(kind, now)?);
            let is_over = format!("\"{end}\" IS NOT NULL AND {} < {today}", as_text(stay.end));
            which.conditions.push(format!("{not}({is_over})"));
        }
        let mut few = None;
        if kind.is_named() && !listing.named.trim().is_empty() {
            few = self.add_words(kind, &listing.named, &mut which.conditions)?;
        }
        let keys = few.as_ref().map(|keys| Vec::from_iter(keys.iter().map(String::as_str)));
        (which.order, which.keys) = (Some(order(listing, few.is_some())), keys.as_deref());
        (which.offset, which.limit) = (listing.offset.into(), Some(listing.limit.into()));
        self.rows(kind, &which)
    }

    /// Adds conditions for each word of `text`. If few records can meet them, it gives their keys.
    fn add_words(
        &mut self,
        kind: Kind,
        text: &str,
        conditions: &mut Vec<String>,
    ) -> Result<Option<Vec<String>>, Error> {
        let mut wanted = words(text);
        wanted.truncate(WORD_LIMIT);
        if wanted.is_empty() {
            conditions.push("FALSE".into());
        }
        let mut few = None;
        for word in wanted {
            conditions.push(format!("(' ' || sort_name) LIKE '% {word}%'"));
            if few.is_none() {
                let keys = self.keys_by_word(kind, &word, COMMON)?;
                few = ((keys.len() as i64) < COMMON).then_some(keys);
            }
        }
        Ok(few)
    }
}

/// The SQL for a field's text.
pub(super) fn as_text(field: &Field) -> String {
    match Storage::of(field.holds) {
        Storage::Text => format!("\"{}\"", field.name),
        Storage::Flag | Storage::Date | Storage::Number => {
            format!("CAST(\"{}\" AS TEXT)", field.name)
        }
    }
}

/// Each way in which an amount may be stored, as currencies differ in their decimals.
fn spellings(amount: &str) -> Vec<String> {
    let (whole, decimals) = amount.split_once('.').unwrap_or((amount, ""));
    let decimals = decimals.trim_end_matches('0');
    let spelt = |width| match width {
        0 => whole.to_owned(),
        _ => format!("{whole}.{decimals:0<width$}"),
    };
    (decimals.len()..=DECIMAL_LIMIT.max(decimals.len())).map(spelt).collect()
}

fn order(query: &Listing, is_few: bool) -> String {
    let kind = query.kind;
    let (way, blanks) = if query.descending { ("DESC", "LAST") } else { ("ASC", "FIRST") };
    // A few records are quicker sorted than found by walking the index of names.
    let name = if is_few { "sort_name || ''" } else { "sort_name" };
    let rest = if kind.is_named() {
        format!("{name} {way}, record_key {way}")
    } else {
        format!("record_key {way}")
    };
    match query.sort {
        Some(field) if *field == kind.fields()[0] => format!("record_key {way}"),
        Some(field) if field.holds == FieldType::Amount => {
            format!("CAST(\"{}\" AS NUMERIC) {way} NULLS {blanks}, {rest}", field.name)
        }
        Some(field) if !field.is_title || !kind.is_named() => {
            format!("\"{}\" {way} NULLS {blanks}, {rest}", field.name)
        }
        _ => rest,
    }
}
