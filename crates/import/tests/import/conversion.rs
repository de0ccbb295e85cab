//! What old systems' exports hold.

use std::fs;

use sitepass_domain::{Kind, Method, PasswordHash, Preference, Record};
use sitepass_import::{Format, Import, Mapping, Options, Report, sources_in};
use sitepass_testing::{TestRegistry, author, estate, rng};
use tempfile::TempDir;

use crate::{all, folder, lines, load, mapped, run};

/// Hashes of `open sesame`, made by Python's bcrypt and argon2-cffi.
const BCRYPT: &str = "$2b$04$kdCeCtq/p4Rn0E8B9zU0NeuXBBPmBQV1hX2DEq0tLT0e2RVyOKIGq";
const ARGON2I: &str =
    "$argon2i$v=19$m=8,t=1,p=1$1MVsjgGfX8tXQvXbMituLQ$Y9uOZrEdUbOnAtmhtfvTc2rkZ+A9MWSxHXS8LZr/r7Y";

fn registry() -> TestRegistry {
    TestRegistry::holding(&estate(
        "products code=atlas, name=Atlas\ncustomers id=01, name=One\ncustomers id=02, name=Two",
    ))
}

fn convert(registry: &TestRegistry, kind: Kind, text: &str, mapping: &str) -> Report {
    run(registry, vec![mapped(kind, text, mapping)], Options::default())
}

fn methods(registry: &TestRegistry) -> Vec<String> {
    all::<Method>(registry).iter().map(|method| method.key().shown(" ")).collect()
}

fn fits(method: &Method, password: &str) -> bool {
    method.proof.secret().unwrap().parse::<PasswordHash>().unwrap().verify(password)
}

#[test]
fn ranges_that_run_on_into_unnamed_columns_are_all_read() {
    let registry = registry();
    let text = "Nr;Remarks;IP;;;\n01;\"two\nlines\";192.0.2.1 bis 9;198.51.100.* (Annexe);;2001:db8::/48;203.0.113.7.\n02;none;;;;\n";
    let report = convert(
        &registry,
        Kind::Method,
        text,
        "map = { customer_id = 'Nr', value = 'IP' }\nset.kind = 'ip'",
    );
    assert_eq!(
        methods(&registry),
        [
            "01 ip 192.0.2.1-192.0.2.9",
            "01 ip 198.51.100.0/24",
            "01 ip 2001:db8::/48",
            "01 ip 203.0.113.7"
        ]
    );
    let warnings = lines(&report.warnings).join("\n");
    assert!(
        warnings.contains("row 2: ranges run on") && warnings.contains("row 3: there is no range"),
        "{warnings}"
    );
}

#[test]
fn columns_are_joined_and_their_words_translated() {
    let registry = registry();
    let text = "Site,What,From,To\n01,Allow,192.0.2.1,192.0.2.50\n01,BLOCK,192.0.2.7,\n";
    let mapping = "map = { customer_id = 'Site', kind = 'What' }\njoin.value = '{From}-{To}'\n\
                   translate.kind = { allow = 'ip', block = 'ip_exclude' }";
    assert_eq!(convert(&registry, Kind::Method, text, mapping).errors, []);
    assert_eq!(methods(&registry), ["01 ip_exclude 192.0.2.7", "01 ip 192.0.2.1-192.0.2.50"]);
    let parsed = Mapping::parse(mapping.as_bytes()).unwrap();
    assert_eq!(Mapping::parse(parsed.to_toml().as_bytes()).unwrap(), parsed);
    for wrong in
        ["map.colour = 'x'", "join.value = 'From'", "kind = 'terms'", "encoding = 'x'", "mpa = 1"]
    {
        assert!(
            Mapping::parse(wrong.as_bytes()).and_then(|it| it.check(Kind::Method)).is_err(),
            "{wrong}"
        );
    }
}

