//! A platform with 50,000 titles, 200 packages and 10,000 sites: a decision about content against one about
//! the product, and 2 million items against a tenth of them.

#![allow(clippy::unwrap_used, reason = "a failure here should stop the benchmark")]

use std::fmt::Write;
use std::hint::black_box;
use std::net::{IpAddr, Ipv4Addr};
use std::process::ExitCode;
use std::time::Instant;

use rand::RngExt;
use sitepass_resolver::{Snapshot, Visit};
use sitepass_tests::{Sitepass, measure, median, resident};

const TITLES: u32 = 50_000;
const PACKAGES: u32 = 200;
const SITES: u32 = 10_000;
/// How many packages each site has. The last of them has ended, and is kept for good.
const BOUGHT: u32 = 5;
const VISITS: usize = 2_000_000;
/// The visits in one turn. Turns are short, so that a noisy spell slows all contestants alike.
const SLICE: usize = 100_000;
const MEASURES: [&str; 6] = [
    "import, seconds",
    "import, peak MiB",
    "export, seconds",
    "export, peak MiB",
    "gateway's start, seconds",
    "gateway, MiB",
];

fn address(site: u32) -> Ipv4Addr {
    Ipv4Addr::from_bits(0x0B00_0000 + (site << 8))
}

fn package(site: u32, place: u32) -> u32 {
    (site * 7 + place * (1 + site / PACKAGES % 39)) % PACKAGES
}

/// Each title is in two packages, and one in ten has a wall. Each site has an agreement of its own.
fn platform(items: u32) -> Sitepass {
    let sitepass = Sitepass::optimised();
    let write = |name: &str, header: &str, count: u32, row: &dyn Fn(u32) -> String| {
        let mut text = format!("{header}\n");
        (0..count).for_each(|at| writeln!(text, "{}", row(at)).unwrap());
        sitepass.write(&format!("{name}.csv"), text);
    };
    write("estate/products", "code,name,platform\npress,Press,", PACKAGES, &|at| {
        format!("p{at},Package {at},press")
    });
    let header = "product,title_id,publication_title,date_first_issue_online,embargo_info";
    write("estate/titles", header, 2 * TITLES, &|at| {
        let (title, wall) =
            (at / 2, if (at / 2 / PACKAGES).is_multiple_of(10) { "P1Y" } else { "" });
        let package = (title + at % 2 * 83) % PACKAGES;
        format!("p{package},j{title},Journal {title},{},{wall}", 1950 + title % 47)
    });
    write("estate/customers", "id,name", SITES, &|at| format!("s{at},Site {at}"));
    write("estate/methods", "customer_id,kind,value", SITES, &|at| {
        format!("s{at},ip,{}/24", address(at))
    });
    write("estate/agreements", "id,payer_id,time_zone", SITES, &|at| {
        format!("a{at},s{at},{}", ["UTC", "America/Chicago"][at as usize % 2])
    });
    write("estate/recipients", "agreement_id,customer_id", SITES, &|at| format!("a{at},s{at}"));
    let header = "agreement_id,term,product,start,end,content_from,perpetual";
    write("estate/terms", header, SITES * BOUGHT, &|at| {
        let (site, place) = (at / BOUGHT, at % BOUGHT);
        let end = if place + 1 == BOUGHT { "2022-12-31" } else { "2030-12-31" };
        format!(
            "a{site},main,p{},2020-{:02}-01,{end},1997,all",
            package(site, place),
            1 + site % 12
        )
    });
    write("items", "product,id,title_id,published", items, &|at| {
        format!("press,10.5555/j{0}.{at},j{0},{1}-06", at % TITLES, 1997 + at / TITLES % 25)
    });
    sitepass.run("sitepass-admin import estate");
    sitepass
}

