//! Reading records.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::sync::mpsc;
use std::{fmt, thread};

use diesel::connection::SimpleConnection;
use diesel::prelude::*;
use sitepass_domain::{Estate, FieldError, Key, KeyOf, KeyPrefix, Kind, Month, Values};

use super::schema::closings;
use super::table::{self, Row, Selection};
use crate::connection::{BATCH, Connection, on_either};
use crate::{Error, Stored};

/// How many rows are read at once.
const PAGE: usize = 5_000;

/// One consistent view of the registry.
pub struct Reading<'a> {
    pub(crate) connection: &'a mut Connection,
}

impl<'a> Reading<'a> {
    pub(crate) fn new(connection: &'a mut Connection) -> Self {
        Self { connection }
    }

    /// Frees the pages that SQLite has cached for this connection. A long scan calls it as it goes, as
    /// it would otherwise fill 64 MiB with pages that it reads only once.
    pub fn release_cache(&mut self) -> Result<(), Error> {
        if let Connection::Sqlite(db) = &mut *self.connection {
            db.batch_execute("PRAGMA shrink_memory")?;
        }
        Ok(())
    }

    /// The record with this key, if there is one.
    pub fn get<R: Stored>(&mut self, key: &impl KeyOf<R>) -> Result<Option<R>, Error> {
        self.get_by_text(&key.key_text())
    }

    /// The same for a key that came as text, such as in a path or a message.
    pub fn get_by_text<R: Stored>(&mut self, key: &str) -> Result<Option<R>, Error> {
        self.rows_with_keys(R::KIND, vec![key])?.first().map(parse).transpose()
    }

