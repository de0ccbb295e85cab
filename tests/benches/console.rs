//! The console's pages with 100,000 customers, against the same pages with 1,000.

#![allow(clippy::unwrap_used, reason = "a failure here should stop the benchmark")]

use std::fmt::Write;
use std::net::Ipv4Addr;
use std::process::ExitCode;
use std::time::Instant;

use sitepass_tests::{Server, Sitepass, eventually};
use ureq::Agent;

const ROUNDS: usize = 200;
/// How many times as long a page may take.
const TARGET: f64 = 2.0;
/// Each page, and what it must show.
const PAGES: [(&str, &str); 9] = [
    ("/search?q=ashford+41x", "Ashford-41"),
    ("/search?q=school", "All that match"),
    ("/search?q=S41", "Ashford-41"),
    ("/search?q=11.0.41.7", "11.0.41.0/24"),
    ("/customers", "Next"),
    ("/customers?type=school&sort=-name&page=3", "Next"),
    ("/agreements", "Next"),
    ("/customers/S41", "In force"),
    ("/customers/S40", "Ashford-41"),
];

/// A console on districts of nine schools, each with a range and an agreement, and a session in it.
fn console(customers: u32) -> (Sitepass, Server, String) {
    let sitepass = Sitepass::optimised();
    let mut files = [
        ("products", "code,name\natlas,Atlas"),
        ("customers", "id,name,type,parent_id"),
        ("agreements", "id,payer_id"),
        ("terms", "agreement_id,term,product,start"),
        ("recipients", "agreement_id,customer_id"),
        ("methods", "customer_id,kind,value"),
    ]
    .map(|(kind, header)| (kind, format!("{header}\n")));
    for n in 0..customers {
        let (district, town) =
            (n - n % 10, ["Brookvale", "Ashford", "Eastmoor", "Wren Hill"][n as usize % 4]);
        if n == district {
            writeln!(files[1].1, "S{n},{town}-{n}x District,district,").unwrap();
            writeln!(files[2].1, "A{n},S{n}").unwrap();
            writeln!(files[3].1, "A{n},main,atlas,2020-01-01").unwrap();
        } else {
            writeln!(files[1].1, "S{n},{town}-{n}x School,school,S{district}").unwrap();
            writeln!(files[4].1, "A{district},S{n}").unwrap();
            writeln!(files[5].1, "S{n},ip,{}/24", Ipv4Addr::from_bits(0x0B00_0000 + (n << 8)))
                .unwrap();
        }
    }
    files.iter().for_each(|(kind, text)| sitepass.write(&format!("estate/{kind}.csv"), text));
    sitepass.run("sitepass-admin import estate");
    let link = sitepass.run("sitepass-admin staff invite bench --role administrator --url /");
    let server = sitepass.serve("sitepass-admin serve");
    let cookie = |headers: &ureq::http::HeaderMap| {
        headers["set-cookie"].to_str().unwrap().split(';').next().unwrap().to_owned()
    };
    let form = server.get(link.trim(), &[]);
    let token = &form.body.split_once("name=\"form_token\" value=\"").unwrap().1[..64];
    let accept = agent()
        .post(format!("{}{}", server.url, link.trim()))
        .header("Cookie", cookie(&form.headers));
    let session = cookie(
        accept
            .send_form([("form_token", token), ("password", "only for a benchmark")])
            .unwrap()
            .headers(),
    );
    eventually("the console is idle", || {
        server.get("/", &[("Cookie", &session)]).body.contains("Up to date").then_some(())
    });
    (sitepass, server, session)
}

fn agent() -> Agent {
    Agent::config_builder().proxy(None).max_redirects(0).build().new_agent()
}

fn main() -> ExitCode {
    let (consoles, agent) = ([1_000, 100_000].map(console), agent());
    println!(
        "median of {ROUNDS} requests, taken in turns, in ms\n\n{:44}{:>8}{:>9}",
        "", "1,000", "100,000"
    );
    let mut is_met = true;
    for (path, shown) in PAGES {
        let mut times = [Vec::new(), Vec::new()];
        for _ in 0..ROUNDS {
            for ((_, server, session), times) in consoles.iter().zip(&mut times) {
                let start = Instant::now();
                let mut reply = agent
                    .get(format!("{}{path}", server.url))
                    .header("Cookie", session)
                    .call()
                    .unwrap();
                assert!(reply.body_mut().read_to_string().unwrap().contains(shown), "{path}");
                times.push(start.elapsed());
            }
        }
        let [small, large] =
            times.map(|mut times| times.select_nth_unstable(ROUNDS / 2).1.as_secs_f64() * 1e3);
        println!("{path:44}{small:8.2}{large:9.2}  {:.2}×", large / small);
        is_met &= large / small <= TARGET;
    }
    println!("\nTarget of {TARGET}×: {}", if is_met { "met" } else { "MISSED" });
    if is_met { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
