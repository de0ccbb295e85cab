//! Runs each cargo-fuzz target for a while. What it learns is kept in `target`, for the next run.

use anyhow::{Context, Result};

use crate::shell::{cargo, command, root, run};

pub(crate) fn all(seconds: &str) -> Result<()> {
    let seconds: u32 = seconds.parse().context("give the seconds for each target")?;
    let tools = root().join("target/inputs/cargo-fuzz");
    if !tools.join("bin/cargo-fuzz").exists() {
        run(cargo("install --locked --debug cargo-fuzz --root").arg(&tools))?;
    }
    // Our code has no `unsafe`, so it needs no sanitizer, and with that no nightly compiler.
    let mut build = std::process::Command::new(tools.join("bin/cargo-fuzz"));
    build.args(
        "build --dev --sanitizer none --features fuzzing --target-dir target/fuzz".split(' '),
    );
    run(build.env("CARGO_PROFILE_DEV_OPT_LEVEL", "1"))?;
    let host = crate::shell::host()?;
    std::fs::create_dir_all("fuzz/artifacts")?;
    let mut failures = Vec::new();
    for seeds in std::fs::read_dir("fuzz/seeds")? {
        let name = seeds?.file_name().display().to_string();
        std::fs::create_dir_all(format!("target/fuzz/corpus/{name}"))?;
        let limits = format!(
            "-max_total_time={seconds} -timeout=10 -rss_limit_mb=1024 -verbosity=0 -print_final_stats=1"
        );
        let places = format!(
            "-artifact_prefix=fuzz/artifacts/{name}- target/fuzz/corpus/{name} fuzz/seeds/{name}"
        );
        if run(&mut command(&format!("target/fuzz/{host}/debug/{name} {limits} {places}"))).is_err()
        {
            failures.push(name);
        }
    }
    anyhow::ensure!(failures.is_empty(), "fuzz/artifacts has findings for {}", failures.join(", "));
    Ok(())
}