    /// Those of the records with these keys that exist.
    pub fn get_all<'k, R: Stored>(
        &mut self,
        keys: impl IntoIterator<Item = &'k (impl KeyOf<R> + 'k)>,
    ) -> Result<HashMap<Key, R>, Error> {
        let keys: Vec<_> = keys.into_iter().map(KeyOf::key_text).collect();
        self.get_listed(keys.iter().map(Cow::as_ref).collect())
    }

    /// The same for keys that came as text.
    pub fn get_all_by_text<'k, R: Stored>(
        &mut self,
        keys: impl IntoIterator<Item = &'k str>,
    ) -> Result<HashMap<Key, R>, Error> {
        self.get_listed(keys.into_iter().collect())
    }

    /// This is compiled once for each kind, and not again for each caller's iterator.
    fn get_listed<R: Stored>(&mut self, keys: Vec<&str>) -> Result<HashMap<Key, R>, Error> {
        let rows = self.rows_with_keys(R::KIND, keys)?.into_iter();
        rows.map(|row| parse(&row).map(|record| (row.0, record))).collect()
    }

    /// The same for a kind that is known only at run time.
    pub fn values_of(
        &mut self,
        kind: Kind,
        keys: Vec<&str>,
    ) -> Result<HashMap<Key, Values>, Error> {
        let rows = self.rows_with_keys(kind, keys)?.into_iter();
        rows.map(|row| checked(&row).map(|values| (row.0, values))).collect()
    }

    /// In the order of their keys.
    pub(super) fn rows_with_keys(
        &mut self,
        kind: Kind,
        mut keys: Vec<&str>,
    ) -> Result<Vec<Row>, Error> {
        keys.retain(|key| may_be_key(key));
        keys.sort_unstable();
        keys.dedup();
        let mut found = Vec::new();
        for keys in keys.chunks(BATCH) {
            // New records mostly come in runs, and one probe rules a whole run out.
            if let [first, _, _, .., last] = keys {
                let between = Some(((*first).to_owned(), format!("{last}~")));
                let which = Selection { between, limit: Some(1), ..Selection::default() };
                if table::select_keys(self.connection, kind, &which)?.is_empty() {
                    continue;
                }
            }
            found.extend(self.rows(kind, &Selection { keys: Some(keys), ..Selection::default() })?);
        }
        Ok(found)
    }

    /// The records whose keys start with `prefix`, such as a customer's methods.
    pub fn under<R: Stored>(&mut self, prefix: &impl KeyPrefix<R>) -> Result<Vec<R>, Error> {
        parse_all(&self.rows(R::KIND, &Selection::under(&prefix.prefix_text()))?)
    }

    /// The same for the first parts of a key as text.
    pub fn under_text<R: Stored>(&mut self, parts: &[&str]) -> Result<Vec<R>, Error> {
        parse_all(&self.rows(R::KIND, &Selection::under(Key::of(parts).as_str()))?)
    }

    /// The first record whose key starts with `part`, if there is any.
    pub fn first_under<R: Stored>(&mut self, part: &str) -> Result<Option<R>, Error> {
        let which = Selection { limit: Some(1), ..Selection::under(Key::of(&[part]).as_str()) };
        self.rows(R::KIND, &which)?.first().map(parse).transpose()
    }

    /// Every record of a kind, in the order of their keys.
    pub fn all<R: Stored>(&mut self) -> Result<Vec<R>, Error> {
        let mut records = Vec::new();
        self.pages_in_parallel(R::KIND, &mut |page| {
            page.iter().try_for_each(|row| parse(row).map(|record| records.push(record)))
        })?;
        Ok(records)
    }

    /// Passes all of a kind's rows to `take`. Parsing takes as long as reading, so where there are
    /// many, another thread calls it.
    fn pages_in_parallel(
        &mut self,
        kind: Kind,
        take: &mut (dyn FnMut(Vec<Row>) -> Result<(), Error> + Send),
    ) -> Result<(), Error> {
        let (mut page, mut last) = self.page(kind, None)?;
        if last.is_none() {
            return take(page);
        }
        thread::scope(|scope| {
            let (sender, pages) = mpsc::sync_channel(4);
            let parser = scope.spawn(move || pages.into_iter().try_for_each(take));
            // Sending fails only if parsing has, and that error is the one to give.
            while sender.send(page).is_ok() && last.is_some() {
                (page, last) = self.page(kind, last)?;
            }
            drop(sender);
            parser.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    /// Passes every record of a kind to `visit`, in the order of their keys, holding few at once.
    pub fn each<R: Stored, E: From<Error>>(
        &mut self,
        mut visit: impl FnMut(R) -> Result<(), E>,
    ) -> Result<(), E> {
        self.each_row(R::KIND, &mut |row| visit(parse(row)?))
    }

    /// The same for a kind that is known only at run time.
    pub fn each_of<E: From<Error>>(
        &mut self,
        kind: Kind,
        mut visit: impl FnMut(Values) -> Result<(), E>,
    ) -> Result<(), E> {
        self.each_row(kind, &mut |row| visit(checked(row)?))
    }

    fn each_row<E: From<Error>>(
        &mut self,
        kind: Kind,
        visit: &mut dyn FnMut(&Row) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut after = None;
        loop {
            let (page, last) = self.page(kind, after)?;
            page.iter().try_for_each(&mut *visit)?;
            let Some(last) = last else { return Ok(()) };
            after = Some(last);
        }
    }

    /// The rows that follow the key `after`, with the last one's key if more may follow that.
    fn page(&mut self, kind: Kind, after: Option<Key>) -> Result<(Vec<Row>, Option<Key>), Error> {
        let (after, limit) = (after.as_ref().map(Key::as_str), Some(PAGE as i64));
        let rows = self.rows(kind, &Selection { after, limit, ..Selection::default() })?;
        let last = rows.get(PAGE - 1).map(|(key, _)| key.clone());
        Ok((rows, last))
    }

    /// The last month that is closed, if any is.
    pub fn closed_through(&mut self) -> Result<Option<Month>, Error> {
        let query = closings::table.select(diesel::dsl::max(closings::month));
        let last: Option<String> = on_either!(self.connection, db => query.first(db))?;
        let parsed = |month: String| {
            month.parse().map_err(|why| Error::Damaged {
                kind: Kind::Closing,
                cause: format!("{why}"),
                key: month.into(),
            })
        };
        last.map(parsed).transpose()
    }

    /// All the records that access depends on.
    pub fn estate(&mut self) -> Result<Estate, Error> {
        Ok(Estate { items: self.all()?, ..self.estate_without_items()? })
    }

    /// The same but for the items, of which there may be millions.
    pub fn estate_without_items(&mut self) -> Result<Estate, Error> {
        let methods = self.all()?;
        Ok(Estate {
            trust: self.trust_of(&methods)?,
            products: self.all()?,
            titles: self.all()?,
            items: Vec::new(),
            customers: self.all()?,
            relationships: self.relationships()?,
            agreements: self.all()?,
            lines: self.all()?,
            recipients: self.all()?,
            recipient_rules: self.all()?,
            proxies: self.all()?,
            methods,
            preferences: self.all()?,
            url_rules: self.all()?,
        })
    }

    /// Those of `keys` that records of `kind` have.
    pub fn existing(&mut self, kind: Kind, keys: &[&str]) -> Result<HashSet<Key>, Error> {
        let keys: Vec<_> = keys.iter().copied().filter(|key| may_be_key(key)).collect();
        let mut found = HashSet::new();
        for keys in keys.chunks(BATCH) {
            let which = Selection { keys: Some(keys), ..Selection::default() };
            found.extend(table::select_keys(self.connection, kind, &which)?);
        }
        Ok(found)
    }

    /// Whether there is any record of `kind`.
    pub(super) fn has_any(&mut self, kind: Kind) -> Result<bool, Error> {
        let which = Selection { limit: Some(1), ..Selection::default() };
        Ok(!table::select_keys(self.connection, kind, &which)?.is_empty())
    }

    /// Whether any record of `kind` has a key that starts with `parts`.
    pub(crate) fn has_any_under(&mut self, kind: Kind, parts: &str) -> Result<bool, Error> {
        let which = Selection { limit: Some(1), ..Selection::under(parts) };
        Ok(!table::select_keys(self.connection, kind, &which)?.is_empty())
    }

    pub(super) fn rows(&mut self, kind: Kind, which: &Selection<'_>) -> Result<Vec<Row>, Error> {
        Ok(table::select(self.connection, kind, which)?)
    }
}

/// No key holds a NUL, and PostgreSQL fails a query that does.
fn may_be_key(text: &str) -> bool {
    !text.contains('\0')
}

fn parse<R: Stored>(row: &Row) -> Result<R, Error> {
    R::from_values(&row.1).map_err(|errors| damaged(row, &errors))
}

pub(super) fn parse_all<R: Stored>(rows: &[Row]) -> Result<Vec<R>, Error> {
    rows.iter().map(parse).collect()
}

/// The values of the record that a row holds.
pub(super) fn checked(row: &Row) -> Result<Values, Error> {
    row.1.checked().map_err(|errors| damaged(row, &errors))
}

fn damaged((key, values): &Row, errors: &[FieldError]) -> Error {
    let causes: Vec<_> = errors.iter().map(ToString::to_string).collect();
    Error::Damaged { kind: values.kind(), key: key.clone(), cause: causes.join("; ") }
}

impl fmt::Debug for Reading<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reading").finish_non_exhaustive()
    }
}
