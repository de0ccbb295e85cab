//! Puts records of many kinds back as they were, and removes others, in an order that keeps every
//! reference whole.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use sitepass_domain::{Check, Field, ForeignKey, History, Key, Kind, Reference, Refusal, Values};

use super::query::as_text;
use super::removal_indexes::RemovalIndexes;
use super::table::{Row, Selection};
use crate::connection::BATCH;
use crate::{Error, Reading, Writing};

/// How many records are held at once.
const CHUNK: usize = 20_000;
/// With more removals of one kind than this, it is quicker to index the tables that refer to it than to
/// scan them for each.
const FEW: usize = 10;

/// What an undo writes. It is exact: no customer's history follows its fields, nor they its history.
#[derive(Debug, Default)]
pub struct Reversal {
    /// The records to store.
    pub puts: BTreeMap<Kind, BTreeMap<Key, Values>>,
    /// The keys of those to remove.
    pub removals: BTreeMap<Kind, BTreeSet<Key>>,
}

/// Why part of a [`Reversal`] cannot be written.
#[derive(Debug)]
pub enum Hindrance {
    /// A record that is to stay refers to one that is to go.
    Needed {
        /// The one that stays.
        user: Values,
        /// Its reference.
        to: Reference,
    },
    /// A record that is to be stored breaks a rule.
    Refused {
        /// Its kind.
        kind: Kind,
        /// Its key.
        key: Key,
        /// Why.
        refusal: Refusal,
    },
}

impl Writing<'_> {
    /// Writes `reversal`, with every check that compares records. If it gives any hindrance, the
    /// transaction must not be kept.
    pub fn reverse(&mut self, reversal: Reversal) -> Result<Vec<Hindrance>, Error> {
        let Reversal { puts, mut removals } = reversal;
        let parents = History::PARENTS;
        let rows = removals.get(&parents.kind()).into_iter().flatten();
        let rows = Vec::from_iter(rows.map(|key| Values::of_key(parents.kind(), key.as_str())));
        // What only one record may have, such as a user name, is given up before it is claimed again.
        self.remove_unneeded(&mut removals)?;
        for (kind, records) in puts {
            let refused = self.put_exactly(kind, records)?;
            if !refused.is_empty() {
                return Ok(refused);
            }
        }
        let users = self.remove_unneeded(&mut removals)?;
        let stays = |user: &Values| {
            removals.get(&user.kind()).is_none_or(|keys| !keys.contains(&user.key()))
        };
        let staying = users.into_iter().filter(|(user, _)| stays(user));
        let needed = staying.map(|(user, to)| Hindrance::Needed { user, to });
        let moved = BTreeSet::from_iter(rows.iter().map(|row| row.get(parents.customer)));
        let cycles = self.parents_on_cycles(Vec::from_iter(moved))?.into_iter();
        let kind = parents.kind();
        Ok(needed
            .chain(cycles.map(|(key, refusal)| Hindrance::Refused { kind, key, refusal }))
            .collect())
    }

    fn put_exactly(
        &mut self,
        kind: Kind,
        records: BTreeMap<Key, Values>,
    ) -> Result<Vec<Hindrance>, Error> {
        let is_whole = kind.rules().checks.iter().any(|it| matches!(it, Check::WholeFile(_)));
        let size = if is_whole { usize::MAX } else { CHUNK };
        let (mut records, mut refused) = (records.into_values().peekable(), Vec::new());
        while records.peek().is_some() {
            let mut changes = self.changes_to(kind, records.by_ref().take(size).collect())?;
            self.check_and_store(kind, &mut changes)?;
            refused.extend(changes.into_iter().filter_map(|change| {
                Some(Hindrance::Refused { kind, refusal: change.after.err()?, key: change.key })
            }));
        }
        Ok(refused)
    }

    /// Removes those of `removals` that nothing needs, and leaves the others in it. Gives the records that
    /// need those, each with its reference.
    fn remove_unneeded(
        &mut self,
        removals: &mut BTreeMap<Kind, BTreeSet<Key>>,
    ) -> Result<Vec<(Values, Reference)>, Error> {
        let mut all_users = Vec::new();
        for (&kind, keys) in removals.iter_mut().rev().filter(|(_, keys)| !keys.is_empty()) {
            let indexes = match keys.len() > FEW {
                true => RemovalIndexes::make(self.connection, kind)?,
                false => RemovalIndexes::default(),
            };
            let mut needed = BTreeSet::new();
            for foreign_key in ForeignKey::all_to(kind) {
                let users = self.users_of(foreign_key, keys)?;
                let named = HashSet::<_>::from_iter(users.iter().map(|(_, to)| to.key.as_str()));
                let is_needed = |key: &&Key| named.contains(named_by(foreign_key, key));
                needed.extend(keys.iter().filter(is_needed).cloned());
                all_users.extend(users);
            }
            let free = Vec::from_iter(keys.difference(&needed).map(Key::as_str));
            for some in free.chunks(CHUNK) {
                let mut rows = Vec::from_iter(self.values_of(kind, some.to_vec())?);
                rows.sort_unstable_by(|a, b| a.0.cmp(&b.0));
                self.erase(kind, &rows)?;
            }
            indexes.release(self.connection)?;
            *keys = needed;
        }
        Ok(all_users)
    }
}

