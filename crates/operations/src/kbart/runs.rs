//! Runs of a title, joined into as few rows as KBART can say them in.

use std::collections::BTreeMap;

use sitepass_domain::{Day, DayRange, DaySet, Embargo, PublicationDate, Title, TitleAccess};

/// Some publication dates of a title.
#[derive(Clone, Copy)]
pub(super) struct Run<'a> {
    /// What describes them.
    pub(super) row: &'a Title,
    pub(super) dates: DayRange,
    pub(super) embargo: Option<Embargo>,
    pub(super) is_free: bool,
}

impl<'a> Run<'a> {
    pub(super) fn whole(row: &'a Title) -> Self {
        Self { row, dates: row.coverage().dates, embargo: row.embargo_info, is_free: row.is_free() }
    }

    /// The dates that its walls leave on `day`.
    fn open_on(&self, day: Day) -> Option<DayRange> {
        self.embargo.map_or(Some(self.dates), |it| self.dates.within(it.dates_on(day)?))
    }

    /// Whether it gives all that `other` does, and to all the same readers. It is asked of the days around
    /// `today`, as it may be any of those where a line's walls are counted.
    fn has_all_of(&self, other: &Self, today: Day) -> bool {
        let holds = |outer: Option<DayRange>, inner: Option<DayRange>| {
            inner.is_none_or(|inner| outer.and_then(|it| it.within(inner)) == Some(inner))
        };
        (self.is_free || !other.is_free)
            && holds(Some(self.dates), Some(other.dates))
            && [today.previous(), today, today.plus(1)]
                .into_iter()
                .all(|day| holds(self.open_on(day), other.open_on(day)))
    }
}

/// The rows for `runs`, which are of one platform. A former name of a title keeps rows of its own.
pub(super) fn merged(runs: Vec<Run<'_>>, today: Day) -> Vec<Title> {
    let mut by_title = BTreeMap::<_, Vec<_>>::new();
    for run in runs {
        let name = run.row.publication_title.as_str().to_lowercase();
        by_title.entry((&run.row.id, name)).or_default().push(run);
    }
    let rows = by_title.into_values().flat_map(|runs| {
        let mut joined = joined(&runs, today);
        let mut at = 0;
        while let Some(run) = joined.get(at) {
            let mut others = joined.iter().enumerate().filter(|(place, _)| *place != at);
            if others.any(|(_, other)| other.has_all_of(run, today)) {
                joined.remove(at);
            } else {
                at += 1;
            }
        }
        Vec::from_iter(joined.iter().map(|run| row_of(run, &runs)))
    });
    rows.collect()
}

/// Joins the runs that touch and have the same walls. One with no wall also joins one whose wall has
/// passed it for good.
fn joined<'a>(runs: &[Run<'a>], today: Day) -> Vec<Run<'a>> {
    let mut alike = BTreeMap::<_, Vec<_>>::new();
    for run in runs {
        let has_passed = |other: &&Run<'_>| {
            let open = other.embargo.and_then(|it| it.dates_on(today.previous()));
            let open = open.filter(|open| open.start().is_none());
            other.is_free == run.is_free
                && open.is_some_and(|open| open.within(run.dates) == Some(run.dates))
                && DaySet::from_iter([run.dates, other.dates]).ranges().count() == 1
        };
        let embargo = run.embargo.or_else(|| runs.iter().find(has_passed)?.embargo);
        alike.entry((embargo, run.is_free)).or_default().push(run);
    }
    let each = alike.into_iter().flat_map(|((embargo, is_free), runs)| {
        let all = DaySet::from_iter(runs.iter().map(|it| it.dates));
        let joined = all.ranges().filter_map(|dates| {
            let parts = runs.iter().filter(|it| it.dates.within(dates).is_some());
            let row = parts.max_by_key(|it| (it.row.listed.end().is_none(), it.dates))?.row;
            Some(Run { row, dates, embargo, is_free })
        });
        Vec::from_iter(joined)
    });
    each.collect()
}

/// The row for `run`. Each end has a volume and an issue only if one of the `sources` ends just there.
fn row_of(run: &Run<'_>, sources: &[Run<'_>]) -> Title {
    let (start, end) = (run.dates.start(), run.dates.end());
    let rows = || [run.row].into_iter().chain(sources.iter().map(|it| it.row));
    let first = rows().find(|it| it.coverage().dates.start() == start);
    let last = rows().find(|it| it.coverage().dates.end() == end);
    Title {
        date_first_issue_online: first
            .map_or(start.map(PublicationDate::starting), |it| it.date_first_issue_online),
        num_first_vol_online: first.and_then(|it| it.num_first_vol_online.clone()),
        num_first_issue_online: first.and_then(|it| it.num_first_issue_online.clone()),
        date_last_issue_online: last
            .map_or(end.map(PublicationDate::ending), |it| it.date_last_issue_online),
        num_last_vol_online: last.and_then(|it| it.num_last_vol_online.clone()),
        num_last_issue_online: last.and_then(|it| it.num_last_issue_online.clone()),
        embargo_info: run.embargo,
        access_type: Some(if run.is_free { TitleAccess::Free } else { TitleAccess::Paid }),
        ..run.row.clone()
    }
}
