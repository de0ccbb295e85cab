//! Rows that two stray quotation marks, such as ditto marks, have made into the text of one cell.

use crate::Row;

/// Warns of the rows in which a cell's lines would be rows of `width` columns but for its quotes.
///
/// Such a file is valid and a note may hold any text, so it is not refused. The lines are not
/// shown, as they may hold passwords.
pub(crate) fn warning<'a>(
    rows: impl Iterator<Item = Row<'a>>,
    width: usize,
    separator: u8,
) -> Option<String> {
    let mut doubtful = rows.filter(|&row| width > 1 && holds_rows(row, width, separator));
    let first = doubtful.next()?.number;
    let more = match doubtful.count() {
        0 => String::new(),
        more => format!(" and {more} more"),
    };
    Some(format!(
        "in row {first}{more}, lines that look like whole rows stand between quotation marks, so \
         they are read as one cell; if they are rows, remove the marks"
    ))
}

fn holds_rows(row: Row<'_>, width: usize, separator: u8) -> bool {
    let separators = |line: &str| line.bytes().filter(|&byte| byte == separator).count();
    row.cells().any(|(column, cell)| {
        if !cell.bytes().any(|byte| byte == b'\r' || byte == b'\n') {
            return false;
        }
        let mut lines = cell.split(['\r', '\n']);
        let (Some(first), Some(last)) = (lines.next(), lines.next_back()) else { return false };
        let cells_after = row.width.saturating_sub(column + 1);
        column + separators(first) + 1 == width
            && (separators(last) + 1 + cells_after == width
                || lines.any(|line| separators(line) + 1 == width))
    })
}
