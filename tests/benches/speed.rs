//! On the real ranges: `/auth` against nginx's `geo`, and how soon a change reaches a gateway.

#![allow(clippy::unwrap_used, reason = "a failure here should stop the benchmark")]

use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use sitepass_tests::ranges::{self, Range};
use sitepass_tests::{
    Server, Sitepass, WebServer, eventually, free_port, median, resident, sign_in,
};

const CONNECTIONS: usize = 64;
const ROUNDS: usize = 21;
const TURN: Duration = Duration::from_millis(1_500);
const SERVE: &str = "sitepass-resolver serve --workers 1 --trusted-proxy 127.0.0.1";

fn main() -> ExitCode {
    let (sitepass, table) = (Sitepass::optimised(), ranges::read());
    ranges::write_consortium(&table, &sitepass);
    sitepass.run("sitepass-admin import ranges");
    let password = format!(
        "customer_id,kind,value,secret\n{},password,pupil,open sesame",
        table[0].customer()
    );
    sitepass.install(
        "sitepass-data",
        "",
        &[
            ("products", "code,url_prefixes\natlas,/atlas/"),
            ("url_rules", "product,pattern,counts_as,data_type\natlas,/atlas/{item},request,Image"),
            ("methods", &password),
        ],
    );
    sitepass.export();
    let mut is_met = true;
    let mut judge = |words: String, holds: bool| {
        println!("{words}{}", if holds { "" } else { ": a miss" });
        is_met &= holds;
    };
    compare(&sitepass, &table, &mut judge);
    let [middle, worst] = delays(&sitepass, &table[0]);
    judge(
        format!(
            "a change reaches a gateway: median {middle:.2} s, worst {worst:.2} s (target 5 s)"
        ),
        worst <= 5.0,
    );
    if is_met { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// Starts a server five times, and gives the last, with the median of the seconds until it listened.
fn started<T>(start: impl Fn(usize) -> T) -> (T, f64) {
    let timed = |turn| {
        let began = Instant::now();
        (start(turn), began.elapsed().as_secs_f64())
    };
    let earlier = [0, 1, 2, 3].map(|turn| timed(turn).1);
    let (server, last) = timed(4);
    (server, median(earlier.into_iter().chain([last])))
}

fn compare(sitepass: &Sitepass, table: &[Range], judge: &mut impl FnMut(String, bool)) {
    let port = free_port();
    let http = format!(
        "{} server {{ listen 127.0.0.1:{port}; keepalive_requests 1000000000;
            location = /auth {{ if ($owner = '') {{ return 401; }} return 204; }} }}",
        ranges::geo(table)
    );
    let (nginx, theirs) = started(|_| WebServer::nginx(sitepass, &http, port));
    // Each start is a first one, which also makes keys and a copy of the export.
    let (plain, ours) = started(|turn| {
        sitepass.write(&format!("plain{turn}/sitepass.toml"), "[gateway]\nspool_megabytes = 0");
        sitepass.serve(&format!("{SERVE} --snapshot export --data-dir plain{turn}"))
    });
    judge(
        format!("ready in {ours:.3} s against {theirs:.3} s: {:.2}× (target 0.25×)", ours / theirs),
        ours / theirs <= 0.25,
    );

    let recording = sitepass.serve(&format!("{SERVE} --snapshot export --data-dir recording"));
    let cookie = format!(
        "Cookie: {}\r\n",
        sign_in(&format!("{}/sitepass/sign-in", recording.url), ["pupil", "open sesame"])
    );
    let (bare, with_cookie) = (requests(table, ""), requests(table, &cookie));
    let contestants = [
        (&*format!("127.0.0.1:{port}"), nginx.pid(), &bare),
        (&plain.url["http://".len()..], plain.pid(), &bare),
        (&recording.url["http://".len()..], recording.pid(), &with_cookie),
    ];
    let rounds: [_; ROUNDS] = std::array::from_fn(|round| {
        // Each follows both others in turn, in case one leaves the machine busy.
        let mut results = [[0.0; 2]; 3];
        for at in if round % 2 == 0 { [0, 1, 2] } else { [0, 2, 1] } {
            let (address, pid, requests) = contestants[at];
            results[at] = load(address, pid, requests);
        }
        results
    });
    for (at, name) in ["nginx", "plain", "with a cookie and usage"].into_iter().enumerate() {
        let [rate, cost] = [0, 1].map(|which| median(rounds.map(|it| it[at][which])));
        println!("{name}: {rate:.0} requests a second, at {cost:.1} µs of processor time each");
    }
    for (at, words, target) in
        [(1, "plain against nginx", 0.9), (2, "with a cookie and usage against plain", 0.8)]
    {
        let ratio = median(rounds.map(|it| it[at][0] / it[at - 1][0]));
        judge(format!("{words}: {ratio:.2}× (target {target}×)"), ratio >= target);
    }
    let metrics = recording.get("/metrics", &[]).body;
    assert!(
        metrics.contains("events_lost_total 0") && !metrics.contains("spooled_bytes 0"),
        "{metrics}"
    );
    let [ours, theirs] = [plain.pid(), nginx.pid()].map(resident);
    judge(
        format!(
            "memory {ours:.0} MiB against {theirs:.0} MiB: {:.2}× (target 0.5×)",
            ours / theirs
        ),
        ours / theirs <= 0.5,
    );
}

