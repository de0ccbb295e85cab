//! Edits of a title list, and what ended lines keep through them.

use sitepass_domain::{Editing, Kind, Title};
use sitepass_operations::{Consent, Receipt, Request, Result, commit, record};
use sitepass_testing::{TestRegistry, author, estate, rng};

use crate::history::{change, today};
use crate::kbart::{list, shown};
use crate::undo::{NOW, undo};
use crate::{input, stored};

const ASH: &str = "core|a|1997|";

fn registry() -> TestRegistry {
    TestRegistry::holding(&estate(
        "products code=press, name=Press
         products code=core, name=Core, platform=press
         titles product=core, title_id=a, publication_title=Ash, date_first_issue_online=1997
         customers id=left, name=Left
         agreements id=A, payer_id=left
         terms agreement_id=A, term=1, product=core, start=2020-01-01, end=2025-12-31, perpetual=all
         recipients agreement_id=A, customer_id=left",
    ))
}

fn stays(registry: &TestRegistry) -> Vec<String> {
    let line = |it: &Title| {
        format!("{} {}, {}", it.publication_title, it.coverage().dates.as_published(), it.listed)
    };
    stored(registry).titles.iter().map(line).collect()
}

fn kept(registry: &TestRegistry) -> Vec<String> {
    shown(&list(registry, "left", "", NOW))
}

fn put(registry: &TestRegistry, key: &str, fields: &str) -> Result<Receipt> {
    let (input, author) = (input(fields), author());
    let request = Request { key, input: &input, now: author.at };
    let consent = Consent { confirm: "all", ..Consent::default() };
    commit(registry, &author, &input, consent, |writing| {
        record::put(writing, Kind::Title, &request, &mut rng())
    })
}

#[test]
fn no_ordinary_edit_moves_what_an_ended_line_keeps_and_each_is_undone() {
    let ended = "Ash from 1997, until 2026-09-14";
    for (verb, fields, expected) in [
        ("edit", "publication_title=Ashes", &["Ashes from 1997, on every day"][..]),
        ("edit", "access_type=P", &["Ash from 1997, on every day"]),
        ("edit", "date_last_issue_online=2010", &[ended, "Ash 1997 to 2010, from 2026-09-15"]),
        ("edit", "date_first_issue_online=2005", &[ended, "Ash from 2005, from 2026-09-15"]),
        (
            "edit",
            "date_last_issue_online=2010, start=2027-01-01",
            &["Ash from 1997, until 2026-12-31", "Ash 1997 to 2010, from 2027-01-01"],
        ),
        ("remove", "", &[ended]),
        ("put", "publication_title=Ashes", &["Ashes from 1997, on every day"]),
        ("put", "date_last_issue_online=2010", &[ended, "Ash 1997 to 2010, from 2026-09-15"]),
        ("put", "end=2026-12-31", &["Ash from 1997, until 2026-12-31"]),
    ] {
        let registry = registry();
        let before = stored(&registry);
        let receipt = match verb {
            "put" => put(&registry, ASH, fields),
            _ => today(&registry, &format!("{verb} titles {ASH}"), fields),
        };
        assert_eq!(stays(&registry), expected, "{verb} {fields}: {receipt:?}");
        assert_eq!(kept(&registry), ["a|1997||2025|||P"]);
        if verb == "put" {
            assert_eq!(put(&registry, ASH, fields).unwrap().change_count, 0);
        }
        undo(&registry, registry.read(|it| it.revision()).unwrap()).unwrap();
        assert_eq!(stored(&registry), before);
    }
}

#[test]
fn each_stay_keeps_its_own_fields_and_a_change_to_the_past_says_so() {
    let registry = registry();
    today(&registry, &format!("edit titles {ASH}"), "date_last_issue_online=2010").unwrap();
    change(&registry, &format!("remove titles {ASH}"), "", "2026-09-20T12:00:00Z", "all").unwrap();
    let both =
        ["Ash from 1997, until 2026-09-14", "Ash 1997 to 2010, from 2026-09-15 to 2026-09-19"];
    assert_eq!(stays(&registry), both);

    let over = format!("{ASH}|");
    assert!(put(&registry, &over, "date_last_issue_online=2000").is_err());
    let receipt = today(&registry, &format!("edit titles {over}"), "date_last_issue_online=2000");
    assert!(receipt.unwrap().notes[0].contains("keep for good"));
    assert_eq!(kept(&registry), ["a|1997||2000|||P"]);
}

#[test]
fn only_the_first_title_of_a_product_has_always_been_listed() {
    let registry = registry();
    let add = |fields| today(&registry, "add titles", fields);
    add("product=press, title_id=b, publication_title=Birch").unwrap();
    add("product=press, title_id=c, publication_title=Cedar").unwrap();
    put(&registry, "press|d||p1y", "publication_title=Dog").unwrap();
    let twice = add("product=press, title_id=c, publication_title=Cedar").unwrap_err();
    assert!(twice.to_string().contains("already exists"), "{twice}");
    let later = ["Cedar all dates, from 2026-09-15", "Dog all dates, from 2026-09-15"];
    assert_eq!(stays(&registry)[1..], ["Birch all dates, on every day", later[0], later[1]]);
}

#[test]
fn no_other_stay_has_a_field_beside_its_key_and_its_end() {
    for kind in Kind::ALL.iter().filter(|&&kind| kind != Kind::Title) {
        if let Editing::ByDays(stay) = kind.rules().editing {
            assert!(kind.fields().iter().all(|it| it.is_key || it == stay.end), "{kind}");
        }
    }
}
