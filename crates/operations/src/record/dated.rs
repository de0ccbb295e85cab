//! Changes that take effect on a day, and leave the days before it as they were.

use rand::CryptoRng;
use sitepass_domain::{
    Customer, Dated, Day, DayRange, DaySet, FieldType, History, Kind, Stay, Values,
};
use sitepass_persistence::{Reading, Writing};

use super::{done, enter, title};
use crate::agreement::rule;
use crate::operation::failure::ensure;
use crate::{Done, Failure, Param, Request, Result};

/// The day on which a change takes effect.
pub(crate) const EFFECTIVE_ON: Param = Param::new(
    "effective_on",
    FieldType::Date,
    "Takes effect on",
    "Blank for today. An earlier day changes past reports, and you are shown which.",
);

const ERASE: Param = Param::new(
    "erase",
    FieldType::Flag,
    "Erase its past too",
    "For one that was a mistake. It changes past reports, and you are shown which.",
);

/// What an edit of a record of this kind takes besides its fields.
pub fn editing_param(kind: Kind) -> Option<Param> {
    let hint = "The first day of a new parent, type or codes. Blank for today.";
    History::ALL.iter().any(|it| it.current.kind == kind).then_some(Param { hint, ..EFFECTIVE_ON })
}

/// What the removal of one takes.
pub fn removal_params(kind: Kind) -> impl Iterator<Item = Param> {
    kind.stay()
        .into_iter()
        .flat_map(|_| [Param { label: "First day without it", ..EFFECTIVE_ON }, ERASE])
}

/// All the stays of one relationship.
pub(crate) struct Relationship {
    stay: Stay,
    /// Any stay, or a record that names the relationship as one would.
    like: Values,
    stored: Vec<Values>,
}

impl Relationship {
    fn of(reading: &mut Reading<'_>, stay: Stay, like: &Values) -> Result<Self> {
        Ok(Self { stay, stored: reading.stays_like(stay, like)?, like: like.clone() })
    }

    fn days(&self) -> DaySet {
        self.stay.all_days(&self.stored)
    }

    /// Makes the relationship of the stay `like` hold on its days too, and tells whether any were new.
    pub(crate) fn extend(
        writing: &mut Writing<'_>,
        like: &Values,
        rng: &mut dyn CryptoRng,
    ) -> Result<bool> {
        let Some(stay) = like.kind().stay() else { return Ok(false) };
        let relationship = Self::of(writing, stay, like)?;
        let had = relationship.days();
        let days = had.union(&stay.days_of(like).into());
        relationship.set(writing, &days, rng).map(|_| days != had)
    }

    /// Makes it stop holding on `days`.
    fn take(
        self,
        writing: &mut Writing<'_>,
        days: DayRange,
        rng: &mut dyn CryptoRng,
    ) -> Result<()> {
        let left = self.days().without(&days.into());
        self.set(writing, &left, rng).map(drop)
    }

    /// Makes it hold on exactly `days`, and gives its stays.
    fn set(
        self,
        writing: &mut Writing<'_>,
        days: &DaySet,
        rng: &mut dyn CryptoRng,
    ) -> Result<Vec<Values>> {
        let stays: Vec<_> = days.ranges().map(|days| self.stay.on(&self.like, days)).collect();
        // Entering words its refusals for people.
        enter(writing, &stays, rng)?;
        writing.replace(self.like.kind(), &self.stored, stays.clone())?;
        Ok(stays)
    }
}

/// Adds the stay that `request` gives, from today unless it has a start.
pub(super) fn begin(
    writing: &mut Writing<'_>,
    stay: Stay,
    request: &Request<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let mut values = request.input.values(stay.start.kind);
    let is_dated = !values.get(stay.start).is_empty();
    if !is_dated {
        values.set(stay.start, writing.day_for(&values, request.now)?.to_string());
    }
    let values = values.checked().map_err(Failure::Invalid)?;
    let had = Relationship::of(writing, stay, &values)?.days();
    let field = values.kind().key_fields().rfind(|it| it.is_required);
    ensure(
        !DaySet::from(stay.days_of(&values)).without(&had).is_empty(),
        field.unwrap_or(stay.start).name,
        format!(
            "the {} {} already exists",
            values.kind().noun(),
            stay.relationship(&values).shown(" ")
        ),
    )?;
    Ok(Done { is_dated, ..add(writing, stay, &values, "Added", request, rng)? })
}

fn add(
    writing: &mut Writing<'_>,
    stay: Stay,
    values: &Values,
    verb: &str,
    request: &Request<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let (relationship, added) = (Relationship::of(writing, stay, values)?, stay.days_of(values));
    let days = relationship.days().union(&added.into());
    let mut stays = relationship.set(writing, &days, rng)?;
    stays.retain(|it| stay.days_of(it).within(added).is_some());
    Ok(Done { notes: rule::coverage_note(writing, values, request.now)?, ..done(verb, &stays) })
}

