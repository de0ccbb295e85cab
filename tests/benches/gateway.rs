//! On the schools estate: how soon a suspension bites, and `/auth` while passwords flood in.

#![allow(clippy::unwrap_used, reason = "a failure here should stop the benchmark")]

use std::net::Ipv4Addr;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use sitepass_tests::{Server, Sitepass, eventually, schools};

const CHANGES: usize = 20;
const BITES_WITHIN: Duration = Duration::from_secs(2);
const GUESSERS: u32 = 64;
/// The share of its rate that `/auth` must keep.
const KEEPS: f64 = 0.25;

fn main() -> ExitCode {
    let sitepass = Sitepass::optimised();
    let school = schools::import_estate(&sitepass).swap_remove(0).remove("NCESSCH").unwrap();
    sitepass.write(
        "methods.csv",
        format!("customer_id,kind,value,secret\n{school},password,pupil,open sesame\n"),
    );
    sitepass.run("sitepass-admin import methods methods.csv");
    sitepass.run("sitepass-admin staff invite bench --role editor --url /");
    let token = sitepass.run("sitepass-admin staff token bench --label bench --scopes sites");
    let admin = sitepass.serve("sitepass-admin serve");
    eventually("it publishes", || {
        sitepass.path("sitepass-data/export/manifest.json").exists().then_some(())
    });
    sitepass.write("gateway/sitepass.toml", sitepass.run("sitepass-admin gateway-settings"));
    let gateway = sitepass.serve(&format!(
        "sitepass-resolver serve --data-dir gateway --trusted-proxy 127.0.0.1 --snapshot {}",
        admin.url
    ));
    let (agent, address) = (Server::agent(), schools::first_address(0).to_string());
    let is_allowed = || {
        let request = agent.get(format!("{}/auth?product=atlas", gateway.url));
        request.header("X-Forwarded-For", &address).call().unwrap().status() == 204
    };

    let mut delays: Vec<_> = (0..CHANGES)
        .map(|turn| {
            let (start, action) = (Instant::now(), ["suspend", "resume"][turn % 2]);
            let change = agent
                .post(format!("{}/api/v1/customers/{school}/{action}", admin.url))
                .header("Authorization", format!("Bearer {}", token.trim()))
                .content_type("application/json");
            assert_eq!(change.send(r#"{"confirm": "all"}"#).unwrap().status(), 200);
            eventually(action, || (is_allowed() == (action == "resume")).then_some(()));
            start.elapsed()
        })
        .collect();
    delays.sort();
    let (median, worst) = (delays[CHANGES / 2], delays[CHANGES - 1]);
    println!(
        "from the API's request to the gateway's answer: median {median:.2?}, worst {worst:.2?} (target {BITES_WITHIN:?})"
    );

    drop(admin);
    let rate = || {
        let start = Instant::now();
        let turns = (0..).take_while(|_| start.elapsed() < Duration::from_secs(5));
        turns.inspect(|_: &u32| assert!(is_allowed())).count() as f64 / 5.0
    };
    let (quiet, is_done) = (rate(), AtomicBool::new(false));
    let flooded = thread::scope(|scope| {
        for guesser in 0..GUESSERS {
            let (gateway, is_done) = (&gateway, &is_done);
            scope.spawn(move || {
                let turns = (0..).take_while(|_| !is_done.load(Ordering::Relaxed));
                turns.for_each(|turn| guess(gateway, guesser << 16 | turn));
            });
        }
        let flooded = rate();
        is_done.store(true, Ordering::Relaxed);
        flooded
    });
    println!(
        "/auth, one connection: {quiet:.0} a second, and {flooded:.0} beside {GUESSERS} guessers: {:.2}× (target {KEEPS}×)",
        flooded / quiet
    );
    if worst <= BITES_WITHIN && flooded / quiet >= KEEPS {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}

/// One wrong password, from a new browser at a new address, so that no limit spares its hashing.
fn guess(gateway: &Server, number: u32) {
    let page = gateway.get("/sitepass/sign-in", &[]);
    let cookie = page.headers["set-cookie"].to_str().unwrap().split(';').next().unwrap();
    let request = Server::agent()
        .post(format!("{}/sitepass/sign-in", gateway.url))
        .header("Cookie", cookie)
        .header("X-Forwarded-For", Ipv4Addr::from_bits(0x6400_0000 + number).to_string());
    let form = [("username", format!("pupil{number}")), ("password", "wrong".into())];
    assert!(
        request.send_form(form).unwrap().body_mut().read_to_string().unwrap().contains("is wrong")
    );
}