fn costs(sitepass: &Sitepass) -> [f64; 6] {
    let import = measure(sitepass, &sitepass.command("sitepass-admin import items items.csv"));
    let export = measure(sitepass, &sitepass.command("sitepass-exporter export --out export"));
    let began = Instant::now();
    let gateway =
        sitepass.serve("sitepass-resolver serve --trusted-proxy 127.0.0.1 --snapshot export");
    let from = [("X-Forwarded-For", &*address(0).to_string())];
    assert_eq!(gateway.get("/auth?product=press", &from).status, 204);
    let start = began.elapsed().as_secs_f64();
    [import[0], import[1], export[0], export[1], start, resident(gateway.pid())]
}

/// A visit by a site to something that it holds. Its texts lie in it, as they would in a request.
struct Request {
    address: IpAddr,
    text: [u8; 32],
    /// Where its title, its year and its item end.
    ends: [u8; 3],
}

impl Request {
    fn parts(&self) -> [&str; 3] {
        let (text, [a, b, c]) = (str::from_utf8(&self.text).unwrap(), self.ends.map(usize::from));
        [&text[..a], &text[a..b], &text[b..c]]
    }
}

/// Nanoseconds for a decision about the product, about a title and a year, and about an item.
fn decisions(snapshot: &Snapshot) -> [f64; 3] {
    let (at, mut rng) =
        (sitepass_testing::instant("2026-09-15T15:00:00Z"), sitepass_testing::rng());
    let requests = Vec::from_iter((0..VISITS).map(|_| {
        let (site, year) = (rng.random_range(0..SITES), rng.random_range(0..25));
        let title = package(site, rng.random_range(0..BOUGHT))
            + PACKAGES * rng.random_range(0..TITLES / PACKAGES);
        let parts = [
            format!("j{title}"),
            (1997 + year).to_string(),
            format!("10.5555/j{title}.{}", title + year * TITLES),
        ];
        let ends = [1, 2, 3].map(|count| parts[..count].concat().len() as u8);
        let text = format!("{:32}", parts.concat()).into_bytes().try_into().unwrap();
        Request { address: address(site).into(), text, ends }
    }));
    let (slices, mut times) = (Vec::from_iter(requests.chunks(SLICE)), [const { Vec::new() }; 3]);
    for turn in 0..5 * slices.len() {
        for (column, times) in times.iter_mut().enumerate() {
            let slice = slices[(turn + column * slices.len() / 3) % slices.len()];
            let visits = Vec::from_iter(slice.iter().map(|it| (it.address, it.parts())));
            let start = Instant::now();
            let allowed = visits.iter().filter(|(address, [title, year, item])| {
                let visit = Visit::new(*address, black_box(at));
                let visit = match column {
                    0 => visit,
                    1 => visit.with_title(title).with_published(year),
                    _ => visit.with_item(item),
                };
                let decision = black_box(snapshot.decide(black_box("press"), &visit));
                decision.is_allowed() && decision.customer().is_some()
            });
            assert_eq!(allowed.count(), SLICE);
            times.push(start.elapsed().as_secs_f64() * 1e9 / SLICE as f64);
        }
    }
    times.map(median)
}

fn main() -> ExitCode {
    let rounds = [(); 3].map(|()| [200_000, 2_000_000].map(platform));
    let all = rounds.each_ref().map(|platforms| platforms.each_ref().map(costs));
    let medians =
        |size: usize| (0..MEASURES.len()).map(move |at| median(all.map(|it| it[size][at])));
    let ([small, large], mut is_met) = ([0, 1].map(medians), true);
    println!("200,000 items, and 2,000,000");
    for ((name, small), large) in MEASURES.iter().zip(small).zip(large) {
        println!("{name}: {small:.2} and {large:.2}, {:.1}× (target 12×)", large / small);
        is_met &= large / small <= 12.0;
    }
    let [product, title, item] = decisions(&Snapshot::open(rounds[0][1].path("export")).unwrap());
    println!("\nthe product: {product:.0} ns");
    println!("a title and a year: {title:.0} ns, {:.1}× (target 3×)", title / product);
    println!("an item: {item:.0} ns, {:.1}×", item / product);
    if is_met && title / product <= 3.0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
