//! What is written stays what it was, in a spreadsheet and when it is read back.

#![allow(clippy::unwrap_used, reason = "a failure here should fail the test")]

use std::io::Cursor;

use calamine::{Data, Reader, Xlsx};
use proptest::prelude::*;
use sitepass_sheets::{Cell, Format, Layout, Sheet, Writer};
use sitepass_testing::seeded;

const ROW: [Cell<'_>; 6] = [
    Cell::Text("=1+1"),
    Cell::Text("007"),
    Cell::Number("-4200.50"),
    Cell::Number("-1+cmd"),
    Cell::Date("2026-12-31"),
    Cell::Flag(true),
];

fn written(format: Format, cells: &[Cell<'_>]) -> Vec<u8> {
    let mut writer =
        Writer::new(format, Vec::new(), &["=a", "b", "c", "d", "e", "f"][..cells.len()]).unwrap();
    writer.row(cells.iter().copied()).unwrap();
    writer.finish().unwrap()
}

#[test]
fn formulas_stay_text_and_negative_amounts_stay_numbers() {
    let text = |format| String::from_utf8(written(format, &ROW)).unwrap();
    assert_eq!(text(Format::Csv), "'=a,b,c,d,e,f\n'=1+1,007,-4200.50,'-1+cmd,2026-12-31,true\n");
    assert_eq!(
        text(Format::JsonLines).trim_end(),
        r#"{"=a":"=1+1","b":"007","c":-4200.50,"d":"-1+cmd","e":"2026-12-31","f":true}"#
    );
    let mut book = Xlsx::new(Cursor::new(written(Format::Xlsx, &ROW))).unwrap();
    assert!(book.worksheet_formula("Sheet1").unwrap().is_empty());
    let sheet = book.worksheet_range("Sheet1").unwrap();
    let (row, text) = (sheet.rows().nth(1).unwrap(), |text: &str| Data::String(text.into()));
    assert_eq!(row[..4], [text("=1+1"), text("007"), Data::Float(-4200.5), text("-1+cmd")]);
    assert!(matches!(row[4..], [Data::DateTime(_), Data::Bool(true)]));
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_text_comes_back(text in "('{0,2}[=+@#-]?[a0\"',; \n]{0,6}a|'?#N/A|'?1.5E\\+12|=\"a\")", is_csv: bool) {
        let bytes = written(if is_csv { Format::Csv } else { Format::Xlsx }, &[Cell::Text("x"), Cell::Text(&text)]);
        let sheet = Sheet::read(&bytes, &Layout::default(), &|name| name == "b").unwrap();
        let row = sheet.rows().next().unwrap();
        prop_assert_eq!((row.get(1), row.damage(1)), (&*text, None));
    }
}

#[test]
fn text_that_is_too_long_for_a_cell_comes_back_whole() {
    for long in ["a".repeat(32_767), "a".repeat(32_768), "𝄞 é\n".repeat(30_000) + "."] {
        let cells = [Cell::Text(&long), Cell::Text("short"), Cell::Text(&long)];
        let bytes = written(Format::Xlsx, &cells);
        let sheet = Sheet::read(&bytes, &Layout::default(), &|name| name == "b").unwrap();
        let row = sheet.rows().next().unwrap();
        assert_eq!(sheet.header, ["=a", "b", "c"]);
        assert!(row.cells().map(|(_, text)| text).eq([&*long, "short", &*long]));
    }
}

#[test]
fn a_workbook_that_waits_in_a_file_has_the_cells_of_one_in_memory() {
    let [small, long] = [1, 1_000_000].map(|rows| {
        let (above, columns) = ([["Label", "Value"], ["", ""]], ["a", "b", "c", "d", "e", "f"]);
        let mut writer = Writer::after(Format::Xlsx, Vec::new(), &above, &columns, rows).unwrap();
        writer.row(ROW).unwrap();
        writer.finish().unwrap()
    });
    assert_ne!(small, long);
    let [small, long] = [small, long].map(|bytes| {
        let sheet = Xlsx::new(Cursor::new(bytes)).unwrap().worksheet_range("Sheet1").unwrap();
        Vec::from_iter(sheet.rows().map(<[Data]>::to_vec))
    });
    assert_eq!((long.len(), long), (4, small));
}

#[test]
fn a_long_workbook_fails_with_the_error_of_its_output() {
    let mut room = [0; 100];
    let writer = Writer::after(Format::Xlsx, &mut room[..], &[], &["a"], 1_000_000).unwrap();
    assert_eq!(writer.finish().unwrap_err().kind(), std::io::ErrorKind::WriteZero);
}
