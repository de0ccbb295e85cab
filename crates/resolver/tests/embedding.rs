//! What a team that embeds the resolver relies on.

#![allow(clippy::unwrap_used, reason = "a failure here should fail the test")]

use std::fs;
use std::hint::black_box;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use sha2::{Digest, Sha256};
use sitepass_resolver::format::{Manifest, SigningKey};
use sitepass_resolver::{Decision, Error, PublicKey, Resolver, Snapshot, Visit};
use tempfile::TempDir;

const EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/export");
const ADDRESSES: [&str; 5] = ["192.0.2.20", "192.0.2.201", "198.51.100.7", "2001:db8:10::9", "::1"];

fn visit(address: &str) -> Visit<'static> {
    Visit::new(
        address.parse().unwrap(),
        SystemTime::UNIX_EPOCH + Duration::from_secs(1_789_484_400),
    )
}

/// A copy of the example export, with the paths of its manifest and its snapshot.
fn copy() -> (TempDir, [PathBuf; 2]) {
    let folder = TempDir::new().unwrap();
    for file in fs::read_dir(EXAMPLE).unwrap().map(Result::unwrap) {
        fs::copy(file.path(), folder.path().join(file.file_name())).unwrap();
    }
    let snapshot = Manifest::read(EXAMPLE.as_ref(), None).unwrap().files.remove(0).name;
    let paths = [Manifest::FILE_NAME, &snapshot].map(|name| folder.path().join(name));
    (folder, paths)
}

#[test]
fn its_types_cross_threads() {
    fn shared<T: Send + Sync>() {}
    shared::<(Snapshot, Resolver, Visit<'_>, Decision<'_>, Error, PublicKey)>();
    let resolver = Resolver::new(Snapshot::open(EXAMPLE).unwrap());
    let held = resolver.current();
    let decision = held.decide("atlas", &visit("192.0.2.20"));
    std::thread::scope(|scope| {
        drop(scope.spawn(|| resolver.replace(Snapshot::open(EXAMPLE).unwrap())))
    });
    assert_eq!(decision.customer(), Some("high"));
}

#[test]
fn a_decision_by_address_allocates_nothing() {
    let snapshot = Snapshot::open(EXAMPLE).unwrap();
    let visits = ADDRESSES.map(visit);
    let allocations = allocation_counter::measure(|| {
        for (visit, product) in
            visits.iter().flat_map(|v| ["atlas", "stories", "maps"].map(|p| (v, p)))
        {
            let decision = snapshot.decide(product, visit);
            black_box((decision.customer(), decision.agreement(), decision.preferences().count()));
        }
    });
    assert_eq!(allocations.count_total, 0);
    let explaining = allocation_counter::measure(|| drop(snapshot.explain("atlas", &visits[0])));
    assert_ne!(explaining.count_total, 0, "the counter is not counting");
}

#[test]
fn any_changed_or_missing_byte_is_an_error() {
    let (folder, paths) = copy();
    for path in paths {
        let whole = fs::read(&path).unwrap();
        for at in (0..whole.len()).step_by(3) {
            let mut changed = whole.clone();
            changed[at] ^= 1;
            for bytes in [&changed, &whole[..at]] {
                fs::write(&path, bytes).unwrap();
                let error = Snapshot::open(folder.path()).unwrap_err();
                assert!(matches!(error, Error::Damaged { .. }), "byte {at}: {error}");
            }
        }
        fs::write(&path, whole).unwrap();
    }
    Snapshot::open(folder.path()).unwrap();
}

#[test]
fn a_corrupt_snapshot_that_is_properly_signed_never_causes_a_panic() {
    let (folder, [manifest_path, path]) = copy();
    let (whole, key) = (fs::read(&path).unwrap(), SigningKey::from_seed(&[1; 32]));
    let mut manifest = Manifest::read(folder.path(), None).unwrap();
    let mut refused = 0;
    for at in 0..whole.len() {
        let mut bytes = whole.clone();
        bytes[at] ^= 0x81;
        manifest.files[0].sha256 = hex::encode(Sha256::digest(&bytes));
        fs::write(&path, bytes).unwrap();
        fs::write(&manifest_path, manifest.signed(&key).unwrap()).unwrap();
        match Snapshot::open(folder.path()) {
            Ok(snapshot) => ADDRESSES.map(visit).iter().for_each(|visit| {
                let explanation = snapshot.explain("atlas", &visit.with_verified_user("hilltop"));
                black_box((explanation.to_string(), explanation.decision.preferences().count()));
            }),
            Err(_) => refused += 1,
        }
    }
    assert!((1..whole.len()).contains(&refused));
}

#[test]
fn errors_say_what_to_do() {
    let (folder, [manifest, _]) = copy();
    let error = || Snapshot::open(folder.path()).unwrap_err().to_string();
    fs::write(&manifest, r#"{"format_version": 2, "all": "different"}"#).unwrap();
    assert_eq!(error(), "the export has format 2, and this release reads up to 1; upgrade it");
    fs::remove_file(&manifest).unwrap();
    assert!(error().ends_with("holds no export: run `sitepass-exporter export --out` on it"));

    let other = SigningKey::from_seed(&[2; 32]).public_key();
    assert_eq!(other.to_string().parse::<PublicKey>().unwrap(), other);
    assert!(matches!(Snapshot::open_pinned(EXAMPLE, &other), Err(Error::WrongKey { .. })));
}

#[test]
fn a_built_snapshot_has_referrers_preferences_and_urls() {
    let builder = Snapshot::builder().product("atlas", "/atlas/").subscription("high", "atlas");
    let builder = builder.referrer("high", "https://high.example/links");
    let snapshot = builder.preference("high", "atlas", "audio", "off").build().unwrap();
    let visit = Visit::without_address(
        std::time::UNIX_EPOCH + std::time::Duration::from_secs(1_789_484_400),
    );
    assert!(!snapshot.decide("atlas", &visit).is_allowed());
    let decision = snapshot.decide("atlas", &visit.with_referrer("https://high.example/links"));
    assert_eq!((decision.agreement(), decision.preference("audio")), (Some("A1"), Some("off")));
    assert_eq!(snapshot.product_at("/atlas/europe"), Some("atlas"));
}

#[test]
fn the_builder_names_what_is_wrong() {
    let site = |range| Snapshot::builder().site("high", range);
    let bad_range = site("192.0.2.300").build().unwrap_err().to_string();
    assert!(bad_range.contains("300"), "{bad_range}");
    let misspelt = site("192.0.2.3").subscription("high", "altas").build().unwrap_err().to_string();
    assert!(misspelt.contains("altas"), "{misspelt}");
}
