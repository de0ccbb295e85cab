//! The suites that need outside programs or data. A missing one is a failure, never a skip.

use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::inputs;
use crate::postgres::Cluster;
use crate::shell::{self, cargo};

type Suite = fn() -> Result<()>;

const SUITES: &[(&str, Suite)] = &[
    ("postgres", postgres),
    ("schools", schools),
    ("ranges", ranges),
    ("console", console),
    ("gateway", || in_a_browser("gateway")),
    ("export", export),
    ("counter", counter),
    ("federation", federation),
    ("licence", licence),
    ("network", || in_a_browser("network")),
    ("membership", || in_a_browser("membership")),
];

pub(crate) fn run(only: Option<&str>) -> Result<()> {
    let chosen: Vec<_> =
        SUITES.iter().filter(|(name, _)| only.is_none_or(|only| only == *name)).collect();
    let names: Vec<_> = SUITES.iter().map(|(name, _)| *name).collect();
    ensure!(!chosen.is_empty(), "the suites are {}", names.join(", "));
    chosen
        .iter()
        .try_for_each(|(name, suite)| suite().with_context(|| format!("the {name} suite failed")))
}

/// Every test, with PostgreSQL as the registry.
fn postgres() -> Result<()> {
    let cluster = Cluster::start()?;
    shell::run(cargo("test --workspace --tests").env("SITEPASS_TEST_DATABASE_URL", cluster.url()))
}

fn schools() -> Result<()> {
    run_ignored(ignored("real_input", "schools_").envs([inputs::reference_data()?]))
}

fn ranges() -> Result<()> {
    run_ignored(ignored("real_input", "ranges_").envs([inputs::ranges()?]))
}

fn console() -> Result<()> {
    inputs::node_packages()?;
    run_ignored(&mut ignored("business", ""))?;
    run_ignored(ignored("console", "").envs([inputs::schemathesis()?]))
}

fn export() -> Result<()> {
    run_ignored(&mut ignored("maps", ""))
}

fn counter() -> Result<()> {
    inputs::node_packages()?;
    run_ignored(ignored("counter", "").envs([inputs::reference_data()?, inputs::harvesters()?]))
}

fn federation() -> Result<()> {
    inputs::node_packages()?;
    run_ignored(ignored("federation", "").envs([inputs::reference_data()?, inputs::peers()?]))
}

fn licence() -> Result<()> {
    inputs::node_packages()?;
    run_ignored(ignored("licence", "").envs([inputs::peers()?]))
}

fn in_a_browser(file: &str) -> Result<()> {
    inputs::node_packages()?;
    run_ignored(&mut ignored(file, ""))
}

/// Runs the tests of one file that plain `cargo test` leaves out.
fn ignored(file: &str, filter: &str) -> Command {
    cargo(&format!("test --workspace --test {file} -- --ignored --show-output {filter}"))
}

fn run_ignored(tests: &mut Command) -> Result<()> {
    let output = tests.stderr(std::process::Stdio::inherit()).output()?;
    let report = String::from_utf8_lossy(&output.stdout);
    print!("{report}");
    ensure!(output.status.success(), "a test failed");
    ensure!(report.contains(" ... ok"), "no test ran");
    Ok(())
}
