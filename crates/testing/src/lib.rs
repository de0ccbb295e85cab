//! Estates, registries and generators that Sitepass's tests share.

#![allow(clippy::unwrap_used, clippy::panic, reason = "a failure here should fail the test")]

mod estate;
mod generate;
pub mod html;
pub mod naive;
pub mod oidc;
pub mod regions;
mod registry;
pub mod saml;
pub mod signed_link;
pub mod sip2;

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use chrono::DateTime;
use proptest::test_runner::{Config, RngSeed};
use rand::SeedableRng;
use rand::rngs::StdRng;

pub use estate::{estate, quick_hash, record, record_values, values};
pub use generate::content::{
    CONTENT_SITES, CONTENT_TITLES, ContentProbe, any_content_estate, any_content_probe,
    any_content_time,
};
pub use generate::{Probe, address, any_estate, any_probe};
pub use registry::{TestRegistry, author};
pub use registry::{new_database, new_schema, run_sql};

/// The import files of a small worked estate, with `decisions.jsonl` for its visits.
pub fn district() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/cases/district")
}

/// Randomness that is the same in every run.
pub fn rng() -> StdRng {
    StdRng::seed_from_u64(1)
}

/// Settings for a property test that tries the same `cases` in every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// The instant that an RFC 3339 text names.
pub fn instant(text: &str) -> SystemTime {
    DateTime::parse_from_rfc3339(text).unwrap().into()
}

/// The SQL of all the migrations in one of their folders, in order.
pub fn migrations(folder: &str) -> String {
    let folder =
        std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../migrations").join(folder);
    let mut each = Vec::from_iter(folder.read_dir().unwrap().map(|it| it.unwrap().path()));
    each.sort();
    each.iter().map(|it| std::fs::read_to_string(it.join("up.sql")).unwrap()).collect()
}
