//! Runs the tests that use a database again, on PostgreSQL.
//!
//! A test gets PostgreSQL only by reading one variable, and the linker drops code that nothing calls. So
//! the test binaries to run are those that contain the variable's name, and there is no list to keep.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};
use serde_json::Value;

use crate::postgres::Cluster;
use crate::shell::{self, cargo, output};

/// What `TestRegistry` reads.
const VARIABLE: &str = "SITEPASS_TEST_DATABASE_URL";
/// Packages that are known to have such tests. If one is not found, the search no longer works.
const KNOWN: [&str; 2] = ["crates/persistence", "tests"];

struct TestBinary {
    executable: PathBuf,
    /// The folder of its package.
    package: PathBuf,
}

pub(crate) fn rerun_on_postgres() -> Result<()> {
    let mut binaries = Vec::new();
    for binary in build()? {
        let bytes = std::fs::read(&binary.executable)?;
        if String::from_utf8_lossy(&bytes).contains(VARIABLE) {
            binaries.push(binary);
        }
    }
    for package in KNOWN {
        let is_found = binaries.iter().any(|it| it.package.ends_with(package));
        ensure!(is_found, "no test in {package} seems to read {VARIABLE}");
    }
    let cluster = Cluster::start()?;
    let failures = binaries.iter().filter_map(|TestBinary { executable, package }| {
        let mut tests = Command::new(executable);
        tests.current_dir(package).env("CARGO_MANIFEST_DIR", package).env(VARIABLE, cluster.url());
        shell::run(&mut tests).err().map(|why| format!("{why:#}"))
    });
    let failures = Vec::from_iter(failures);
    ensure!(failures.is_empty(), "{}", failures.join("\n"));
    Ok(())
}

/// Every test binary of the workspace but this program's own, which has the name too.
fn build() -> Result<Vec<TestBinary>> {
    let build = "test --workspace --tests --no-run --message-format json-render-diagnostics";
    let mut binaries = Vec::new();
    for line in output(&mut cargo(build))?.lines() {
        let message: Value = serde_json::from_str(line)?;
        let package = message["manifest_path"].as_str().and_then(|it| Path::new(it).parent());
        if let Some((executable, package)) = message["executable"].as_str().zip(package)
            && message["profile"]["test"] == true
            && message["target"]["name"] != env!("CARGO_PKG_NAME")
        {
            binaries.push(TestBinary { executable: executable.into(), package: package.into() });
        }
    }
    Ok(binaries)
}
