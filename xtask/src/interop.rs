//! The suites that need outside programs or data. A missing one is a failure. Only the reference data
//! may be absent, when all suites run, and then the last lines say what was left out.

use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use anyhow::{Result, ensure};

use crate::database_tests;
use crate::inputs::{self, REFERENCE_DATA};
use crate::postgres::Cluster;
use crate::shell::{self, cargo, command};

type Suite = fn() -> Result<()>;

/// The slowest first.
const SUITES: &[(&str, Suite)] = &[
    ("ranges", ranges),
    ("postgres", database_tests::rerun_on_postgres),
    ("console", console),
    ("faults", faults),
    ("federation", federation),
    ("gateway", gateway),
    ("counter", counter),
    ("licence", licence),
    ("compatibility", compatibility),
    ("schools", schools),
    ("kbart", kbart),
    ("classroom", classroom),
    ("network", || in_a_browser("network")),
    ("membership", || in_a_browser("membership")),
    ("export", export),
    ("containers", containers),
    ("alerts", alerts),
    ("orders", || run_ignored(&mut ignored("orders::"))),
];
/// What cannot run without the reference data.
const LEFT_OUT: &str = "\
Left out, as there is no reference data:
  schools     all of it: real schools under their districts
  kbart       all of it: six publishers' title lists
  counter     COUNTER's sample reports, its list of robots, and the check of reports against its schema
  federation  the two real aggregates of metadata
To run them, set SITEPASS_REFERENCE_DATA; docs/development.md says what its folder holds.";
/// How many run at once. Most keep only one core busy.
const LANES: usize = 2;

pub(crate) fn run(only: Option<&str>) -> Result<()> {
    let chosen: Vec<_> =
        SUITES.iter().filter(|(name, _)| only.is_none_or(|only| only == *name)).collect();
    let names: Vec<_> = SUITES.iter().map(|(name, _)| *name).collect();
    ensure!(!chosen.is_empty(), "the suites are {}", names.join(", "));
    let is_partial = inputs::find_reference_data()?.is_none();
    match only {
        Some("schools" | "kbart" | "counter" | "federation") => drop(inputs::reference_data()?),
        Some(_) => {}
        None => inputs::fetch_all()?,
    }
    let next = AtomicUsize::new(0);
    let lane = || {
        let mut failures = Vec::new();
        while let Some((name, suite)) = chosen.get(next.fetch_add(1, Ordering::Relaxed)) {
            let began = Instant::now();
            failures.extend(suite().err().map(|why| format!("the {name} suite failed: {why:#}")));
            eprintln!("the {name} suite took {:.0?}", began.elapsed());
        }
        failures
    };
    let failures = std::thread::scope(|scope| {
        let lanes = [(); LANES].map(|()| scope.spawn(lane));
        lanes.map(|it| it.join().unwrap_or(vec!["a suite panicked".into()])).concat()
    });
    if is_partial && only.is_none() {
        eprintln!("{LEFT_OUT}");
    }
    ensure!(failures.is_empty(), "{}", failures.join("\n"));
    Ok(())
}

fn schools() -> Result<()> {
    let Some(data) = inputs::find_reference_data()? else { return Ok(()) };
    run_ignored(ignored("real_input::schools_").env(REFERENCE_DATA, data))
}

fn kbart() -> Result<()> {
    let Some(data) = inputs::find_reference_data()? else { return Ok(()) };
    run_ignored(ignored("kbart::").env(REFERENCE_DATA, data))
}

fn ranges() -> Result<()> {
    run_ignored(ignored("real_input::ranges_").envs([inputs::ranges()?]))
}

fn console() -> Result<()> {
    inputs::node_packages()?;
    run_ignored(&mut ignored("business:: staff::staff_sign_in_"))?;
    run_ignored(ignored("console::").envs([inputs::schemathesis()?]))
}

fn gateway() -> Result<()> {
    inputs::node_packages()?;
    run_ignored(ignored("gateway::").envs([inputs::validators()?, inputs::traefik()?]))
}

fn containers() -> Result<()> {
    let (tools, cluster) = ([inputs::validators()?, inputs::compose()?], Cluster::start()?);
    run_ignored(ignored("containers::").envs(tools).env("SITEPASS_CLUSTER_URL", cluster.url()))
}

fn alerts() -> Result<()> {
    shell::run(&mut command("promtool check rules packaging/prometheus/alerts.yaml"))?;
    shell::run(&mut command("promtool test rules tests/prometheus/alerts.yaml"))
}

fn compatibility() -> Result<()> {
    run_ignored(ignored("promises::").envs([inputs::old_reader()?, inputs::lean_reader()?]))
}

fn export() -> Result<()> {
    run_ignored(ignored("maps:: delivery::").envs([inputs::s3_server()?]))
}

fn counter() -> Result<()> {
    inputs::node_packages()?;
    let mut portal = ignored("counter::");
    if let Some(data) = inputs::find_reference_data()? {
        run_ignored(ignored_in("counter", "samples::").env(REFERENCE_DATA, &data))?;
        portal.env(REFERENCE_DATA, data);
    } else {
        portal.env("SITEPASS_WITHOUT_REFERENCE_DATA", "1");
    }
    run_ignored(portal.envs([inputs::harvesters()?]))
}

fn federation() -> Result<()> {
    inputs::node_packages()?;
    let mut tests = ignored("federation::");
    match inputs::find_reference_data()? {
        Some(data) => tests.env(REFERENCE_DATA, data),
        None => tests.args(["--skip", "federation::real_aggregates_"]),
    };
    run_ignored(tests.envs([inputs::peers()?]))
}

fn licence() -> Result<()> {
    inputs::node_packages()?;
    run_ignored(ignored("licence::").envs([inputs::peers()?]))
}

fn classroom() -> Result<()> {
    inputs::node_packages()?;
    let mut tests = ignored("classroom::");
    tests.envs([inputs::lti_platform()?]);
    tests.envs([inputs::sip2_server()?]);
    run_ignored(&mut tests)
}

/// The outage runs alone, since it stops the cluster, and so does the feed, which needs the processor.
fn faults() -> Result<()> {
    [
        "faults:: --skip faults::outage:: --skip faults::round_robin::",
        "faults::outage:: faults::round_robin:: --test-threads 1",
    ]
    .into_iter()
    .try_for_each(|filter| {
        let cluster = Cluster::start()?;
        let given = [
            ("SITEPASS_TLS_DATABASE_URL", cluster.demand_tls()?),
            ("SITEPASS_PG_CTL", cluster.control()),
        ];
        run_ignored(ignored(filter).envs(given).envs([inputs::webhook_verifier()?]))
    })
}

fn in_a_browser(module: &str) -> Result<()> {
    inputs::node_packages()?;
    run_ignored(&mut ignored(&format!("{module}::")))
}

/// The end-to-end tests that match `filter`, among those that plain `cargo test` leaves out.
fn ignored(filter: &str) -> Command {
    ignored_in("end_to_end", filter)
}

fn ignored_in(target: &str, filter: &str) -> Command {
    cargo(&format!("test --workspace --test {target} -- --ignored --show-output {filter}"))
}

fn run_ignored(tests: &mut Command) -> Result<()> {
    let output = tests.stderr(std::process::Stdio::inherit()).output()?;
    let report = String::from_utf8_lossy(&output.stdout);
    print!("{report}");
    ensure!(output.status.success(), "a test failed");
    ensure!(report.contains(" ... ok"), "no test ran");
    Ok(())
}
