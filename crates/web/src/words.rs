//! How the console and the portal write figures, dates and messages.

use chrono::NaiveDate;

/// With its first letter in upper case.
pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// An error's message as a sentence.
pub fn sentence(text: &str) -> String {
    format!("{}{}", capitalised(text), if text.ends_with(['.', '?']) { "" } else { "." })
}

/// As `31 Dec 2026`, which nobody can misread.
pub fn date(date: NaiveDate) -> String {
    date.format("%-d\u{A0}%b\u{A0}%Y").to_string()
}

/// `36500.00` as `36,500.00`.
pub fn grouped(number: &str) -> String {
    let (sign, digits) = number.split_at(usize::from(number.starts_with('-')));
    let (whole, fraction) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
    let groups: Vec<_> = whole.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    format!("{sign}{}{fraction}", groups.join(","))
}
