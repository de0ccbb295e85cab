//! KBART files through the command, in and out.

use std::fs;

use sitepass_tests::{Sitepass, provided};

fn with_packages(codes: &[&str]) -> Sitepass {
    let sitepass = Sitepass::fresh();
    let packages: String = codes.iter().map(|code| format!("\n{code},{code},press")).collect();
    let lines: String = codes.iter().map(|code| format!("\nA,1,{code},2020-01-01")).collect();
    let files = [
        ("products", &*format!("code,name,platform{packages}\npress,Press,")),
        ("customers", "id,name\na,Ash College"),
        ("agreements", "id,payer_id\nA,a"),
        ("terms", &format!("agreement_id,term,product,start{lines}")),
        ("recipients", "agreement_id,customer_id\nA,a"),
        ("methods", "customer_id,kind,value\na,ip,192.0.2.1"),
    ];
    sitepass.install("sitepass-data", "", &files);
    sitepass
}

#[test]
fn a_new_list_is_previewed_by_name_and_a_site_gets_its_own() {
    let (sitepass, header) = (with_packages(&["core"]), "publication_title\ttitle_id\n");
    sitepass.write("old.txt", format!("{header}Ash\ta\nBirch\tb\n"));
    sitepass.write("new.txt", format!("{header}Ash\ta\nCedar\tc\n"));
    sitepass.run("sitepass-admin import titles old.txt --set product=core");
    let import = "sitepass-admin import titles new.txt --set product=core --whole-list product";
    let shown = sitepass.run(&format!("{import} --dry-run --report changes.csv"));
    for line in ["1 title is added: Cedar (c).", "1 title is dropped: Birch (b)."] {
        assert!(shown.contains(line), "{shown}");
    }
    let changes = fs::read_to_string(sitepass.path("changes.csv")).unwrap();
    assert!(changes.contains("dropped,,,core: Birch (b)"), "{changes}");
    sitepass.run(&format!("{import} --confirm {}", shown.split_whitespace().last().unwrap()));

    let list = sitepass.run("sitepass-admin report kbart --customer a");
    let names = list.lines().filter_map(|line| line.split('\t').next());
    assert_eq!(Vec::from_iter(names), ["publication_title", "Ash", "Cedar"]);
    let path = sitepass.run("sitepass-admin report kbart --customer a --product core --out .");
    assert!(path.contains("_AshCollege_Core_20"), "{path}");
    assert_eq!(fs::read_to_string(sitepass.path(path.trim())).unwrap(), list);
}

/// The name, id, first date and embargo of each row, in order.
fn essentials(text: &str) -> Vec<[String; 4]> {
    let lines = text.split(['\r', '\n']).filter(|line| !line.trim().is_empty()).skip(1);
    let mut rows = Vec::from_iter(lines.map(|line| {
        let cells = Vec::from_iter(line.split('\t'));
        [0, 11, 3, 12].map(|at| cells[at].replace('"', "").replace('\u{A0}', " ").trim().into())
    }));
    rows.sort();
    rows
}

#[test]
#[ignore = "run by `cargo xtask interop kbart`"]
fn real_lists_lose_no_row() {
    let folder = provided("SITEPASS_REFERENCE_DATA").join("kbart");
    let paths = Vec::from_iter(fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()));
    let files = [
        ("AnnualReviews", 47),
        ("CAIRN", 768),
        ("CambridgeBooks", 369),
        ("EDPSCIENCES", 120),
        ("ScienceDirect", 262),
        ("journals.cambridge", 468),
    ];
    let sitepass = with_packages(&files.map(|it| it.0));
    for (code, count) in files {
        let path =
            paths.iter().find(|it| it.file_name().unwrap().to_string_lossy().starts_with(code));
        let bytes = fs::read(path.unwrap()).unwrap();
        sitepass.write("list.txt", &bytes);
        let import = format!("sitepass-admin import titles list.txt --set product={code}");
        assert_eq!(sitepass.run(&import), format!("titles: {count} new, 0 changed, 0 unchanged\n"));

        let text = match bytes.strip_prefix(b"\xFF\xFE") {
            Some(rest) => {
                let units = rest.chunks(2).map(|it| u16::from_le_bytes([it[0], it[1]]));
                String::from_utf16(&Vec::from_iter(units)).unwrap()
            }
            None => String::from_utf8(bytes).unwrap(),
        };
        let written = sitepass.run(&format!("sitepass-admin report kbart --product {code}"));
        let (ours, theirs) = (essentials(&written), essentials(&text));
        assert_eq!((ours.len(), theirs.len()), (count, count));
        ours.iter().zip(&theirs).for_each(|(ours, theirs)| assert_eq!(ours, theirs));
        let again = sitepass.run(&format!("{import} --whole-list product"));
        assert_eq!(again, format!("titles: 0 new, 0 changed, {count} unchanged\n"));

        sitepass.write("list.txt", written);
        let back = sitepass.run(&format!("{import} --whole-list product --dry-run"));
        assert!(
            back.starts_with("titles: 0 new")
                && !back.contains(" changed:")
                && !back.contains("ended"),
            "{back}"
        );
    }
}
