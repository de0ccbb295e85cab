//! One file of terms, as people and programs save it. Each way gives the clean file's records, or
//! an error that names the way out.

use proptest::prelude::*;
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, Worksheet};
use sitepass_domain::{Kind, TermLine};
use sitepass_import::{Options, Report};
use sitepass_testing::{TestRegistry, estate, seeded};

use crate::{all, lines, mapped, run};

const CLEAN: &str = "agreement_id,term,product,start,end,price,currency,remote,seats,sales_rep
007,2026,atlas,2026-01-03,2026-12-31,36500.00,EUR,true,1200,Zoë Müller
007,2027,atlas,2027-02-01,,4200.50,EUR,false,,\"Field, North\"
";

fn read(bytes: impl Into<Vec<u8>>, mapping: &str) -> (Vec<TermLine>, Report) {
    let registry = TestRegistry::holding(&estate(
        "products code=atlas, name=Atlas\ncustomers id=c, name=C\nagreements id=007, payer_id=c",
    ));
    let report = run(&registry, vec![mapped(Kind::TermLine, bytes, mapping)], Options::default());
    (all(&registry), report)
}

/// It gives the clean file's records, with a warning that holds `told` or, if that is blank, none.
#[track_caller]
fn same(bytes: impl Into<Vec<u8>>, mapping: &str, told: &str) {
    let ((found, report), (clean, _)) = (read(bytes, mapping), read(CLEAN, ""));
    assert_eq!((lines(&report.errors), found.len(), found), (vec![], 2, clean));
    let warnings = lines(&report.warnings).join("\n");
    assert!(warnings.contains(told) && warnings.is_empty() == told.is_empty(), "{warnings}");
}

#[track_caller]
fn refused(bytes: impl Into<Vec<u8>>, mapping: &str, cause: &str) {
    let report = read(bytes, mapping).1;
    let errors = lines(&report.errors).join("\n");
    assert!(report.is_refused && errors.contains(cause), "{errors}");
}

fn with(changes: &[(&str, &str)]) -> String {
    changes.iter().fold(CLEAN.to_owned(), |text, (from, to)| {
        assert!(text.contains(from), "{from}");
        text.replace(from, to)
    })
}

fn separated(separator: &str) -> String {
    CLEAN.replace(", ", "\0").replace(',', separator).replace('\0', ", ")
}

fn dated([start, end, next]: [&str; 3]) -> String {
    with(&[("2026-01-03", start), ("2026-12-31", end), ("2027-02-01", next)])
}

fn priced([large, small]: [&str; 2]) -> String {
    with(&[("36500.00", &format!("\"{large}\"")), ("4200.50", &format!("\"{small}\""))])
}

#[test]
fn unicode_with_or_without_a_mark() {
    same(format!("\u{FEFF}{CLEAN}"), "", "");
    for text in [format!("\u{FEFF}{}", separated("\t")), CLEAN.to_owned()] {
        same(text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(), "", "");
        same(text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>(), "", "");
    }
    same(with(&[("ë M", "e\u{308}\u{A0}M")]), "", "");
}

#[test]
fn code_pages() {
    same(
        encoding_rs::WINDOWS_1252.encode(CLEAN).0,
        "",
        r#"windows-1252, which gives "Zoë Müller""#,
    );
    same(encoding_rs::MACINTOSH.encode(CLEAN).0, "encoding = 'macroman'", "");
    for (encoding, short, long) in [
        (encoding_rs::WINDOWS_1251, "Школа", "Средняя общеобразовательная школа номер пять"),
        (encoding_rs::SHIFT_JIS, "図書館", "東京都立中央図書館のしりょうサービス担当係"),
    ] {
        let saved = |name| encoding.encode(&with(&[("Zoë Müller", name)])).0.into_owned();
        let rep = |name, mapping: &str| {
            read(saved(name), mapping).0[0].sales_rep.clone().unwrap().to_string()
        };
        refused(saved(short), "", "--encoding");
        assert_eq!(
            [rep(short, &format!("encoding = '{}'", encoding.name())), rep(long, "")],
            [short, long]
        );
    }
}

#[test]
fn separators_and_line_ends() {
    for separator in [";", "\t", "|", ", ", "; "] {
        same(separated(separator), "", "");
    }
    same(format!("sep=;\n{}", separated(";")), "", "");
    same(separated("^"), "separator = '^'", "");
    for end in ["\r\n", "\r", ",\n", "\n\n", "\n  \n", "\n,,,\n"] {
        same(with(&[("\n", end)]), "", "");
    }
    same(CLEAN.trim_end(), "", "");
    same(format!("```csv\n{CLEAN}```\n"), "", "");
}

