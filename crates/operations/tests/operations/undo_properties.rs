//! An undo restores the dump, whatever the registry held and whatever was done to it.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::TestRunner;
use sitepass_domain::{Kind, Values};
use sitepass_import::{Format, Mapping, Options, dump, import, sources_in};
use sitepass_operations::Failure;
use sitepass_testing::{TestRegistry, any_estate, author, estate, record_values, rng, seeded};
use tempfile::TempDir;

use crate::books::put;
use crate::history::{change, listed};
use crate::undo::{NOW, last, records, undo};
use crate::{act, history_properties};

/// A record of each kind that random estates lack, and two where they can be mixed.
const OTHERS: &str = "
    agreements id=M, payer_id=a
    agreements id=N, payer_id=a
    terms agreement_id=M, term=t3, product=zoo, start=2026-03-05, end=2026-12-31, price=90, currency=EUR
    terms agreement_id=M, term=t3, product=atlas, start=2026-03-05, end=2026-12-31, price=10, currency=EUR
    terms agreement_id=N, term=t3, product=zoo, start=2026-03-05, end=2026-12-31, price=7, currency=EUR
    recipients agreement_id=M, customer_id=9
    recipients agreement_id=M, customer_id=10
    allotments agreement_id=N, term=t3, product=zoo, number=1, share=100, sales_rep=Ann, note=Agreed
    titles product=science, title_id=j1, publication_title=One, date_first_issue_online=1997
    titles product=science, title_id=j2, publication_title=Two, publisher_name=Press, access_type=F
    items product=science, id=a, title_id=j1, published=2001
    items product=science, id=b, title_id=j2, name=B
    locations customer_id=é, name=Barn, note=Red
    business_agreements id=b1, name=State contract
    contacts id=c1, name=Ann, email=ann@example.org
    contacts id=c2, name=Bo, phone=1
    contact_roles customer_id=9, contact_id=c1, role=Technical
    lineage agreement_id=a, source_id=N, kind=split, date=2026-01-01
    acknowledgements conflict=0123456789abcdef, note=Known
    url_rules product=atlas, pattern=/atlas/a, counts_as=search
    portal_users user_name=lib1, customer_id=9, secret=one
    portal_users user_name=lib2, customer_id=10, secret=two, note=Second
    change_requests id=r1, customer_id=9, kind=add_ranges, value=198.18.0.0/24, asked_by=lib1, asked_on=2026-09-01
    federations id=f, name=F, source=f.xml, certificate=a
    identity_providers federation_id=f, entity_id=https://i.example, name=I, sign_in_url=https://i.example/in, certificates=a
    oidc_providers id=o, name=O, issuer=https://o.example, client_id=c
    library_systems id=l, name=L, server=l.example:6001, software=koha
    services id=s, name=S, protocol=oidc, return_urls=https://s.example, secret=three
    network_members id=101, name=N, return_urls=https://n.example, secret=four
    home_groups id=g, groups=1, product=zoo
    partners id=p, name=P, role=merchant, issuer=https://p.example, return_url=https://p.example/back
    benefits id=b, name=B, partner_id=p, product=zoo, discount=5%
    territories start=2026-01-01, territory=North, sales_rep=Ann
    commission_rates start=2026-01-01, new_rate=10, renewal_rate=5
    commission_rates start=2026-06-01, new_rate=12, renewal_rate=6
    bundles agreement_id=N, bundle=t4, price=5, currency=EUR
    terms agreement_id=N, term=t4, product=atlas, start=2026-03-05, price=2, currency=EUR, bundle=t4
    terms agreement_id=N, term=t4, product=science, start=2026-03-05, price=3, currency=EUR, bundle=t4";

