//! Import against `sqlite3 .import`, and export against nginx loading the same ranges.

#![allow(clippy::unwrap_used, reason = "a failure here should stop the benchmark")]

use std::fs;
use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;

use sitepass_tests::ranges::{self, Range};
use sitepass_tests::{Sitepass, WebServer, median};

const ROUNDS: usize = 3;
const IMPORT_TARGET: f64 = 10.0;
const EXPORT_TARGET: f64 = 3.0;
const GROWTH_TARGET: f64 = 12.0;

type Estate = fn(&[Range], &Sitepass);

fn main() -> ExitCode {
    let all = ranges::read();
    let mut tenth = ranges::read();
    tenth.retain(|range| range.number % 10 == 3);
    let mut is_met = true;
    let mut show = |what: &str, [ours, theirs]: [f64; 2], target: Option<f64>| {
        let goal = target.map(|target| format!(" (target {target:.1}×)")).unwrap_or_default();
        println!("  {what}: {ours:.2} s against {theirs:.2} s: {:.1}×{goal}", ours / theirs);
        is_met &= target.is_none_or(|target| ours / theirs <= target);
    };
    // In the second, most rows are terms, of which nginx loads nothing.
    let estates: [(&str, Estate, _); 2] = [
        ("one agreement for all", ranges::write_consortium, Some(EXPORT_TARGET)),
        ("an agreement for each owner", ranges::write_estate, None),
    ];
    for (name, estate, export_target) in estates {
        let ((rows, [import, sqlite, export, again, nginx]), (few, small)) =
            (measure(&all, estate), measure(&tenth, estate));
        println!("{name}, {rows} rows:");
        show("import, and sqlite3", [import, sqlite], Some(IMPORT_TARGET));
        show("export, and nginx", [export, nginx], export_target);
        show("export after a change, with the guard, and nginx", [again, nginx], export_target);
        let growth = Some(GROWTH_TARGET * rows as f64 / (10 * few) as f64);
        show(&format!("import, and that of {few} rows"), [import, small[0]], growth);
        show(&format!("export, and that of {few} rows"), [export, small[2]], growth);
    }
    if is_met { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// The count of rows, and the median seconds of each contestant, as they take turns.
fn measure(table: &[Range], estate: Estate) -> (usize, [f64; 5]) {
    let mut rows = 0;
    let rounds = [(); ROUNDS].map(|()| {
        let sitepass = Sitepass::optimised();
        estate(table, &sitepass);
        let mut sqlite = Command::new("sqlite3");
        sqlite.arg(sitepass.path("peer.db"));
        rows = 0;
        for file in
            fs::read_dir(sitepass.path("ranges")).unwrap().map(|entry| entry.unwrap().path())
        {
            rows += fs::read_to_string(&file).unwrap().lines().count() - 1;
            sqlite.arg(format!(
                ".import --csv {} {}",
                file.display(),
                file.file_stem().unwrap().display()
            ));
        }
        sitepass.write("nginx/nginx.conf", WebServer::nginx_configuration(&ranges::geo(table)));
        let mut nginx = Command::new("nginx");
        nginx.args(["-t", "-e", "stderr", "-c", "nginx.conf", "-p"]).arg(sitepass.path("nginx/"));
        let export = || seconds(&mut sitepass.command("sitepass-exporter export --out export"));
        let (import, sqlite, first) = (
            seconds(&mut sitepass.command("sitepass-admin import ranges")),
            seconds(&mut sqlite),
            export(),
        );
        sitepass.write("change.csv", format!("id,suspended\n{},true\n", table[0].customer()));
        sitepass.run("sitepass-admin import customers change.csv");
        [import, sqlite, first, export(), seconds(&mut nginx)]
    });
    (rows, std::array::from_fn(|at| median(rounds.map(|round| round[at]))))
}

fn seconds(command: &mut Command) -> f64 {
    let start = Instant::now();
    assert!(
        command.stdout(Stdio::null()).stderr(Stdio::null()).status().unwrap().success(),
        "{command:?}"
    );
    start.elapsed().as_secs_f64()
}
