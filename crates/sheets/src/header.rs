//! Finds the row that names the columns.

use std::cmp::Reverse;

use crate::Row;
use crate::grid::Grid;

/// How many rows from the top are searched for the header.
pub(crate) const HEADER_REACH: usize = 30;

/// Whether a text is the name of a column that is looked for.
pub(crate) type Known<'a> = &'a dyn Fn(&str) -> bool;

/// The row that is likeliest to be the header, with how many of its names are known.
///
/// If none is known, it is the first row that is about as wide as those near it.
pub(crate) fn fitness<'a>(grid: &'a Grid, is_known: Known<'_>) -> Option<(usize, Row<'a>)> {
    let top = grid.rows().take(HEADER_REACH);
    let widest = top.clone().map(|row| row.width.min(row.cells().count())).max()?;
    let mut widest_above = 0;
    let scored = top.map(|row| {
        let (filled, known) =
            (row.cells().count(), row.cells().filter(|(_, cell)| is_known(cell)).count());
        // One word such as `password`, below a row that is as full, is a value and not a name.
        let is_value = known == 1 && widest_above >= filled.max(2);
        widest_above = widest_above.max(filled);
        (if is_value { 0 } else { known }, row)
    });
    scored.max_by_key(|(known, row)| {
        (*known, 2 * row.cells().count() > widest.min(5), Reverse(row.number))
    })
}
