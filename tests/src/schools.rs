//! Real US schools and their districts, from the National Center for Education Statistics.

use std::collections::HashMap;
use std::fmt::Write;
use std::fs;
use std::net::Ipv4Addr;
use std::path::PathBuf;

use crate::{Sitepass, provided};

/// The command that imports the schools themselves.
pub const AS_SCHOOLS: &str = "sitepass-admin import customers schools.csv \
    --map id=NCESSCH --map name=SCHNAM05 --map parent_id=LEAID --set type=school";
const AS_DISTRICTS: &str = "sitepass-admin import customers schools.csv \
    --map id=LEAID --map name=LEANM05 --set type=district";

/// The rows of a CSV file, by the names of its columns.
pub fn rows(path: PathBuf) -> Vec<HashMap<String, String>> {
    csv::Reader::from_path(path).unwrap().deserialize().map(Result::unwrap).collect()
}

/// The first of the 16 addresses of the school in row `at`.
pub fn first_address(at: usize) -> Ipv4Addr {
    Ipv4Addr::from_bits(0x0B00_0000 + 16 * at as u32)
}

/// Imports an estate in which districts buy `atlas` for the schools in even rows, and gives the rows.
pub fn import_estate(sitepass: &Sitepass) -> Vec<HashMap<String, String>> {
    let source = provided("SITEPASS_REFERENCE_DATA").join("schools/nces_schools_2005_06.csv");
    sitepass.write("schools.csv", fs::read(&source).unwrap());
    assert_eq!(sitepass.run(AS_DISTRICTS), "customers: 4842 new, 0 changed, 0 unchanged\n");
    assert_eq!(sitepass.run(AS_SCHOOLS), "customers: 34779 new, 0 changed, 0 unchanged\n");

    let schools = rows(source);
    let mut files = [
        ("products", "code,name\natlas,Atlas"),
        ("agreements", "id,payer_id"),
        ("terms", "agreement_id,term,product,start"),
        ("recipients", "agreement_id,customer_id"),
        ("methods", "customer_id,kind,value"),
    ]
    .map(|(kind, header)| (kind, format!("{header}\n")));
    for (at, school) in schools.iter().enumerate() {
        let (id, district) = (&school["NCESSCH"], &school["LEAID"]);
        writeln!(files[1].1, "A{district},{district}").unwrap();
        writeln!(files[2].1, "A{district},main,atlas,2026-01-01").unwrap();
        if at % 2 == 0 {
            writeln!(files[3].1, "A{district},{id}").unwrap();
        }
        writeln!(files[4].1, "{id},ip,{}/28", first_address(at)).unwrap();
    }
    files.iter().for_each(|(kind, text)| sitepass.write(&format!("estate/{kind}.csv"), text));
    sitepass.run("sitepass-admin import estate");
    schools
}
