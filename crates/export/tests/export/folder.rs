//! Publishing in a folder, and following it.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use sitepass_domain::Customer;
use sitepass_export::{Error, Keep, SigningKey, Summary, history, rollback, verify};
use sitepass_import::{Mapping, Options, import, sources_in};
use sitepass_resolver::{Resolver, Snapshot, Visit};
use sitepass_testing::{TestRegistry, author, district, estate, instant, record, rng};
use tempfile::TempDir;

use crate::office::{GUARD, RETENTION, key};

fn options() -> sitepass_export::Options {
    let usual = sitepass_export::Options::new(author().at.into(), Some(GUARD), RETENTION);
    sitepass_export::Options { keep: Keep { latest: 3, hours: 0 }, ..usual }
}

fn export(registry: &TestRegistry, key: &SigningKey, folder: &Path) -> Result<Summary, Error> {
    sitepass_export::export(registry, key, folder, &options())
}

fn exported_district() -> (TestRegistry, TempDir) {
    let (registry, folder) = (TestRegistry::empty(), TempDir::new().unwrap());
    let (sources, _) = sources_in(&district(), &Mapping::default()).unwrap();
    import(&registry, sources, Options::default(), &author(), &mut rng()).unwrap();
    export(&registry, &key(), folder.path()).unwrap();
    (registry, folder)
}

fn rename_school(registry: &TestRegistry, name: impl std::fmt::Display) {
    let school: Customer = record(&format!("id=high, name={name}"));
    registry.write(&author(), |writing| writing.put(vec![school])).unwrap();
}

fn files(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap).filter(|e| e.path().is_file());
    let named =
        entries.map(|e| (e.file_name().into_string().unwrap(), fs::read(e.path()).unwrap()));
    named.filter(|(name, _)| name != ".lock").collect()
}

/// The resolver's documentation opens this export. Set `SITEPASS_BLESS` to write it anew.
#[test]
fn the_same_records_and_key_give_the_same_bytes_as_the_example_export() {
    let example = Path::new(env!("CARGO_MANIFEST_DIR")).join("../resolver/examples/export");
    let (registry, folder) = exported_district();
    if std::env::var_os("SITEPASS_BLESS").is_some() {
        fs::remove_dir_all(&example).unwrap();
        export(&registry, &key(), &example).unwrap();
        fs::remove_file(example.join(".lock")).unwrap();
    }
    assert!(files(folder.path()) == files(&example));
}

#[test]
fn readers_always_find_a_whole_export_while_two_exporters_publish() {
    let (registry, folder) = exported_district();
    let resolver = Resolver::new(Snapshot::open(folder.path()).unwrap());
    let visit = Visit::new("192.0.2.5".parse().unwrap(), instant("2026-09-15T15:00:00Z"));
    let done = AtomicBool::new(false);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let mut revision = 0;
            while !done.load(Ordering::Relaxed) {
                resolver.refresh().unwrap();
                let snapshot = resolver.current();
                assert!(
                    snapshot.decide("atlas", &visit).is_allowed()
                        && snapshot.revision() >= revision
                );
                revision = snapshot.revision();
            }
        });
        let exporters = ["a", "b"].map(|exporter| {
            let (registry, folder) = (&registry, &folder);
            scope.spawn(move || {
                for round in 0..15 {
                    rename_school(registry, format_args!("{exporter}{round}"));
                    export(registry, &key(), folder.path()).unwrap();
                }
            })
        });
        let outcomes = exporters.map(|exporter| exporter.join());
        done.store(true, Ordering::Relaxed);
        assert!(outcomes.iter().all(Result::is_ok));
    });
    resolver.refresh().unwrap();
    assert_eq!((resolver.current().revision(), files(folder.path()).len()), (31, 5));
}

#[test]
fn a_resolver_keeps_its_snapshot_when_the_next_is_signed_by_another_key() {
    let (registry, folder) = exported_district();
    let resolver =
        Resolver::new(Snapshot::open_pinned(folder.path(), &key().public_key()).unwrap());
    assert!(!resolver.refresh().unwrap());
    rename_school(&registry, "Renamed");
    let (other, forced) =
        (SigningKey::from_seed(&[2; 32]), sitepass_export::Options { guard: None, ..options() });
    assert!(matches!(export(&registry, &other, folder.path()), Err(Error::Held(_))));
    sitepass_export::export(&registry, &other, folder.path(), &forced).unwrap();
    assert!(matches!(resolver.refresh(), Err(sitepass_resolver::Error::WrongKey { .. })));
    assert_eq!(resolver.current().revision(), 1);
    assert_eq!(rollback(&key(), folder.path(), None).unwrap(), 1);
    resolver.refresh().unwrap();
}

