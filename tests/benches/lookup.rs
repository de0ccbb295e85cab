//! Finding an address, and a whole decision, against `prefix-trie` on the real ranges.

#![allow(clippy::unwrap_used, reason = "a failure here should stop the benchmark")]

use std::hint::black_box;
use std::net::IpAddr;
use std::process::ExitCode;
use std::time::Instant;

use ipnet::{IpNet, IpSubnets, Ipv4Net, Ipv4Subnets, Ipv6Net, Ipv6Subnets};
use prefix_trie::PrefixMap;
use rand::RngExt;
use rand::seq::IndexedRandom;
use sitepass_resolver::{Snapshot, Visit, format};
use sitepass_tests::Sitepass;
use sitepass_tests::median;
use sitepass_tests::ranges::{self, DURING, Range, address, number};

const VISITS: usize = 4_000_000;
const ROUNDS: usize = 5;
/// The visits in one turn. Turns are short, so that a noisy spell slows all three alike.
const SLICE: usize = 200_000;
/// How many times as fast as the peer's look-up ours must be, and a whole decision.
const TARGETS: [f64; 2] = [3.0, 1.0];

#[derive(Default)]
struct Peer(PrefixMap<Ipv4Net, u32>, PrefixMap<Ipv6Net, u32>);

impl Peer {
    fn of(table: &[Range]) -> Self {
        let mut peer = Self::default();
        for range in table {
            let blocks: IpSubnets = match (range.first, range.last) {
                (IpAddr::V4(first), IpAddr::V4(last)) => Ipv4Subnets::new(first, last, 0).into(),
                (first, last) => {
                    Ipv6Subnets::new(number(first).into(), number(last).into(), 0).into()
                }
            };
            for block in blocks {
                match block {
                    IpNet::V4(block) => peer.0.insert(block, range.number),
                    IpNet::V6(block) => peer.1.insert(block, range.number),
                };
            }
        }
        peer
    }

    fn find(&self, address: IpAddr) -> Option<u32> {
        match address {
            IpAddr::V4(v4) => self.0.get_lpm(&v4.into()).map(|(_, number)| *number),
            IpAddr::V6(v6) => self.1.get_lpm(&v6.into()).map(|(_, number)| *number),
        }
    }
}

/// Nanoseconds for each visit. Every one must succeed.
fn time(visits: &[(IpAddr, &str)], work: impl Fn(IpAddr, &str) -> bool) -> f64 {
    let start = Instant::now();
    let successes = visits.iter().filter(|(address, product)| work(*address, product)).count();
    assert_eq!(successes, visits.len());
    start.elapsed().as_secs_f64() * 1e9 / visits.len() as f64
}

fn main() -> ExitCode {
    let (sitepass, table) = (Sitepass::optimised(), ranges::read());
    ranges::write_estate(&table, &sitepass);
    sitepass.run("sitepass-admin import ranges");
    sitepass.export();
    let (snapshot, peer) = (Snapshot::open(sitepass.path("export")).unwrap(), Peer::of(&table));
    let (at, mut rng) = (sitepass_testing::instant(DURING), sitepass_testing::rng());

    println!(
        "{} ranges, {VISITS} visits drawn from them, median of turns of {SLICE}, ns each\n",
        table.len()
    );
    println!("{:6}{:>12}{:>20}{:>20}", "", "prefix-trie", "find the address", "whole decision");
    let (v4, v6) = table.split_at(table.partition_point(|range| range.first.is_ipv4()));
    let mut is_met = true;
    for (name, drawn_from) in [("IPv4", v4), ("IPv6", v6), ("both", &table)] {
        let draw = |_| {
            let range = drawn_from.choose(&mut rng).unwrap();
            let inside = address(rng.random_range(number(range.first)..=number(range.last)));
            (inside, range.product(rng.random_range(0..3)))
        };
        let visits: Vec<_> = (0..VISITS).map(draw).collect();
        let slices: Vec<_> = visits.chunks(SLICE).collect();
        let mut times = [const { Vec::new() }; 3];
        for turn in 0..ROUNDS * slices.len() {
            // Each is at a different slice, so that none fetches what the next is about to read.
            let slice = |column: usize| slices[(turn + column * slices.len() / 3) % slices.len()];
            times[0].push(time(slice(0), |address, _| black_box(peer.find(address)).is_some()));
            times[1].push(time(slice(1), |address, _| {
                black_box(format::find_address(&snapshot, address)).is_some()
            }));
            times[2].push(time(slice(2), |address, product| {
                let decision = snapshot.decide(product, &Visit::new(address, black_box(at)));
                black_box(decision).is_allowed()
            }));
        }
        let [theirs, find, decide] = times.map(median);
        let ratios = [theirs / find, theirs / decide];
        println!(
            "{name:6}{theirs:12.1}{find:12.1} ({:4.1}×){decide:12.1} ({:4.1}×)",
            ratios[0], ratios[1]
        );
        is_met &= ratios.iter().zip(TARGETS).all(|(ratio, target)| *ratio >= target);
    }
    println!(
        "\nTargets of {}× and {}×: {}",
        TARGETS[0],
        TARGETS[1],
        if is_met { "met" } else { "MISSED" }
    );
    if is_met { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
