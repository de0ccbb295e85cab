//! The files of a release never change. `promises/VERSION/SHA256SUMS` lists them, and marks it as released.

use std::fs;
use std::path::PathBuf;

use sha2::{Digest, Sha256};
use sitepass_tests::own_file;

pub(crate) const VERSION: &str = env!("CARGO_PKG_VERSION");
/// Each release, with the checksum of its list of checksums.
const RELEASES: &[(&str, &str)] =
    &[("0.1.0", "5adf8b3c7999ddb9fee4fc14326de99c56b3ef53e1f2312d5f90a3a515627382")];

/// The folder of what `version` promised.
pub(crate) fn folder_of(version: &str) -> PathBuf {
    own_file("promises").join(version)
}

pub(crate) fn releases() -> impl Iterator<Item = &'static str> {
    RELEASES.iter().map(|(version, _)| *version)
}

/// Whether this version's files are to be written anew, as they can be until it is released.
pub(crate) fn is_blessing() -> bool {
    let is_asked = std::env::var_os("SITEPASS_BLESS").is_some();
    assert!(
        !is_asked || releases().all(|it| it != VERSION),
        "{VERSION} is released; raise the version"
    );
    is_asked
}

fn checksum(path: PathBuf) -> String {
    hex::encode(Sha256::digest(fs::read(&path).unwrap_or_else(|why| panic!("{path:?}: {why}"))))
}

#[test]
fn no_released_migration_fixture_or_promise_has_changed() {
    for (version, of_list) in RELEASES {
        let list = folder_of(version).join("SHA256SUMS");
        assert_eq!(checksum(list.clone()), *of_list, "the list of {version} was edited");
        for line in fs::read_to_string(list).unwrap().lines() {
            let (expected, name) = line.split_once("  ").unwrap();
            let found = checksum(own_file("..").join(name));
            assert_eq!(found, expected, "{name} was released in {version}; add a new file instead");
        }
    }
}