#[test]
fn a_failed_export_leaves_the_last_one_whole() {
    let (registry, folder) = exported_district();
    let before = files(folder.path());
    registry.run_sql("DELETE FROM proxies");
    let error = export(&registry, &key(), folder.path()).unwrap_err();
    assert!(error.to_string().contains(r#"proxy network "filter-co""#), "{error}");
    assert!(files(folder.path()) == before);
}

#[test]
fn another_programs_manifest_is_left_alone() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("manifest.json"), "{}").unwrap();
    let outcome = export(&TestRegistry::empty(), &key(), folder.path());
    assert!(matches!(outcome, Err(Error::ForeignManifest(_))));
    assert_eq!(fs::read_to_string(folder.path().join("manifest.json")).unwrap(), "{}");
}

#[test]
fn a_mistyped_data_folder_does_not_shut_everyone_out() {
    let (_, folder) = exported_district();
    let outcome = export(&TestRegistry::empty(), &key(), folder.path());
    assert!(matches!(outcome, Err(Error::EmptyRegistry(_))));
    assert_eq!(Snapshot::open(folder.path()).unwrap().revision(), 1);
}

#[test]
fn a_rollback_is_followed_and_stands_until_someone_ends_it() {
    let (registry, folder) = exported_district();
    let path = folder.path();
    let resolver = Resolver::new(Snapshot::open(path).unwrap());
    let followed = || resolver.refresh().map(|_| resolver.current().revision()).unwrap();
    assert!(matches!(rollback(&key(), path, None), Err(Error::NotKept(..))));
    for name in 2..=4 {
        rename_school(&registry, name);
        (0..2).for_each(|_| drop(export(&registry, &key(), path).unwrap()));
    }
    let kept = || {
        history(path)
            .unwrap()
            .iter()
            .map(|it| (it.number, it.manifest.revision))
            .collect::<Vec<_>>()
    };
    assert_eq!((kept(), followed()), (vec![(2, 2), (3, 3), (4, 4)], 4));
    let withdrawn = fs::read(path.join("manifest.json")).unwrap();

    assert!(rollback(&SigningKey::from_seed(&[2; 32]), path, None).is_err());
    for revision in [3, 2] {
        assert_eq!((rollback(&key(), path, None).unwrap(), followed()), (revision, revision));
    }
    rename_school(&registry, 5);
    assert!(
        export(&registry, &key(), path)
            .unwrap_err()
            .to_string()
            .contains("revision 4 was rolled back")
    );
    let in_use = fs::read(path.join("manifest.json")).unwrap();
    fs::write(path.join("manifest.json"), withdrawn).unwrap();
    assert!(matches!(resolver.refresh(), Err(sitepass_resolver::Error::Older { .. })));
    fs::write(path.join("manifest.json"), in_use).unwrap();
    assert_eq!((rollback(&key(), path, Some(4)).unwrap(), followed()), (4, 4));

    export(&registry, &key(), path).unwrap();
    assert_eq!((kept().len(), followed()), (3, 5));
}

#[test]
fn a_restored_registry_is_held_and_once_forced_is_followed() {
    let ((later, folder), (restored, _)) = (exported_district(), exported_district());
    (2..=4).for_each(|name| rename_school(&later, name));
    export(&later, &key(), folder.path()).unwrap();
    let resolver = Resolver::new(Snapshot::open(folder.path()).unwrap());
    assert!(matches!(export(&restored, &key(), folder.path()), Err(Error::Held(_))));
    let forced = sitepass_export::Options { guard: None, ..options() };
    sitepass_export::export(&restored, &key(), folder.path(), &forced).unwrap();
    assert!(resolver.refresh().unwrap());
    rename_school(&restored, "Next");
    export(&restored, &key(), folder.path()).unwrap();
    assert!(resolver.refresh().unwrap() && resolver.current().revision() == 2);
}

