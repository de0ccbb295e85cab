//! Rows of totals, which are no records.

use std::collections::HashMap;

use crate::Row;
use crate::grid::Grid;

const WORDS_FOR_TOTAL: [&str; 13] = [
    "total",
    "totals",
    "grand total",
    "subtotal",
    "sub-total",
    "sub total",
    "sum",
    "summe",
    "zwischensumme",
    "gesamt",
    "gesamtsumme",
    "totale",
    "totaal",
];

/// A number as it would be with a decimal point, and with a decimal comma.
type Readings = [f64; 2];

/// The sum of each column over some rows.
#[derive(Default)]
struct Sums {
    by_column: HashMap<usize, Readings>,
    rows: usize,
}

impl Sums {
    fn add(&mut self, row: Row<'_>) {
        self.rows += 1;
        for (at, [point, comma]) in numbers(row) {
            let sum = self.by_column.entry(at).or_default();
            *sum = [sum[0] + point, sum[1] + comma];
        }
    }

    /// For each figure of a row, whether it is the sum of its column.
    fn matches(&self, row: Row<'_>) -> impl Iterator<Item = bool> {
        numbers_but_zero(row).map(|(at, figures)| {
            let sums = self.by_column.get(&at).into_iter().flatten();
            sums.zip(figures).any(|(sum, figure)| figure > 0.0 && (sum - figure).abs() < 0.015)
        })
    }

    fn are_in(&self, row: Row<'_>, label: Label, is_last: bool) -> bool {
        // One row above may be equal by chance.
        let is_telling = match label {
            Label::Whole | Label::Start => is_last || self.rows > 1,
            Label::Among => self.rows > 1 && self.matches(row).all(|it| it),
        };
        is_telling && self.matches(row).any(|it| it)
    }
}

/// Drops each row that is labelled as a total and adds up, and a last one that leaves cells blank.
pub(crate) fn drop_from(grid: &mut Grid, width: usize, notes: &mut Vec<String>) {
    let Some(last) = grid.rows().next_back().map(|row| row.number) else { return };
    if grid.rows().all(|row| label_of(row).is_none()) {
        return;
    }
    let (mut all, mut section, mut totals) = (Sums::default(), Sums::default(), Vec::new());
    for row in grid.rows() {
        if let Some(label) = label_of(row) {
            let (number, is_last) = (row.number, row.number == last);
            let adds_up = |sums: &Sums| sums.are_in(row, label, is_last);
            let is_short = is_last && label == Label::Whole && row.cells().count() < width;
            if adds_up(&all) || adds_up(&section) || is_short {
                totals.push(number);
                section = Sums::default();
                continue;
            }
            notes.extend((is_last && label != Label::Start).then(|| {
                format!(
                    "row {number} looks like a row of totals but does not add up, so it is read"
                )
            }));
        }
        all.add(row);
        section.add(row);
    }
    notes.extend(match totals[..] {
        [] => None,
        [only] => Some(format!("row {only} is taken as a row of totals, and is not read")),
        [first, ..] => Some(format!(
            "row {first} and {} more are taken as rows of totals, and are not read",
            totals.len() - 1
        )),
    });
    grid.retain(|row| totals.binary_search(&row.number).is_err());
}

/// Where a row has a word for a total.
#[derive(Clone, Copy, PartialEq)]
enum Label {
    /// As its first cell, such as `Total:` or `Total (12)`, with only figures after it.
    Whole,
    /// At the start of that cell, as in `Total for North`, but also in some names.
    Start,
    /// As a later cell, or beside other text. So might a record have it.
    Among,
}

fn label_of(row: Row<'_>) -> Option<Label> {
    let cells = row.cells().map(|(_, cell)| cell.trim());
    let first = label_in(cells.clone().next()?).filter(|_| cells.clone().skip(1).all(is_figure));
    let is_among = || {
        cells.clone().any(|cell| label_in(cell) == Some(Label::Whole))
            && numbers_but_zero(row).next().is_some()
    };
    first.or_else(|| is_among().then_some(Label::Among))
}

fn label_in(cell: &str) -> Option<Label> {
    // Every cell of a file comes here, and most are ruled out by their first letter.
    let first = cell.bytes().next()?.to_ascii_lowercase();
    WORDS_FOR_TOTAL.iter().find(|total| total.as_bytes()[0] == first)?;
    let word = cell[..cell.find([':', '(']).unwrap_or(cell.len())].trim_end();
    WORDS_FOR_TOTAL.iter().find_map(|total| {
        let (start, rest) = word.split_at_checked(total.len())?;
        let label = if rest.is_empty() { Label::Whole } else { Label::Start };
        (start.eq_ignore_ascii_case(total) && (rest.is_empty() || rest.starts_with(' ')))
            .then_some(label)
    })
}

fn is_figure(cell: &str) -> bool {
    let is_currency =
        |word: &str| word.len() == 3 && word.bytes().all(|it| it.is_ascii_uppercase());
    cell.starts_with("=SUM(")
        || in_exponent_form(cell).is_some()
        || cell.split(' ').all(|word| !word.contains(char::is_alphabetic) || is_currency(word))
}

/// The value of a cell such as `3.00E+02` or `3,00E+02`.
fn in_exponent_form(cell: &str) -> Option<f64> {
    cell.contains(['E', 'e']).then(|| cell.replace(',', ".").parse().ok())?
}

fn numbers_but_zero(row: Row<'_>) -> impl Iterator<Item = (usize, Readings)> {
    numbers(row).filter(|(_, figures)| *figures != [0.0; 2])
}

fn numbers(row: Row<'_>) -> impl Iterator<Item = (usize, Readings)> {
    row.cells().map(|(at, cell)| {
        let under = |mark: char| {
            let kept = cell.chars().filter(|c| c.is_ascii_digit() || [mark, '-'].contains(c));
            kept.collect::<String>().replace(',', ".").parse().unwrap_or(0.0)
        };
        (at, in_exponent_form(cell.trim()).map_or_else(|| ['.', ','].map(under), |it| [it; 2]))
    })
}
