//! One row of a title list over time.
//!
//! What an ended line keeps is read from the list as it stood on the line's last day. So a change to what
//! a row gives starts another stay, and only what describes the row is corrected in place.

use crate::{Day, DayRange, DaySet, FieldError, Record, Title, Values};

/// The stays of one row, in the order of their starts.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct TitleStays(Vec<Title>);

/// What an entry asks of the stays of its row.
#[derive(Debug)]
pub struct Restatement {
    /// The row, on the days that it is to hold. It is `None` if those are over and it would rewrite them.
    pub row: Option<Title>,
    /// The days that its end takes from a stay.
    pub given_up: Option<DayRange>,
}

/// How much of the future an entry speaks for, and whether it speaks for the past.
#[derive(Debug, Clone, Copy)]
pub struct Intent {
    /// The day on which it is entered.
    pub today: Day,
    /// Whether its start was chosen for this change, rather than copied from a stored stay.
    pub is_start_chosen: bool,
    /// Whether, with no end, it also takes the place of what is planned.
    pub overrides_plans: bool,
}

impl FromIterator<Title> for TitleStays {
    fn from_iter<I: IntoIterator<Item = Title>>(stays: I) -> Self {
        let mut stays = Vec::from_iter(stays);
        stays.sort_by_key(|it| it.listed);
        Self(stays)
    }
}

impl TitleStays {
    /// Each of them.
    pub fn all(&self) -> &[Title] {
        &self.0
    }

    /// The one that holds on `day`.
    pub fn on(&self, day: Day) -> Option<&Title> {
        self.0.iter().rfind(|it| it.listed.contains(day))
    }

    /// The days of them all.
    pub fn days(&self) -> DaySet {
        self.0.iter().map(|it| it.listed).collect()
    }

    /// Takes the row out of the list on `days`.
    pub fn cut(&mut self, days: DayRange) {
        let taken = DaySet::from(days);
        let pieces = self.0.iter().flat_map(|stay| {
            let left = Vec::from_iter(DaySet::from(stay.listed).without(&taken).ranges());
            left.into_iter().map(|listed| Title { listed, ..stay.clone() })
        });
        *self = pieces.collect();
    }

    /// Makes the list have `row` on its days. A stay that gives the same, and that it meets, becomes one
    /// with it.
    pub fn hold(&mut self, mut row: Title) {
        let covers = |it: &&mut Title| it.listed.within(row.listed) == Some(row.listed);
        if let Some(stay) = self.0.iter_mut().filter(covers).find(|it| it.gives_the_same(&row)) {
            *stay = Title { listed: stay.listed, ..row };
            return;
        }
        let alike = self.0.iter().filter(|it| it.gives_the_same(&row)).map(|it| it.listed);
        let runs: DaySet = alike.chain([row.listed]).collect();
        let own = runs.ranges().find(|run| run.within(row.listed).is_some());
        row.listed = own.unwrap_or(row.listed);
        self.cut(row.listed);
        *self = self.0.drain(..).chain([row]).collect();
    }

    /// Whether these and `others` give the same on every day before `today`.
    pub fn has_the_past_of(&self, others: &Self, today: Day) -> bool {
        let days_giving = |stays: &Self, like: &Title| {
            let alike = stays.0.iter().filter(|it| it.gives_the_same(like));
            DaySet::from_iter(alike.filter_map(|it| it.listed.within(DayRange::before(today))))
        };
        self.0.iter().chain(&others.0).all(|it| days_giving(self, it) == days_giving(others, it))
    }

    /// What the fields that are `given` ask for. They hold from today, unless they have days that no
    /// stored stay has. A field that is absent is that of the stay which they are about.
    pub fn restatement(
        &self,
        given: &Values,
        Intent { today, is_start_chosen, overrides_plans }: Intent,
    ) -> Result<Restatement, Vec<FieldError>> {
        let field = Title::FIELD;
        let [start, end] = [field.start, field.end].map(|it| given.get(it).parse::<Day>().ok());
        let reached = start.or(end.filter(|end| *end < today)).unwrap_or(today);
        let about = self.0.iter().rfind(|it| it.listed.start() <= Some(reached));
        let latest = start.filter(|_| given.given(field.end).is_none()).and(self.on(today));
        let base = latest.filter(|_| reached < today).or(about).or(self.0.first());
        let base = base.map(|it| Title { listed: DayRange::ALWAYS, ..it.clone() }.values());
        let row = Title::from_values(&given.overlay(base.as_ref())?)?;

        let about = about.filter(|it| start.is_none() || it.listed.start() == start);
        let has_own_days = start.is_some() || row.listed.is_over(today);
        let is_meant = (is_start_chosen && start.is_some()) || (has_own_days && about.is_none());
        let after = |end: Day| about?.listed.within(DayRange::since(end.plus(1)));
        let given_up = end.and_then(after);
        let mut days =
            if is_meant { Some(row.listed) } else { row.listed.within(DayRange::since(today)) };
        if given.given(field.end).is_none() && !overrides_plans {
            let planned = self.until_next_change(start.map_or(today, |it| it.max(today)));
            days = days.and_then(|it| it.within(planned));
        }
        let described = about.filter(|it| it.gives_the_same(&row));
        let days = days.or_else(|| described?.listed.within(row.listed));
        Ok(Restatement { row: days.map(|listed| Title { listed, ..row }), given_up })
    }

    /// Every day before the first change that is planned for after `day`.
    fn until_next_change(&self, day: Day) -> DayRange {
        let last = match self.on(day) {
            Some(stay) => stay.listed.end(),
            None => {
                let starts = self.0.iter().filter_map(|it| it.listed.start());
                starts.filter(|start| *start > day).min().map(Day::previous)
            }
        };
        last.map_or(DayRange::ALWAYS, DayRange::through)
    }

    /// Does what some entries ask for together.
    pub fn restate<'a>(&mut self, all: impl Iterator<Item = &'a Restatement> + Clone) {
        let held = DaySet::from_iter(all.clone().filter_map(|it| Some(it.row.as_ref()?.listed)));
        let given_up = DaySet::from_iter(all.clone().filter_map(|it| it.given_up));
        given_up.without(&held).ranges().for_each(|days| self.cut(days));
        all.filter_map(|it| it.row.clone()).for_each(|row| self.hold(row));
    }
}
