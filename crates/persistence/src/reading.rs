//! Reading records.

use std::collections::HashMap;
use std::fmt;

use sitepass_domain::{Estate, Key, Reference, with_record_type};

use crate::connection::{BATCH, Connection};
use crate::table::{Row, Selection, Table};
use crate::{Error, Stored};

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
        // No key holds a NUL, and PostgreSQL fails a query that does.
        let mut keys: Vec<_> = keys.into_iter().filter(|key| !key.contains('\0')).collect();
        keys.sort_unstable();
        keys.dedup();
        let mut found = HashMap::new();
        for keys in keys.chunks(BATCH) {
            let which = Selection { keys: Some(keys), ..Selection::default() };
            for row in R::select(self.connection, &which)? {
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
        let mut records = Vec::new();
        self.each(|record| {
            records.push(record);
            Ok::<_, Error>(())
        })?;
        Ok(records)
    }

    /// Passes every record of a kind to `visit`, in the order of their keys, holding few at once.
    pub fn each<R: Stored, E: From<Error>>(
        &mut self,
        mut visit: impl FnMut(R) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut last: Option<Key> = None;
        loop {
            let after = last.as_ref().map(Key::as_str);
            let which = Selection { after, limit: Some(5_000), ..Selection::default() };
            let mut rows = R::select(self.connection, &which).map_err(Error::from)?;
            rows.iter().try_for_each(|row| visit(parse(row)?))?;
            match rows.pop() {
                Some((key, _)) => last = Some(key),
                None => return Ok(()),
            }
        }
    }

    /// All the records that access depends on.
    pub fn estate(&mut self) -> Result<Estate, Error> {
        Ok(Estate {
            products: self.all()?,
            customers: self.all()?,
            agreements: self.all()?,
            lines: self.all()?,
            recipients: self.all()?,
            proxies: self.all()?,
            methods: self.all()?,
            preferences: self.all()?,
        })
    }

    /// Whether what `reference` names is stored.
    pub(crate) fn exists(&mut self, reference: &Reference) -> Result<bool, Error> {
        let key = [reference.key.as_str()];
        let which = if reference.is_group() {
            Selection { limit: Some(1), ..Selection::under(key[0]) }
        } else {
            Selection { keys: Some(&key), ..Selection::default() }
        };
        Ok(!with_record_type!(reference.kind, R => R::select(self.connection, &which))?.is_empty())
    }

    pub(crate) fn select<R: Stored>(&mut self, which: &Selection<'_>) -> Result<Vec<R>, Error> {
        R::select(self.connection, which)?.iter().map(parse).collect()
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