#[test]
fn a_change_to_any_file_is_found_and_the_next_export_mends_it() {
    let (registry, folder) = exported_district();
    let all = sitepass_export::Options { with: sitepass_export::Extra::ALL.to_vec(), ..options() };
    let publish = || sitepass_export::export(&registry, &key(), folder.path(), &all).unwrap();
    publish();
    let pinned = key().public_key();
    let names = verify(folder.path(), Some(&pinned))
        .unwrap()
        .manifest
        .files
        .into_iter()
        .map(|file| file.name);
    for name in names.chain(["manifest.json".into()]) {
        let mut bytes = fs::read(folder.path().join(&name)).unwrap();
        bytes.insert(bytes.len() / 2, b' ');
        fs::write(folder.path().join(&name), bytes).unwrap();
        assert!(verify(folder.path(), None).unwrap_err().to_string().contains(&name), "{name}");
        publish();
        verify(folder.path(), Some(&pinned)).unwrap();
    }
    assert!(verify(folder.path(), Some(&SigningKey::from_seed(&[2; 32]).public_key())).is_err());
    fs::remove_file(folder.path().join("current")).unwrap();
    assert!(verify(folder.path(), None).unwrap_err().to_string().contains("not a link"));
    publish();
    export(&registry, &key(), folder.path()).unwrap();
    assert!(!folder.path().join("current").exists());
}

#[test]
fn what_older_readers_cannot_take_of_a_provider_is_in_a_file_of_its_own() {
    let providers = |post: &str, pattern: &str, response: &str, claim: &str| {
        estate(&format!(
            "customers id=uni, name=University
             federations id=f, name=F
             {post}
             identity_providers federation_id=f, entity_id=b, name=B, scopes=b.example{pattern}, sign_in_url=https://b.example, sign_out_url=https://b.example{response}, certificates=b
             oidc_providers id=o, name=O, issuer=https://o.example, client_id=c, user_claim=first{claim}
             methods customer_id=uni, kind=saml, value=a
             methods customer_id=uni, kind=saml, value=b"
        ))
    };
    let post = "identity_providers federation_id=f, entity_id=a, name=A, sign_in_url=https://a.example, sign_in_binding=post, certificates=a";
    let whole = providers(
        post,
        r", scope_patterns=^.+\.b\.example$",
        ", sign_out_response_url=https://b.example/done",
        "|second",
    );
    let (registry, folder, plain) =
        (TestRegistry::holding(&whole), TempDir::new().unwrap(), TempDir::new().unwrap());
    let path = folder.path();
    export(&registry, &key(), path).unwrap();
    export(&TestRegistry::holding(&providers("", "", "", "")), &key(), plain.path()).unwrap();
    let [new, old] = [path, plain.path()].map(|it| verify(it, None).unwrap().manifest);
    assert_eq!((new.snapshot().unwrap(), old.files.len()), (old.snapshot().unwrap(), 1));
    let trust = || Snapshot::open(path).map(|it| it.trust().clone());
    assert_eq!(trust().unwrap(), whole.trust);

    // A change to that file alone is an export like any other.
    let mut changed = whole.trust.oidc_providers.clone();
    changed[0].user_claims.push("third".parse().unwrap());
    registry.write(&author(), |writing| writing.put(changed.clone())).unwrap();
    export(&registry, &key(), path).unwrap();
    assert_eq!(trust().unwrap().oidc_providers, changed);
    rollback(&key(), path, None).unwrap();
    assert_eq!(trust().unwrap(), whole.trust);
    assert!(matches!(export(&registry, &key(), path), Err(Error::Held(_))));

    let part = path.join(&new.parts().next().unwrap().1.name);
    fs::write(&part, fs::read_to_string(&part).unwrap().replace("second", "forged")).unwrap();
    assert!(trust().unwrap_err().to_string().contains("checksum"));
}

#[test]
fn one_sites_nested_ranges_do_not_stop_an_export() {
    let address = |number: u32| std::net::Ipv4Addr::from_bits(0x0B00_0000 + number);
    let mut nested = estate("customers id=a, name=A");
    nested.methods.extend((0..25_000).map(|at| {
        let (first, last) = (address(at), address(60_000 - at));
        sitepass_testing::record(&format!("customer_id=a, kind=ip, value={first}-{last}"))
    }));
    let tables = sitepass_export::compile(&nested).unwrap();
    let starts = tables.v4.intervals.iter().map(|it| it.start);
    assert_eq!(Vec::from_iter(starts), [0, address(0).to_bits(), address(60_001).to_bits()]);
}