#[test]
fn methods_that_are_repeated_on_each_agreement_are_stored_once() {
    let registry = registry();
    let text = "customer_id,agreement_id,kind,value,secret\n01,A,ip,192.0.2.*,\n01,B,ip,192.0.2.0/24,\n\
                01,A,ip,198.51.100.1,\n02,A,password,two,sesame\n02,B,password,Two,\n";
    let report = load(&registry, Kind::Method, text);
    assert_eq!(methods(&registry), ["01 ip 192.0.2.0/24", "01 ip 198.51.100.1", "02 password two"]);
    assert_eq!(
        lines(&report.warnings)[1..],
        [
            r#"methods.csv row 4: customer "01" lacks "198.51.100.1" on agreement "B"; it will apply to all of its agreements"#
        ]
    );
    let errors = lines(&load(&registry, Kind::Method, text.replace("Two,", "Two,other")).errors);
    assert_eq!(errors[0], "methods.csv row 5: row 6 gives the same method with another secret");
}

#[test]
fn preferences_that_disagree_between_agreements_are_reported() {
    let registry = registry();
    let text = "customer_id,agreement_id,product,key,value\n01,A,atlas,audio,off\n01,B,atlas,audio,on\n01,C,atlas,audio,on\n";
    let report = load(&registry, Kind::Preference, text);
    assert_eq!(all::<Preference>(&registry)[0].value.as_str(), "on");
    assert!(report.warnings[1].cause.ends_with(r#""on" is kept, not "off""#));
}

#[test]
fn likely_duplicates_are_reported_and_namesakes_are_not() {
    let text = "id,name,parent_id\n1,First,\na,St. Mary's High School,01\nb,Saint Marys HS,01\n\
                c,Lincoln School,01\nd,Lincoln School,02\ne,The Two,\nf,One,01\n";
    assert_eq!(
        lines(&load(&registry(), Kind::Customer, text).warnings),
        [
            r#"customers.csv row 2: customer "1" (First) may be a duplicate of "01" (One): their ids differ only in case or leading zeros"#,
            r#"customers.csv row 4: customer "b" (Saint Marys HS) may be a duplicate of "a" (St. Mary's High School): their names are alike"#,
            r#"customers.csv row 7: customer "e" (The Two) may be a duplicate of "02" (Two): their names are alike"#,
        ]
    );
}

#[test]
fn passwords_come_in_clear_or_as_hashes_that_can_be_checked() {
    let registry = registry();
    let file = |secrets: &[&str]| {
        let rows = secrets
            .iter()
            .enumerate()
            .map(|(at, secret)| format!("01,password,u{at},\"{secret}\"\n"));
        format!("customer_id,kind,value,secret\n{}", rows.collect::<String>())
    };
    let good = file(&["open sesame", BCRYPT, &BCRYPT.replace("$2b$", "{bcrypt}$2y$"), ARGON2I]);
    assert_eq!(load(&registry, Kind::Method, &*good).counts[0].1.created, 4);
    assert!(
        all(&registry).iter().all(|method| fits(method, "open sesame") && !fits(method, "open"))
    );
    assert_eq!(load(&registry, Kind::Method, good).counts[0].1.unchanged, 4);
    let bad = file(&[
        "********",
        &BCRYPT[..50],
        &BCRYPT.replace("$04$", "$31$"),
        "$6$salt$0123456789abcdefghijklmnop",
    ]);
    let errors = lines(&load(&registry, Kind::Method, bad).errors);
    assert!(errors.len() == 4 && errors.iter().all(|error| !error.contains('$')), "{errors:?}");
}

#[test]
fn rejects_can_be_mended_and_fed_back_with_the_same_mapping() {
    let mapping =
        "encoding = 'windows-1252'\nseparator = ';'\nheader_row = 2\nmap.customer_id = 'École'";
    let text = "Title\nÉcole;kind;value;secret;note\n01;ip;192.0.2.1;;\n03;password;=pupil;-sesame;\n02;ip;192.0.2.2;;#REF!\n";
    let (registry, skipping) = (registry(), Options { skip_invalid: true, ..Options::default() });
    let source = mapped(Kind::Method, encoding_rs::WINDOWS_1252.encode(text).0, mapping);
    let import = Import::read(vec![source], &registry, &mut rng(), &|_| ()).unwrap();
    let report = import.run(&registry, skipping, &author(), &mut rng(), &|_| ()).unwrap();
    let [csv, xlsx] = [Format::Csv, Format::Xlsx].map(|format| {
        let mut bytes = Vec::new();
        import.write_rejects(&report, 0, format, &mut bytes).unwrap();
        bytes
    });
    assert!(String::from_utf8_lossy(&csv).contains(
        r#"row 4: customer_id: there is no customer ""03""",03,password,'=pupil,'-sesame,"#
    ));
    for rejects in [csv, xlsx] {
        let registry = self::registry();
        load(&registry, Kind::Customer, "id,name\n03,Three\n");
        let report = run(&registry, vec![mapped(Kind::Method, rejects, mapping)], skipping);
        assert_eq!(
            (methods(&registry), lines(&report.warnings)),
            (vec!["03 password =pupil".into()], vec![])
        );
        assert!(
            fits(&all(&registry)[0], "-sesame")
                && report.errors[0].cause.contains("spreadsheet's error")
        );
    }
}

#[test]
fn one_old_file_gives_several_kinds_through_the_mappings_in_its_folder() {
    let (registry, place) = (TestRegistry::empty(), TempDir::new().unwrap());
    let write = |name, text| fs::write(place.path().join(name), text).unwrap();
    write("old.txt", "Nr\tInstitution\tIP\tLogin\tPassword\n7\tSeven\t192.0.2.*\tseven\tsesame\n");
    write("customers.toml", "file = 'old.txt'\nmap = { id = 'Nr', name = 'Institution' }");
    write(
        "methods.toml",
        "file = 'old.txt'\nmap = { customer_id = 'Nr', value = 'IP', secret = '' }\nset.kind = 'ip'",
    );
    write(
        "methods-logins.toml",
        "file = 'old.txt'\nmap = { customer_id = 'Nr', value = 'Login' }\nset.kind = 'password'",
    );
    write("Products.TSV", "code\tname\natlas\tAtlas\n");
    assert_eq!(run(&registry, folder(place.path()), Options::default()).errors, []);
    assert_eq!(methods(&registry), ["7 ip 192.0.2.0/24", "7 password seven"]);
    write("products.csv", "code,name\n");
    assert!(
        sources_in(place.path(), &Mapping::default())
            .unwrap_err()
            .to_string()
            .contains("are both there")
    );
}

#[test]
fn a_value_that_is_one_of_our_names_does_not_make_its_row_the_header() {
    let outline = mapped(Kind::Method, "Nr,Art,Wert\n01,password,pupil\n", "").outline().unwrap();
    assert_eq!((outline.columns[1].0.as_str(), outline.rows), ("Art", 1));
}

#[test]
fn text_in_a_column_without_a_name_is_never_dropped_in_silence() {
    let text = "Nr,IP,Notes,\n01,192.0.2.1,main,192.0.2.2\n";
    let report = convert(
        &registry(),
        Kind::Method,
        text,
        "map = { customer_id = 'Nr', value = 'IP' }\nset.kind = 'ip'",
    );
    assert!(lines(&report.warnings).concat().contains("row 2: a column that has no name has text"));
}

#[test]
fn rejects_keep_the_reading_that_the_other_rows_settled() {
    let registry = registry();
    load(&registry, Kind::Agreement, "id,payer_id\nA,01\n");
    let text = "agreement_id\tterm\tproduct\tstart\tprice\tcurrency\nA\t1\tatlas\t12.31.2025\t10,50\tEUR\nA\t2\tatlsa\t03.04.2026\t1,200\tEUR\n";
    let import =
        Import::read(vec![mapped(Kind::TermLine, text, "")], &registry, &mut rng(), &|_| ())
            .unwrap();
    let (report, mut bytes) = (
        import.run(&registry, Options::default(), &author(), &mut rng(), &|_| ()).unwrap(),
        Vec::new(),
    );
    import.write_rejects(&report, 0, Format::Csv, &mut bytes).unwrap();
    assert!(bytes.ends_with(b",atlsa,2026-03-04,1.2,EUR\n"));
}
