//! The days on which something holds: one run of them, or any set.

use std::fmt;

use crate::{Day, Field, Invalid, Reader, Values};

/// A run of days that includes both of its ends. A blank end sets no limit.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DayRange {
    start: Option<Day>,
    end: Option<Day>,
}

impl DayRange {
    /// Every day.
    pub const ALWAYS: Self = Self { start: None, end: None };

    /// The days from `start` to `end`, which must not come before it.
    pub fn new(start: Option<Day>, end: Option<Day>) -> Result<Self, Invalid> {
        match (start, end) {
            (Some(start), Some(end)) if end < start => {
                Err(Invalid::new(format!("{end} is before the start, {start}")))
            }
            _ => Ok(Self { start, end }),
        }
    }

    /// `first` and every day after it.
    pub fn since(first: Day) -> Self {
        Self { start: Some(first), end: None }
    }

    /// `last` and every day before it.
    pub fn through(last: Day) -> Self {
        Self { start: None, end: Some(last) }
    }

    /// Every day before `day`.
    pub fn before(day: Day) -> Self {
        Self::through(day.previous())
    }

    /// The first day, if there is one.
    pub fn start(self) -> Option<Day> {
        self.start
    }

    /// The last day, if there is one.
    pub fn end(self) -> Option<Day> {
        self.end
    }

    /// Whether `day` is in it.
    pub fn contains(self, day: Day) -> bool {
        self.start <= Some(day) && !self.is_over(day)
    }

    /// Whether it has ended before the day `today`.
    pub fn is_over(self, today: Day) -> bool {
        self.end.is_some_and(|end| end < today)
    }

    /// The days that it shares with `other`, if there are any.
    pub fn within(self, other: Self) -> Option<Self> {
        let (start, end) =
            (self.start.max(other.start), self.end.into_iter().chain(other.end).min());
        start.zip(end).is_none_or(|(start, end)| start <= end).then_some(Self { start, end })
    }

    pub(crate) fn read(
        reader: &mut Reader<'_>,
        start: &'static Field,
        end: &'static Field,
    ) -> Option<Self> {
        let (first, last) = (reader.optional(start, str::parse), reader.optional(end, str::parse));
        Self::new(first, last).map_or_else(|why| reader.refuse(end, why), Some)
    }

    pub(crate) fn write(&self, values: &mut Values, start: &Field, end: &Field) {
        self.start.iter().for_each(|day| values.put(start, day));
        self.end.iter().for_each(|day| values.put(end, day));
    }
}

impl fmt::Display for DayRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.start, self.end) {
            (None, None) => f.write_str("on every day"),
            (Some(start), None) => write!(f, "from {start}"),
            (None, Some(end)) => write!(f, "until {end}"),
            (Some(start), Some(end)) => write!(f, "from {start} to {end}"),
        }
    }
}

/// Any set of days.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct DaySet(Vec<DayRange>);

impl DaySet {
    /// Its runs, in order. No two overlap or touch.
    pub fn ranges(&self) -> impl Iterator<Item = DayRange> + Clone + '_ {
        self.0.iter().copied()
    }

    /// Whether it has no day.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether `day` is in it.
    pub fn contains(&self, day: Day) -> bool {
        self.ranges().any(|range| range.contains(day))
    }

    /// The days of either.
    #[must_use]
    pub fn union(&self, other: &Self) -> Self {
        self.ranges().chain(other.ranges()).collect()
    }

    /// The days of both.
    #[must_use]
    pub fn intersection(&self, other: &Self) -> Self {
        let shared = |own: DayRange| other.ranges().filter_map(move |it| own.within(it));
        Self(self.ranges().flat_map(shared).collect())
    }

    /// Its days that lie in `range`.
    #[must_use]
    pub fn within(&self, range: DayRange) -> Self {
        Self(self.ranges().filter_map(|own| own.within(range)).collect())
    }

    /// Its days that are not in `other`.
    #[must_use]
    pub fn without(&self, other: &Self) -> Self {
        other.ranges().fold(self.clone(), |left, cut| {
            let after = cut.end.map(|end| DayRange::since(end.plus(1)));
            left.intersection(&cut.start.map(DayRange::before).into_iter().chain(after).collect())
        })
    }
}

impl From<DayRange> for DaySet {
    fn from(range: DayRange) -> Self {
        Self(vec![range])
    }
}

impl FromIterator<DayRange> for DaySet {
    fn from_iter<I: IntoIterator<Item = DayRange>>(ranges: I) -> Self {
        let mut ranges = Vec::from_iter(ranges);
        ranges.sort_unstable();
        ranges.dedup_by(|next, kept| {
            let touches = kept.end.is_none_or(|end| next.start <= Some(end.plus(1)));
            if touches {
                kept.end = kept.end.zip(next.end).map(|(own, other)| own.max(other));
            }
            touches
        });
        Self(ranges)
    }
}

/// A value that changes on given days.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Timeline<T>(Vec<(Option<Day>, T)>);

impl<T: Default> Timeline<T> {
    /// Each value holds from its day until the next one's. Before the first, the value is blank.
    pub fn of(steps: impl IntoIterator<Item = (Option<Day>, T)>) -> Self {
        let mut steps = Vec::from_iter(steps);
        steps.sort_by_key(|(start, _)| *start);
        if steps.first().is_none_or(|(start, _)| start.is_some()) {
            steps.insert(0, (None, T::default()));
        }
        Self(steps)
    }
}

impl<T> Timeline<T> {
    /// The value on `day`.
    pub fn on(&self, day: Day) -> &T {
        // The first step has no start, so it comes before every day.
        &self.0[self.0.partition_point(|(start, _)| *start <= Some(day)) - 1].1
    }

    /// Each value with its days, in order.
    pub fn spans(&self) -> impl Iterator<Item = (DayRange, &T)> {
        let ends = self.0.iter().skip(1).map(|(next, _)| next.map(Day::previous)).chain([None]);
        let each = self.0.iter().zip(ends);
        each.filter_map(|((start, value), end)| Some((DayRange::new(*start, end).ok()?, value)))
    }

    /// The days on which the value is one that is wanted.
    pub fn days_with(&self, is_wanted: impl Fn(&T) -> bool) -> DaySet {
        self.spans().filter(|(_, value)| is_wanted(value)).map(|(days, _)| days).collect()
    }
}
