//! Who may read what of a platform, worked out from the records for one publication day at a time.

use chrono::{DateTime, Datelike, NaiveDate, Utc};
use sitepass_domain::{
    AccessType, CustomerId, Day, Estate, Perpetual, PublicationDate, TermLine, TimeZone, Title,
};

use super::{holds, is_recipient};
use crate::{CONTENT_SITES, ContentProbe};

/// What a visit gets.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    /// Anyone may read it.
    Open,
    /// Its site may.
    Held,
    /// It may not.
    Denied,
}

/// A day in each stretch that random estates can tell from the next.
pub fn publication_days() -> Vec<Day> {
    let date = |text: &str| text.parse::<PublicationDate>().unwrap();
    let months =
        (2022..2029).flat_map(|year| (1..=12).map(move |month| format!("{year}-{month:02}")));
    let ends = months.chain(["1000".into(), "9999".into()]).map(|it| date(&it));
    let ends = ends.flat_map(|it| [it.first_day(), it.last_day()]);
    let weeks =
        ["2025-12-24", "2026-01-27", "2026-02-25", "2026-12-27"].map(|it| date(it).first_day());
    ends.chain(weeks.into_iter().flat_map(|first| (0..12).map(move |days| first.plus(days))))
        .collect()
}

/// A line that a site has, or has kept.
struct Held<'a> {
    line: &'a TermLine,
    /// Today or, if it is kept, its last day.
    as_of: Day,
    is_kept: bool,
}

fn lines_held<'a>(estate: &'a Estate, site: &CustomerId, at: DateTime<Utc>) -> Vec<Held<'a>> {
    let customer = estate.customers.iter().find(|it| it.id == *site).unwrap();
    let mut held = Vec::new();
    for line in &estate.lines {
        let agreement = estate.agreements.iter().find(|it| it.id == line.agreement).unwrap();
        let today = agreement.time_zone.day_at(at);
        if customer.suspended
            || agreement.suspended
            || customer.closed_on.is_some_and(|last| last < today)
        {
            continue;
        }
        let ends = [line.period.end().map(|end| end.plus(line.grace_days)), line.terminated_on];
        let has = |day: Day| {
            day >= line.period.start()
                && ends.iter().flatten().all(|last| day <= *last)
                && is_recipient(estate, site, line, day)
        };
        held.extend(has(today).then_some(Held { line, as_of: today, is_kept: false }));
        // No random line ends before these days.
        let past = (0..45).map(|days| "2025-12-25".parse::<Day>().unwrap().plus(days));
        let last_days = past.filter(|day| *day < today && has(*day) && !has(day.plus(1)));
        let kept = last_days.filter(|_| line.perpetual.is_some());
        held.extend(kept.map(|as_of| Held { line, as_of, is_kept: true }));
    }
    held
}

/// Whether a row, as it stands `today`, gives what was `published` on a day.
fn row_gives(row: &Title, today: Day, published: Day) -> bool {
    let walls = row.embargo_info.map(|it| it.to_string()).unwrap_or_default();
    let is_clear = |wall: &str| {
        let number = |day: NaiveDate| match wall.chars().last() {
            Some('Y') => day.year(),
            Some('M') => day.year() * 12 + day.month().cast_signed(),
            _ => day.num_days_from_ce(),
        };
        let is_recent = number(today.date()) - number(published.date())
            < wall[1..wall.len() - 1].parse().unwrap();
        is_recent == wall.starts_with('R')
    };
    holds(row.listed, today)
        && row.date_first_issue_online.is_none_or(|first| first.first_day() <= published)
        && row.date_last_issue_online.is_none_or(|last| published <= last.last_day())
        && walls.split_terminator(';').all(is_clear)
}

