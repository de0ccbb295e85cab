//! The registry as its callers see it. `cargo xtask interop postgres` runs these on PostgreSQL too.

use sitepass_domain::{
    Channel, Customer, Kind, Location, Method, Partner, Product, Recipient, Record, TermLine,
};
use sitepass_federation::SamlDocuments;
use sitepass_persistence::{
    AuditEntry, AuditFilter, AuditPlace, Entering, Error, Outcome, Registry, Stored,
};
use sitepass_testing::{TestRegistry, author, estate, record, rng, values};

fn put<R: Stored>(registry: &Registry, records: &[&str]) -> Vec<String> {
    let records = records.iter().map(|fields| record::<R>(fields)).collect();
    let outcomes = registry.write(&author(), |writing| writing.put(records)).unwrap();
    let told = outcomes.into_iter().map(|outcome| match outcome {
        Outcome::Refused(refusal) => refusal.into_errors()[0].to_string(),
        other => format!("{other:?}"),
    });
    told.collect()
}

fn all<R: Stored>(registry: &Registry) -> Vec<R> {
    registry.read(|reading| reading.all()).unwrap()
}

fn audit(registry: &Registry) -> Vec<AuditEntry> {
    registry.read(|reading| reading.audit(&AuditFilter::default(), 100)).unwrap()
}

fn school() -> TestRegistry {
    TestRegistry::holding(&estate(
        "products code=atlas, name=Atlas, url_prefixes=/atlas/
         customers id=high, name=High
         customers id=other, name=Other
         agreements id=A, payer_id=high",
    ))
}

#[test]
fn every_field_comes_back_as_it_was_stored() {
    let registry = school();
    let line = "agreement_id=A, term=2026, product=atlas, start=2026-01-01, end=2026-12-31, \
                price=10.50, currency=EUR, kind=trial, terminated_on=2026-06-30, refund=1, \
                grace_days=3, seats=5, remote=true, sales_rep=North desk";
    assert_eq!(put::<TermLine>(&registry, &[line]), ["Created"]);
    assert_eq!(all::<TermLine>(&registry), [record(line)]);

    let customer = "id=0042, name=École '); --, type=library, parent_id=high, \
                    aggregation_codes=a|b, region=South, suspended=true, note=one\ntwo";
    put::<Customer>(&registry, &[customer]);
    assert_eq!(
        registry.read(|r| r.get_by_text::<Customer>("0042")).unwrap(),
        Some(record(customer))
    );
    assert_eq!(registry.read(|r| r.get_by_text::<Customer>("42")).unwrap(), None);
}

#[test]
fn keys_are_ordered_by_their_bytes() {
    let registry = TestRegistry::empty();
    put::<Customer>(&registry, &["id=é, name=x", "id=a, name=x", "id=B, name=x", "id=-, name=x"]);
    let ids: Vec<_> = all::<Customer>(&registry).iter().map(|c| c.id.to_string()).collect();
    assert_eq!(ids, ["-", "B", "a", "é"]);
}

#[test]
fn a_change_is_audited_with_who_when_before_and_after() {
    let registry = TestRegistry::empty();
    assert_eq!(put::<Customer>(&registry, &["id=high, name=High"]), ["Created"]);
    assert_eq!(put::<Customer>(&registry, &["id=high, name=Higher"]), ["Updated"]);
    assert_eq!(put::<Customer>(&registry, &["id=high, name=Higher"]), ["Unchanged"]);

    let [change, creation] = audit(&registry).try_into().unwrap();
    assert_eq!((creation.revision.number, creation.before), (1, None));
    assert_eq!((change.revision.number, change.revision.author), (2, author()));
    assert_eq!(change.before.unwrap()["name"], "High");
    assert_eq!(change.after.unwrap()["name"], "Higher");
    assert_eq!(registry.read(|reading| reading.revision()).unwrap(), 2);
}

#[test]
fn the_audit_trail_never_holds_a_hash() {
    let registry = school();
    for secret in ["one", "two"] {
        put::<Method>(
            &registry,
            &[&format!("customer_id=high, kind=password, value=u, secret={secret}")],
        );
    }
    let entries = audit(&registry);
    assert_eq!(entries[0].after.as_ref().unwrap()["secret"], "(changed)");
    assert!(!format!("{entries:?}").contains("argon2"));
}