/// What a web server asks about visitors from all over the table.
fn requests(table: &[Range], more: &str) -> Vec<String> {
    let mut rng = StdRng::seed_from_u64(1);
    Vec::from_iter((0..200_000).map(|item| {
        let Range { first, last, .. } = table[rng.random_range(0..table.len())];
        let address = ranges::address(rng.random_range(ranges::number(first)..=ranges::number(last)));
        format!(
            "GET /auth HTTP/1.1\r\nHost: gateway\r\nX-Forwarded-For: {address}\r\nX-Original-URI: /atlas/{item}\r\n\
             User-Agent: Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0\r\n{more}\r\n"
        )
    }))
}

/// Keeps one request waiting on each connection. Gives the grants a second, and the server's microseconds for each.
fn load(address: &str, pid: u32, requests: &[String]) -> [f64; 2] {
    let busy = || -> f64 {
        let stat = std::fs::read_to_string(format!("/proc/{pid}/stat")).unwrap();
        // Its user and system time, in hundredths of a second.
        stat.rsplit_once(')')
            .unwrap()
            .1
            .split(' ')
            .skip(12)
            .take(2)
            .map(|it| it.parse::<f64>().unwrap() * 1e4)
            .sum()
    };
    let mut requests = requests.iter().cycle();
    let mut ask =
        |mut stream: &TcpStream| stream.write_all(requests.next().unwrap().as_bytes()).unwrap();
    let streams = [(); CONNECTIONS].map(|()| TcpStream::connect(address).unwrap());
    streams.iter().for_each(&mut ask);
    let (began, before, mut count, mut answer) = (Instant::now(), busy(), 0.0, [0; 4_096]);
    while began.elapsed() < TURN {
        for mut stream in &streams {
            let length = stream.read(&mut answer).unwrap();
            assert!(
                answer.starts_with(b"HTTP/1.1 204") && answer[..length].ends_with(b"\r\n\r\n"),
                "{}",
                answer[..length].escape_ascii()
            );
            ask(stream);
            count += 1.0;
        }
    }
    let result = [count / began.elapsed().as_secs_f64(), (busy() - before) / count];
    // What the server still has to write must not slow the next one.
    std::thread::sleep(Duration::from_millis(400));
    result
}

/// The median and the most seconds from a request to the API to the gateway's new answer.
fn delays(sitepass: &Sitepass, range: &Range) -> [f64; 2] {
    let (admin, office) = sitepass.office("sitepass-data", "");
    eventually("it publishes", || {
        sitepass.path("sitepass-data/export/manifest.json").exists().then_some(())
    });
    sitepass.write("gateway/sitepass.toml", sitepass.run("sitepass-admin gateway-settings"));
    let gateway = sitepass.serve(&format!("{SERVE} --data-dir gateway --snapshot {}", admin.url));
    let address = range.first.to_string();
    let is_allowed =
        || gateway.get("/auth?product=atlas", &[("X-Forwarded-For", &address)]).status == 204;
    let delays = Vec::from_iter(["suspend", "resume"].repeat(5).into_iter().map(|action| {
        let began = Instant::now();
        let change = Server::agent().post(format!(
            "{}/api/v1/customers/{}/{action}",
            admin.url,
            range.customer()
        ));
        let change =
            change.header("Authorization", format!("Bearer {}", office["token"].as_str().unwrap()));
        assert_eq!(
            change.content_type("application/json").send(r#"{"confirm": "all"}"#).unwrap().status(),
            200
        );
        eventually(action, || (is_allowed() == (action == "resume")).then_some(()));
        began.elapsed().as_secs_f64()
    }));
    println!("changes took {delays:.2?} s");
    [median(delays.clone()), delays.into_iter().fold(0.0, f64::max)]
}
