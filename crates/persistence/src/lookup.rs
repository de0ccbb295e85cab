//! The index that finds a record by something other than its key.
//!
//! Each term starts with a letter that tells what it is: `w` a word of a name, `i` an id in lower
//! case, `u` a user name, `h` a host, and `a` the smallest block of addresses that covers a range.

use std::collections::BTreeSet;
use std::net::IpAddr;

use diesel::prelude::*;
use sitepass_domain::{
    Family, IpRange, Key, Kind, Method, MethodKind, Referrer, ReferrerPattern, Values,
};

use crate::connection::{BATCH, Connection, on_either};
use crate::schema::lookups;
use crate::statement;
use crate::table::sort_name;
use crate::{Error, Reading, Stored};

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Lookup {
    kind: &'static str,
    term: String,
    record_key: String,
}

fn terms(key: &Key, values: &Values) -> BTreeSet<String> {
    let covering = |text: &str| {
        let range: IpRange = text.parse().ok()?;
        let (first, last) = range.bounds();
        Some(block(range.family(), first, 128 - (first ^ last).leading_zeros()))
    };
    let value = values.get("value");
    let method_kind =
        (values.kind() == Kind::Method).then(|| values.get("kind").parse::<MethodKind>().ok());
    let term = match (values.kind(), method_kind.flatten()) {
        (kind, _) if kind.is_named() => {
            let name = sort_name(values);
            let id = format!("i{}", key.as_str().to_lowercase());
            return name.split_whitespace().map(|word| format!("w{word}")).chain([id]).collect();
        }
        (Kind::ProxyRange, _) => covering(values.get("range")),
        (Kind::Method, Some(kind)) if kind.is_range() => covering(value),
        (Kind::Method, Some(kind)) if kind.is_password() => Some(format!("u{value}")),
        (Kind::Method, Some(MethodKind::Referrer | MethodKind::RemoteSetup)) => {
            value.parse::<ReferrerPattern>().ok().map(|page| format!("h{}", page.host()))
        }
        (Kind::Method, Some(MethodKind::Saml | MethodKind::Oidc)) => {
            value.split(' ').next().map(|id| format!("p{id}"))
        }
        _ => None,
    };
    term.into_iter().collect()
}

/// The block that holds `address` and has `host_bits` free.
fn block(family: Family, address: u128, host_bits: u32) -> String {
    let version = if family == Family::V4 { 4 } else { 6 };
    format!("a{version}{:x}/{host_bits}", address.checked_shr(host_bits).unwrap_or(0))
}

/// The index rows for one record.
pub(crate) fn rows(key: &Key, values: &Values) -> impl Iterator<Item = Lookup> {
    let kind = values.kind().as_str();
    terms(key, values).into_iter().map(move |term| Lookup {
        kind,
        term,
        record_key: key.to_string(),
    })
}

pub(crate) fn insert(connection: &mut Connection, rows: &[Lookup]) -> QueryResult<()> {
    statement::insert(connection, ("lookups", &["kind", "term", "record_key"], ""), rows, |row| {
        [row.kind, &row.term, &row.record_key].map(Into::into)
    })
}

pub(crate) fn remove(connection: &mut Connection, key: &Key, values: &Values) -> QueryResult<()> {
    rows(key, values).try_for_each(|row| {
        let target = lookups::table.find((row.kind, &row.term, &row.record_key));
        on_either!(connection, db => diesel::delete(target).execute(db)).map(drop)
    })
}

impl Reading<'_> {
    /// The passwords and cookie passwords with this user name, given in lower case.
    pub fn methods_named(&mut self, user_name: &str) -> Result<Vec<Method>, Error> {
        self.look_up(vec![format!("u{user_name}")])
    }

    /// The referrers and set-up pages on a host that `page` could match.
    pub fn methods_near(&mut self, page: &Referrer) -> Result<Vec<Method>, Error> {
        self.look_up(page.hosts().map(|host| format!("h{host}")).take(BATCH).collect())
    }

    /// The `saml` and `oidc` methods that name this provider.
    pub fn methods_at(&mut self, provider: &str) -> Result<Vec<Method>, Error> {
        self.look_up(vec![format!("p{provider}")])
    }

    /// The records with this id, ignoring case.
    pub fn with_id<R: Stored>(&mut self, id: &str) -> Result<Vec<R>, Error> {
        self.look_up(vec![format!("i{}", id.to_lowercase())])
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
        let mut found = self.look_up::<R>(blocks.collect())?;
        found.retain(|record| range_of(record).is_some_and(|range| range.contains(address)));
        found.sort_by_key(|record| range_of(record).map(IpRange::width));
        Ok(found)
    }

    /// The records that have any of `terms`, in the order of their keys.
    fn look_up<R: Stored>(&mut self, mut terms: Vec<String>) -> Result<Vec<R>, Error> {
        terms.retain(|term| !term.contains('\0'));
        let query = lookups::table
            .filter(lookups::kind.eq(R::KIND.as_str()))
            .filter(lookups::term.eq_any(terms))
            .select(lookups::record_key);
        let keys: Vec<String> = on_either!(self.connection, db => query.load(db))?;
        let mut found: Vec<_> =
            self.get_all(keys.iter().map(String::as_str))?.into_iter().collect();
        found.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        Ok(found.into_iter().map(|(_, record)| record).collect())
    }
}
