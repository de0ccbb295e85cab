//! `kill -9` and a full disk during a migration, an import and an ingest. Exports have `tests/exporter.rs`.

use std::process::Stdio;
use std::time::{Duration, Instant};

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use sitepass_tests::{Sitepass, limited};

use super::{event, past_day, postgres, requests};

const EVENTS: usize = 4_000;

/// A job, what it needs first, and a check of what any run of it leaves.
struct Job {
    first: Option<&'static str>,
    line: &'static str,
    check: fn(&Sitepass, &str),
}

const JOBS: [Job; 3] = [
    Job {
        first: None,
        line: "sitepass-admin dump out",
        check: |sitepass, flag| {
            assert!(
                sitepass
                    .run(&format!("sitepass-admin import district {flag}"))
                    .contains("customers")
            )
        },
    },
    Job {
        first: Some("sitepass-admin dump out"),
        line: "sitepass-admin import many",
        check: |sitepass, flag| {
            let dump = sitepass.dump(flag);
            let rows = ["customers.csv", "methods.csv"].map(|name| dump[name].lines().count() - 1);
            assert!([[0, 0], [2_000, 2_000]].contains(&rows), "{rows:?}");
        },
    },
    Job {
        first: Some("sitepass-admin import district"),
        line: "sitepass-admin usage ingest events.jsonl",
        check: |sitepass, flag| {
            let again = sitepass.run(&format!("sitepass-admin usage ingest events.jsonl {flag}"));
            let wholes =
                [format!(": {EVENTS} stored\n"), format!(": 0 stored, {EVENTS} stored before\n")];
            assert!(wholes.iter().any(|it| again.ends_with(it)), "{again}");
            let first = std::fs::read_to_string(sitepass.path("day")).unwrap();
            assert_eq!(requests(sitepass, &first, flag), EVENTS);
        },
    },
];

fn prepared() -> Sitepass {
    let (sitepass, day) = (Sitepass::on_its_own(), past_day());
    let rows = |header: &str, row: fn(u32) -> String| {
        format!("{header}\n{}", String::from_iter((0..2_000).map(row)))
    };
    sitepass.copy_district();
    sitepass.write("many/customers.csv", rows("id,name", |at| format!("c{at},School {at}\n")));
    sitepass.write(
        "many/methods.csv",
        rows("customer_id,kind,value", |at| format!("c{at},ip,2001:db8:{at:x}::/48\n")),
    );
    let [first, second] = [0..EVENTS / 2, EVENTS / 2..EVENTS]
        .map(|half| String::from_iter(half.map(|at| event(at, &day))));
    // Blank lines fill a batch, so that a kill may come between two.
    let blanks = format!("{}\n", " ".repeat(60_000)).repeat(280);
    sitepass.write("events.jsonl", [first, blanks, second].concat());
    sitepass.write("day", day);
    sitepass
}

impl Job {
    /// Makes the database at `url` ready for it, and gives the flag which names that.
    fn prepare(&self, sitepass: &Sitepass, url: String) -> String {
        let flag = format!("--database-url {url}");
        self.first.map(|line| sitepass.run(&format!("{line} {flag}")));
        flag
    }
}

#[test]
#[ignore = "needs PostgreSQL: cargo xtask interop faults"]
fn a_killed_job_leaves_all_or_nothing() {
    let (sitepass, mut rng) = (prepared(), StdRng::seed_from_u64(9));
    for (job, is_sqlite) in JOBS.iter().flat_map(|job| [(job, true), (job, false)]) {
        let mut start = || {
            let flag = job.prepare(
                &sitepass,
                if is_sqlite { format!("sqlite:{}.db", rng.random::<u64>()) } else { postgres() },
            );
            let child = sitepass
                .command(&format!("{} {flag}", job.line))
                .stdout(Stdio::null())
                .spawn()
                .unwrap();
            (child, flag, rng.random_range(0.2..1.0))
        };
        let ((mut whole, ..), began) = (start(), Instant::now());
        assert!(whole.wait().unwrap().success());
        let (mut span, mut kills): (Duration, _) = (began.elapsed(), 0);
        while kills < 3 {
            let (mut child, flag, share) = start();
            std::thread::sleep(span.mul_f64(share));
            child.kill().unwrap();
            if child.wait().unwrap().success() {
                span /= 2
            } else {
                kills += 1
            }
            (job.check)(&sitepass, &flag);
        }
    }
}

#[test]
#[ignore = "slow: cargo xtask interop faults"]
fn a_full_disk_leaves_all_or_nothing() {
    let sitepass = prepared();
    for (number, job) in JOBS.iter().enumerate() {
        let flag = job.prepare(&sitepass, format!("sqlite:{number}.db"));
        let output =
            limited(&sitepass.command(&format!("{} {flag}", job.line)), "-f 100").output().unwrap();
        let log = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(1) && log.contains("disk"), "{}: {log}", job.line);
        (job.check)(&sitepass, &flag);
    }
    let backup = sitepass.command("sitepass-admin backup copies/one --database-url sqlite:2.db");
    assert_eq!(limited(&backup, "-f 100").output().unwrap().status.code(), Some(1));
    assert_eq!(std::fs::read_dir(sitepass.path("copies")).unwrap().count(), 0);
}
