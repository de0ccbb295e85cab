//! A term line's limits on content, and what it leaves for good, in words.

use sitepass_domain::{AccessDays, DayRange, Perpetual, PublicationDate, TermLine};

use crate::operation::receipt::counted;

/// The most titles that are named.
const NAMED: usize = 5;

/// Such as `Only j01, j02, published 1997 to 2019`, if the line gives less than its whole product.
pub fn limits_of(line: &TermLine) -> Option<String> {
    let titles = match line.titles.len() {
        0 => "what is".into(),
        1..=NAMED => Vec::from_iter(line.titles.iter().map(|it| it.as_str())).join(", "),
        count => counted(count, "title"),
    };
    line.limits_content().then(|| match line.content_dates() {
        DayRange::ALWAYS => format!("Only {titles}"),
        dates => {
            let comma = if line.titles.is_empty() { "" } else { "," };
            format!("Only {titles}{comma} {}", published(dates))
        }
    })
}

/// What one who has the line on the days of `access` keeps, if the line has perpetual access.
pub fn kept_of(line: &TermLine, access: AccessDays) -> Option<String> {
    let perpetual = line.perpetual?;
    Some(match (line.kept_after(access), access.last, perpetual) {
        (Some((_, dates)), ..) => format!("Kept for good: what is {}", published(dates)),
        (None, None, Perpetual::All) => "Kept for good if it ends: all published by then".into(),
        (None, None, Perpetual::Subscribed) => {
            let first = PublicationDate::starting(line.period.start());
            format!("Kept for good if it ends: what is published from {first} until then")
        }
        (None, Some(last), _) if last < access.first => {
            "Nothing is kept, as it never starts".into()
        }
        (None, Some(_), _) => "Nothing is kept, as its content dates lie outside the term".into(),
    })
}

/// A sentence for a receipt on what `line` leaves, if it has perpetual access.
pub(crate) fn note_on_kept(line: &TermLine) -> Option<String> {
    let kept = kept_of(line, line.access())?;
    let limits = limits_of(line).map(|it| format!(" {it}.")).unwrap_or_default();
    Some(format!("{} in term {}.{limits} {kept}.", line.product, line.term))
}

/// Such as `published in 2026`.
pub(crate) fn published(dates: DayRange) -> String {
    let words = dates.as_published();
    format!("published {}{words}", if words.contains(' ') { "" } else { "in " })
}