#[test]
fn a_failed_or_rehearsed_write_leaves_nothing() {
    let registry = TestRegistry::empty();
    let failed = registry.write(&author(), |writing| {
        writing.put(vec![record::<Customer>("id=high, name=High")])?;
        Err::<(), _>(Error::UnknownScheme)
    });
    assert!(failed.is_err());
    let rehearsed =
        registry.rehearse(&author(), |w| w.put(vec![record::<Customer>("id=b, name=B")]));
    assert_eq!(rehearsed.unwrap(), [Outcome::Created]);
    assert_eq!((all::<Customer>(&registry), audit(&registry)), (vec![], vec![]));
}

#[test]
fn a_read_sees_one_state_while_another_writes() {
    let registry = school();
    let counts = registry.read(|reading| {
        let before = reading.all::<Customer>()?.len();
        put::<Customer>(&registry, &["id=late, name=Late"]);
        Ok::<_, Error>((before, reading.all::<Customer>()?.len()))
    });
    assert_eq!((counts.unwrap(), all::<Customer>(&registry).len()), ((2, 2), 3));
}

#[test]
fn writers_take_turns() {
    let registry = TestRegistry::empty();
    std::thread::scope(|scope| {
        for writer in 0..4 {
            let registry = &registry;
            scope.spawn(move || {
                for n in 0..5 {
                    put::<Customer>(registry, &[&format!("id={writer}-{n}, name=x")]);
                }
            });
        }
    });
    assert_eq!(registry.read(|reading| reading.revision()).unwrap(), 20);
}

#[test]
fn entering_updates_only_the_fields_given() {
    let registry = TestRegistry::empty();
    put::<Customer>(&registry, &["id=high, name=High, region=North, type=school"]);
    let given = values(Kind::Customer, "id=high, region=, suspended=yes");
    registry
        .write(&author(), |w| {
            let rng = &mut rng();
            w.enter(
                Kind::Customer,
                &[&given],
                Entering { channel: Channel::Staff, documents: &SamlDocuments, rng },
            )
        })
        .unwrap();
    assert_eq!(
        all::<Customer>(&registry),
        [record("id=high, name=High, type=school, suspended=true")]
    );
}

#[test]
fn a_parent_may_come_later_but_may_not_be_missing_or_close_a_cycle() {
    let registry = TestRegistry::empty();
    let family = ["id=c, name=C, parent_id=b", "id=b, name=B, parent_id=a", "id=a, name=A"];
    assert_eq!(put::<Customer>(&registry, &family), ["Created"; 3]);
    assert_eq!(
        put::<Customer>(&registry, &["id=a, name=A, parent_id=c", "id=d, name=D, parent_id=x"]),
        [
            r#"parent_id: a customer cannot be its own ancestor: "a" → "c" → "b" → "a""#,
            r#"parent_id: there is no customer "x""#,
        ]
    );
    let turned_over = ["id=a, name=A, parent_id=b", "id=b, name=B"];
    assert_eq!(put::<Customer>(&registry, &turned_over), ["Updated"; 2]);
}

