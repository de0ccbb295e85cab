//! Days as numbers in which every month has 31, so that no calendar or time zone is needed.

use sitepass_domain::{Day, DayRange, PublicationDate};

/// A first and a last day.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Ordinals(pub(super) i32, pub(super) i32);

impl Ordinals {
    pub(super) fn of(days: DayRange) -> Self {
        // A month's last day stands for the 31st.
        let last =
            days.end().map(|last| ordinal(last.plus(1)).saturating_sub(1).max(ordinal(last)));
        Self(days.start().map_or(i32::MIN, ordinal), last.unwrap_or(i32::MAX))
    }

    #[inline]
    pub(super) fn of_text(published: &str) -> Option<Self> {
        let &[a, b, c, d] = published.as_bytes() else {
            return PublicationDate::parse(published).map(|date| Self::of(date.days()));
        };
        let digits = [a, b, c, d].map(|it| i32::from(it.wrapping_sub(b'0')));
        let year = digits.into_iter().fold(0, |sum, digit| sum * 10 + digit);
        (year >= 1000 && digits.into_iter().all(|it| it < 10))
            .then_some(Self(year * 372, year * 372 + 371))
    }

    #[inline]
    pub(super) fn covers(self, inner: Self) -> bool {
        (self.0 <= inner.0) & (inner.1 <= self.1)
    }

    #[inline]
    pub(super) fn meets(self, other: Self) -> bool {
        (self.0 <= other.1) & (other.0 <= self.1)
    }
}

pub(super) fn ordinal(day: Day) -> i32 {
    let number = PublicationDate::from(day).to_number().cast_signed();
    number / 10_000 * 372 + (number / 100 % 100 - 1) * 31 + number % 100 - 1
}
