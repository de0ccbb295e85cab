//! The index that finds a record by something other than its key.
//!
//! Each term starts with a letter that tells what it is. A range is entered as the smallest block of
//! addresses that covers it.

use std::collections::BTreeSet;
use std::net::IpAddr;

use diesel::prelude::*;
use sitepass_domain::{Family, IpRange, Key, Kind, Method, Referrer, SearchTerm, Values};

use super::reading::{checked, parse_all};
use super::table::Row;
use crate::connection::{BATCH, Connection, on_either};
use crate::schema::lookups;
use crate::statement::{self, Statement, target};
use crate::{Error, Reading, Stored};

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Lookup {
    kind: &'static str,
    term: String,
    record_key: String,
}

/// As it is stored.
fn encoded(term: &SearchTerm) -> String {
    match term {
        SearchTerm::Word(word) => format!("w{word}"),
        SearchTerm::Id(id) => format!("i{id}"),
        SearchTerm::UserName(name) => format!("u{name}"),
        SearchTerm::Host(host) => format!("h{host}"),
        SearchTerm::Provider(id) => format!("p{id}"),
        SearchTerm::Range(range) => block(range.family(), range.bounds().0, host_bits(*range)),
    }
}

/// Those of the smallest block that covers `range`.
fn host_bits(range: IpRange) -> u32 {
    let (first, last) = range.bounds();
    128 - (first ^ last).leading_zeros()
}

/// The block that holds `address` and has `host_bits` free.
fn block(family: Family, address: u128, host_bits: u32) -> String {
    let version = if family == Family::V4 { 4 } else { 6 };
    format!("a{version}{:x}/{host_bits}", address.checked_shr(host_bits).unwrap_or(0))
}

/// The index rows for one record.
pub(crate) fn rows(key: &Key, values: &Values) -> impl Iterator<Item = Lookup> {
    let kind = values.kind().as_str();
    let terms: BTreeSet<_> = values.search_terms().iter().map(encoded).collect();
    terms.into_iter().map(move |term| Lookup { kind, term, record_key: key.to_string() })
}

pub(crate) fn insert(connection: &mut Connection, rows: &[Lookup]) -> QueryResult<()> {
    statement::insert(connection, target!(lookups: kind, term, record_key), rows, |row| {
        [row.kind, &row.term, &row.record_key].map(Into::into)
    })
}

pub(crate) fn remove(connection: &mut Connection, key: &Key, values: &Values) -> QueryResult<()> {
    rows(key, values).try_for_each(|row| {
        let target = lookups::table.find((row.kind, &row.term, &row.record_key));
        on_either!(connection, db => diesel::delete(target).execute(db)).map(drop)
    })
}

/// The same for many records, in few statements.
pub(crate) fn remove_all(connection: &mut Connection, records: &[Row]) -> QueryResult<()> {
    let all = Vec::from_iter(records.iter().flat_map(|(key, values)| rows(key, values)));
    all.chunks(BATCH).try_for_each(|some| {
        let mut delete = Statement::new(some.len() == BATCH);
        // With a bare list of values, SQLite would not use the table's key.
        delete
            .sql(["DELETE FROM lookups WHERE (kind, term, record_key) IN (SELECT * FROM (VALUES "]);
        for (at, row) in some.iter().enumerate() {
            delete.sql((at > 0).then_some(","));
            delete.list([row.kind, &row.term, &row.record_key].map(Into::into));
        }
        delete.sql([") AS gone)"]);
        delete.run(connection)
    })
}

