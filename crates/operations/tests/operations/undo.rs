//! What an undo puts back, what is in its way, and what it says that it leaves.

use std::collections::BTreeMap;

use sitepass_domain::{Customer, Kind, Method, Scope, Values};
use sitepass_operations::{Consent, Failure, Input, Receipt, Result, commit, revisions};
use sitepass_persistence::{Author, Error};
use sitepass_testing::{TestRegistry, author};

use crate::books::{close, count_requests, holding, put, rows};
use crate::history::{change, time, today};
use crate::{act, input};

pub(crate) const NOW: &str = "2026-09-15T15:00:00Z";

const ESTATE: &str = "
    products code=atlas, name=Atlas, url_prefixes=/atlas/
    customers id=lake, name=Lake
    customers id=hill, name=Hill
    customers id=high, name=High, parent_id=lake
    agreements id=A, payer_id=lake
    terms agreement_id=A, term=1, product=atlas, start=2026-01-01, end=2026-12-31, price=365, currency=USD
    recipients agreement_id=A, customer_id=high
    methods customer_id=high, kind=ip, value=192.0.2.1
    methods customer_id=high, kind=password, value=pupil, secret=right";
const PASSWORD: &str = "high|||password|pupil";

fn undo_as(registry: &TestRegistry, revision: i64, scopes: &[Scope], at: &str) -> Result<Receipt> {
    let author = Author { action: "undo".into(), at: time(at), ..author() };
    let consent = Consent { confirm: "all", ..Consent::default() };
    commit(registry, &author, &Input::default(), consent, |writing| {
        let may = |scope| scopes.contains(&scope);
        sitepass_operations::undo::undo(writing, &revision.to_string(), &may, author.at)
    })
}

pub(crate) fn undo(registry: &TestRegistry, revision: i64) -> Result<Receipt> {
    undo_as(registry, revision, Scope::ALL, NOW)
}

pub(crate) fn last(registry: &TestRegistry) -> i64 {
    registry.read(|reading| reading.revision()).unwrap()
}

/// All that a dump holds, secrets too.
pub(crate) fn records(registry: &TestRegistry) -> BTreeMap<Kind, Vec<Values>> {
    let mut all = BTreeMap::<_, Vec<_>>::new();
    let read = registry.read(|reading| {
        Kind::ALL.iter().try_for_each(|&kind| {
            reading.each_of(kind, |values| {
                all.entry(kind).or_default().push(values);
                Ok::<_, Error>(())
            })
        })
    });
    read.unwrap();
    all
}

fn made(registry: &TestRegistry, line: &str, fields: &str) -> i64 {
    today(registry, line, fields).unwrap().revision.unwrap()
}

fn customer(registry: &TestRegistry, id: &str) -> Customer {
    registry.read(|reading| reading.get_by_text(id)).unwrap().unwrap()
}

/// Each revision in the way, with its reasons.
#[track_caller]
fn in_the_way(outcome: Result<Receipt>) -> Vec<String> {
    let Err(Failure::Blocked(blocked)) = outcome else { unreachable!("{outcome:?}") };
    blocked
        .in_the_way
        .iter()
        .map(|it| format!("{}: {}", it.revision, it.reasons.join(" ")))
        .collect()
}

#[track_caller]
fn refusal(outcome: Result<Receipt>) -> String {
    outcome.unwrap_err().to_string()
}

#[test]
fn only_a_standing_change_to_the_same_field_is_in_the_way() {
    let registry = holding(ESTATE);
    let renamed = made(&registry, "edit customers high", "name=Higher");
    made(&registry, "edit customers high", "region=North");
    let again = made(&registry, "edit customers high", "name=Highest, note=Kept");
    assert_eq!(in_the_way(undo(&registry, renamed)), ["4: It changed the customer high (name)."]);
    undo(&registry, again).unwrap();
    let receipt = undo(&registry, renamed).unwrap();
    assert_eq!(receipt.message, "Undid revision 2: “Saved the customer Higher.”");
    let high = customer(&registry, "high");
    assert_eq!((high.name.as_str(), high.region.unwrap().as_str()), ("High", "North"));
}

