//! Changes to one row of a title list. Unlike other stays it has fields beside its days, so each stay
//! keeps its own.

use sitepass_domain::{
    Day, DayRange, DaySet, Intent, Kind, Record, Stay, Title, TitleStays, Values,
};
use sitepass_persistence::{Query, Reading, Writing};

use super::done;
use crate::operation::failure::{accepted, ensure};
use crate::operation::view::version;
use crate::{Done, Failure, Request, Result};

const PAST_NOTE: &str =
    "This changes the list on days before today, and so what lines that ended then keep for good.";

/// The stays of one row, while they are changed.
struct Row {
    before: TitleStays,
    after: TitleStays,
    today: Day,
}

impl Row {
    fn of(writing: &mut Writing<'_>, stay: Stay, like: &Values) -> Result<Self> {
        let stays = writing.stays_like(stay, like)?;
        let before: TitleStays = stays.iter().map(parsed).collect::<Result<_>>()?;
        Ok(Self { after: before.clone(), before, today: writing.today()? })
    }

    /// Stores it, and tells whether that changes any day before today.
    fn save(&self, writing: &mut Writing<'_>) -> Result<bool> {
        let [old, new] = [&self.before, &self.after]
            .map(|it| Vec::from_iter(it.all().iter().map(Title::values)));
        // This words its refusals for people.
        accepted(writing.put_values(Kind::Title, new.clone())?)?;
        writing.replace(Kind::Title, &old, new)?;
        Ok(!self.after.has_the_past_of(&self.before, self.today))
    }

    /// Says what was done to the stay that has the first of `days`.
    fn done(&self, verb: &str, days: DayRange, changes_past: bool) -> Done {
        let own = self.after.all().iter().find(|it| it.listed.within(days).is_some());
        let notes = Vec::from_iter(changes_past.then(|| PAST_NOTE.to_owned()));
        Done { notes, is_dated: changes_past, ..done(verb, own.map(Title::values).as_slice()) }
    }
}

fn parsed(values: &Values) -> Result<Title> {
    Title::from_values(values).map_err(Failure::Invalid)
}

/// Whether `title` would be the first of its product, and so has always been listed.
fn is_first(reading: &mut Reading<'_>, title: &Title) -> Result<bool> {
    let query = Query::all().with(Title::FIELD.product, &title.product).first(1);
    Ok(reading.find::<Title>(&query)?.is_empty())
}

/// Adds the row that `given` has, from today unless it has a start or is its product's first.
pub(super) fn begin(writing: &mut Writing<'_>, stay: Stay, given: &Values) -> Result<Done> {
    let mut title = parsed(given)?;
    let (mut row, is_first) =
        (Row::of(writing, stay, &title.values())?, is_first(writing, &title)?);
    if title.listed.start().is_none() && !is_first {
        let why = "it is before today, when a new one starts; give a start too";
        let days = title.listed.within(DayRange::since(row.today));
        title.listed = days.ok_or_else(|| Failure::field(stay.end.name, why))?;
    }
    let days = title.listed;
    ensure_free(&row, days)?;
    row.after.hold(title);
    let changes_past = row.save(writing)?;
    Ok(row.done("Added", days, changes_past && !is_first))
}

fn ensure_free(row: &Row, days: DayRange) -> Result<()> {
    let taken = row.after.days().within(days).ranges().next();
    let why = |days| {
        format!("a row with this first date and embargo already exists {days}; change that one")
    };
    ensure(taken.is_none(), Title::FIELD.title_id.name, taken.map(why).unwrap_or_default())
}

/// Changes the stay `stored` into `values`. New days or a new description correct it. New coverage ends
/// it, and starts another from today.
pub(super) fn change(
    writing: &mut Writing<'_>,
    stay: Stay,
    [stored, values]: [&Values; 2],
) -> Result<Done> {
    let (old, mut new) = (parsed(stored)?, parsed(values)?);
    let mut row = Row::of(writing, stay, stored)?;
    let is_same_row = Title::row_key(stored) == Title::row_key(&new.values());
    let ahead = DayRange::since(row.today);
    let mut taken = old.listed;
    if !(is_same_row && old.gives_the_same(&new)) {
        // A later start is the day from which the new coverage holds.
        let is_put_off =
            new.listed.start() > old.listed.start() && new.listed.within(ahead) == Some(new.listed);
        let from = match new.listed.start() {
            Some(start) if is_put_off && old.listed.start() < Some(row.today) => {
                Some(DayRange::since(start))
            }
            start => (start == old.listed.start()).then_some(ahead),
        };
        if let Some(days) =
            from.and_then(|from| old.listed.within(from).zip(new.listed.within(from)))
        {
            (taken, new.listed) = days;
        }
    }
    row.after.cut(taken);
    let (days, mut changes_past) = (new.listed, false);
    if !is_same_row {
        changes_past = row.save(writing)?;
        row = Row::of(writing, stay, &new.values())?;
    }
    ensure_free(&row, days)?;
    row.after.hold(new);
    changes_past |= row.save(writing)?;
    Ok(row.done("Saved", days, changes_past))
}

/// Takes the row of `stored` out of its list on `days`.
pub(super) fn take(
    writing: &mut Writing<'_>,
    stay: Stay,
    stored: &Values,
    days: DayRange,
) -> Result<Option<String>> {
    let mut row = Row::of(writing, stay, stored)?;
    row.after.cut(days);
    Ok(row.save(writing)?.then(|| PAST_NOTE.into()))
}

/// Makes the row be as it is `given`, as a file with that one row would.
pub(super) fn put(
    writing: &mut Writing<'_>,
    stay: Stay,
    given: Values,
    request: &Request<'_>,
) -> Result<Done> {
    let mut given = given.interpret(None)?.values.remove(0);
    let mut row = Row::of(writing, stay, &given)?;
    let (today, read) = (row.today, request.input.get("record_version"));
    let start = given.get(stay.start).parse::<Day>().ok();
    let names_stay =
        start.is_some() || Values::of_key(Kind::Title, request.key).given(stay.start).is_some();
    let named = row.before.all().iter().find(|it| names_stay && it.listed.start() == start);
    let is_stale = !read.is_empty()
        && named.or(row.before.on(today)).is_none_or(|it| version(&it.values()) != read);
    if row.before.all().is_empty() {
        return if is_stale { Err(Failure::Stale) } else { begin(writing, stay, &given) };
    }
    // A key that names a stay which is over is about that, unless it repeats the request that ended it.
    if let Some(over) =
        named.filter(|it| it.listed.is_over(today) && given.given(stay.end).is_none())
    {
        let meant = parsed(&given.overlay(Some(&over.values())).map_err(Failure::Invalid)?)?;
        let is_repeat = !over.gives_the_same(&meant)
            && row.before.on(today).is_some_and(|it| it.gives_the_same(&meant));
        if !is_repeat {
            given = given.with_optional(stay.end, over.listed.end());
        }
    }
    let intent = Intent { today, is_start_chosen: false, overrides_plans: false };
    let asked = row.before.restatement(&given, intent).map_err(Failure::Invalid)?;
    let why = "its days are over, so only an edit with its record_version can change its coverage";
    let days = asked.row.as_ref().ok_or_else(|| Failure::field(stay.end.name, why))?.listed;
    row.after.restate([&asked].into_iter());
    let verb = match row.before.days().within(days) {
        _ if row.after == row.before => "Nothing changes in",
        _ if is_stale => return Err(Failure::Stale),
        had if had == DaySet::default() => "Added",
        _ => "Saved",
    };
    let changes_past = row.save(writing)?;
    Ok(row.done(verb, days, changes_past))
}
