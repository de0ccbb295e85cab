//! Checks that each crate uses only the layers below it, and that none turns off tests that it has.
//! Tests may use any layer.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Result, ensure};
use serde_json::Value;

use crate::shell::{cargo, output};

/// From the bottom up. Crates in one layer do not use each other.
const LAYERS: &[&[&str]] = &[
    &["derive", "environment"],
    &["domain", "installation", "sheets"],
    &["snapshot", "tokens"],
    &["federation", "jobs", "persistence", "resolver", "wording"],
    &["credentials", "export", "feed", "import", "membership"],
    &["embed", "outbox", "stats"],
    &["reporting", "webhooks"],
    &["sip2", "web"],
    &["bank", "identity"],
    &["operations"],
    &["console", "gateway", "portal"],
    &["admin-core", "validate"],
    &["demo", "maintenance"],
    &["admin-server", "exporter", "resolver-server", "examples"],
    &["testing"],
    &["fuzz", "tests", "xtask"],
];
/// What must not reach a crate, even through others: those who embed or deploy it would pay.
const KEPT_OUT: &[(&str, &[&str])] = &[
    ("domain", &["diesel", "tokio", "actix-web"]),
    ("resolver", &["diesel", "tokio", "actix-web", "sitepass-installation"]),
    ("embed", &["clap", "diesel", "sitepass-installation"]),
    ("membership", &["bergshamra", "clap", "diesel", "tokio", "uppsala"]),
    ("operations", &["actix-web", "actix-http"]),
];

/// The most crates that the resolver may bring without its features, ours among them.
const LEAN_LIMIT: usize = 45;

pub(crate) fn check() -> Result<()> {
    let metadata: Value =
        serde_json::from_str(&output(&mut cargo("metadata --format-version 1 --no-deps"))?)?;
    let name = |value: &Value| value["name"].as_str().unwrap_or_default().to_owned();
    let mut faults = Vec::new();
    for package in metadata["packages"].as_array().into_iter().flatten() {
        let dependencies = package["dependencies"].as_array().into_iter().flatten();
        let uses: Vec<_> = dependencies.filter(|used| used["kind"] != "dev").map(name).collect();
        faults.extend(layer_faults(&name(package), &uses));
        for target in package["targets"].as_array().into_iter().flatten() {
            faults.extend(unrun_tests(target)?);
        }
    }
    for (user, kept_out) in KEPT_OUT {
        let reached = brought_by(&format!("sitepass-{user}"))?;
        let leaked = kept_out.iter().filter(|name| reached.iter().any(|it| it.0 == **name));
        faults.extend(leaked.map(|name| format!("{user} must not depend on {name}")));
    }
    let lean = brought_by("sitepass-resolver --no-default-features")?.len();
    if lean > LEAN_LIMIT {
        faults.push(format!("the lean resolver brings {lean} crates, and may bring {LEAN_LIMIT}"));
    }
    ensure!(faults.is_empty(), "{}", faults.join("\n"));
    Ok(())
}

/// The name and version of each crate that a package needs, directly or not.
fn brought_by(package: &str) -> Result<BTreeSet<(String, String)>> {
    let tree = output(&mut cargo(&format!("tree -p {package} -e normal --prefix none")))?;
    let named = |line: &str| {
        let mut words = line.split(' ').map(str::to_owned);
        words.next().zip(words.next())
    };
    Ok(tree.lines().skip(1).filter_map(named).collect())
}

/// A library or a command with no tests may turn off its harnesses, which take time to build.
fn unrun_tests(target: &Value) -> Result<Vec<String>> {
    let root = Path::new(target["src_path"].as_str().unwrap_or_default());
    let Some(folder) = root.parent().filter(|it| it.ends_with("src")) else {
        return Ok(Vec::new());
    };
    let mut signs = vec![("test", "#[test]")];
    if root.ends_with("lib.rs") {
        signs.extend(["/// ```", "//! ```", "cfg(doctest)"].map(|sign| ("doctest", sign)));
    }
    let mut faults = Vec::new();
    for (setting, sign) in signs {
        if target[setting] == false && has_text(folder, sign)? {
            faults.push(format!("{} has tests; remove {setting} = false", folder.display()));
        }
    }
    Ok(faults)
}

/// Whether a file of Rust at or under `path` contains `text`.
fn has_text(path: &Path, text: &str) -> Result<bool> {
    if !path.is_dir() {
        let is_rust = path.extension().is_some_and(|it| it == "rs");
        return Ok(is_rust && std::fs::read_to_string(path)?.contains(text));
    }
    path.read_dir()?.try_fold(false, |found, entry| Ok(found || has_text(&entry?.path(), text)?))
}

fn layer_faults(package: &str, uses: &[String]) -> Vec<String> {
    let layer =
        |name: &str| LAYERS.iter().position(|l| l.contains(&name.trim_start_matches("sitepass-")));
    let Some(own) = layer(package) else { return vec![format!("{package} is in no layer")] };
    let ours = uses.iter().filter(|used| used.starts_with("sitepass-"));
    let faults = ours.filter(|used| layer(used).is_none_or(|theirs| theirs >= own));
    let faults = faults.map(|used| format!("{package} must not use {used}"));
    let has_sql = uses.iter().any(|used| used == "diesel");
    let may_have_sql = ["sitepass-persistence", "sitepass-testing"].contains(&package);
    faults
        .chain((has_sql && !may_have_sql).then(|| format!("{package} must hold no SQL")))
        .collect()
}

#[test]
fn only_lower_layers_may_be_used() {
    let faults = |package, used: &str| layer_faults(package, &[used.to_owned()]).len();
    assert_eq!(faults("sitepass-export", "sitepass-resolver"), 0);
    assert_eq!(faults("sitepass-resolver", "sitepass-persistence"), 1);
    assert_eq!(faults("sitepass-domain", "sitepass-export"), 1);
    assert_eq!(faults("sitepass-import", "diesel"), 1);
    assert_eq!(faults("sitepass-new", "serde"), 1);
}

#[test]
fn tests_that_are_turned_off_are_found() {
    let faults = |source: &str, is_on: bool| {
        let target =
            serde_json::json!({ "src_path": crate::shell::root().join(source), "test": is_on });
        unrun_tests(&target).unwrap().len()
    };
    assert_eq!(faults("xtask/src/main.rs", false), 1);
    assert_eq!(faults("xtask/src/main.rs", true), 0);
    assert_eq!(faults("crates/exporter/src/main.rs", false), 0);
}