#[test]
fn a_retry_undoes_once_and_never_lifts_a_later_suspension() {
    let registry = holding(ESTATE);
    let first = made(&registry, "edit customers high", "suspended=true");
    let receipt = undo(&registry, first).unwrap();
    assert_eq!((receipt.gains[0].who.text.as_str(), receipt.revision), ("High", Some(3)));
    let second = made(&registry, "edit customers high", "suspended=true");
    assert_eq!(refusal(undo(&registry, first)), "revision 2 is already undone, by revision 3");

    made(&registry, "edit customers high", "suspended=");
    let nothing =
        "there is nothing to undo in revision 4: its changes are reversed already, by revision 5";
    assert_eq!(refusal(undo(&registry, second)), nothing);
    made(&registry, "edit customers high", "suspended=true");
    assert_eq!(in_the_way(undo(&registry, second)).len(), 2);
    assert!(customer(&registry, "high").suspended);
}

#[test]
fn a_refusal_names_what_refers_to_a_record_and_what_removed_one_that_is_needed() {
    let registry = holding(ESTATE);
    let added = made(&registry, "add customers", "id=new, name=New");
    made(&registry, "add methods", "customer_id=new, kind=ip, value=192.0.2.9");
    made(&registry, "edit customers new", "note=Rang");
    made(&registry, "edit agreements A", "payer_id=new");
    made(&registry, "edit agreements A", "note=Unrelated");
    assert_eq!(
        in_the_way(undo(&registry, added)),
        [
            "5: It made the agreement A depend on the customer new.",
            "4: It changed the customer new (note).",
            "3: It made the method new · ip · 192.0.2.9 depend on the customer new.",
        ]
    );
    made(&registry, "add contacts", "id=c, name=C");
    made(&registry, "add contact_roles", "customer_id=high, contact_id=c, role=technical");
    let removed = made(&registry, "remove contact_roles high||c|technical", "");
    made(&registry, "remove contacts c", "");
    assert_eq!(
        in_the_way(undo(&registry, removed)),
        ["10: It removed the contact c, which the contact role high · c · technical needs."]
    );
}

#[test]
fn checks_still_run_and_name_the_change_that_took_what_is_wanted() {
    let registry = holding(ESTATE);
    let removed = made(&registry, &format!("remove methods {PASSWORD}"), "");
    put(&registry, "methods customer_id=hill, kind=password, value=other, secret=x");
    put(&registry, "methods customer_id=hill, kind=password, value=pupil, secret=x");
    let [taken] = in_the_way(undo(&registry, removed)).try_into().unwrap();
    assert!(taken.starts_with("4: ") && taken.contains("\"pupil\" belongs to"), "{taken}");

    let moved = made(&registry, "edit products atlas", "url_prefixes=/maps/");
    made(&registry, "add products", "code=zoo, name=Zoo, url_prefixes=/zoo/|/atlas/");
    assert!(in_the_way(undo(&registry, moved))[0].starts_with("6: "));

    let freed = made(&registry, "edit customers high", "parent_id=");
    made(&registry, "edit customers hill", "parent_id=high");
    made(&registry, "edit customers lake", "parent_id=high");
    let [cycle] = in_the_way(undo(&registry, freed)).try_into().unwrap();
    assert!(cycle.starts_with("9: ") && cycle.contains("its own ancestor"), "{cycle}");
}

#[test]
fn a_password_comes_back_but_is_never_shown_and_an_old_removal_is_refused() {
    let registry = holding(ESTATE);
    let before = records(&registry);
    let hash = before[&Kind::Method][1].get(Method::FIELD.secret).to_owned();
    let removed = made(&registry, &format!("remove methods {PASSWORD}"), "");
    let receipt = undo(&registry, removed).unwrap();
    assert!(records(&registry) == before && receipt.notes[0].contains("it works again"));
    let trail = registry.read(|it| it.audit_after(sitepass_persistence::AuditPlace::end_of(0), 99));
    let asked = input(&format!("q={}", &hash[hash.len() - 12..]));
    let found = registry.read(|reading| revisions::list(reading, &asked, &|_| true)).unwrap();
    assert!(!format!("{:?} {receipt:?}", trail.unwrap()).contains(&hash) && found.items.is_empty());

    let set = |secret: &str| {
        put(
            &registry,
            &format!("methods customer_id=high, kind=password, value=pupil, secret={secret}"),
        );
        last(&registry)
    };
    let (reset, again) = (set("second"), set("third"));
    assert!(
        in_the_way(undo(&registry, reset))[0]
            .starts_with("5: It changed the method high · password · pupil (secret)")
    );
    registry.run_sql("UPDATE audit_entries SET earlier_secret = NULL");
    assert!(refusal(undo(&registry, again)).contains("did not keep the password"));
}