impl Reading<'_> {
    /// The passwords and cookie passwords with this user name, given in lower case.
    pub fn methods_named(&mut self, user_name: &str) -> Result<Vec<Method>, Error> {
        self.look_up(&[SearchTerm::UserName(user_name.into())])
    }

    /// The referrers and set-up pages on a host that `page` could match.
    pub fn methods_near(&mut self, page: &Referrer) -> Result<Vec<Method>, Error> {
        let hosts = page.hosts().map(|host| SearchTerm::Host(host.to_string()));
        self.look_up(&Vec::from_iter(hosts.take(BATCH)))
    }

    /// The methods that name this provider or library system.
    pub fn methods_at(&mut self, provider: &str) -> Result<Vec<Method>, Error> {
        self.look_up(&[SearchTerm::Provider(provider.into())])
    }

    /// The records with this id, ignoring case.
    pub fn with_id(&mut self, kind: Kind, id: &str) -> Result<Vec<Values>, Error> {
        self.found_by(kind, &[SearchTerm::Id(id.to_lowercase())])
    }

    /// The methods or proxy ranges whose range, as `range_of` gives it, holds `address`. The
    /// narrowest come first.
    pub fn holding<R: Stored>(
        &mut self,
        address: IpAddr,
        range_of: impl Fn(&R) -> Option<IpRange>,
    ) -> Result<Vec<R>, Error> {
        let (family, number) = Family::split(address);
        let blocks = (0..=family.highest().count_ones()).map(|bits| block(family, number, bits));
        let mut found = parse_all::<R>(&self.rows_under_terms(R::KIND, blocks.collect())?)?;
        found.retain(|record| range_of(record).is_some_and(|range| range.contains(address)));
        found.sort_by_key(|record| range_of(record).map(IpRange::width));
        Ok(found)
    }

    /// The methods whose ranges share any address with `range`.
    pub fn methods_overlapping(&mut self, range: IpRange) -> Result<Vec<Method>, Error> {
        let (family, (first, last)) = (range.family(), range.bounds());
        let (own_bits, all_bits) = (host_bits(range), family.highest().count_ones());
        let around = (own_bits..=all_bits).map(|bits| block(family, first, bits));
        let mut rows = self.rows_under_terms(Kind::Method, around.collect())?;
        // A block's term starts with that of the block round it that is 4, 8, 12… bits wider.
        let starts = (own_bits..own_bits + 4).filter(|_| own_bits > 0).map(|bits| {
            let term = block(family, first, bits);
            term.split('/').next().unwrap_or_default().to_owned()
        });
        let mut keys = BTreeSet::new();
        for start in starts {
            // Terms have no leading zeros, so all of the family's must be looked at.
            let start = if start[2..] == *"0" { &start[..2] } else { &start };
            let query = lookups::table
                .filter(lookups::kind.eq(Kind::Method.as_str()))
                .filter(lookups::term.ge(start).and(lookups::term.lt(format!("{start}~"))))
                .select((lookups::term, lookups::record_key));
            let found: Vec<(String, String)> = on_either!(self.connection, db => query.load(db))?;
            keys.extend(found.into_iter().filter_map(|(term, key)| {
                let (number, bits) = term[2..].split_once('/')?;
                let (number, bits) =
                    (u128::from_str_radix(number, 16).ok()?, bits.parse::<u32>().ok()?);
                (bits < own_bits && (first >> bits..=last >> bits).contains(&number)).then_some(key)
            }));
        }
        rows.extend(self.rows_with_keys(Kind::Method, keys.iter().map(String::as_str).collect())?);
        let mut found = parse_all::<Method>(&rows)?;
        found.retain(|it| it.proof.range().is_some_and(|it| it.intersection(range).is_some()));
        Ok(found)
    }

    fn look_up<R: Stored>(&mut self, terms: &[SearchTerm]) -> Result<Vec<R>, Error> {
        parse_all(&self.rows_under_terms(R::KIND, terms.iter().map(encoded).collect())?)
    }

    /// The records that have any of `terms`, in the order of their keys.
    pub(crate) fn found_by(
        &mut self,
        kind: Kind,
        terms: &[SearchTerm],
    ) -> Result<Vec<Values>, Error> {
        self.rows_under_terms(kind, terms.iter().map(encoded).collect())?
            .iter()
            .map(checked)
            .collect()
    }

    fn rows_under_terms(&mut self, kind: Kind, mut terms: Vec<String>) -> Result<Vec<Row>, Error> {
        terms.retain(|term| !term.contains('\0'));
        let query = lookups::table
            .filter(lookups::kind.eq(kind.as_str()))
            .filter(lookups::term.eq_any(terms))
            .select(lookups::record_key);
        let keys: Vec<String> = on_either!(self.connection, db => query.load(db))?;
        self.rows_with_keys(kind, keys.iter().map(String::as_str).collect())
    }

    /// The keys of up to `limit` records whose names have a word that starts with `start`.
    pub(super) fn keys_by_word(
        &mut self,
        kind: Kind,
        start: &str,
        limit: i64,
    ) -> Result<Vec<String>, Error> {
        let first = encoded(&SearchTerm::Word(start.into()));
        // Words have only letters and digits, which all sort before `~`.
        let query = lookups::table
            .filter(lookups::kind.eq(kind.as_str()))
            .filter(lookups::term.ge(&first).and(lookups::term.lt(format!("{first}~"))))
            .select(lookups::record_key)
            .limit(limit);
        Ok(on_either!(self.connection, db => query.load(db))?)
    }
}
