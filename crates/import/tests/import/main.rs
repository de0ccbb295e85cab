//! Imports and dumps, as the person with the files sees them.

#![allow(clippy::unwrap_used, reason = "a failure here should fail the test")]

mod bundles;
mod cases;
mod conversion;
mod days;
mod files;
mod saved;
mod titles;
mod whole_lists;

use std::path::Path;

use sitepass_domain::{Estate, Kind};
use sitepass_import::{Mapping, Options, Report, Source, import, sources_in};
use sitepass_persistence::{Registry, Stored};
use sitepass_testing::{TestRegistry, author, district, rng};

fn folder(path: &Path) -> Vec<Source> {
    sources_in(path, &Mapping::default()).unwrap().0
}

/// A file with the text of its mapping file.
fn mapped(kind: Kind, text: impl Into<Vec<u8>>, mapping: &str) -> Source {
    Source::new(kind, &format!("{kind}.csv"), text, &Mapping::parse(mapping.as_bytes()).unwrap())
        .unwrap()
}

fn run(registry: &Registry, sources: Vec<Source>, options: Options) -> Report {
    import(registry, sources, options, &author(), &mut rng()).unwrap()
}

fn file(kind: Kind, text: impl Into<Vec<u8>>) -> Source {
    mapped(kind, text, "")
}

fn load(registry: &Registry, kind: Kind, text: impl Into<Vec<u8>>) -> Report {
    run(registry, vec![file(kind, text)], Options::default())
}

fn lines(problems: &[impl ToString]) -> Vec<String> {
    problems.iter().map(ToString::to_string).collect()
}

fn all<R: Stored>(registry: &Registry) -> Vec<R> {
    registry.read(|reading| reading.all()).unwrap()
}

fn state(registry: &Registry) -> (i64, Estate) {
    (registry.read(|r| r.revision()).unwrap(), registry.read(|r| r.estate()).unwrap())
}

fn with_district() -> TestRegistry {
    let registry = TestRegistry::empty();
    let report = run(&registry, folder(&district()), Options::default());
    assert_eq!((lines(&report.errors), lines(&report.warnings)), (vec![], vec![]));
    registry
}