#[test]
fn a_planned_move_is_undone_whole_after_its_day_has_come() {
    let registry = holding(ESTATE);
    let before = records(&registry);
    let planned = made(&registry, "edit customers high", "parent_id=hill, effective_on=2026-10-01");
    let later = "2026-10-02T00:00:00Z";
    registry.write(&Author { at: time(later), ..author() }, |it| it.apply_changes_due()).unwrap();
    assert_eq!(customer(&registry, "high").parent.unwrap().as_str(), "hill");
    let of_the_job = refusal(undo_as(&registry, planned + 1, Scope::ALL, later));
    assert!(of_the_job.ends_with("undo the revision that planned it"), "{of_the_job}");

    let next = "parent_id=, effective_on=2026-12-01";
    let next =
        change(&registry, "edit customers high", next, later, "all").unwrap().revision.unwrap();
    assert_eq!(
        in_the_way(undo_as(&registry, planned, Scope::ALL, later)),
        ["4: It changed the customer high (parent_id)."]
    );
    for revision in [next, planned] {
        undo_as(&registry, revision, Scope::ALL, later).unwrap();
    }
    assert_eq!(records(&registry), before);
}

#[test]
fn no_row_of_a_history_goes_if_the_one_before_would_close_a_cycle_on_a_later_day() {
    let registry = holding(ESTATE);
    let freed = made(&registry, "edit customers high", "parent_id=");
    made(&registry, "edit customers lake", "parent_id=high, effective_on=2026-12-01");
    let [cycle] = in_the_way(undo(&registry, freed)).try_into().unwrap();
    assert!(cycle.starts_with("3: ") && cycle.contains("from 2026-12-01"), "{cycle}");
    let by_hand = today(&registry, "remove parent_history high|2026-09-15", "");
    assert!(refusal(by_hand).contains("its own ancestor"));
}

#[test]
fn a_stay_is_not_reopened_over_a_later_one() {
    let registry = holding(ESTATE);
    let ended = made(&registry, "remove recipients A||high", "");
    made(&registry, "add recipients", "agreement_id=A, customer_id=high, start=2026-11-01");
    assert_eq!(
        in_the_way(undo(&registry, ended)),
        ["3: It gave the recipient A · high days that overlap."]
    );
}

#[test]
fn what_was_removed_since_does_not_stop_the_rest_and_is_noted() {
    let registry = holding(ESTATE);
    let before = records(&registry);
    put(&registry, "customers id=a, name=A\ncustomers id=b, name=B");
    made(&registry, "remove customers a", "");
    let receipt = undo(&registry, 2).unwrap();
    assert!(receipt.notes[0].contains("reversed already, by revision 3"));
    assert_eq!(records(&registry), before);
}

#[test]
fn usage_keeps_its_customer_and_a_merger_says_where_it_stays() {
    let registry = holding(ESTATE);
    let added = made(&registry, "add customers", "id=twin, name=Twin");
    count_requests(&registry, &[("twin", "2026-08", 3)]);
    assert!(refusal(undo(&registry, added)).contains("has usage, so it can only be retired"));
    let before = records(&registry);
    let merged = act(&registry, "customers twin merge", "into=high").unwrap().revision.unwrap();
    let receipt = undo(&registry, merged).unwrap();
    assert!(receipt.notes[0].contains("All that twin had, up to now, stays with high"));
    assert_eq!(records(&registry), before);
    count_requests(&registry, &[("twin", "2026-09", 2)]);
    assert!(registry.read(|reading| reading.has_usage_counts("twin")).unwrap());
    let redone = undo(&registry, receipt.revision.unwrap()).unwrap();
    assert!(redone.message.starts_with("Undid revision 4, and so redid revision 3: “Merged"));
    assert!(redone.notes[0].contains("is not moved to high"));
}

#[test]
fn closed_months_stay_as_they_were() {
    let registry = holding(ESTATE);
    let sale = "agreement_id=A, term=2, product=atlas, start=2026-02-01, price=50, currency=USD";
    let sold = made(&registry, "add terms", sale);
    let closing = close(&registry, "2026-06").unwrap().revision.unwrap();
    let closed = || rows(&registry, "deferrals/schedule", "from=2026-01, to=2026-06");
    let before = closed();
    assert!(refusal(undo(&registry, closing)).contains("those stay closed"));
    undo(&registry, sold).unwrap();
    assert!(before.iter().any(|row| row["term"] == "2"));
    assert_eq!(closed(), before);
}

