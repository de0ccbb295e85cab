//! Words that may be against a range, but stand outside its cell: in a title, a heading or another
//! column. They are too often innocent to refuse a file for, so the user is sent to them.

use std::collections::{BTreeMap, HashMap};

use sitepass_domain::{Kind, Method, MethodKind, Values, quoted, word_against_range};
use sitepass_sheets::{Row, Sheet};

use super::{Columns, column_name};
use crate::report::Findings;

/// Whether a row's ranges are let in.
pub(crate) fn is_grant(values: &Values) -> bool {
    values.kind() == Kind::Method && values.get(Method::FIELD.kind) == MethodKind::Ip.as_str()
}

impl Columns {
    /// `rows` are those that were read from `sheet`, in order.
    pub(crate) fn warn_of_doubts(
        &self,
        sheet: &Sheet,
        rows: &[(usize, Values)],
        findings: &mut Findings,
    ) {
        let grants: Vec<_> = rows.iter().filter(|it| is_grant(&it.1)).map(|it| it.0).collect();
        let Some(&last) = grants.last() else { return };
        let titles = sheet.titles.iter().map(|(number, text)| (*number, text.as_str()));
        let headings = sheet.rows().take_while(|row| row.number < last).filter_map(heading);
        for (number, text) in titles.chain(headings) {
            if let Some(word) = word_against_range(text) {
                let why = format!("the ranges below are let in, though it has {}", quoted(word));
                findings.warn(Some(number), why);
            }
        }
        let (mut verdicts, mut doubtful) = (HashMap::new(), BTreeMap::<_, Vec<_>>::new());
        let remarks = self.remark_columns();
        let has_remarks =
            |row: &Row<'_>| !remarks.is_empty() && grants.binary_search(&row.number).is_ok();
        for row in sheet.rows().filter(has_remarks) {
            for (at, cell) in row.cells().filter(|(at, _)| remarks.binary_search(at).is_ok()) {
                if *verdicts.entry(cell).or_insert_with(|| word_against_range(cell).is_some()) {
                    doubtful.entry(at).or_default().push(row.number);
                }
            }
        }
        for (at, numbers) in doubtful {
            // The word is not shown, as a column that is not read may hold passwords.
            let name = quoted(&column_name(sheet, at));
            let why = format!("the range is let in, though the column {name} may say not to");
            findings.warn_of_rows(&numbers, &why);
        }
    }

    /// The location's column and those that are not read, in order.
    fn remark_columns(&self) -> Vec<usize> {
        let location = self.origins.iter().find(|(field, _)| field.name == "location");
        let location = location.map(|(_, origin)| origin.columns()).unwrap_or_default();
        (0..self.names.len()).filter(|at| self.is_unread(*at) || location.contains(&at)).collect()
    }
}

/// The number and text of a row that has one cell, and no address in it.
fn heading(row: Row<'_>) -> Option<(usize, &str)> {
    let mut cells = row.cells();
    let (Some((_, text)), None) = (cells.next(), cells.next()) else { return None };
    let joins_digits =
        |it: &[u8]| it[0].is_ascii_digit() && b".:".contains(&it[1]) && it[2] != b' ';
    (!text.as_bytes().windows(3).any(joins_digits)).then_some((row.number, text))
}
