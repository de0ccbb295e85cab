//! The console's pages and previews with 100,000 customers, against the same with 1,000.

#![allow(clippy::unwrap_used, reason = "a failure here should stop the benchmark")]

use std::fmt::Write;
use std::net::Ipv4Addr;
use std::process::ExitCode;
use std::time::Instant;

use sitepass_tests::{Server, Sitepass, eventually};
use ureq::http::Response;
use ureq::{Agent, Body};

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
/// Each change to one site that is previewed through the API, its input, and what its receipt must hold.
const PREVIEWS: [(&str, &str, &str); 4] = [
    ("customers/S41/suspend", "", r#""loss_count":1"#),
    ("customers/S41/ranges", r#","ranges":"11.0.40.0/22""#, "overlaps 11.0.42.0/24"),
    ("customers/S41/move", r#","parent_id":"S50""#, r#""saved":false"#),
    ("recipients", r#","agreement_id":"A50","customer_id":"S41""#, r#""change_count":1"#),
];

struct Console {
    server: Server,
    /// The cookie of a session, and a token for the API.
    session: String,
    token: String,
    _sitepass: Sitepass,
}

/// A console on districts of nine schools, each with a range and an agreement.
fn console(customers: u32) -> Console {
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
    let token = sitepass
        .run("sitepass-admin staff token bench --label bench --scopes read,sites,agreements");
    Console { server, session, token: token.trim().into(), _sitepass: sitepass }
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
    let mut measure = |name: &str, shown: &str, ask: &dyn Fn(&Console) -> Response<Body>| {
        let mut times = [Vec::new(), Vec::new()];
        for _ in 0..ROUNDS {
            for (console, times) in consoles.iter().zip(&mut times) {
                let start = Instant::now();
                assert!(
                    ask(console).body_mut().read_to_string().unwrap().contains(shown),
                    "{name}"
                );
                times.push(start.elapsed());
            }
        }
        let [small, large] =
            times.map(|mut times| times.select_nth_unstable(ROUNDS / 2).1.as_secs_f64() * 1e3);
        println!("{name:44}{small:8.2}{large:9.2}  {:.2}×", large / small);
        is_met &= large / small <= TARGET;
    };
    for (path, shown) in PAGES {
        measure(path, shown, &|Console { server, session, .. }| {
            agent.get(format!("{}{path}", server.url)).header("Cookie", session).call().unwrap()
        });
    }
    for (path, input, shown) in PREVIEWS {
        measure(&format!("preview {path}"), shown, &|Console { server, token, .. }| {
            let call = agent.post(format!("{}/api/v1/{path}", server.url));
            let call = call.header("Authorization", format!("Bearer {token}"));
            call.content_type("application/json")
                .send(format!(r#"{{"preview":true{input}}}"#))
                .unwrap()
        });
    }
    println!("\nTarget of {TARGET}×: {}", if is_met { "met" } else { "MISSED" });
    if is_met { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
