//! How a price is booked, earned and refunded over time.

use crate::{Day, Money, Month, Period, TermKind, TermLine};

/// All of a paid term line that its revenue depends on. Amounts are in minor units.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Charge {
    /// The days sold.
    pub period: Period,
    /// The price.
    pub price: Money,
    /// The last day, if it was ended early.
    pub terminated_on: Option<Day>,
    /// What was paid back then.
    pub refund: Option<Money>,
}

impl TermLine {
    /// Its charge, if it is paid and has a price.
    pub fn charge(&self) -> Option<Charge> {
        let Self { period, terminated_on, refund, .. } = *self;
        let price = self.price.filter(|_| self.kind == TermKind::Paid)?;
        Some(Charge { period, price, terminated_on, refund })
    }

    /// The day on which it counts as sold: its start, or its termination if that is sooner.
    pub fn booked_on(&self) -> Day {
        booked_on(self.period, self.terminated_on)
    }
}

fn booked_on(period: Period, terminated_on: Option<Day>) -> Day {
    terminated_on.map_or(period.start(), |last| last.min(period.start()))
}

impl Charge {
    /// The first and last month of its schedule.
    pub fn months(&self) -> (Month, Month) {
        let end = self.period.end().unwrap_or(self.period.start());
        let refunded_on = self.terminated_on.filter(|_| self.refund.is_some());
        let last = refunded_on.map_or(end, |day| day.max(end));
        (booked_on(self.period, self.terminated_on).month(), last.month())
    }

    /// What is booked through `day`: all or nothing.
    pub fn booked_through(&self, day: Day) -> i64 {
        if booked_on(self.period, self.terminated_on) <= day { self.price.minor() } else { 0 }
    }

    /// What is refunded through `day`.
    pub fn refunded_through(&self, day: Day) -> i64 {
        self.refund.filter(|_| self.is_terminated_by(day)).map_or(0, Money::minor)
    }

    /// What is earned through `day`: evenly by day, or with no end all at its start. From its
    /// termination on, that is all of the price less the refund.
    pub fn earned_through(&self, day: Day) -> i64 {
        match self.period.earned(self.price, day) {
            Some(part) if !self.is_terminated_by(day) => part.minor(),
            _ => self.booked_through(day) - self.refunded_through(day),
        }
    }

    fn is_terminated_by(&self, day: Day) -> bool {
        self.terminated_on.is_some_and(|last| last <= day)
    }
}