/// What `foreign_key` holds to name the record with this key, or its group.
fn named_by<'k>(foreign_key: &ForeignKey, key: &'k Key) -> &'k str {
    let key = key.as_str();
    let end = key.match_indices('|').nth(foreign_key.parts.len() - 1);
    end.filter(|_| foreign_key.is_to_group()).map_or(key, |(end, _)| &key[..end])
}

impl Reading<'_> {
    /// The records that `foreign_key` would leave naming nothing if those with `keys` were removed.
    fn users_of(
        &mut self,
        foreign_key: &ForeignKey,
        keys: &BTreeSet<Key>,
    ) -> Result<Vec<(Values, Reference)>, Error> {
        let (kind, mut users) = (foreign_key.to, Vec::new());
        if !self.has_any(foreign_key.field.kind)? {
            return Ok(users);
        }
        let mut named = BTreeSet::from_iter(keys.iter().map(|key| named_by(foreign_key, key)));
        if foreign_key.is_to_group() {
            let shared = Vec::from_iter(kind.key_fields().take(foreign_key.parts.len()));
            for (member, _) in self.rows_naming(&shared, &named)? {
                if !keys.contains(&member) {
                    named.remove(named_by(foreign_key, &member));
                }
            }
        }
        for (key, user) in self.rows_naming(foreign_key.parts, &named)? {
            let goes_too = user.kind() == kind && keys.contains(&key);
            let to = foreign_key.reference_in(&user).filter(|to| named.contains(to.key.as_str()));
            users.extend(to.filter(|_| !goes_too).map(|to| (user, to)));
        }
        Ok(users)
    }

    /// The rows whose `fields`, joined as in a key, make one of `names`, and perhaps some more.
    fn rows_naming(
        &mut self,
        fields: &[&'static Field],
        names: &BTreeSet<&str>,
    ) -> Result<Vec<Row>, Error> {
        let (Some(&first), mut found) = (fields.first(), Vec::new()) else { return Ok(Vec::new()) };
        let mut key_fields = first.kind.key_fields();
        let starts_key = key_fields.next() == Some(first) && key_fields.next().is_some();
        for some in Vec::from_iter(names.iter().copied()).chunks(BATCH) {
            let part = |at: usize| {
                let parts = some.iter().filter_map(|it| it.splitn(fields.len(), '|').nth(at));
                Vec::from_iter(BTreeSet::from_iter(parts))
            };
            // A blank is stored as a null, which no list matches.
            let among = fields.iter().enumerate().map(|(at, field)| (as_text(field), part(at)));
            let among = Vec::from_iter(among.filter(|(_, parts)| !parts.contains(&"")));
            let starts = part(0);
            // `}` is the character after `|`.
            let below = starts.iter().map(|start| format!("{start}}}")).max();
            let between = starts.first().map(ToString::to_string).zip(below).filter(|_| starts_key);
            // With no order to give, the database is free to choose the best index.
            let order = Some("record_key || ''".into());
            found.extend(
                self.rows(
                    first.kind,
                    &Selection { among, between, order, ..Selection::default() },
                )?,
            );
        }
        Ok(found)
    }
}
