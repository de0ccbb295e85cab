//! Servers that start from an empty, read-only folder, behind round robin and PgBouncer.

mod folders;
mod rig;
mod staff;

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use serde_json::json;
use sitepass_persistence::Registry;
use sitepass_tests::{Reply, Server, eventually, sign_in};

use self::rig::{ADMIN, Fleet, GATEWAY, PASSWORD, await_ready};
use super::{Ending, postgres};
use crate::exporter::with_schools;
use crate::keys::new_keys;
use crate::publishing::{Editor, admits, metric};

const HOME: &str = "192.0.2.1";

/// An address and a cookie, with the customer that they are credited to or else the reason for their denial.
type Visit = (String, String, &'static str);

fn answer(url: &str, (address, cookie, _): &Visit) -> String {
    let request = Server::agent().get(format!("{url}/auth?product=atlas"));
    let request = request.header("X-Forwarded-For", address).header("Cookie", cookie);
    let reply = Reply::of(request.call().unwrap());
    match reply.status {
        204 => reply.headers["x-sitepass-customer"].to_str().unwrap().into(),
        401 | 403 => reply.headers["x-sitepass-reason"].to_str().unwrap().into(),
        _ => format!("{reply:?}"),
    }
}

/// Ends `server`, by SIGTERM or else by a kill.
fn end(mut server: Server, is_gentle: bool) {
    assert!(!server.output().contains("prepared statement"), "{}", server.output());
    if is_gentle {
        server.ask_to_stop();
        assert_eq!(server.wait(), Some(0));
    }
}

#[test]
#[ignore = "needs PostgreSQL, PgBouncer and nginx: cargo xtask interop faults"]
fn every_server_is_replaced_under_load_with_no_wrong_decision() {
    let fleet = &Fleet::new(|sitepass| {
        let sitepass = with_schools(sitepass, 40);
        sitepass.write(
            "more/methods.csv",
            format!("customer_id,kind,value,secret\ns9,password,school,{PASSWORD}\n"),
        );
        sitepass.run("sitepass-admin import more");
        sitepass
    });
    let editor = Editor::of(&fleet.sitepass, "");
    let mut gateways =
        Vec::from(fleet.gateway_ports.map(|port| Server::start(&mut fleet.server(GATEWAY, port))));
    assert_eq!(gateways[0].get("/readyz", &[]).status, 503);
    let mut admins = Vec::from(fleet.admin_ports.map(|port| fleet.start(ADMIN, port)));
    gateways.iter().for_each(await_ready);

    let [cookie, ended] = [(); 2]
        .map(|()| sign_in(&format!("{}/sitepass/sign-in", fleet.front), ["school", PASSWORD]));
    let sign_out = Server::agent().post(format!("{}/sitepass/sign-out", fleet.front));
    assert!(
        sign_out.header("Cookie", &ended).send_form([("", ""); 0]).unwrap().status().as_u16() < 400
    );
    let visits: Mutex<Vec<Visit>> = Mutex::new(vec![
        ("198.18.0.0".into(), String::new(), "s0"),
        (HOME.into(), String::new(), "unidentified"),
        (HOME.into(), cookie, "s9"),
    ]);
    // Once every gateway has given an answer, no later one may give another.
    let settle = |gateways: &[Server], visit: Visit| {
        eventually(visit.2, || {
            gateways.iter().all(|it| answer(&it.url, &visit) == visit.2).then_some(())
        });
        visits.lock().unwrap().push(visit);
    };
    settle(&gateways, (HOME.into(), ended, "unidentified"));

    let (is_over, rounds) = (AtomicBool::new(false), AtomicUsize::new(0));
    thread::scope(|scope| {
        let _ending = Ending(&is_over);
        let load = scope.spawn(|| {
            while !is_over.load(Relaxed) {
                let visits = visits.lock().unwrap().clone();
                // Each goes to both gateways.
                for visit in visits.iter().flat_map(|it| [it, it]) {
                    assert_eq!(answer(&fleet.front, visit), visit.2, "{visit:?}");
                }
                rounds.fetch_add(1, Relaxed);
                thread::sleep(Duration::from_millis(5));
            }
        });
        for (at, is_gentle) in [(0, true), (1, false)] {
            end(admins.remove(0), is_gentle);
            admins.push(fleet.start(ADMIN, fleet.admin_ports[at]));
            let school = at + 1;
            assert!(admits(&gateways[0], school));
            let suspend = format!("/customers/s{school}/suspend");
            editor.post(&fleet.office, &suspend, &json!({ "confirm": "all" }));
            settle(&gateways, (format!("198.18.0.{school}"), String::new(), "suspended"));

            end(gateways.remove(0), is_gentle);
            gateways.push(fleet.start(GATEWAY, fleet.gateway_ports[at]));
            let goal = rounds.load(Relaxed) + 10;
            eventually("visits go on", || {
                (load.is_finished() || rounds.load(Relaxed) > goal).then_some(())
            });
            // nginx would hide one that only fails.
            assert!(metric(&gateways[1], r#"sitepass_decisions_total{reason="granted"}"#) >= 10);
        }
    });

    let others = new_keys(&fleet.sitepass);
    for (program, variable, name) in [
        (ADMIN, "SITEPASS_CONSOLE_KEY", "console.key"),
        (GATEWAY, "SITEPASS_COOKIE_KEYS", "cookie.keys"),
    ] {
        let odd = Server::start(fleet.server(program, 0).env(variable, &others[variable]));
        let reply = odd.get("/readyz", &[]);
        assert!(reply.status == 503 && reply.body.contains(name), "{reply:?}");
        assert!(odd.output().contains(name) && metric(&odd, "sitepass_keys_differ") == 1);
        for server in admins.iter().chain(&gateways) {
            assert!(
                server.get("/readyz", &[]).status == 200
                    && metric(server, "sitepass_keys_differ") == 0
            );
        }
    }
    admins.into_iter().chain(gateways).for_each(|server| end(server, false));
    fleet.assert_nothing_was_written();
}

#[test]
#[ignore = "needs PostgreSQL: cargo xtask interop faults"]
fn with_no_pooler_statements_are_still_prepared() {
    let url = postgres();
    let registry = Registry::open(&url).unwrap();
    // The revision is now the number of statements that its reader's session has kept.
    let view = "CREATE VIEW revisions AS SELECT count(*) AS number FROM pg_prepared_statements";
    sitepass_testing::run_sql(&url, &format!("ALTER TABLE revisions RENAME TO old; {view}"));
    let kept = |registry: Registry| registry.read(|reading| reading.revision()).unwrap();
    let named = Registry::open(&format!("{url}&application_name=own")).unwrap();
    assert_eq!([kept(registry), kept(named)], [1, 0]);
}
