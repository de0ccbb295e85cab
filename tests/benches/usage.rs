//! `usage ingest` against GoAccess on one log, a consortium's report against its own size, and a
//! trickle of events on a busy day against the same on a day with a tenth of the events.

#![allow(clippy::unwrap_used, reason = "a failure here should stop the benchmark")]

use std::fs::File;
use std::io::{BufWriter, Write};
use std::process::{Command, ExitCode};
use std::thread;
use std::time::{Duration, Instant};

use rand::RngExt;
use serde_json::json;
use sitepass_persistence::Registry;
use sitepass_tests::{Sitepass, measure, median};

const SITES: u32 = 1_000;
const LINES: u32 = 2_000_000;
const ROUNDS: usize = 3;
/// The most that memory may grow for ten times the lines.
const MEMORY_TARGET: f64 = 1.25;
/// The events of a busy site's day, and of each trickle after those.
const BUSY_DAY: u32 = 1_000_000;
const TRICKLE: u32 = 100;
/// The most that a trickle's memory may grow for ten times the events before it.
const TRICKLE_MEMORY_TARGET: f64 = 1.5;
/// The most seconds that a change by staff may wait for a trickle.
const STALL_TARGET: f64 = 0.25;
const MONTHS: [&str; 12] =
    ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const REPORT: &str =
    "sitepass-admin report counter TR --customer all --from 2025-01 --to 2025-12 --format json";

