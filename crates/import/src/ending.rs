//! Ends the records that whole lists lack.
//!
//! A file that is empty, cut short or misread lacks records too. So a list must have a row for each of its
//! owners and no bad row, and one that ends most of what it is about is marked as drastic.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use chrono::{DateTime, Utc};
use sitepass_domain::{
    DayRange, Key, Kind, Method, MethodKind, Record, Stay, TermLine, Values, quoted,
};
use sitepass_persistence::{Error, Reading, Writing};

use crate::file::File;
use crate::plan::whole_list::{Ending, WholeList};
use crate::rows::columns::Columns;
use crate::{Problem, Report};

/// Fewer endings than this are never drastic.
const DRASTIC_COUNT: usize = 5;
/// The most records that a warning names.
const NAMED: usize = 20;

/// What became of the records that one file lacks.
#[derive(Default)]
pub(crate) struct Ended {
    count: usize,
    /// How many records its lists had before, other than those that were over.
    of: usize,
    errors: Vec<String>,
    warnings: Vec<String>,
}

/// Ends what `file` lacks, if it is a whole list. What any of the `files` has is not lacking, and `created` of
/// its records were not stored before. A list of titles is only checked, as storing it ends its rows.
pub(crate) fn end_missing(
    writing: &mut Writing<'_>,
    file: &File,
    files: &[File],
    created: usize,
) -> Result<Ended, Error> {
    let (kind, mut ended) = (file.plan.kind, Ended::default());
    let Some((list, (_, columns))) = file.plan.whole_list.as_ref().zip(file.table.as_ref()) else {
        return Ok(ended);
    };
    let rows =
        || file.entries.iter().filter_map(|it| Some((list.list_of(&it.values)?, &it.values)));
    let owners = BTreeSet::from_iter(rows().map(|(_, row)| row.get(list.owner)));
    if columns.is_rejects {
        let why = "it has only the rows that were refused, so it is no whole list; mend the file that it came from";
        ended.errors.push(why.into());
    } else if file.findings.errors.is_empty() {
        ended.errors.extend(lack_of_rows(list, &owners));
    }
    if !ended.errors.is_empty() || !file.findings.errors.is_empty() {
        return Ok(ended);
    }
    if kind == Kind::Title {
        return Ok(ended);
    }
    let lists: HashSet<_> = rows().map(|(list, _)| list).collect();
    let (listed, now) = (Listed::of(kind, files), writing.now());
    let (mut removed, mut changed, mut lacking) = (Vec::new(), Vec::new(), BTreeMap::new());
    for stored in writing.values_with(list.owner, owners.into_iter().collect())? {
        if list.list_of(&stored).is_none_or(|list| !lists.contains(&list)) {
            continue;
        }
        let Some(fate) = fate_of(writing, list.ending, &stored, now)? else {
            let is_named = listed.rows.contains_key(&stored.key());
            ended.warnings.extend(still_ended(list.ending, &stored, columns).filter(|_| is_named));
            continue;
        };
        ended.of += 1;
        if !listed.has(&stored) {
            match fate {
                Fate::Removed => removed.push(stored.key()),
                Fate::Changed(values) => changed.push(*values),
            }
            lacking.insert(stored.key(), stored);
        }
    }
    (ended.count, ended.of) = (lacking.len(), ended.of.saturating_sub(created));
    ended.warnings.extend(in_words(kind, list.ending, &lacking));
    match writing.replace(kind, &[], changed).and_then(|()| writing.remove_keys(kind, removed)) {
        Err(why @ (Error::InUse(_) | Error::Refused(_))) => {
            ended.errors.push(format!("a {} that it lacks cannot end: {why}", kind.noun()));
        }
        other => other?,
    }
    Ok(ended)
}

impl Ended {
    /// The same, where `count` of the `listed` records have ended already.
    pub(crate) fn after(self, (count, listed): (usize, usize)) -> Self {
        Self { count: self.count + count, of: self.of + listed, ..self }
    }

    /// Adds itself to the `report`, in which its `file` has the place `at`.
    pub(crate) fn report(mut self, file: &File, at: usize, report: &mut Report) {
        if file.plan.whole_list.is_none() {
            return;
        }
        let kind = file.plan.kind;
        let is_sound = report.counts.iter().all(|(of, it)| *of != kind || it.refused_rows == 0);
        if !is_sound {
            let why = "a whole list can have no bad row, as that row's record would end";
            self = Self { errors: vec![why.into()], ..Self::default() };
        }
        report.counts[at].1.ended = self.count;
        if self.count >= DRASTIC_COUNT && 2 * self.count > self.of {
            let (plural, Self { count, of, .. }) = (kind.rules().plural.to_lowercase(), &self);
            let note =
                format!("The list ends {count} of {of} {plural}, so check that it is complete.");
            report.drastic.push(note);
        }
        let problem = |cause| Problem { file: file.name.clone(), row: None, cause };
        report.errors.extend(self.errors.into_iter().map(problem));
        report.warnings.extend(self.warnings.into_iter().map(problem));
    }
}

