//! Reading records.

use std::collections::{HashMap, HashSet};
use std::sync::mpsc;
use std::{fmt, thread};

use sitepass_domain::{Estate, Key, Kind};

use crate::connection::{BATCH, Connection};
use crate::table::{self, Row, Selection};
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

    /// The record with this key, if there is one.
    pub fn get<R: Stored>(&mut self, key: &str) -> Result<Option<R>, Error> {
        Ok(self.get_all([key])?.into_values().next())
    }

    /// Those of the records with these keys that exist.
    pub fn get_all<'k, R: Stored>(
        &mut self,
        keys: impl IntoIterator<Item = &'k str>,
    ) -> Result<HashMap<Key, R>, Error> {
        self.get_listed(keys.into_iter().collect())
    }

    /// This is compiled once for each kind, and not again for each caller's iterator.
    fn get_listed<R: Stored>(&mut self, mut keys: Vec<&str>) -> Result<HashMap<Key, R>, Error> {
        // No key holds a NUL, and PostgreSQL fails a query that does.
        keys.retain(|key| !key.contains('\0'));
        keys.sort_unstable();
        keys.dedup();
        let mut found = HashMap::new();
        for keys in keys.chunks(BATCH) {
            // New records mostly come in runs, and one probe rules a whole run out.
            if let [first, _, _, .., last] = keys {
                let between = Some(((*first).to_owned(), format!("{last}~")));
                let which = Selection { between, limit: Some(1), ..Selection::default() };
                if table::select_keys(self.connection, R::KIND, &which)?.is_empty() {
                    continue;
                }
            }
            let which = Selection { keys: Some(keys), ..Selection::default() };
            for row in table::select::<R>(self.connection, &which)? {
                let record = parse(&row)?;
                found.insert(row.0, record);
            }
        }
        Ok(found)
    }

    /// The records whose keys start with `parts`, such as a customer's methods.
    pub fn under<R: Stored>(&mut self, parts: &[&str]) -> Result<Vec<R>, Error> {
        self.select(&Selection::under(Key::of(parts).as_str()))
    }

    /// Every record of a kind, in the order of their keys.
    pub fn all<R: Stored>(&mut self) -> Result<Vec<R>, Error> {
        let first = Selection { limit: Some(PAGE as i64), ..Selection::default() };
        let first = table::select::<R>(self.connection, &first)?;
        if first.len() < PAGE {
            return first.iter().map(parse).collect();
        }
        // Parsing takes as long as reading, so another thread does it.
        thread::scope(|scope| {
            let (sender, pages) = mpsc::sync_channel::<Vec<Row>>(4);
            let parser =
                scope.spawn(move || pages.into_iter().flatten().map(|row| parse(&row)).collect());
            // Sending fails only if parsing has, and that error is the one to give.
            self.pages::<R, Error>(|page| Ok(sender.send(page).is_ok()))?;
            drop(sender);
            parser.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    /// Passes every record of a kind to `visit`, in the order of their keys, holding few at once.
    pub fn each<R: Stored, E: From<Error>>(
        &mut self,
        mut visit: impl FnMut(R) -> Result<(), E>,
    ) -> Result<(), E> {
        self.pages::<R, E>(|page| page.iter().try_for_each(|row| visit(parse(row)?)).map(|()| true))
    }

    /// Passes all of a kind's rows to `take`, for as long as that gives `true`.
    fn pages<R: Stored, E: From<Error>>(
        &mut self,
        mut take: impl FnMut(Vec<Row>) -> Result<bool, E>,
    ) -> Result<(), E> {
        let mut last: Option<Key> = None;
        loop {
            let after = last.as_ref().map(Key::as_str);
            let which = Selection { after, limit: Some(PAGE as i64), ..Selection::default() };
            let rows = table::select::<R>(self.connection, &which).map_err(Error::from)?;
            last = rows.get(PAGE - 1).map(|(key, _)| key.clone());
            if !take(rows)? || last.is_none() {
                return Ok(());
            }
        }
    }

    /// All the records that access depends on.
    pub fn estate(&mut self) -> Result<Estate, Error> {
        let methods = self.all()?;
        Ok(Estate {
            trust: self.trust_of(&methods)?,
            products: self.all()?,
            customers: self.all()?,
            agreements: self.all()?,
            lines: self.all()?,
            recipients: self.all()?,
            proxies: self.all()?,
            methods,
            preferences: self.all()?,
            url_rules: self.all()?,
        })
    }

    /// Those of `keys` that records of `kind` have.
    pub(crate) fn existing(&mut self, kind: Kind, keys: &[&str]) -> Result<HashSet<Key>, Error> {
        let mut found = HashSet::new();
        for keys in keys.chunks(BATCH) {
            let which = Selection { keys: Some(keys), ..Selection::default() };
            found.extend(table::select_keys(self.connection, kind, &which)?);
        }
        Ok(found)
    }

    /// Whether any record of `kind` has a key that starts with `parts`.
    pub(crate) fn has_any_under(&mut self, kind: Kind, parts: &str) -> Result<bool, Error> {
        let which = Selection { limit: Some(1), ..Selection::under(parts) };
        Ok(!table::select_keys(self.connection, kind, &which)?.is_empty())
    }

    pub(crate) fn select<R: Stored>(&mut self, which: &Selection<'_>) -> Result<Vec<R>, Error> {
        table::select::<R>(self.connection, which)?.iter().map(parse).collect()
    }
}

fn parse<R: Stored>((key, values): &Row) -> Result<R, Error> {
    R::from_values(values).map_err(|errors| Error::Damaged {
        kind: R::KIND,
        key: key.clone(),
        cause: errors.iter().map(ToString::to_string).collect::<Vec<_>>().join("; "),
    })
}

impl fmt::Debug for Reading<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reading").finish_non_exhaustive()
    }
}