/// Actions besides those of [`history_properties::any_change`]. `#` is a site, and `@` an agreement.
const ACTIONS: &[(&str, &str)] = &[
    ("customers # merge", "into=9"),
    ("customers # merge", "into=a"),
    ("customers # ranges", "ranges=198.18.0.0/24\n198.18.2.0/24"),
    ("customers # revoke-remote", ""),
    ("agreements @ terminate", "last_day=2026-09-30, refund=true"),
    ("agreements @ add-product", "product=science, term=t3, start=2026-09-15"),
    ("agreements @ renew", "uplift=3.5"),
    ("agreements M bundle", "price=50, currency=EUR, terms=t3"),
    ("agreements M split", "id=S#, customers=9, share=30"),
    ("agreements N merge", "into=M"),
    ("agreements M merge", "into=N"),
    ("bundles N|t4 dissolve", ""),
    ("bundles N|t4 allot", "price=9"),
    ("terms N|t3|zoo price", "price=8, currency=EUR"),
    ("terms N|t3|zoo allot", "note=Withdrawn"),
    ("change_requests r1 approve", ""),
];

#[derive(Debug, Clone)]
enum Step {
    /// One that has a day: today, a past one or one to come.
    Dated((String, String, Index), &'static str),
    Action(String, String),
    /// Gives a record some of the fields of another of its kind, or clears one, or sets its note or secret.
    Edit {
        kind: Kind,
        record: Index,
        donor: Index,
        fields: u32,
    },
    Remove {
        kind: Kind,
        record: Index,
    },
    /// Imports some of the files of another registry's dump.
    Import {
        estate: String,
        files: u64,
    },
}

fn kinds() -> Vec<Kind> {
    let is_fixed = |kind: &Kind| *kind == Kind::Closing || kind.is_kept_by_closing();
    Kind::ALL.iter().copied().filter(|kind| !is_fixed(kind)).collect()
}

fn any_step() -> impl Strategy<Value = Step> {
    let day = select(&["", "", "2026-03-10", "2026-10-05"][..]);
    let named = (
        select(ACTIONS),
        select(&["10", "9", "B", "a", "é"][..]),
        select(&["A1", "A2", "M", "M"][..]),
    );
    let action = named.prop_map(|((line, fields), site, agreement)| {
        let [line, fields] = [line, fields].map(|it| it.replace('#', site).replace('@', agreement));
        Step::Action(line, fields)
    });
    let edit = (select(kinds()), any::<[Index; 2]>(), any::<u32>());
    prop_oneof![
        5 => (history_properties::any_change(), day).prop_map(|(it, day)| Step::Dated(it, day)),
        6 => action,
        6 => edit.prop_map(|(kind, [record, donor], fields)| Step::Edit { kind, record, donor, fields }),
        4 => (select(kinds()), any::<Index>()).prop_map(|(kind, record)| Step::Remove { kind, record }),
        1 => (any_estate(), any::<[u64; 2]>()).prop_map(|(estate, [a, b])| Step::Import { estate, files: a | b }),
    ]
}

fn holding(text: &str) -> TestRegistry {
    let registry = TestRegistry::holding(&estate(text));
    put(&registry, OTHERS);
    registry
}

fn edited(all: &[Values], record: &Index, donor: &Index, fields: u32) -> Values {
    let (mut values, donor) = (record.get(all).clone(), donor.get(all));
    let own = values.kind().fields().iter().filter(|field| !field.is_key);
    for (field, at) in own.zip((0..32).step_by(2)) {
        match (fields >> at & 3, field.name) {
            (0 | 1, "note" | "name" | "sales_rep") => {
                values.set(field, format!("Edit {}", fields % 5))
            }
            (0 | 1, "secret") if values.has_secret() => {
                let fields = format!("user_name=u, customer_id=c, secret={fields}");
                values.set(field, record_values(Kind::PortalUser, &fields).secret().unwrap().1);
            }
            (0, _) => values.set(field, donor.get(field)),
            (1, _) if !field.is_required && fields.is_multiple_of(3) => values.set(field, ""),
            _ => {}
        }
    }
    values
}

/// Takes a step, and gives its revision unless it is refused or changes nothing.
fn take(registry: &TestRegistry, step: &Step) -> Option<i64> {
    let before = last(registry);
    let outcome = match step {
        Step::Dated(change, day) => {
            history_properties::attempt(registry, change, day, NOW);
            Ok(())
        }
        Step::Action(line, fields) => act(registry, line, fields).map(drop),
        Step::Edit { kind, record, donor, fields } => {
            let all = records(registry).remove(kind)?;
            let values = edited(&all, record, donor, *fields);
            let consent = sitepass_operations::Consent { confirm: "all", ..Default::default() };
            sitepass_operations::commit(
                registry,
                &author(),
                &Default::default(),
                consent,
                |writing| {
                    writing.replace(*kind, &[], vec![values])?;
                    Ok(Default::default())
                },
            )
            .map(drop)
        }
        Step::Remove { kind, record } => {
            let keys = Some(listed(registry, *kind, "", NOW)).filter(|it| !it.is_empty())?;
            change(registry, &format!("remove {kind} {}", record.get(&keys)), "", NOW, "all")
                .map(drop)
        }
        Step::Import { estate: text, files } => {
            let folder = TempDir::new().unwrap();
            dump(&TestRegistry::holding(&estate(text)), folder.path(), Format::Csv).unwrap();
            for (_, kind) in Kind::ALL.iter().enumerate().filter(|(at, _)| files >> at & 1 == 0) {
                fs::remove_file(folder.path().join(format!("{kind}.csv"))).unwrap();
            }
            let sources = sources_in(folder.path(), &Mapping::default()).unwrap().0;
            let options = Options { skip_invalid: true, ..Options::default() };
            match import(registry, sources, options, &author(), &mut rng()) {
                Ok(_) => Ok(()),
                // A new parent may close a cycle with a move that is planned.
                Err(sitepass_import::Error::Registry(why)) => Err(why.into()),
                Err(other) => unreachable!("{other}"),
            }
        }
    };
    let is_expected = matches!(
        outcome,
        Ok(()) | Err(Failure::Invalid(_) | Failure::Refused(_) | Failure::NotFound(_))
    );
    assert!(is_expected, "{step:?}: {outcome:?}");
    Some(last(registry)).filter(|made| *made > before)
}

/// The files that `dump` writes.
fn dumped(registry: &TestRegistry) -> BTreeMap<Kind, String> {
    let folder = TempDir::new().unwrap();
    let kinds = dump(registry, folder.path(), Format::Csv).unwrap().into_iter().map(|it| it.0);
    let read =
        |kind| (kind, fs::read_to_string(folder.path().join(format!("{kind}.csv"))).unwrap());
    kinds.map(read).collect()
}

/// Undoes a revision that nothing is in the way of, and gives the new one.
fn undone(registry: &TestRegistry, revision: i64) -> Result<i64, TestCaseError> {
    let receipt = undo(registry, revision);
    Ok(receipt.map_err(|why| TestCaseError::fail(why.to_string()))?.revision.unwrap())
}

#[test]
fn undoing_each_change_and_then_each_undo_restores_the_dump() {
    // Each kind and verb that an undo has reversed, and each sort of step.
    let seen = RefCell::new(BTreeSet::new());
    let check = |(text, steps): (String, Vec<Step>)| {
        let registry = holding(&text);
        let (first, mut made) = (dumped(&registry), Vec::new());
        for step in &steps {
            let before = records(&registry);
            let Some(revision) = take(&registry, step) else { continue };
            let after = records(&registry);
            if before == after {
                prop_assert!(matches!(undo(&registry, revision), Err(Failure::Refused(_))));
                continue;
            }
            let back = undone(&registry, revision)?;
            prop_assert!(records(&registry) == before, "undo of {step:?}");
            let again = undone(&registry, back)?;
            prop_assert!(records(&registry) == after, "undo of the undo of {step:?}");
            // Either of the two can now be undone.
            made.push((if revision % 2 == 0 { revision } else { again }, before));
            let mut seen = seen.borrow_mut();
            let tallies = registry.read(|reading| reading.tallies(revision)).unwrap();
            seen.extend(tallies.into_iter().map(|it| it.kind));
            seen.insert(match step {
                Step::Dated((line, ..), _) | Step::Action(line, _) => {
                    let words = Vec::from_iter(line.split(' '));
                    format!("{} {}", words[0], words[words.len() - 1])
                }
                Step::Edit { .. } | Step::Remove { .. } => String::new(),
                Step::Import { .. } => "import".into(),
            });
        }
        for (revision, before) in made.into_iter().rev() {
            undone(&registry, revision)?;
            prop_assert!(records(&registry) == before, "undo of {revision}");
        }
        prop_assert_eq!(&dumped(&registry), &first);
        // The two that filled it go too, and come back.
        let emptied = [undone(&registry, 2)?, undone(&registry, 1)?];
        prop_assert_eq!(records(&registry), BTreeMap::new());
        undone(&registry, emptied[1])?;
        undone(&registry, emptied[0])?;
        prop_assert_eq!(dumped(&registry), first);
        Ok(())
    };
    TestRunner::new(seeded(12)).run(&(any_estate(), vec(any_step(), 40)), check).unwrap();
    // Whichever kinds chance has passed over get steps of their own.
    let unseen = kinds().into_iter().filter(|kind| !seen.borrow().contains(kind.as_str()));
    let steps = Vec::from_iter(unseen.map(|kind| {
        any::<[Index; 2]>().prop_map(move |[record, donor]| {
            [Step::Edit { kind, record, donor, fields: 0 }, Step::Remove { kind, record }]
        })
    }));
    let steps = steps.prop_map(|pairs| pairs.into_iter().flatten().collect());
    TestRunner::new(seeded(2)).run(&(any_estate(), steps), check).unwrap();
    let actions =
        ["import", "agreements renew", "agreements split", "agreements merge", "customers merge"];
    let wanted = kinds().into_iter().map(Kind::as_str).chain(actions);
    let missing = Vec::from_iter(wanted.filter(|it| !seen.borrow().contains(*it)));
    assert!(missing.is_empty(), "no step changed or did these: {missing:?}");
}

/// Undoes `revision`, after all that its refusals name. Tells how many refusals there were.
fn force(registry: &TestRegistry, revision: i64, depth: usize) -> Result<usize, TestCaseError> {
    let mut refusals = 0;
    loop {
        let before = records(registry);
        match undo(registry, revision) {
            Err(Failure::Blocked(blocked)) if depth < 4 && refusals < 8 => {
                prop_assert!(records(registry) == before);
                prop_assert!(
                    blocked.in_the_way.iter().all(|it| it.revision > revision),
                    "{blocked}"
                );
                refusals += 1 + force(registry, blocked.in_the_way[0].revision, depth + 1)?;
            }
            Err(Failure::Blocked(_)) => return Ok(refusals),
            Err(Failure::Refused(why)) => {
                let has_cause = ["nothing to undo", "already undone", "this breaks"];
                prop_assert!(has_cause.iter().any(|it| why.contains(it)), "{why}");
                return Ok(refusals);
            }
            Err(other) => return Err(TestCaseError::fail(other.to_string())),
            Ok(receipt) => {
                // Whatever came between, the undo is itself a change like any other.
                let after = records(registry);
                let back = undone(registry, receipt.revision.unwrap())?;
                prop_assert!(records(registry) == before, "undo of the undo of {revision}");
                undone(registry, back)?;
                prop_assert!(records(registry) == after);
                return Ok(refusals);
            }
        }
    }
}

#[test]
fn an_undo_out_of_turn_is_refused_by_name_or_leaves_every_reference_whole() {
    let refusals = RefCell::new(0);
    let cases = (any_estate(), vec(any_step(), 25), vec(any::<Index>(), 8));
    let outcome = TestRunner::new(seeded(12)).run(&cases, |(text, steps, picks)| {
        let registry = holding(&text);
        let made = Vec::from_iter(steps.iter().filter_map(|step| take(&registry, step)));
        for pick in picks {
            *refusals.borrow_mut() += force(&registry, *pick.get(&made), 0)?;
            // An empty registry checks each record as it takes it, and keeps histories and fields in step.
            let (all, copy) = (records(&registry), TestRegistry::empty());
            let stored = copy.write(&author(), |writing| {
                all.iter().try_for_each(|(kind, all)| writing.replace(*kind, &[], all.clone()))?;
                writing.has_changes_due(author().at)
            });
            prop_assert!(matches!(stored, Ok(false)), "{stored:?}");
            prop_assert_eq!(
                records(&copy).remove(&Kind::Customer),
                all.get(&Kind::Customer).cloned()
            );
        }
        Ok(())
    });
    outcome.unwrap();
    assert!(refusals.into_inner() >= 10, "too few undos were refused to show anything");
}
