//! Files that are easy to misread, each with its right reading. Most are in `tests/cases/saved-files`.

use std::fs;

use rust_xlsxwriter::{Format as Style, Workbook};
use sitepass_domain::{Benefit, Customer, Kind, Method, TermLine};
use sitepass_import::{Format, Import, Options, Report};
use sitepass_persistence::Stored;
use sitepass_testing::{TestRegistry, author, district, rng};

use crate::{all, folder, lines, load, mapped, run};

const RANGES: &str = "map = { customer_id = 'Site', value = 'Range' }\nset.kind = 'ip'\n";

fn case(name: &str) -> Vec<u8> {
    fs::read(district().with_file_name("saved-files").join(name)).unwrap()
}

fn registry() -> TestRegistry {
    let registry = TestRegistry::empty();
    let estate = folder(&district().with_file_name("saved-files/estate"));
    assert_eq!(run(&registry, estate, Options::default()).errors, []);
    let partner = "id,name,role,issuer,return_url\norg,Org,merchant,https://org.example,https://org.example/back\n";
    assert_eq!(load(&registry, Kind::Partner, partner).errors, []);
    registry
}

/// What an import that keeps its good rows leaves in the registry, and says.
struct Outcome {
    /// The chosen field of each record.
    found: Vec<String>,
    errors: Vec<String>,
    warnings: String,
}

fn read<R: Stored>(bytes: impl Into<Vec<u8>>, mapping: &str, field: &str) -> Outcome {
    let (registry, options) = (registry(), Options { skip_invalid: true, dry_run: false });
    let Report { errors, warnings, .. } =
        run(&registry, vec![mapped(R::KIND, bytes, mapping)], options);
    Outcome {
        found: all::<R>(&registry)
            .iter()
            .map(|it| it.values().get(R::KIND.field(field).unwrap()).to_owned())
            .collect(),
        errors: lines(&errors),
        warnings: lines(&warnings).join("\n"),
    }
}

impl Outcome {
    #[track_caller]
    fn gives(&self, expected: &[&str]) -> &Self {
        assert_eq!(self.errors, [""; 0]);
        assert_eq!(self.found, expected);
        self
    }

    #[track_caller]
    fn warns(&self, told: &str) {
        assert!(self.warnings.contains(told), "{}", self.warnings);
    }

    #[track_caller]
    fn is_refused(&self, cause: &str) {
        let errors = &self.errors;
        assert!(!errors.is_empty() && errors.iter().all(|it| it.contains(cause)), "{errors:?}");
    }
}

/// A workbook of one row under `header`, which ends with `number` in this style.
fn workbook(header: &str, row: &str, number: f64, style: &Style) -> Vec<u8> {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet();
    sheet.write_row(0, 0, header.split(',')).unwrap().write_row(1, 0, row.split(',')).unwrap();
    sheet.write_with_format(1, row.split(',').count() as u16, number, style).unwrap();
    book.save_to_buffer().unwrap()
}

