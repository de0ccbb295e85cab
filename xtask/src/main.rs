//! Development tasks, run as `cargo xtask TASK`.

mod bench;
mod database_tests;
mod dist;
mod fuzz;
mod inputs;
mod install;
mod interop;
mod layers;
mod postgres;
mod shell;

use anyhow::{Result, anyhow, bail};

use shell::{cargo, command, run};

const USAGE: &str = "usage: cargo xtask TASK
  ci               all that CI checks: tests, lint, and every interop suite
  lint             rustfmt, clippy, rustdoc, ESLint, tsc, Ruff, PHP's lint and the layer check
  layers           check that each crate uses only the layers below it
  interop [SUITE]  tests that need outside programs or data
  bench [NAME]     benchmarks against peers
  fuzz SECONDS     run each cargo-fuzz target for so long
  dist             build the archive of a release
  check-install    install from that, from git and from packages, and use each";

fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    std::env::set_current_dir(shell::root())?;
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["ci"] => {
            inputs::find_reference_data()?;
            let fetching = std::thread::spawn(inputs::fetch_all);
            run(&mut cargo("test --workspace --locked"))?;
            fetching.join().map_err(|_| anyhow!("fetching panicked"))??;
            lint()?;
            interop::run(None)
        }
        ["lint"] => lint(),
        ["layers"] => layers::check(),
        ["interop"] => interop::run(None),
        ["interop", suite] => interop::run(Some(suite)),
        ["bench"] => bench::run(None),
        ["bench", name] => bench::run(Some(name)),
        ["fuzz", seconds] => fuzz::all(seconds),
        ["dist"] => dist::build().map(drop),
        ["check-install"] => install::check(),
        _ => bail!("{USAGE}"),
    }
}

fn lint() -> Result<()> {
    run(&mut cargo("fmt --all --check"))?;
    run(&mut cargo("clippy --workspace --all-targets -- -D warnings"))?;
    run(cargo("doc --workspace --no-deps").env("RUSTDOCFLAGS", "-D warnings"))?;
    inputs::node_packages()?;
    run(&mut command("npm run --silent lint"))?;
    for check in ["check", "format --check"] {
        run(std::process::Command::new(inputs::ruff()?)
            .args(check.split(' '))
            .args(["--no-cache", "tests/python"]))?;
    }
    for file in std::fs::read_dir("tests/simplesamlphp")? {
        let path = file?.path();
        if path.is_file() {
            run(command("php -l").arg(path))?;
        }
    }
    layers::check()
}
