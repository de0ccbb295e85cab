//! The limits on files and their cells.

use calamine::{Reader, Xlsx};
use sitepass_tests::{Outcome, Sitepass};

use super::{capped, padded};

/// The file that `file` makes of `limit` is taken, and that of one more is refused with `cause`.
#[track_caller]
fn holds(
    sitepass: &Sitepass,
    line: &str,
    limit: usize,
    cause: &str,
    file: impl Fn(usize) -> String,
) {
    for (size, expected) in [(limit, 0), (limit + 1, 1)] {
        sitepass.write("file", file(size));
        let Outcome { code, out, log } = capped(sitepass, line, "file");
        let is_explained = expected == 0 || log.contains(cause);
        assert!(code == expected && is_explained, "{line} at {size} ended with {code}: {out}{log}");
    }
}

#[test]
#[ignore = "slow: cargo xtask interop faults"]
fn each_limit_on_an_imports_cells_holds_exactly() {
    let sitepass = Sitepass::on_its_own().with_district();
    let customers = |limit, cause, rows: &dyn Fn(usize) -> String| {
        holds(&sitepass, "admin import customers file --dry-run", limit, cause, rows);
    };
    let text = |size| "a".repeat(size);
    customers(200, "200 bytes", &|size| format!("id,name\n{},A\n", text(size)));
    customers(1_000, "1000 bytes", &|size| format!("id,name\na,{}\n", text(size)));
    customers(10_000, "10000 bytes", &|size| format!("id,name,note\na,A,{}\n", text(size)));
    customers(1_000, "1000 items", &|count| {
        let codes: Vec<_> = (0..count).map(|at| format!("c{at}")).collect();
        format!("id,name,aggregation_codes\na,A,{}\n", codes.join("|"))
    });
    customers(50, "50 ancestors", &|count| {
        let rows: String = (1..=count).map(|at| format!("c{at},C{at},c{}\n", at - 1)).collect();
        format!("id,name,parent_id\nc0,C,\n{rows}")
    });
    customers(16_384, "16384 columns", &|count| {
        let names: String = (2..count).map(|at| format!(",c{at}")).collect();
        format!("id,name{names}\na,A{}\n", ",x".repeat(count - 2))
    });

    let methods = |limit, cause, row: &dyn Fn(usize) -> String| {
        let file = |size| format!("customer_id,kind,value,secret\nhill,{}\n", row(size));
        holds(&sitepass, "admin import methods file --dry-run", limit, cause, file);
    };
    methods(200, "200 bytes", &|size| format!("password,{},sesame", text(size)));
    methods(1_024, "1,024 bytes", &|size| format!("password,pupil,{}", text(size)));
    methods(2_000, "2000 bytes", &|size| {
        format!("referrer,{},", padded("https://a.example/", "a", size))
    });
    methods(1_000_000, "1,000,000 bytes", &|size| {
        format!("ip,{}11.0.0.2,", padded("11.0.0.1", " ", size - 8))
    });
    let argon2 = |memory, passes| {
        let (salt, hash) =
            ("1MVsjgGfX8tXQvXbMituLQ", "Y9uOZrEdUbOnAtmhtfvTc2rkZ+A9MWSxHXS8LZr/r7Y");
        format!("password,pupil,\"$argon2id$v=19$m={memory},t={passes},p=1${salt}${hash}\"")
    };
    methods(256 << 10, "256 MiB", &|memory| argon2(memory, 1));
    methods(16, "16 passes", &|passes| argon2(8, passes));
    methods(14, "4 to 14", &|cost| {
        format!("password,pupil,$2b${cost}$kdCeCtq/p4Rn0E8B9zU0NeuXBBPmBQV1hX2DEq0tLT0e2RVyOKIGq")
    });
    methods(250_000, "hashed list", &|count| {
        let hashes: String = (0..count).map(|number| format!("{number:016x}")).collect();
        format!("card,list,$cards${}${hashes}", "0".repeat(32))
    });
}

#[test]
#[ignore = "slow: cargo xtask interop faults"]
fn each_limit_on_a_small_file_holds_exactly() {
    let sitepass = Sitepass::on_its_own().with_district();
    let line = "admin import customers district/customers.csv --mapping file";
    holds(&sitepass, line, 1 << 20, "1 MiB", |size| padded("#", "a", size));
    holds(&sitepass, "admin usage robots file", 4 << 20, "4 MiB", |size| {
        padded("a-robot\n", " ", size)
    });
    holds(&sitepass, "resolver check --snapshot export", 64 << 10, "64 KiB", |size| {
        padded(r#"{"product": "atlas", "ip": "192.0.2.5"}"#, " ", size - 1) + "\n"
    });
}

#[test]
#[ignore = "slow: cargo xtask interop faults"]
fn a_long_file_of_bad_rows_is_refused_with_its_first_errors() {
    let sitepass = Sitepass::on_its_own().with_district();
    for (kind, header, row, cause) in [
        ("customers", "id", "x", "row 2: name: it is required"),
        ("recipients", "agreement_id,customer_id", "x,hill", "row 2: agreement_id: there is no"),
    ] {
        sitepass.write("file", format!("{header}\n{}", format!("{row}\n").repeat(1_000_001)));
        let Outcome { code, log, .. } =
            capped(&sitepass, &format!("admin import {kind} file"), "file");
        let is_explained =
            log.contains("at least 100,000 of its 1000001 rows") && log.contains(cause);
        assert!(code == 1 && is_explained && log.lines().count() < 1_010, "{log:.1000}");
    }
}

#[test]
#[ignore = "slow: cargo xtask interop faults"]
fn a_long_report_is_written_as_a_workbook_with_little_memory() {
    let sitepass = Sitepass::on_its_own().with_district();
    let terms = (0..80).map(|term| format!("A-net,t{term},atlas,2000-01-01,2083-04-30,100,USD\n"));
    let terms =
        format!("agreement_id,term,product,start,end,price,currency\n{}", String::from_iter(terms));
    sitepass.write("file", terms);
    sitepass.run("sitepass-admin import terms file");
    let line = "admin report deferrals --from 2000-01 --to 2083-04 --format xlsx --out long.xlsx";
    let Outcome { code, log, .. } = capped(&sitepass, line, "file");
    assert_eq!(code, 0, "{log}");
    let mut book: Xlsx<_> = calamine::open_workbook(sitepass.path("long.xlsx")).unwrap();
    let sheet = book.worksheet_range_at(0).unwrap().unwrap();
    assert!(sheet.height() > 80_000 && sheet[(0, 0)] == "agreement_id");
}