#[test]
fn a_range_that_its_label_denies_is_never_granted() {
    let outcome = read::<Method>(case("ranges-that-refuse.csv"), "", "value");
    assert_eq!((outcome.found.len(), outcome.errors.len()), (0, 5));
    for (error, word) in outcome.errors.iter().zip(["Reject", "Deny", "deny", "remove", "no"]) {
        assert!(error.contains(&format!("{word:?} may mean")), "{error}");
    }
    let file =
        |row: &str| read::<Method>(format!("customer_id,kind,value,note\n{row}\n"), "", "value");
    file("north,ip_exclude,Deny from 192.0.2.8,").gives(&["192.0.2.8"]);
    file("north,ip,192.0.2.8 (poista),").gives(&["192.0.2.8"]).warns(r#"mere names: "poista""#);
    // This is how a dump has a label that was once taken for a name.
    file("north,ip,192.0.2.8,Deny from").gives(&["192.0.2.8"]).warns(r#"its note has "Deny""#);
}

#[test]
fn words_against_a_range_outside_its_cell_are_pointed_out() {
    let file = |text: &str| read::<Method>(text, RANGES, "value");
    for (text, told) in [
        (
            "Ranges to remove,\nSite,Range\nnorth,192.0.2.8\n",
            r#"row 1: the ranges below are let in, though it has "remove""#,
        ),
        (
            "Site,Range\nRemove these:,\nnorth,192.0.2.8\n",
            r#"row 2: the ranges below are let in, though it has "Remove""#,
        ),
        (
            "Site,Range,Librarian says\nnorth,192.0.2.8,please remove\n",
            r#"row 2: the range is let in, though the column "Librarian says" may say not to"#,
        ),
        ("Site,Range,Location\nnorth,192.0.2.8,REMOVE\n", r#"the column "Location" may say"#),
    ] {
        file(text).gives(&["192.0.2.8"]).warns(told);
    }
    let innocent =
        "Our ranges,,\nSite,Range,Where\nOld Main,,\nnorth,192.0.2.8,Block C\nDo not edit,,\n";
    assert!(!file(innocent).gives(&["192.0.2.8"]).warnings.contains("let in"));
}

#[test]
fn rows_between_two_stray_quotes_are_pointed_out() {
    const TOLD: &str = "in row 2, lines that look like whole rows";
    let dittos = "customer_id,kind,value,note\nnorth,ip,192.0.2.8,\"\nnorth,ip,192.0.2.9,\"\n";
    read::<Method>(dittos, "", "value").gives(&["192.0.2.8"]).warns(TOLD);
    for (rows, is_told) in [
        ("a,\"Ashford,x\r\nb,Harrow,y\r\nc,Cee\",z", true),
        ("a,\"Ashford,x\nb,Harrow\",y", true),
        ("a,Ashford,\"x\nb,Harrow,y\nc\"", true),
        ("a,\"Ashford\nLibrary\",x", false),
        ("a,Ashford,\"1 High Street\nAshford, Kent\"", false),
    ] {
        let outcome = read::<Customer>(format!("id,name,note\n{rows}\n"), "", "id");
        assert_eq!(outcome.warnings.contains(TOLD), is_told, "{rows}: {}", outcome.warnings);
    }
}

#[test]
fn ranges_are_as_wide_as_their_words_say() {
    let file = |name| read::<Method>(case(name), "", "value");
    file("range-class.csv").gives(&["192.0.2.0/24"]).warns("192.0.2.0 to 192.0.2.255");
    file("range-from-to.csv").gives(&["192.0.2.10-192.0.2.40"]);
    file("range-spellings.csv").gives(&[
        "192.0.2.0/24",
        "192.0.2.1-192.0.2.50",
        "192.0.2.1-192.0.2.9",
        "198.18.0.0/16",
        "198.51.100.0/23",
    ]);
    for (column, cell, mark, meant) in [
        ("End IP", "192.0.2.40", "-", "192.0.2.0-192.0.2.40"),
        ("Stop IP", "192.0.2.40", "-", "192.0.2.0-192.0.2.40"),
        ("Subnet mask", "255.255.255.0", "/", "192.0.2.0/24"),
    ] {
        let text = format!("Site,Range,{column}\nnorth,192.0.2.0,{cell}\n");
        let joined = format!("{{Range}}{mark}{{{column}}}");
        read::<Method>(&*text, RANGES, "value").is_refused(&format!("--join \"value={joined}\""));
        let mapping = format!("map.customer_id = 'Site'\nset.kind = 'ip'\njoin.value = '{joined}'");
        read::<Method>(text, &mapping, "value").gives(&[meant]);
    }
}

#[test]
fn a_status_that_is_not_read_stops_the_import_until_rows_are_chosen() {
    let only = |values: &str| {
        read::<Method>(case("status-column.csv"), &format!("{RANGES}{values}"), "value")
    };
    only("")
        .is_refused(r#"row 3 has "Deleted"; choose the rows to read with --only "Status=Active""#);
    only("only.status = ['active']").gives(&["192.0.2.0/25"]).warns("row 3: the values are not");
    only("only.Status = ['*']").gives(&["192.0.2.0/25", "198.51.100.0/25"]);
    only("only.Status = ['Actve']").is_refused("no row has the values");
    let file = |name: &str, [one, other]: [&str; 2]| {
        let text = format!("Site,Range,{name}\nnorth,192.0.2.1,{one}\nnorth,192.0.2.2,{other}\n");
        read::<Method>(text, RANGES, "value")
    };
    for (name, cells) in [
        ("IsActive", ["1", "0"]),
        ("Enabled", ["x", ""]),
        ("Deleted", ["", "2024-01-01"]),
        ("Account status", ["A", "D"]),
        ("Rule", ["allow", "deny"]),
        ("State", ["Pending", "Cancelled"]),
        ("Action", ["Change", "Remove"]),
        ("Sort", ["Include", "Exclude"]),
        ("Active flag", ["Y", "N"]),
        ("Access", ["Yes", "No"]),
        ("Remove?", ["", "x"]),
        ("Deleted at", ["", "2024-01-01"]),
        ("Status code", ["A", "D"]),
        ("Status", ["Deleted"; 2]),
        ("Notes,", ["a,Active", "b,Deleted"]),
    ] {
        file(name, cells).is_refused("looks like a status");
    }
    for (name, cells) in [
        ("Status", ["Active"; 2]),
        ("Deleted", ["no", ""]),
        ("State", ["OK", "TX"]),
        ("Estado", ["SP", "MG"]),
        ("Tax status", ["Exempt"; 2]),
        ("Current FTE", ["120", "0"]),
    ] {
        file(name, cells).gives(&["192.0.2.1", "192.0.2.2"]);
    }
}

#[test]
fn one_id_with_the_names_of_two_institutions_is_refused() {
    let mapping = "map = { id = 'Code', name = 'Institution' }";
    let outcome = read::<Customer>(case("one-id-two-names.csv"), mapping, "id");
    outcome.is_refused(r#""Ashford Public Library" and "Harrow Regional Library System""#);
    assert_eq!((outcome.found.len(), outcome.errors.len()), (1, 2));
    let file = |[one, other]: [&str; 2]| {
        read::<Customer>(format!("Code,Institution\nL-1,{one}\nL-1,{other}\n"), mapping, "id")
    };
    for names in [
        ["South College", "North College"],
        ["Washington University", "University of Washington"],
        ["School 12", "School 13"],
        ["Ashford Library", "Ashford School"],
    ] {
        file(names).is_refused("an id of its own");
    }
    for names in [
        ["St. Mary's HS", "Saint Marys High School"],
        ["Lawrence Co", "Lawrence County"],
        ["Decatur SD 61", "Decatur School District 61"],
        ["Ashford Libary", "Ashford Library"],
    ] {
        file(names).gives(&["L-1", "north"]).warns("differ in name");
    }
}

#[test]
fn rows_of_totals_are_no_customers() {
    let file = |bytes: Vec<u8>| {
        read::<Customer>(bytes, "map = { id = 'Institution', name = 'Institution' }", "id")
    };
    let two = ["North College", "South College", "north"];
    file(case("total-row.csv")).gives(&two).warns("row 4 is taken as a row of totals");
    let text = "Institution;Paid\nNorth College;1.000,50 EUR\nSouth College;200 EUR\n";
    file(format!("{text}Subtotal;1.200,50 EUR\nTotal (2);1.200,50 EUR\n").into()).gives(&two);
    file(format!("{text}Total for the year;1.200,50 EUR\n").into()).gives(&two);
    let firm = file(format!("{text}Total Energies;\n").into());
    firm.gives(&["North College", "South College", "Total Energies", "north"]);
    let other = file(format!("{text}Total;75\n").into());
    other.gives(&["North College", "South College", "Total", "north"]).warns("does not add up");

    for text in [
        "Paid,Institution\n100,North College\n200,South College\n300,Total\n",
        "Institution,Paid\nNorth College,1.00E+02\nSouth College,2.00E+03\nTotal,2.10E+03\n",
        "Institution,Paid,Remark\nNorth College,100,\nSouth College,200,\nTotal,300,checked\n",
    ] {
        file(text.into()).gives(&two).warns("row 4 is taken as a row of totals");
    }
    // Its number is the sum of those above, but what it paid is not.
    let text = "No,Institution,Paid\n1,North College,100\n2,South College,200\n3,Total,75\n";
    file(text.into()).gives(&["North College", "South College", "Total", "north"]);
}

#[test]
fn a_column_is_mapped_by_its_letter_in_its_rejects_too() {
    let mapping = "map = { id = 'C', name = 'A' }";
    read::<Customer>(case("unnamed-column.csv"), mapping, "name").gives(&["North College"; 2]);
    read::<Customer>(case("unnamed-column.csv"), "map.id = 'D'", "id")
        .is_refused("no column \"D\"");
    let outline = mapped(Kind::Customer, case("unnamed-column.csv"), "").outline().unwrap();
    assert!(outline.columns.iter().map(|(name, _)| name).eq(["A", "Region", "C"]));

    let mapping = format!("{mapping}\nset.parent_id = 'later'");
    let rejects = rejects(Kind::Customer, case("unnamed-column.csv"), &mapping);
    read::<Customer>(rejects, &mapping.replace("later", "north"), "id").gives(&["north", "x"]);
}

fn rejects(kind: Kind, bytes: Vec<u8>, mapping: &str) -> Vec<u8> {
    let (registry, mut rejects) = (registry(), Vec::new());
    let import = Import::read(vec![mapped(kind, bytes, mapping)], &registry, &mut rng(), &|_| ());
    let import = import.unwrap();
    let report = import.run(&registry, Options::default(), &author(), &mut rng(), &|_| ()).unwrap();
    import.write_rejects(&report, 0, Format::Csv, &mut rejects).unwrap();
    rejects
}

#[test]
fn a_line_break_in_a_name_is_a_space() {
    for bytes in [
        case("name-line-break.xlsx"),
        "id,name\nnorth,\"North College \r\n Main Library\"\n".into(),
    ] {
        read::<Customer>(bytes, "", "name")
            .gives(&["North College Main Library"])
            .warns("as a space");
    }
    let pages =
        "customer_id,kind,value\nnorth,referrer,\"https://a.example/x\nhttps://b.example/\"\n";
    read::<Method>(pages, "", "value").is_refused("row 2");
}

#[test]
fn institutions_ids_are_read_as_their_registers_print_them() {
    let field = "institution_ids";
    read::<Customer>(case("ror-url.csv"), "", field).gives(&["ROR:05dxps055"]);
    let file = |ids: &str| read::<Customer>(format!("id,{field}\nnorth,\"{ids}\"\n"), "", field);
    for isni in [
        "ISNI 0000 0004 1936 9078",
        "0000 0004 1936 9078",
        "https://isni.org/isni/0000000419369078",
        "http://www.isni.org/0000000419369078",
        "urn:isni:0000-0004-1936-9078",
    ] {
        file(isni).gives(&["ISNI:0000000419369078"]);
    }
    file("ror.org/05DXPS055; ISIL DE-101").gives(&["ROR:05dxps055|ISIL:DE-101"]);
    for unclear in ["0000 0004 1936 9079", "010000200", "https://example.org/05dxps055"] {
        file(unclear).is_refused("not an institution's id");
    }
}

#[test]
fn a_price_that_is_finer_than_its_currency_is_read_as_the_sheet_shows_it() {
    let outcome = read::<TermLine>(case("computed-price.xlsx"), "", "price");
    outcome.gives(&["1034.99"]).warns("1034.98965 is read as 1034.99");
    let file = |currency: &str, number, format: &str| {
        let (header, row) = (
            "agreement_id,term,product,start,currency,price",
            format!("A,1,j,2027-01-01,{currency}"),
        );
        read::<TermLine>(
            workbook(header, &row, number, &Style::new().set_num_format(format)),
            "",
            "price",
        )
    };
    file("USD", 1.005, "[$$-409]#,##0.00;[Red]-0.0").gives(&["1.01"]);
    file("USD", 1_034.5, "#,##0").gives(&["1034.50"]);
    file("JPY", 999.5, "#,##0").gives(&["1000"]);
    file("KWD", 1.234, "0.00").gives(&["1.234"]);
    for format in ["General", "0.000", "0.0,"] {
        file("USD", 1_034.989, format).is_refused("2 decimal places");
    }
}

#[test]
fn a_percentage_is_what_its_cell_shows() {
    read::<Benefit>(case("percent-cells.xlsx"), "", "discount").gives(&["100%"]);
    read::<Benefit>(case("percent-cells.ods"), "", "discount").is_refused("may show 1 as 100%");
    for (number, format, meant) in [
        (0.07, "0%", "7%"),
        (0.075, "0%", "7.5%"),
        (1.0 / 3.0, "0.00%", "33.33%"),
        (1.0, "0\"%\"", "1%"),
        (25.0, "0\\%", "25%"),
        (1.0, "General", "1%"),
    ] {
        let style = Style::new().set_num_format(format);
        let bytes =
            workbook("id,name,partner_id,product,discount", "b,B,org,atlas", number, &style);
        read::<Benefit>(bytes, "", "discount").gives(&[meant]);
    }
}

#[test]
fn a_cell_that_is_struck_out_is_refused_in_its_rejects_too() {
    let style = Style::new().set_font_strikethrough();
    let bytes = workbook("name,id", "Seven", 7.0, &style);
    read::<Customer>(&*bytes, "", "id").is_refused(r#""7" is struck out"#);
    read::<Customer>(rejects(Kind::Customer, bytes, ""), "", "id").is_refused("#N/A");
}

#[test]
fn days_are_counted_from_their_workbooks_own_first_day() {
    for extension in ["xlsx", "xls", "ods"] {
        let bytes = case(&format!("days-from-1904.{extension}"));
        read::<TermLine>(&*bytes, "", "start").gives(&["2027-01-01"]).warns("1 January 2027");
        let rejects = rejects(Kind::TermLine, bytes, "set.seats = 'many'");
        read::<TermLine>(rejects, "", "end").gives(&["2027-12-31"]);
    }
}

#[test]
fn an_id_that_was_formatted_as_a_number_gets_a_warning() {
    for id in ["2,026", "2 026", "2.026", "1'002'026", "2026.0", "2026,00", "2,026.00"] {
        let text = format!("agreement_id;term;product;start\nA;{id};j;2026-01-01\n");
        read::<TermLine>(text, "", "term").gives(&[id]).warns("a program may have added");
    }
}
