//! From a registry to a running gateway, on the real ranges and on ten times as many.

#![allow(clippy::unwrap_used, reason = "a failure here should stop the benchmark")]

use std::process::ExitCode;
use std::time::Instant;

use sitepass_tests::ranges::{self, Range};
use sitepass_tests::{Sitepass, measure, median, resident};

const MEASURES: [&str; 4] =
    ["export, seconds", "export, peak MiB", "gateway's start, seconds", "gateway, MiB"];

fn main() -> ExitCode {
    let real = ranges::read();
    let cut = Vec::from_iter(real.iter().flat_map(tenths));
    println!("{} ranges, and {}", real.len(), cut.len());
    let [small, large] = [real, cut].map(costs);
    let ratios = [0, 1, 2, 3].map(|at| {
        println!(
            "{}: {:.2} and {:.2}, {:.1}× (target 12×)",
            MEASURES[at],
            small[at],
            large[at],
            large[at] / small[at]
        );
        large[at] / small[at]
    });
    if ratios.iter().all(|&it| it <= 12.0) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// A range cut into ten, each with an owner of its own, if it has that many addresses.
fn tenths(range: &Range) -> impl Iterator<Item = Range> {
    let (first, last) = (ranges::number(range.first), ranges::number(range.last));
    let step = ((last - first + 1) / 10).max(1);
    (0..10).take_while(move |&at| first + at * step <= last).map(move |at| Range {
        first: ranges::address(first + at * step),
        last: ranges::address(first + (at + 1) * step - 1),
        number: range.number.wrapping_mul(10).wrapping_add(at as u32),
        owner: range.owner.clone(),
    })
}

/// The median of three rounds.
fn costs(table: Vec<Range>) -> [f64; 4] {
    let (sitepass, address) = (Sitepass::optimised(), table[0].first.to_string());
    ranges::write_consortium(&table, &sitepass);
    drop(table);
    sitepass.run("sitepass-admin import ranges");
    let rounds = [0, 1, 2].map(|round| {
        let [seconds, peak] = measure(
            &sitepass,
            &sitepass.command(&format!("sitepass-exporter export --out export{round}")),
        );
        let began = Instant::now();
        let gateway = sitepass.serve(&format!(
            "sitepass-resolver serve --trusted-proxy 127.0.0.1 --snapshot export{round}"
        ));
        assert_eq!(
            gateway.get("/auth?product=atlas", &[("X-Forwarded-For", &address)]).status,
            204
        );
        [seconds, peak, began.elapsed().as_secs_f64(), resident(gateway.pid())]
    });
    [0, 1, 2, 3].map(|at| median(rounds.map(|round| round[at])))
}