fn main() -> ExitCode {
    let mut is_met = true;
    let mut show = |what: &str, [ours, theirs]: [f64; 2], target: Option<f64>| {
        let goal = target.map(|target| format!(" (target {target:.2}×)")).unwrap_or_default();
        println!("  {what}: {ours:.2} against {theirs:.2}: {:.2}×{goal}", ours / theirs);
        is_met &= target.is_none_or(|target| ours / theirs <= target);
    };
    // A real log is mostly pictures, scripts and style sheets. The second is the hardest case.
    for (name, share, days) in
        [("one line in four is use, in a week", 4, 7), ("every line is use, in a year", 1, 336)]
    {
        println!("{name}:");
        let mut rounds = [(); ROUNDS].map(|()| {
            let (sitepass, small) =
                (consortium(LINES, share, days), consortium(LINES / 10, share, days));
            let [ours, few] = [&sitepass, &small]
                .map(|it| measure(it, &it.command("sitepass-admin usage ingest access.log")));
            let mut goaccess = Command::new("goaccess");
            let theirs = measure(
                &sitepass,
                goaccess.args([
                    "access.log",
                    "--log-format=COMBINED",
                    "--no-progress",
                    "-o",
                    "report.json",
                ]),
            );
            (ours, theirs, few, sitepass)
        });
        rounds.sort_by(|a, b| (a.0[0] / a.1[0]).total_cmp(&(b.0[0] / b.1[0])));
        let (ours, theirs, few, sitepass) = &rounds[ROUNDS / 2];
        show("seconds, and GoAccess's", [ours[0], theirs[0]], Some(1.0));
        show("peak MiB, and GoAccess's", [ours[1], theirs[1]], None);
        show("peak MiB, and that for a tenth of the lines", [ours[1], few[1]], Some(MEMORY_TARGET));

        let items = || sitepass.run(REPORT).split_once("\"Report_Items\"").unwrap().1.to_owned();
        let (before, report) = (items(), measure(sitepass, &sitepass.command(REPORT)));
        let mut sqlite = Command::new("sqlite3");
        measure(
            sitepass,
            sqlite.args([
                "sitepass-data/registry.db",
                "DELETE FROM usage_events; DELETE FROM usage_ids",
            ]),
        );
        assert!(
            before.contains("Unique_Item_Requests") && items() == before,
            "the report must not need events"
        );
        show("seconds for a year's title report, and GoAccess's", [report[0], theirs[0]], None);
    }
    println!("a trickle on a busy day:");
    let [busy, quieter] = [BUSY_DAY, BUSY_DAY / 10].map(trickle_after);
    show("seconds, and those on a tenth of the day", [busy[0], quieter[0]], None);
    show("peak MiB, likewise", [busy[1], quieter[1]], Some(TRICKLE_MEMORY_TARGET));
    show("seconds that staff wait, and the most allowed", [busy[2], STALL_TARGET], Some(1.0));
    if is_met { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// A consortium's registry, and a log of its sites' visits to 50 journals, in order of time.
fn consortium(lines: u32, share: u32, days: u32) -> Sitepass {
    let sitepass = Sitepass::optimised();
    let each = |row: fn(u32) -> String| (0..SITES).map(row).collect::<Vec<_>>().join("\n");
    let files = [
        ("products", "code,name,url_prefixes\nj,Journals,/j/".into()),
        ("url_rules", "product,pattern,counts_as,data_type\nj,/j/find?q=*,search,\nj,/j/{title}/{item},investigation,Journal\nj,/j/{title}/{item}.pdf,request,Journal".into()),
        ("customers", format!("id,name\nall,Consortium\n{}", each(|site| format!("{site},Site {site}")))),
        ("agreements", "id,payer_id\nA,all".into()),
        ("terms", "agreement_id,term,product,start\nA,1,j,2025-01-01".into()),
        ("recipients", format!("agreement_id,customer_id\n{}", each(|site| format!("A,{site}")))),
        ("methods", format!("customer_id,kind,value\n{}", each(|site| format!("{site},ip,11.{}.{}.0/24", site / 250, site % 250)))),
    ];
    files
        .iter()
        .for_each(|(kind, text): &(_, String)| sitepass.write(&format!("estate/{kind}.csv"), text));
    sitepass.run("sitepass-admin import estate");

    let (mut log, mut rng) = (
        BufWriter::new(File::create(sitepass.path("access.log")).unwrap()),
        sitepass_testing::rng(),
    );
    let (mut site, mut host, mut title, mut version) = (0, 0, 0, 0);
    for line in 0..lines {
        // A visit has eight uses.
        if line % (8 * share) == 0 {
            (site, host, title, version) = (
                rng.random_range(0..SITES),
                rng.random_range(1..40),
                rng.random_range(0..50),
                rng.random_range(120..140),
            );
        }
        let item = rng.random_range(0..200);
        let path = match (line % share, rng.random_range(0..4)) {
            (0, 0) => format!("/j/find?q=word{item}"),
            (0, 1) => format!("/j/title{title}/{item}"),
            (0, _) => format!("/j/title{title}/{item}.pdf"),
            _ => format!("/j/assets/images/{item}.png"),
        };
        let at = u64::from(line) * u64::from(days) * 86_400 / u64::from(lines);
        let (day, hour, minute, second) = (at / 86_400, at / 3_600 % 24, at / 60 % 60, at % 60);
        writeln!(
            log,
            "11.{}.{}.{host} - - [{:02}/{}/2025:{hour:02}:{minute:02}:{second:02} +0000] \"GET {path} HTTP/1.1\" 200 {} \"https://journals.example/j/\" \
             \"Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:{version}.0) Gecko/20100101 Firefox/{version}.0\"",
            site / 250, site % 250, day % 28 + 1, MONTHS[day as usize / 28], 1_000 + item * 97
        )
        .unwrap();
    }
    log.flush().unwrap();
    sitepass
}

/// A trickle's seconds and peak MiB, and the longest wait of another writer, at a site that has had
/// `events` that day. Sessions last the day, and each reads eight articles of 200 journals.
fn trickle_after(events: u32) -> [f64; 3] {
    let sitepass = Sitepass::optimised();
    sitepass.write("estate/products.csv", "code,name\nj,Journals");
    sitepass.write("estate/customers.csv", "id,name\nbusy,Busy");
    sitepass.run("sitepass-admin import estate");
    let mut rng = sitepass_testing::rng();
    let mut ingest = |numbers: std::ops::Range<u32>| {
        let mut file = BufWriter::new(File::create(sitepass.path("events.jsonl")).unwrap());
        for number in numbers {
            let at = u64::from(number.min(events)) * 86_000 / u64::from(events);
            let at = format!("2025-06-02T{:02}:{:02}:{:02}Z", at / 3_600, at / 60 % 60, at % 60);
            let (title, item) = (rng.random_range(0..200), rng.random_range(0..500));
            let event = json!({
                "id": format!("{number:08}"), "at": at, "customer": "busy", "product": "j",
                "action": "request", "session": rng.random_range(0..events / 8), "ip": "192.0.2.1",
                "url": format!("/j/{title}/{item}.pdf"), "item": { "id": item },
                "title": { "id": title, "data_type": "Journal" },
            });
            writeln!(file, "{event}").unwrap();
        }
        file.flush().unwrap();
        with_longest_wait(&sitepass, &sitepass.command("sitepass-admin usage ingest events.jsonl"))
    };
    ingest(0..events);
    let rounds: Vec<_> = (events..)
        .step_by(TRICKLE as usize)
        .take(ROUNDS)
        .map(|at| ingest(at..at + TRICKLE))
        .collect();
    [0, 1, 2].map(|figure| median(rounds.iter().map(|round| round[figure])))
}

/// What [`measure`] gives, and the most seconds that a write took meanwhile.
fn with_longest_wait(sitepass: &Sitepass, command: &Command) -> [f64; 3] {
    let registry = Registry::open(&sitepass.database_url()).unwrap();
    thread::scope(|scope| {
        let (measured, mut longest) = (scope.spawn(|| measure(sitepass, command)), Duration::ZERO);
        while !measured.is_finished() {
            let started = Instant::now();
            registry.write(&sitepass_testing::author(), |writing| writing.revision()).unwrap();
            longest = longest.max(started.elapsed());
            thread::sleep(Duration::from_millis(2));
        }
        let [seconds, mebibytes] = measured.join().unwrap();
        [seconds, mebibytes, longest.as_secs_f64()]
    })
}