/// Why a file whose rows have these `owners` is not the `list` that it is said to be.
fn lack_of_rows(list: &WholeList, owners: &BTreeSet<&str>) -> Option<String> {
    let named = list.named.iter().filter(|(field, _)| *field == list.owner).flat_map(|it| &it.1);
    let whose = match named.clone().find(|owner| !owners.contains(owner.as_str())) {
        Some(owner) => format!("for the {} {}", list.owner.name, quoted(owner)),
        None if owners.is_empty() => format!("for any {}", list.owner.name),
        None => return None,
    };
    Some(format!(
        "it has no row of the whole list {whose}, and an empty list is taken for a mistake"
    ))
}

/// The rows of all the files of one kind.
struct Listed<'a> {
    stay: Option<Stay>,
    rows: HashMap<&'a Key, &'a Values>,
}

impl<'a> Listed<'a> {
    fn of(kind: Kind, files: &'a [File]) -> Self {
        let entries = files.iter().filter(|it| it.plan.kind == kind).flat_map(|it| &it.entries);
        Self { stay: kind.stay(), rows: entries.map(|it| (&it.key, &*it.values)).collect() }
    }

    /// A row with no start lists each stay of its relationship that starts by its end.
    fn has(&self, stored: &Values) -> bool {
        let reaches = |stay: Stay| {
            let row = self.rows.get(&stay.relationship(stored));
            let last = row.map(|row| stay.days_of(row).end());
            last.is_some_and(|last| last.is_none() || stay.days_of(stored).start() <= last)
        };
        self.rows.contains_key(&stored.key()) || self.stay.is_some_and(reaches)
    }
}

enum Fate {
    Removed,
    Changed(Box<Values>),
}

/// What would become of `stored` if its list lacked it; `None` if it has ended already.
fn fate_of(
    reading: &mut Reading<'_>,
    ending: Ending,
    stored: &Values,
    now: DateTime<Utc>,
) -> Result<Option<Fate>, Error> {
    let changed = |values: Values| Fate::Changed(values.into());
    Ok(match (ending, stored.kind().stay()) {
        (Ending::Leaves, Some(stay)) => {
            let (days, today) = (stay.days_of(stored), reading.day_for(stored, now)?);
            let past = days.within(DayRange::before(today));
            let fate = || past.map_or(Fate::Removed, |past| changed(stay.on(stored, past)));
            (!days.is_over(today)).then(fate)
        }
        // A day earlier could lie in a finished month, whose revenue would then move.
        (Ending::Terminated, _) => {
            let (line, today) = (TermLine::from_values(stored), reading.day_for(stored, now)?);
            let runs_on = line.is_ok_and(|line| !line.is_over(today.plus(1)));
            runs_on.then(|| changed(stored.clone().with(TermLine::FIELD.terminated_on, today)))
        }
        (Ending::Leaves | Ending::Removed, _) => Some(Fate::Removed),
    })
}

/// Nothing tells whether it was a list that ended a record, so a row that names it again does not undo
/// that. Only a stay with no start joins again by itself.
fn still_ended(ending: Ending, stored: &Values, columns: &Columns) -> Option<String> {
    let last_day = match ending {
        Ending::Leaves => {
            stored.kind().stay().filter(|stay| !stored.get(stay.start).is_empty())?.end
        }
        Ending::Terminated => TermLine::FIELD.terminated_on.field(),
        Ending::Removed => return None,
    };
    let (name, day) = (last_day.name, stored.get(last_day));
    (!day.is_empty() && !columns.gives(name)).then(|| {
        format!(
            "{} keeps its last day, {day}; a blank {name} would undo that",
            stored.key().shown(" ")
        )
    })
}

fn in_words(kind: Kind, ending: Ending, lacking: &BTreeMap<Key, Values>) -> Vec<String> {
    let is_exclusion = |values: &&Values| {
        kind == Kind::Method && values.get(Method::FIELD.kind) == MethodKind::IpExclude.as_str()
    };
    let named = |all: Vec<&Values>, what: &str| {
        let names = Vec::from_iter(all.iter().take(NAMED).map(|it| it.key().shown(" ")));
        let more = Some(all.len() - names.len()).filter(|&more| more > 0);
        let more = more.map(|more| format!(" and {more} more")).unwrap_or_default();
        (!all.is_empty()).then(|| format!("{what}: {}{more}", names.join(", ")))
    };
    let what = match ending {
        Ending::Leaves => "what it lacks ends from today",
        Ending::Terminated => "what it lacks is terminated after today, with no refund",
        Ending::Removed => "what it lacks is removed",
    };
    let exclusions = lacking.values().filter(is_exclusion).collect();
    let let_in = named(exclusions, "without these exclusions, their addresses are let in");
    named(lacking.values().collect(), what).into_iter().chain(let_in).collect()
}
