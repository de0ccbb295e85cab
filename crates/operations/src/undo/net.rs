//! What a revision did to each record in all, and what has been done to those records since.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::ops::{Bound, RangeInclusive};

use sitepass_domain::{Field, History, Key, Kind, Values};
use sitepass_persistence::{EarlierSecret, PastChange, Reading};

use crate::Result;

/// One record before the first of some changes, and after the last. Both have a blank for its secret.
pub(super) struct Net {
    pub(super) before: Option<Box<Values>>,
    pub(super) after: Option<Box<Values>>,
    pub(super) secret: EarlierSecret,
}

impl Net {
    /// Adds `change` to what `all` has of its record.
    fn add(all: &mut BTreeMap<Key, Self>, change: PastChange) {
        let PastChange { key, before, after, secret, .. } = change;
        let first =
            || Self { before: before.map(Box::new), after: None, secret: Default::default() };
        let net = all.entry(key).or_insert_with(first);
        net.after = after.map(Box::new);
        if net.secret == EarlierSecret::Unchanged {
            net.secret = secret;
        }
    }

    /// Whether the changes cancel out, but for a secret.
    pub(super) fn is_void(&self) -> bool {
        self.before == self.after
    }

    /// Whether the record was there throughout, and this field changed.
    pub(super) fn changes(&self, field: &'static Field) -> bool {
        let both = self.before.as_ref().zip(self.after.as_ref());
        both.is_some_and(|(before, after)| before.get(field) != after.get(field))
    }
}

/// What one revision did.
#[derive(Default)]
pub(super) struct Nets(pub(super) BTreeMap<Kind, BTreeMap<Key, Net>>);

impl Nets {
    pub(super) fn of(reading: &mut Reading<'_>, revision: i64, kinds: &[Kind]) -> Result<Self> {
        let mut nets = Self::default();
        reading.each_past_change(revision..=revision, kinds, &|_, _| true, &mut |change| {
            Net::add(nets.0.entry(change.kind).or_default(), change);
        })?;
        Ok(nets)
    }

    pub(super) fn get(&self, kind: Kind, key: &str) -> Option<&Net> {
        self.0.get(&kind)?.get(key)
    }

    /// Those that are about the rows of one [series](series_of).
    pub(super) fn in_series(&self, kind: Kind, series: &str) -> impl Iterator<Item = (&Key, &Net)> {
        let (first, below) = (format!("{series}|"), format!("{series}}}"));
        let dated = (Bound::Included(first.as_str()), Bound::Excluded(below.as_str()));
        let all = self.0.get(&kind);
        let dated = all.map(|all| all.range::<str, _>(dated)).into_iter().flatten();
        let undated = all.and_then(|all| all.get_key_value(series));
        undated.into_iter().chain(dated).filter(|(_, net)| !net.is_void())
    }
}

/// For a row that only has a meaning beside others, what they share: a customer's id in a history, and the
/// relationship of a stay.
pub(super) fn series_of(kind: Kind, key: &str) -> Option<Key> {
    match (History::of(kind), kind.stay()) {
        (Some(history), _) => {
            Some(Values::of_key(kind, key).get(history.customer).to_owned().into())
        }
        (None, stay) => stay.map(|stay| stay.relationship(&Values::of_key(kind, key))),
    }
}

/// One later change to a record.
pub(super) struct Touch {
    pub(super) revision: i64,
    /// The fields that it changed; `None` if it made or removed the record.
    pub(super) fields: Option<Vec<&'static Field>>,
}

/// The later changes to one record.
#[derive(Default)]
pub(super) struct Since {
    pub(super) touches: Vec<Touch>,
    /// The secret that it had before them.
    pub(super) secret: EarlierSecret,
}

