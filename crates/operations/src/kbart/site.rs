//! The rows of what one site can read. The snapshot says which dates those are, and the stored rows only
//! describe them.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use sitepass_domain::{
    CustomerId, Day, DayRange, DaySet, Kind, ProductCode, Record, TimeZone, Title, Values,
};
use sitepass_persistence::Reading;
use sitepass_resolver::format::{Dates, NONE, Reach};

use super::catalogue;
use super::runs::{Run, merged};
use crate::holdings::snapshot_for;
use crate::{Failure, Result};

type ById<'a> = BTreeMap<&'a str, Vec<&'a Title>>;

/// What `site` can read of `platform`, or only by the `package`.
pub(super) fn rows(
    reading: &mut Reading<'_>,
    site: &CustomerId,
    platform: &ProductCode,
    package: Option<&ProductCode>,
    now: DateTime<Utc>,
) -> Result<Vec<Title>> {
    let held = snapshot_for(reading, site, platform)?;
    let (tables, at, today) = (&held.tables, now.timestamp(), TimeZone::default().day_at(now));
    let code =
        |product: u32| tables.products.get(product as usize).map_or("", |it| tables.text(it.code));
    let id = |title: u32| Some(tables.content.text(tables.content.titles.get(title as usize)?.id));
    let is_wanted = |product: &str| package.is_none_or(|it| it.as_str() == product);
    let mut readable = held.readable(at);
    readable.retain(|it| is_wanted(code(it.product)));

    let (own, mut given, mut unlisted) = (by_id(&held.titles), Vec::new(), Vec::new());
    let asked = |id: &str| tables.asked(held.platform, [Some(id), None, None], at);
    for it in &readable {
        let rows = id(it.title).and_then(|id| own.get(id)).into_iter().flatten();
        match source(
            rows.copied().filter(|row| row.product.as_str() == code(it.product)),
            it.reach,
            today,
        ) {
            Some(row) => given.push((row, it.reach, asked(row.id.as_str()).dates)),
            None => unlisted.push(it),
        }
    }
    let mut runs = Vec::new();
    for row in held.titles.iter().filter(|it| it.is_free() && is_wanted(it.product.as_str())) {
        if row.coverage().dates_on(today).is_some() && asked(row.id.as_str()).is_open {
            runs.push(Run::whole(row));
        }
    }

    // A product with no list gives titles whatever other lists say of walls.
    let mut all = if unlisted.is_empty() { Vec::new() } else { catalogue(reading, platform)? };
    let known = by_id(&all);
    let unknown =
        unlisted.iter().filter_map(|it| id(it.title)).filter(|id| !known.contains_key(id));
    let unknown = unknown.map(|id| bare_row(platform, id)).collect::<Result<Vec<_>>>()?;
    all.extend(unknown);
    let known = by_id(&all);
    for it in unlisted {
        let named = id(it.title).and_then(|id| known.get(id));
        for rows in named.into_iter().chain(known.values().filter(|_| it.title == NONE)) {
            for row in latest(rows, today) {
                let dates = it.reach.open.and_then(|open| open.within(row.coverage().dates));
                let asked = row.published().map_or(Dates::Any, |date| Dates::All(date.days()));
                given.push((row, Reach { dates, embargo: None, open: dates }, asked));
            }
        }
    }
    let free = |id: &str| {
        let title = tables.content.find_title(held.platform, id);
        title.map(|it| tables.content.free_dates(it, at)).unwrap_or_default()
    };
    runs.extend(runs_of(given, free));
    Ok(merged(runs, today))
}

fn by_id(rows: &[Title]) -> ById<'_> {
    let mut all = ById::new();
    rows.iter().for_each(|row| all.entry(row.id.as_str()).or_default().push(row));
    all
}

/// The row that best describes `reach`. For what is kept for good, it may have left its list.
fn source<'a>(
    rows: impl Iterator<Item = &'a Title>,
    reach: Reach,
    today: Day,
) -> Option<&'a Title> {
    let has_dates =
        |row: &&Title| reach.dates.and_then(|it| it.within(row.coverage().dates)) == reach.dates;
    let fitness =
        |row: &&Title| (row.listed.contains(today), row.embargo_info == reach.embargo, row.listed);
    rows.filter(has_dates).max_by_key(fitness)
}

/// The runs that each reach gives of its row, for whose title a visit asks these dates. A book is given
/// whole or not at all, though it may take several reaches, and what is `free` of it, to do that.
fn runs_of<'a>(
    given: Vec<(&'a Title, Reach, Dates)>,
    free: impl Fn(&str) -> DaySet,
) -> Vec<Run<'a>> {
    let (mut runs, mut parts) = (Vec::new(), BTreeMap::new());
    for (row, reach, asked) in given {
        let Some((dates, open)) = reach.dates.zip(reach.open) else { continue };
        let run = Run { row, dates, embargo: reach.embargo, is_free: false };
        let book = Run { dates: row.published().map_or(dates, |_| row.coverage().dates), ..run };
        match asked {
            Dates::Any => runs.push(run),
            Dates::All(_) if asked.lie_in(open) => runs.push(book),
            Dates::All(days) if open.within(days).is_some() => {
                let (_, lacking) = parts
                    .entry(&row.id)
                    .or_insert_with(|| (book, DaySet::from(days).without(&free(row.id.as_str()))));
                *lacking = lacking.without(&open.into());
            }
            Dates::All(_) => {}
        }
    }
    let joint = parts.into_values().filter(|(_, lacking)| lacking.is_empty());
    runs.extend(joint.map(|(book, _)| Run { embargo: None, ..book }));
    runs
}

/// Those of a title's rows that are listed today, or else those that left their lists last.
fn latest<'a>(rows: &[&'a Title], today: Day) -> Vec<&'a Title> {
    let past = DayRange::through(today);
    let last_day = |row: &Title| row.listed.within(past).and_then(DayRange::end);
    let last = rows.iter().map(|row| last_day(row)).max().flatten();
    rows.iter().copied().filter(|row| last_day(row) == last).collect()
}

/// The row of a title that only a term line names.
fn bare_row(platform: &ProductCode, id: &str) -> Result<Title> {
    let field = Title::FIELD;
    let values = Values::new(Kind::Title).with(field.product, platform).with(field.title_id, id);
    Title::from_values(&values.with(field.publication_title, id)).map_err(Failure::Invalid)
}