#[test]
fn titles_repeated_headers_and_totals() {
    same(format!("Terms; all\nProduct,Atlas\n\n{CLEAN}"), "", "row 4 is taken as the header");
    same(format!("x,y\n{CLEAN}"), "header_row = 2", "");
    same(format!("{CLEAN}{CLEAN}"), "", "");
    same(CLEAN.replacen('\n', "\n---,--,----\n", 1) + "\n(2 rows affected)\n", "", "");
    same(format!("{CLEAN}Total,,,,,40700.50,,,1200,\n"), "", "row 4 is taken as a row of totals");
}

#[test]
fn headers_in_other_spellings() {
    same(
        with(&[
            ("agreement_id", "AgreementID"),
            ("sales_rep", " Sales Rep. "),
            ("price", "PRICE*"),
        ]),
        "",
        "",
    );
    same(with(&[("start,end", "Start date,Expiry date")]), "", r#""Expiry date" is read as end"#);
    refused(with(&[(",end,", ",LicenceEndDt,")]), "", "--map end=");
    same(with(&[(",end,", ",Licence end,")]), "map.end = 'licence END'", "");
    refused(with(&[(",end,", ",Expires,"), ("seats", "End date")]), "", "could each be end");
}

#[test]
fn dates_that_speak_for_themselves() {
    for spelling in [
        ["2026/01/03", "2026/12/31", "2027/2/1"],
        ["20260103", "20261231", "20270201"],
        ["3 Jan 2026", "31-DEC-26 12.00.00.000000 AM", "1st February 2027"],
        ["\"Saturday, January 3, 2026\"", "Dec 31 2026", "Feb. 1 2027"],
        ["3 janv. 2026", "31. Dezember 2026", "1 de febrero de 2027"],
        ["2026年1月3日", "２０２６-１２-３１", "2027년 2월 1일"],
        ["2026-01-03 00:00:00", "2026-12-31T00:00:00.000Z", "2027-02-01 12:00:00 AM"],
    ] {
        same(dated(spelling), "", "");
    }
    same(dated(["46025", "46387", "46419.0"]), "", "count of days");
    same(dated(["2026-01-03", "2026-12-31 23:59:59", "2027-02-01"]), "", "times are dropped");
}

#[test]
fn dates_in_an_order_that_must_be_settled() {
    same(dated(["03/01/2026", "31/12/2026", "01/02/2027"]), "", "can only be dmy");
    same(dated(["1/3/26", "12/31/26", "2/1/27"]), "", "can only be mdy");
    same(dated(["03.01.2026", "2026-12-31", "01.02.2027"]), "", "dots have the day first");
    let unsettled = dated(["03/01/2026", "2026-12-31", "01/02/2027"]);
    refused(
        &*unsettled,
        "",
        "3 January 2026 (--date-order dmy) or 1 March 2026 (--date-order mdy)",
    );
    same(unsettled, "date_order = 'dmy'", "");
    same(dated(["26-01-03", "26-12-31", "27-02-01"]), "date_order = 'ymd'", "");
    assert!(
        read(dated(["26/04/01", "27/03/31", "2027-02-01"]), "").1.warnings[0].cause.contains("ymd")
    );
    refused(dated(["13/01/2026", "03/12/2026", "01/13/2027"]), "", "other rows disagree");
    refused(dated(["03/01/2026", "12/31/2026", "01/02/2027"]), "date_order = 'dmy'", "row 2: end");
    refused(dated(["31/02/2026", "", "2027-02-01"]), "", "is not a date");
}

#[test]
fn amounts() {
    for spelling in [
        ["36,500.00", "4,200.5"],
        ["36.500", "4.200,50"],
        ["36,500", "4200.50"],
        ["36\u{A0}500,00 €", "4 200,50€"],
        ["EUR 36'500.–", "eur 4’200.50"],
        ["3.65E+04", "4.2005e3"],
        ["３６５００", "4200.5000"],
    ] {
        same(priced(spelling), "", "");
    }
    same(priced(["€36500", "€4200.50"]).replace("EUR", ""), "", "");
    same(with(&[("1200", "\"1,200\"")]), "", "");
    same(with(&[("1200", "1200.0")]), "", "");
    refused(priced(["36.500", "4200"]), "", "36.5 (--decimal point) or 36500 (--decimal comma)");
    refused(priced(["36.500", "4200.50"]), "decimal = 'comma'", "row 3: price");
    refused(priced(["$36500", "4200.50"]), "", "not in the row's currency");
    for wrong in ["(36500)", "-36500", "36,50,0", "about 36500", "12.345", "NaN"] {
        refused(priced([wrong, "4200.50"]), "", "row 2: price");
    }
    let (terms, report) = read(priced(["36,500", "4200"]), "");
    assert_eq!(terms[0].price.unwrap().minor(), 3_650_000);
    assert!(report.warnings[0].cause.contains("--decimal comma"));
}

#[test]
fn words_for_yes_no_and_blank() {
    for [yes, no] in [["TRUE", "False."], ["x", ""], ["Ja", "Nein"], ["VRAI", "FAUX"], ["-1", "0"]]
    {
        same(with(&[("true", yes), ("false", no)]), "", "");
    }
    let nulls = with(&[(",,", ",NULL,")]);
    refused(&*nulls, "", r#""NULL" is not a date"#);
    same(nulls, "blank = ['null']", "");
}

#[test]
fn what_a_spreadsheet_has_lost_is_refused() {
    refused(with(&[("Zoë Müller", "#N/A")]), "", "spreadsheet's error");
    refused(with(&[("007", "1.23457E+11")]), "", "a spreadsheet has rounded it");
    same(with(&[("007", "\"=\"\"007\"\"\"")]), "", "");
}

fn terms_sheet(name: &str) -> Worksheet {
    let (mut sheet, styled) = (Worksheet::new(), |code| Format::new().set_num_format(code));
    sheet
        .set_name(name)
        .unwrap()
        .write_row(0, 0, CLEAN.lines().next().unwrap().split(','))
        .unwrap();
    sheet.merge_range(1, 0, 2, 0, "", &Format::new()).unwrap();
    sheet.write_with_format(1, 0, 7, &styled("000;;")).unwrap();
    for (row, column, day) in [(1, 3, "2026-01-03"), (1, 4, "2026-12-31"), (2, 3, "2027-02-01")] {
        let day = ExcelDateTime::parse_from_str(day).unwrap();
        sheet.write_with_format(row, column, &day, &styled("mm/dd/yy")).unwrap();
    }
    sheet.write_column(1, 1, [2026, 2027]).unwrap().write_column(1, 2, ["atlas"; 2]).unwrap();
    sheet
        .write_column(1, 5, [36_500.0, 4_200.2 + 0.1 + 0.1 + 0.1])
        .unwrap()
        .write_column(1, 6, ["EUR"; 2])
        .unwrap();
    sheet.write_column(1, 7, [true, false]).unwrap().write(1, 8, 1_200).unwrap();
    sheet.write_column(1, 9, ["Zoë Müller", "Field, North"]).unwrap();
    sheet
}

fn workbook(sheets: impl IntoIterator<Item = Worksheet>) -> Vec<u8> {
    let mut book = Workbook::new();
    sheets.into_iter().for_each(|sheet| book.push_worksheet(sheet));
    book.save_to_buffer().unwrap()
}

#[test]
fn workbooks() {
    same(workbook([terms_sheet("Terms")]), "decimal = 'comma'", "");
    let mut cover = Worksheet::new();
    cover.write(0, 0, "Read me").unwrap();
    same(workbook([cover, terms_sheet("Terms")]), "", r#"only "Terms" is read"#);
    let two = workbook([terms_sheet("2026"), terms_sheet("Copy")]);
    refused(&*two, "", "choose one with --sheet");
    same(two, "sheet = 'copy'", "");
    refused(
        include_bytes!("unworked_formula.xlsx"),
        "",
        "the formula in row 3, column 5 has no value",
    );
    same(include_bytes!("terms.xls"), "", "row 3 is taken as the header");
    same(include_bytes!("terms.ods"), "", "row 3 is taken as the header");
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn a_damaged_workbook_is_read_or_refused_with_a_cause(
        changes in proptest::collection::vec(any::<(prop::sample::Index, u8)>(), 1..8),
    ) {
        let mut bytes = include_bytes!("terms.xls").to_vec();
        for (at, byte) in changes {
            *at.get_mut(&mut bytes[512..2_500]) = byte;
        }
        let report = read(bytes, "").1;
        prop_assert_eq!(report.is_refused, !report.errors.is_empty());
    }

    #[test]
    fn no_date_or_amount_stops_an_import_without_a_cause(date in "[0-9./ :TéJan年-]{0,14}", price in "[0-9.,' €eE–+-]{0,10}") {
        let (terms, report) = read(with(&[("2026-12-31", &date), ("36500.00", &format!("\"{price}\""))]), "");
        prop_assert_eq!(terms.is_empty(), !report.errors.is_empty());
    }
}
