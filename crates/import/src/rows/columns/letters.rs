//! Columns by their letters, which is the only way to name one whose heading is blank.

use sitepass_sheets::Sheet;

use crate::plan::names::PROBLEM_COLUMN;

/// How many columns have a name or any text.
pub(super) fn reach(sheet: &Sheet) -> usize {
    sheet.rows().map(|row| row.reach()).fold(sheet.header.len(), usize::max)
}

/// Each column with its letters. A rejects file has those of the file that it came from.
pub(super) fn lettered(sheet: &Sheet) -> impl Iterator<Item = (usize, String)> {
    (first_own(sheet)..reach(sheet)).zip((0..).map(letters))
}

fn first_own(sheet: &Sheet) -> usize {
    usize::from(sheet.header.first().is_some_and(|name| name == PROBLEM_COLUMN))
}

/// What a mapping calls the column at this position: its name, or else its letters.
pub(crate) fn column_name(sheet: &Sheet, at: usize) -> String {
    let name = sheet.header.get(at).filter(|name| !name.is_empty());
    name.cloned().unwrap_or_else(|| letters(at.saturating_sub(first_own(sheet))))
}

/// The letters by which a spreadsheet names the column at this position, such as `A` or `AB`.
fn letters(column: usize) -> String {
    let before = (column / 26).checked_sub(1).map(letters).unwrap_or_default();
    format!("{before}{}", char::from(b'A' + (column % 26) as u8))
}