#[test]
fn an_undo_that_moves_a_finished_month_must_be_confirmed() {
    let registry = holding(ESTATE);
    let moved =
        change(&registry, "edit customers high", "parent_id=hill", "2026-07-01T12:00:00Z", "all");
    count_requests(&registry, &[("high", "2026-08", 3)]);
    let number = moved.unwrap().revision.unwrap().to_string();
    let outcome = commit(&registry, &author(), &Input::default(), Consent::default(), |writing| {
        sitepass_operations::undo::undo(writing, &number, &|_| true, author().at)
    });
    let Err(Failure::Unconfirmed(receipt)) = outcome else { unreachable!("{outcome:?}") };
    assert_eq!(
        (receipt.moved_reports[0].who.text.as_str(), receipt.moved_reports[0].requests),
        ("Hill", -3)
    );
}

#[test]
fn it_needs_the_scope_of_each_kind_that_it_writes() {
    let registry = holding(ESTATE);
    put(
        &registry,
        "customers id=a, name=A\nproducts code=b, name=B\noidc_providers id=o, name=O, issuer=https://o.example, client_id=c",
    );
    let outcome = undo_as(&registry, 2, &[Scope::Sites], NOW);
    assert!(matches!(outcome, Err(Failure::Forbidden(_))));
    assert_eq!(refusal(outcome), "to undo revision 2, you need the scopes agreements and staff");
    // Nor can it be had by way of somebody else's undo.
    let back = undo(&registry, 2).unwrap().revision.unwrap();
    let outcome = undo_as(&registry, back, &[Scope::Sites, Scope::Agreements], NOW);
    assert_eq!(refusal(outcome), "to undo revision 3, you need the scope staff");
}

#[test]
fn a_federation_goes_with_its_metadata_unless_a_method_needs_it() {
    let registry = holding(ESTATE);
    let before = records(&registry);
    put(&registry, "federations id=f, name=F, source=f.xml, certificate=a");
    put(
        &registry,
        "federations id=f, name=F, source=f.xml, certificate=a, valid_until=2027-01-01T00:00:00Z
         identity_providers federation_id=f, entity_id=https://i.example, name=I, sign_in_url=https://i.example/in, certificates=a",
    );
    put(&registry, "methods customer_id=high, kind=saml, value=https://i.example");
    assert!(in_the_way(undo(&registry, 2))[0].starts_with("4: It made the method high"));
    undo(&registry, 4).unwrap();
    undo(&registry, 2).unwrap();
    assert_eq!(records(&registry), before);
}

#[test]
fn a_revision_with_no_receipt_gets_a_sentence_and_a_large_one_stays_short() {
    let registry = holding(ESTATE);
    put(&registry, "customers id=hill, name=Hill School");
    let many = (0..12_000)
        .map(|it| Values::new(Kind::Contact).with(Kind::Contact.field("id").unwrap(), it));
    let many = many.map(|it| it.with(Kind::Contact.field("name").unwrap(), "N"));
    let import = Author { action: "import".into(), ..author() };
    registry.write(&import, |writing| writing.put_values(Kind::Contact, many.collect())).unwrap();
    let list = |asked| registry.read(|it| revisions::list(it, &input(asked), &|_| true)).unwrap();
    let shown = list("").items.into_iter().map(|it| (it.summary, it.changes.items.len()));
    assert_eq!(
        Vec::from_iter(shown),
        [
            ("Import: 12000 changes.".into(), 5),
            ("Changed the customer Hill School.".into(), 1),
            (
                "Test: added 1 product, 3 customers, 1 agreement, 1 term line and 3 other records."
                    .to_owned(),
                5
            ),
        ]
    );
    let page = list("per_page=1, page=2");
    assert_eq!((page.items[0].revision, page.has_more), (2, true));
    assert_eq!(Vec::from_iter(list("customer_id=hill").items.iter().map(|it| it.revision)), [2, 1]);
    assert_eq!(undo(&registry, 3).unwrap().change_count, 12_000);
    assert_eq!(undo(&registry, 4).unwrap().change_count, 12_000);
}
