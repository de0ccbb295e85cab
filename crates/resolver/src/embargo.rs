//! When a moving wall will have passed what a visitor asks for.

use sitepass_domain::{Day, DayRange, Embargo, TimeZone};
use sitepass_snapshot::Dates;

use crate::{Snapshot, Visit};

#[doc(hidden)]
impl Snapshot {
    /// The first day on which a wall no longer keeps the visitor from what `visit` names, if their terms and
    /// the lists stay as they are. There is none for what is too old, or has no date.
    pub fn embargo_lifts(&self, product: &str, visit: &Visit<'_>) -> Option<Day> {
        let wanted = self.wanted(self.find_product(product)?, visit)?;
        let Dates::All(days) = wanted.asked.dates else { return None };
        let (today, mut lifts) = (TimeZone::default().day_at_second(visit.at), Vec::new());
        for shown in self.identify(visit).identities {
            let lines = self.lines_for(shown.owner, &wanted).filter(|(_, window, _)| {
                window.grants(visit.at) && window.admits(shown.is_off_site(), visit.at)
            });
            for (.., line) in lines {
                self.tables.content.each_reach(line, wanted.title(), visit.at, |reach| {
                    let is_held = reach.dates.is_some_and(|it| wanted.asked.dates.lie_in(it));
                    let walls = reach.embargo.filter(|_| is_held);
                    lifts.extend(walls.and_then(|walls| first_day_with(days, walls, today)));
                });
            }
        }
        lifts.into_iter().min()
    }
}

/// The first day from `today` on which `walls` leave all of `days`.
fn first_day_with(days: DayRange, walls: Embargo, today: Day) -> Option<Day> {
    let last = days.end()?;
    let is_passed = |ahead| {
        let left = walls.dates_on(today.plus(ahead));
        left.is_some_and(|it| it.end().is_none_or(|end| end >= last))
    };
    let (mut soonest, mut latest) = (0, u16::MAX);
    while soonest < latest {
        let middle = soonest.midpoint(latest);
        if is_passed(middle) {
            latest = middle;
        } else {
            soonest = middle + 1;
        }
    }
    let day = today.plus(soonest);
    Dates::All(days).lie_in(walls.dates_on(day)?).then_some(day)
}
