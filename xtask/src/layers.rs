//! Checks that each crate uses only the layers below it. Tests may use any.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};
use serde_json::Value;

use crate::shell::{cargo, output};

/// From the bottom up. Crates in one layer do not use each other.
const LAYERS: &[&[&str]] = &[
    &["domain", "installation", "sheets"],
    &["snapshot"],
    &["federation", "jobs", "persistence", "resolver", "wording"],
    &["credentials", "export", "import", "membership"],
    &["outbox", "stats"],
    &["reporting"],
    &["web"],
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
    ("operations", &["actix-web", "actix-http"]),
];

pub(crate) fn check() -> Result<()> {
    let metadata: Value =
        serde_json::from_str(&output(&mut cargo("metadata --format-version 1 --no-deps"))?)?;
    let name = |value: &Value| value["name"].as_str().unwrap_or_default().to_owned();
    let mut faults = Vec::new();
    for package in metadata["packages"].as_array().into_iter().flatten() {
        let dependencies = package["dependencies"].as_array().into_iter().flatten();
        let uses: Vec<_> = dependencies.filter(|used| used["kind"] != "dev").map(name).collect();
        faults.extend(layer_faults(&name(package), &uses));
    }
    for (user, kept_out) in KEPT_OUT {
        let tree = output(&mut cargo(&format!("tree -p sitepass-{user} -e normal --prefix none")))?;
        let reached: BTreeSet<_> = tree.lines().filter_map(|line| line.split(' ').next()).collect();
        let leaked = kept_out.iter().filter(|name| reached.contains(*name));
        faults.extend(leaked.map(|name| format!("{user} must not depend on {name}")));
    }
    ensure!(faults.is_empty(), "{}", faults.join("\n"));
    Ok(())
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
