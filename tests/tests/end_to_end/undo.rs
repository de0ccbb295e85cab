//! `sitepass-admin undo`, and who the audit trail says ran a command.

use std::process::Command;

use sitepass_persistence::Registry;
use sitepass_tests::Sitepass;

#[test]
fn an_import_is_previewed_undone_and_redone() {
    let sitepass = Sitepass::fresh().with_district();
    let before = sitepass.dump("");
    sitepass.write("more/customers.csv", "id,name,suspended\nhigh,Renamed,true\nnew,New,\n");
    sitepass.write(
        "more/methods.csv",
        "customer_id,kind,value,secret\nnew,password,pupil9,long-enough\n",
    );
    sitepass.run("sitepass-admin import more");
    let after = sitepass.dump("");

    let preview = sitepass.run("sitepass-admin undo 2 --dry-run");
    assert!(
        preview.contains("(high) gains") && preview.contains("removed customer New"),
        "{preview}"
    );
    assert_eq!(sitepass.attempt("sitepass-admin undo 2 --confirm 0123", "").code, 1);
    assert_eq!(sitepass.dump(""), after);
    let command = preview.trim().rsplit_once(": ").unwrap().1;
    assert!(sitepass.run(command).ends_with("This is revision 3.\n"));
    assert_eq!(sitepass.dump(""), before);
    let again = sitepass.attempt(command, "");
    assert!(again.code == 1 && again.log.contains("already undone, by revision 3"), "{again:?}");

    assert!(sitepass.run("sitepass-admin undo 3").contains("(high) loses"));
    assert_eq!(sitepass.dump(""), after);
    let blocked = sitepass.attempt("sitepass-admin undo 1", "");
    assert!(blocked.code == 1 && blocked.log.contains("- revision 2, by "), "{blocked:?}");
    assert!(sitepass.attempt("sitepass-admin undo 9", "").log.contains("there is no revision"));
}

#[test]
fn the_trail_names_the_person_and_the_account_behind_a_command() {
    let sitepass = Sitepass::fresh();
    let account =
        String::from_utf8(Command::new("id").arg("-un").output().unwrap().stdout).unwrap();
    let account = account.trim();
    let cases: [(&[(&str, &str)], _); 5] = [
        (&[], format!("{account} (command line)")),
        (&[("USER", account), ("SUDO_USER", "")], format!("{account} (command line)")),
        (
            &[("USER", account), ("SUDO_USER", "alice")],
            format!("alice (command line, as {account})"),
        ),
        (
            &[("SUDO_USER", "ci"), ("GITHUB_ACTOR", "bo")],
            format!("bo (GitHub Actions, as {account})"),
        ),
        (
            &[("SITEPASS_AUTHOR", "nightly\nsync"), ("GITLAB_USER_LOGIN", "cy")],
            format!("nightly sync (command line, as {account})"),
        ),
    ];
    for (number, (variables, expected)) in (1..).zip(cases) {
        sitepass.write("one.csv", format!("id,name\nc{number},C{number}\n"));
        let mut import = sitepass.command("sitepass-admin import customers one.csv");
        assert!(import.envs(variables.iter().copied()).output().unwrap().status.success());
        let registry = Registry::open(&sitepass.database_url()).unwrap();
        let revision = registry.read(|reading| reading.revision_numbered(number)).unwrap();
        assert_eq!(revision.unwrap().author.name, expected);
    }
}
