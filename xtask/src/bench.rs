//! Benchmarks. Each prints its ratios to a peer in the same run, and fails if it misses a target.

use anyhow::Result;

use crate::inputs;
use crate::shell::{self, cargo};

pub(crate) fn run(only: Option<&str>) -> Result<()> {
    let mut bench = cargo("bench --workspace --no-fail-fast --bench");
    shell::run(bench.arg(only.unwrap_or("*")).envs([inputs::ranges()?, inputs::reference_data()?]))
}