impl Since {
    fn add(&mut self, change: &PastChange) {
        let fields = change.before.as_ref().zip(change.after.as_ref()).map(|(before, after)| {
            let is_changed = |field: &&'static Field| match field.holds {
                sitepass_domain::FieldType::Secret => change.secret != EarlierSecret::Unchanged,
                _ => before.get(*field) != after.get(*field),
            };
            change.kind.fields().iter().filter(is_changed).collect()
        });
        self.touches.push(Touch { revision: change.revision, fields });
        if self.secret == EarlierSecret::Unchanged {
            self.secret = change.secret.clone();
        }
    }

    /// The revisions that made or removed the record, or changed one of `fields`.
    pub(super) fn touching(&self, fields: &[&'static Field]) -> BTreeSet<i64> {
        let counts = |touch: &&Touch| {
            touch.fields.as_ref().is_none_or(|own| own.iter().any(|it| fields.contains(it)))
        };
        self.touches.iter().filter(counts).map(|touch| touch.revision).collect()
    }

    pub(super) fn revisions(&self) -> BTreeSet<i64> {
        self.touches.iter().map(|touch| touch.revision).collect()
    }
}

/// The revisions that came after the one to undo.
pub(super) struct Later {
    pub(super) revisions: RangeInclusive<i64>,
    /// Those that are undone, and the undos among them that only reverse one of the others.
    cancelled: HashSet<i64>,
}

impl Later {
    pub(super) fn than(reading: &mut Reading<'_>, revision: i64) -> Result<Self> {
        let undone = reading.undone_from(revision + 1)?.into_keys();
        let undos = reading.undos_from(revision + 1)?.into_iter().map(|(undo, _)| undo);
        Ok(Self {
            revisions: revision + 1..=reading.revision()?,
            cancelled: undone.chain(undos).collect(),
        })
    }

    /// Those of `revisions` that no undo cancels.
    pub(super) fn standing(&self, revisions: &BTreeSet<i64>) -> BTreeSet<i64> {
        revisions.iter().copied().filter(|it| !self.cancelled.contains(it)).collect()
    }

    /// Which of `revisions` to name for a state that one of them is known to have left.
    pub(super) fn blamed(&self, revisions: BTreeSet<i64>) -> BTreeSet<i64> {
        Some(self.standing(&revisions)).filter(|it| !it.is_empty()).unwrap_or(revisions)
    }
}

/// What later revisions did to the records of one, and to the other rows of their series.
#[derive(Default)]
pub(super) struct Sequel {
    since: HashMap<Kind, HashMap<Key, Since>>,
    /// The other rows.
    pub(super) siblings: Nets,
}

impl Sequel {
    pub(super) fn of(reading: &mut Reading<'_>, nets: &Nets, later: &Later) -> Result<Self> {
        let mut kinds = Vec::from_iter(nets.0.keys().copied());
        if kinds.contains(&Kind::Customer) {
            kinds.extend(History::ALL.map(History::kind));
        }
        let is_wanted = |kind, key: &str| {
            nets.get(kind, key).is_some()
                || series_of(kind, key).is_some_and(|series| {
                    let customer = History::of(kind).zip(nets.get(Kind::Customer, series.as_str()));
                    nets.in_series(kind, series.as_str()).next().is_some()
                        || customer.is_some_and(|(history, net)| net.changes(history.current))
                })
        };
        let mut sequel = Self::default();
        reading.each_past_change(later.revisions.clone(), &kinds, &is_wanted, &mut |change| {
            let of_kind = sequel.since.entry(change.kind).or_default();
            of_kind.entry(change.key.clone()).or_default().add(&change);
            if nets.get(change.kind, change.key.as_str()).is_none_or(Net::is_void)
                && series_of(change.kind, change.key.as_str()).is_some()
            {
                Net::add(sequel.siblings.0.entry(change.kind).or_default(), change);
            }
        })?;
        Ok(sequel)
    }

    pub(super) fn since(&self, kind: Kind, key: &Key) -> &Since {
        static NOTHING: Since = Since { touches: Vec::new(), secret: EarlierSecret::Unchanged };
        self.since.get(&kind).and_then(|all| all.get(key)).unwrap_or(&NOTHING)
    }
}