/// Changes the stay `stored` into `values`. New days correct it. Any other change ends it, and starts
/// another from today.
pub(super) fn change(
    writing: &mut Writing<'_>,
    stay: Stay,
    [stored, values]: [&Values; 2],
    request: &Request<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let values = values.checked().map_err(Failure::Invalid)?;
    let (old, new) = (stay.days_of(stored), stay.days_of(&values));
    let ahead = DayRange::since(writing.day_for(stored, request.now)?);
    let is_handed_on =
        stay.relationship(stored) != stay.relationship(&values) && old.start() == new.start();
    let handed_on = old.within(ahead).zip(new.within(ahead)).filter(|_| is_handed_on);
    let (taken, added) = handed_on.unwrap_or((old, new));
    if stay.relationship(stored) == stay.relationship(&values) {
        // In one step, so that the audit trail has one change.
        let relationship = Relationship::of(writing, stay, stored)?;
        let days = relationship.days().without(&taken.into()).union(&added.into());
        relationship.set(writing, &days, rng)?;
    } else {
        Relationship::of(writing, stay, stored)?.take(writing, taken, rng)?;
    }
    let saved = add(writing, stay, &stay.on(&values, added), "Saved", request, rng)?;
    Ok(Done { is_dated: handed_on.is_none(), ..saved })
}

/// Ends a stay from today or the day that is given, or erases it.
pub(super) fn end(
    writing: &mut Writing<'_>,
    stay: Stay,
    stored: &Values,
    request: &Request<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let (own, today) = (stay.days_of(stored), writing.day_for(stored, request.now)?);
    let relationship = Relationship::of(writing, stay, stored)?;
    // A file may have given stays that overlap it or follow at once, and those end with it.
    let days = relationship.days().ranges().find(|run| run.within(own).is_some()).unwrap_or(own);
    let given: Option<Day> = request.input.optional(EFFECTIVE_ON.name)?;
    let is_erased = request.input.flag(ERASE.name);
    let taken =
        if is_erased { Some(own) } else { days.within(DayRange::since(given.unwrap_or(today))) };
    let taken = taken.ok_or_else(|| match given {
        Some(_) => Failure::field(EFFECTIVE_ON.name, "it ends before that day"),
        None => Failure::NotFound(format!("this {} has ended already", stored.kind().noun())),
    })?;
    let warning = if stored.kind() == Kind::Title {
        title::take(writing, stay, stored, taken)?
    } else {
        relationship.take(writing, taken, rng).map(|()| None)?
    };
    let last = taken.start().filter(|_| !is_erased && taken != days).map(Day::previous);
    let notes =
        last.map(|last| format!("Its last day is {last}.")).into_iter().chain(warning).collect();
    let removed = done("Removed", std::slice::from_ref(stored));
    Ok(Done { notes, is_dated: is_erased || given.is_some(), ..removed })
}

/// Takes from `values`, which are about to replace the customer `stored`, what is to change only from
/// the day that `request` gives. [`Deferred::apply`] makes those changes.
pub(super) fn defer(
    stored: &Values,
    values: &mut Values,
    request: &Request<'_>,
) -> Result<Deferred> {
    let is_given = |it: &History| request.input.given(it.current.name).is_some();
    let mut deferred = defer_given(stored, values, request)?;
    // A form gives every field. One that is given alone is meant, even if it has that value today.
    if History::ALL.iter().all(is_given) {
        deferred.changes.retain(|(history, value, _)| value != stored.get(history.current));
    }
    let is_used = request.input.get(EFFECTIVE_ON.name).is_empty() || !deferred.changes.is_empty();
    ensure(is_used, EFFECTIVE_ON.name, "it is only for a new parent, type or codes")?;
    Ok(deferred)
}

/// The same for all that `request` gives, whatever it is today. `values` may lack fields.
pub(super) fn defer_given(
    stored: &Values,
    values: &mut Values,
    request: &Request<'_>,
) -> Result<Deferred> {
    let given = editing_param(stored.kind()).map(|it| request.input.optional(it.name));
    let closed_on = Customer::FIELD.closed_on;
    let is_dated = stored.kind() == Kind::Customer
        && values.given(closed_on).is_some_and(|day| day != stored.get(closed_on));
    let Some(day) = given.transpose()?.flatten() else {
        return Ok(Deferred { changes: Vec::new(), is_dated });
    };
    let is_given = |it: &History| request.input.given(it.current.name).is_some();
    let mut changes = Vec::new();
    for history in History::ALL.into_iter().filter(is_given) {
        let row = history.row(stored.key().as_str(), Some(day), values.get(history.current));
        let row = row.checked().map_err(Failure::Invalid)?;
        values.set(history.current, stored.get(history.current));
        changes.push((history, row.get(history.value).to_owned(), day));
    }
    Ok(Deferred { changes, is_dated: true })
}

/// What an edit changes from a day of its own.
pub(super) struct Deferred {
    /// New values of a customer's histories, each with its first day.
    changes: Vec<(History, String, Day)>,
    is_dated: bool,
}

impl Deferred {
    /// Makes the changes, and tells whether the edit chose any day.
    pub(super) fn apply(self, writing: &mut Writing<'_>, stored: &Values) -> Result<bool> {
        let id = stored.key();
        for (history, value, day) in &self.changes {
            let own = stored.get(history.current);
            writing
                .change_from(*history, &[Dated { customer: id.as_str(), own, value, day: *day }])?;
        }
        Ok(self.is_dated)
    }
}
