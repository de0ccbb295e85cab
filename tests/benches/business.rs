//! The business reports on 500,000 term lines, against the same on 50,000.

#![allow(clippy::unwrap_used, reason = "a failure here should stop the benchmark")]

use std::process::{ExitCode, Stdio};
use std::time::Instant;

use sitepass_tests::Sitepass;

const LINES: usize = 500_000;
const ROUNDS: usize = 5;
const TARGET: f64 = 12.0;
const TABLES: [&str; 7] = [
    "deferrals --table schedule",
    "deferrals --table roll-forward",
    "deferrals --table journal",
    "renewals --table rates",
    "renewals --table coming",
    "commissions --table totals",
    "commissions --table lines",
];

fn main() -> ExitCode {
    let (both, mut is_met) = ([LINES / 10, LINES].map(books), true);
    for table in TABLES {
        let line = format!("sitepass-admin report {table} --from 2026-01 --to 2026-12");
        let mut rounds = [(); ROUNDS].map(|()| {
            both.each_ref().map(|sitepass| {
                let (mut command, start) = (sitepass.command(&line), Instant::now());
                assert!(
                    command.stdout(Stdio::null()).stderr(Stdio::null()).status().unwrap().success()
                );
                start.elapsed().as_secs_f64()
            })
        });
        rounds.sort_by(|a, b| (a[1] / a[0]).total_cmp(&(b[1] / b[0])));
        let [few, many] = rounds[ROUNDS / 2];
        println!("{table}: {few:.2} s and {many:.2} s: {:.1}× (target {TARGET}×)", many / few);
        is_met &= many / few <= TARGET;
    }
    if is_met { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// Each customer has two products for five years.
fn books(lines: usize) -> Sitepass {
    let sitepass = Sitepass::optimised();
    let write = |kind: &str, header: &str, count: usize, row: &dyn Fn(usize) -> String| {
        let rows = (0..count).map(|number| row(number) + "\n");
        sitepass
            .write(&format!("books/{kind}.csv"), format!("{header}\n{}", String::from_iter(rows)));
    };
    write("products", "code,name,business_unit", 20, &|n| {
        format!("p{n},Product {n},Unit {}", n % 4)
    });
    write("customers", "id,name,region,sales_rep", lines / 10, &|n| {
        format!("c{n},School {n},Region {},Desk {}", n % 9, n % 40)
    });
    write("agreements", "id,payer_id", lines / 10, &|n| format!("a{n},c{n}"));
    write("recipients", "agreement_id,customer_id", lines / 10, &|n| format!("a{n},c{n}"));
    write("commission_rates", "start,new_rate,renewal_rate", 1, &|_| "2020-01-01,8,3".into());
    write("terms", "agreement_id,term,product,start,end,price,currency", lines, &|n| {
        let (id, year) = (n / 10, 2022 + n % 5);
        let (product, month, currency) =
            ((id + n % 10 / 5) % 20, id % 12 + 1, ["USD", "EUR", "JPY"][id % 3]);
        format!(
            "a{id},{year},p{product},{year}-{month:02}-15,{}-{month:02}-14,{},{currency}",
            year + 1,
            500 + n % 9_000
        )
    });
    sitepass.run("sitepass-admin import books");
    sitepass
}