#[test]
fn what_a_record_names_must_exist() {
    let registry = school();
    assert_eq!(
        put::<Recipient>(&registry, &["agreement_id=A, term=2026, customer_id=high"]),
        [r#"term: agreement "A" has no term "2026""#]
    );
    assert_eq!(
        put::<Method>(&registry, &["customer_id=high, kind=ip, value=192.0.2.1, proxy_network=n"]),
        [r#"proxy_network: there is no proxy network "n""#]
    );
}

#[test]
fn a_location_is_created_on_first_mention() {
    let registry = school();
    put::<Method>(&registry, &["customer_id=high, location=Library, kind=ip, value=192.0.2.1"]);
    assert_eq!(all::<Location>(&registry)[0].key().as_str(), "high|Library");
}

#[test]
fn a_user_name_or_url_prefix_has_one_owner() {
    let registry = school();
    put::<Method>(&registry, &["customer_id=high, kind=password, value=Pupil, secret=x"]);
    assert_eq!(
        put::<Method>(&registry, &["customer_id=other, kind=password, value=PUPIL, secret=y"]),
        [r#"value: the user name "pupil" belongs to customer "high""#]
    );
    assert_eq!(
        put::<Product>(&registry, &["code=maps, name=Maps, url_prefixes=/atlas"]),
        [r#"url_prefixes: "/atlas/" belongs to product "atlas""#]
    );
}

#[test]
fn a_row_damaged_from_outside_is_an_error_not_an_absence() {
    let registry = school();
    registry.run_sql("UPDATE agreements SET time_zone = 'Mars/Olympus'");
    let error = registry.read(|reading| reading.estate()).unwrap_err().to_string();
    assert!(error.starts_with(r#"the stored agreement "A" is damaged: time_zone"#), "{error}");
}

#[test]
fn a_database_from_a_newer_release_is_refused() {
    let registry = school();
    registry.run_sql("INSERT INTO __diesel_schema_migrations (version) VALUES ('9999')");
    assert!(
        matches!(Registry::open(registry.url()), Err(Error::Newer(version)) if version == "9999")
    );
}

#[test]
fn a_bad_url_is_refused_without_showing_its_password() {
    assert!(matches!(Registry::open("registry.db"), Err(Error::UnknownScheme)));
    let error = Registry::open("postgres://staff:s3cr%zzet@127.0.0.1/db").unwrap_err().to_string();
    assert!(error.contains("***") && !error.contains("s3cr"), "{error}");
}

#[test]
fn both_databases_get_the_same_schema() {
    let statements = |sql: &str| {
        let code =
            sql.lines().filter(|line| !line.starts_with("--")).collect::<Vec<_>>().join("\n");
        code.replace(" WITHOUT ROWID", "").replace(r#" COLLATE "C""#, "")
    };
    let [sqlite, postgres] = ["sqlite", "postgres"].map(sitepass_testing::migrations);
    assert_eq!(statements(&sqlite), statements(&postgres));
}

#[test]
fn a_long_write_holds_back_only_the_writes_that_must_be_made() {
    let registry = &*school();
    let rename = |name: &str| vec![record::<Customer>(&format!("id=high, name={name}"))];
    let optional = || registry.write_if_free(&author(), |writing| writing.put(rename("Optional")));
    std::thread::scope(|scope| {
        let long = registry.write(&author(), |_| {
            for _ in 0..10 {
                scope.spawn(|| registry.write(&author(), |it| it.put(rename("Waited"))).unwrap());
            }
            std::thread::sleep(std::time::Duration::from_millis(300));
            assert!(optional().is_err());
            registry.read(|reading| reading.get_by_text::<Customer>("high"))
        });
        assert_eq!(long.unwrap().unwrap().name.as_str(), "High");
    });
    assert_eq!(all::<Customer>(registry)[0].name.as_str(), "Waited");
    assert_eq!(optional().unwrap(), [Outcome::Updated]);
}

#[test]
fn the_trail_is_read_on_from_any_place_in_pages_that_miss_nothing() {
    let registry = TestRegistry::empty();
    for ids in [&["a"][..], &["b", "c", "d"], &["e"]] {
        let customers = ids.iter().map(|id| record::<Customer>(&format!("id={id}, name=N")));
        registry.write(&author(), |writing| writing.put(customers.collect())).unwrap();
    }
    let (mut place, mut pages) = (AuditPlace::end_of(1), Vec::new());
    while let page @ [.., last] = &registry.read(|r| r.audit_after(place, 2)).unwrap()[..] {
        pages.push(Vec::from_iter(page.iter().map(|it| (it.revision.number, it.key.clone()))));
        place = last.place();
    }
    let entry = |revision, key: &str| (revision, key.to_owned());
    assert_eq!(pages, [[entry(2, "b"), entry(2, "c")], [entry(2, "d"), entry(3, "e")]]);
    assert_eq!(registry.read(|r| r.audit_after(AuditPlace::end_of(0), 9)).unwrap().len(), 5);
}

#[test]
fn partners_may_swap_issuers_but_not_share_one_and_stored_twins_can_be_suspended() {
    let registry = TestRegistry::empty();
    let put = |partners: &[(&str, &str)]| {
        let partners = partners.iter().map(|(id, rest)| {
            record::<Partner>(&format!("id={id}, name=N, role=organisation, issuer=https://{rest}"))
        });
        let outcomes = registry.write(&author(), |writing| writing.put(partners.collect()));
        Vec::from_iter(outcomes.unwrap().iter().map(|it| !matches!(it, Outcome::Refused(_))))
    };
    assert_eq!(put(&[("a", "one"), ("b", "two"), ("c", "one")]), [true, true, false]);
    assert_eq!(put(&[("a", "two"), ("b", "one")]), [true, true]);
    // The second is refused, so it keeps the issuer that the first wanted.
    assert_eq!(put(&[("c", "two"), ("a", "one")]), [false, false]);
    registry.run_sql("UPDATE partners SET issuer = 'https://one'");
    assert_eq!(put(&[("a", "one, suspended=true")]), [true]);
}
