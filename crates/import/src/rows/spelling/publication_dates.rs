//! Publication dates, which may be only a year or a month, and may lie centuries back.

use sitepass_domain::{Field, Item, PublicationDate, Title, words};

use super::dates::month;

const FIELDS: [&Field; 5] = [
    Title::FIELD.date_first_issue_online.field(),
    Title::FIELD.date_last_issue_online.field(),
    Title::FIELD.date_monograph_published_print.field(),
    Title::FIELD.date_monograph_published_online.field(),
    Item::FIELD.published.field(),
];

pub(super) fn is_in(field: &Field) -> bool {
    FIELDS.contains(&field)
}

/// Whether `text` can tell its century: `1/1/94` may well be 1894.
pub(super) fn has_century(text: &str) -> bool {
    text.as_bytes().windows(4).any(|run| run.iter().all(u8::is_ascii_digit))
}

/// The year or the month that `text` is, in a spelling such as `202106`, `6/2021` or `June 2021`.
pub(super) fn year_or_month(text: &str) -> Option<PublicationDate> {
    let text = text.strip_suffix(".0").unwrap_or(text);
    let text = text.trim_end_matches("-00");
    let year = |text: &str| text.parse().ok().filter(|_| text.len() == 4);
    let any_month = |text: &str| match text.parse() {
        Ok(number) => Some(number).filter(|it| *it > 0 && text.len() <= 2),
        Err(_) => month(text),
    };
    let parts = words(text);
    let is_marked = |c: char| c.is_alphanumeric() || " -/.,".contains(c);
    text.trim_matches(['-', '/']).eq(text).then_some(())?;
    text.chars().all(is_marked).then_some(())?;
    let (year, month) = match &parts[..] {
        [only] if only.len() == 6 => {
            // With another start, it is likelier a day with a short year.
            let first = year(only.get(..4)?).filter(|it| (1600..2100).contains(it))?;
            (first, any_month(only.get(4..)?)?)
        }
        [only] => (year(only)?, 0),
        // 2001/02 may be a volume that spans two years.
        [first, _] if year(first).is_some() && spans_years(first, text) => return None,
        [first, second] => match year(first) {
            Some(first) => (first, any_month(second)?),
            None => (year(second)?, any_month(first)?),
        },
        _ => return None,
    };
    PublicationDate::new(year, month, 0)
}

fn spans_years(first: &str, text: &str) -> bool {
    let next = first.parse::<u32>().map(|year| format!("{first}/{:02}", (year + 1) % 100));
    next.is_ok_and(|next| next == text)
}