impl Held<'_> {
    /// Without a `title`, only the line's own dates count.
    fn gives(&self, estate: &Estate, title: Option<&str>, published: Day) -> bool {
        let Self { line, as_of, is_kept } = *self;
        let mut rows = estate.titles.iter().filter(|row| row.product == line.product).peekable();
        let has_title = title.is_none_or(|id| {
            (line.titles.is_empty() || line.titles.iter().any(|it| it.as_str() == id))
                && (rows.peek().is_none()
                    || rows.any(|row| row.id.as_str() == id && row_gives(row, as_of, published)))
        });
        let was_paid_for =
            line.perpetual == Some(Perpetual::All) || published >= line.period.start();
        has_title
            && line.content_from.is_none_or(|from| from.first_day() <= published)
            && line.content_to.is_none_or(|to| published <= to.last_day())
            && (!is_kept || (published <= as_of && was_paid_for))
    }
}

/// The [days](publication_days) of a title that a site holds at a time, leaving aside what is open.
pub fn days_held(estate: &Estate, site: &CustomerId, title: &str, at: DateTime<Utc>) -> Vec<Day> {
    let held = lines_held(estate, site, at);
    let is_given = |day: &Day| held.iter().any(|it| it.gives(estate, Some(title), *day));
    publication_days().into_iter().filter(is_given).collect()
}

/// What a visit to a random platform gets.
pub fn verdict(estate: &Estate, probe: &ContentProbe) -> Verdict {
    let (at, every_day) = (DateTime::<Utc>::from(probe.at), publication_days());
    let today = TimeZone::default().day_at(at);
    let is_same =
        |own: &str, id: &str| own == id || (id.starts_with("10.") && own.eq_ignore_ascii_case(id));
    let item =
        estate.items.iter().find(|it| probe.item.is_some_and(|id| is_same(it.id.as_str(), id)));
    let title =
        item.map(|it| it.title.as_str()).or(probe.title).or(probe.item.map(|_| "of no item"));
    let rows = Vec::from_iter(estate.titles.iter().filter(|row| Some(row.id.as_str()) == title));
    let date = (item.and_then(|it| it.published))
        .or(probe.published.and_then(|text| text.parse().ok()))
        .or(rows.first().and_then(|row| row.date_monograph_published_print));
    let mut days = every_day.clone();
    if let Some(date) = date {
        days.retain(|day| holds(date.days(), *day));
        let has_begun = |day: &Day| {
            rows.iter().any(|it| it.date_first_issue_online.is_none_or(|it| it.first_day() <= *day))
        };
        let goes_on = |day: &Day| {
            rows.iter().any(|it| it.date_last_issue_online.is_none_or(|it| *day <= it.last_day()))
        };
        if days.iter().any(|day| has_begun(day) && goes_on(day)) {
            days.retain(|day| has_begun(day) && goes_on(day));
        }
    }
    let needs_all = date.is_some() || probe.item.or(probe.published).is_some();
    let is_met = |gives: &dyn Fn(Day) -> bool| match needs_all {
        true => days.iter().all(|day| gives(*day)),
        false => days.iter().any(|day| gives(*day)),
    };

    let listed = Vec::from_iter(rows.iter().filter(|row| holds(row.listed, today)));
    let is_free_on = |day| listed.iter().any(|row| row.is_free() && row_gives(row, today, day));
    let is_sold_on = |day| rows.iter().any(|it| !it.is_free() && holds(it.coverage().dates, day));
    let is_free = (!listed.is_empty()
        && every_day.iter().all(|day| is_free_on(*day) || !is_sold_on(*day))
        && listed.iter().all(|it| it.is_free() && it.embargo_info.is_none()))
        || is_met(&is_free_on);
    let is_open = item.is_some_and(|item| match item.open_from {
        Some(first) => first <= today,
        None => item.access_type.is_some_and(|it| it != AccessType::Controlled),
    });
    let site = CONTENT_SITES.get(usize::from(probe.site));
    let held = site.map(|id| lines_held(estate, &id.parse().unwrap(), at)).unwrap_or_default();
    if is_free || is_open {
        Verdict::Open
    } else if is_met(&|day| is_free_on(day) || held.iter().any(|it| it.gives(estate, title, day))) {
        Verdict::Held
    } else {
        Verdict::Denied
    }
}
