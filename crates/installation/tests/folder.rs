//! The data folder on first use and after.

#![allow(clippy::unwrap_used, reason = "a failure here should fail the test")]

use std::fs;
use std::path::Path;

use rand::SeedableRng;
use rand::rngs::StdRng;
use sitepass_installation::{Error, Installation, Place};
use tempfile::TempDir;

fn open(folder: &Path) -> Result<Installation, Error> {
    Installation::at(Place { data_dir: Some(folder.to_owned()), database_url: None })
}

#[test]
fn a_key_is_made_once_and_only_its_owner_can_read_it() {
    let parent = TempDir::new().unwrap();
    let folder = parent.path().join("data");
    let seed = |n| open(&folder).unwrap().signing_seed(&mut StdRng::seed_from_u64(n)).unwrap();
    open(&folder).unwrap();
    assert!(!folder.exists());
    assert_eq!(seed(1), seed(2));
    #[cfg(unix)]
    for (name, mode) in [("", 0o700), ("export.key", 0o600), ("sitepass.toml", 0o600)] {
        use std::os::unix::fs::PermissionsExt;
        assert_eq!(fs::metadata(folder.join(name)).unwrap().permissions().mode() & 0o777, mode);
    }
}

#[test]
fn every_setting_in_a_new_file_is_real() {
    let folder = TempDir::new().unwrap();
    open(folder.path()).unwrap().database_url().unwrap();
    let path = folder.path().join("sitepass.toml");
    let template = fs::read_to_string(&path).unwrap();
    let lines =
        template.lines().map(|l| if l.contains(" = ") { l.trim_start_matches("# ") } else { l });
    fs::write(&path, lines.collect::<Vec<_>>().join("\n")).unwrap();
    assert!(open(folder.path()).unwrap().database_url().unwrap().starts_with("postgres://"));
}

#[test]
fn a_bad_setting_is_named_without_showing_its_value() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("sitepass.toml"), "\ndatabase_uri = \"postgres://a:s3cret@b\"")
        .unwrap();
    let error = open(folder.path()).unwrap_err().to_string();
    assert!(
        error.contains("line 2: unknown field `database_uri`") && !error.contains("s3cret"),
        "{error}"
    );
}

#[test]
fn a_setting_out_of_range_is_refused() {
    for (line, cause) in [
        ("session_hours = 0", "from 1 to 720"),
        ("cookie_domain = 'a; b.example'", "must be a domain"),
    ] {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("sitepass.toml"), format!("[gateway]\n{line}")).unwrap();
        assert!(open(folder.path()).unwrap_err().to_string().contains(cause), "{line}");
    }
}
