//! Servers that start from an empty, read-only folder, behind round robin and PgBouncer.

mod rig;

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;

use serde_json::json;
use sitepass_tests::{Reply, Server, eventually, free_port, sign_in};

use self::rig::{Fleet, await_ready};
use super::Ending;
use crate::exporter::with_schools;
use crate::keys::new_keys;
use crate::publishing::{Editor, admits};

const ADMIN: &str = "sitepass-admin";
const GATEWAY: &str = "sitepass-resolver";
const PASSWORD: &str = "a heron stands in the reeds";

#[test]
#[ignore = "needs PostgreSQL, PgBouncer and nginx: cargo xtask interop faults"]
fn every_server_is_replaced_under_load_with_no_wrong_decision() {
    let fleet = &Fleet::new(|sitepass| {
        let sitepass = with_schools(sitepass, 40);
        sitepass.write(
            "more/methods.csv",
            format!("customer_id,kind,value,secret\ns0,password,school,{PASSWORD}\n"),
        );
        sitepass.run("sitepass-admin import more");
        sitepass
    });
    let editor = Editor::of(&fleet.sitepass, "");
    let mut gateways =
        fleet.gateway_ports.map(|port| Server::start(&mut fleet.command(GATEWAY, port)));
    assert_eq!(gateways[0].get("/readyz", &[]).status, 503);
    let mut admins = fleet.admin_ports.map(|port| fleet.start(ADMIN, port));
    gateways.iter().for_each(await_ready);
    let cookie = sign_in(&format!("{}/sitepass/sign-in", fleet.front), ["school", PASSWORD]);

    let (is_over, rounds) = (AtomicBool::new(false), AtomicUsize::new(0));
    thread::scope(|scope| {
        let _ending = Ending(&is_over);
        let load = scope.spawn(|| {
            let agent = Server::agent();
            while !is_over.load(Relaxed) {
                // Their number is odd, so each goes to either gateway in turn.
                for (address, cookie, is_admitted) in [
                    ("198.18.0.0", "", true),
                    ("192.0.2.1", "", false),
                    ("192.0.2.1", &*cookie, true),
                ] {
                    let request = agent.get(format!("{}/auth?product=atlas", fleet.front));
                    let request =
                        request.header("X-Forwarded-For", address).header("Cookie", cookie);
                    let reply = Reply::of(request.call().unwrap());
                    let expected: &[u16] = if is_admitted { &[204] } else { &[401, 403] };
                    assert!(expected.contains(&reply.status), "{address} {cookie}: {reply:?}");
                }
                rounds.fetch_add(1, Relaxed);
                thread::sleep(std::time::Duration::from_millis(5));
            }
        });
        for at in 0..2 {
            admins[at].ask_to_stop();
            assert_eq!(admins[at].wait(), Some(0));
            admins[at] = fleet.start(ADMIN, fleet.admin_ports[at]);
            let school = at + 1;
            editor.post(
                &fleet.office,
                &format!("/customers/s{school}/suspend"),
                &json!({ "confirm": "all" }),
            );
            eventually("the suspension arrives", || {
                gateways.iter().all(|it| !admits(it, school)).then_some(())
            });

            gateways[at].ask_to_stop();
            assert_eq!(gateways[at].wait(), Some(0));
            gateways[at] = fleet.start(GATEWAY, fleet.gateway_ports[at]);
            assert!(!admits(&gateways[at], school) && admits(&gateways[at], 3));
            let goal = rounds.load(Relaxed) + 20;
            eventually("visits go on", || {
                (load.is_finished() || rounds.load(Relaxed) > goal).then_some(())
            });
        }
    });

    let others = new_keys(&fleet.sitepass);
    for (program, variable, name) in [
        (ADMIN, "SITEPASS_CONSOLE_KEY", "console.key"),
        (GATEWAY, "SITEPASS_COOKIE_KEYS", "cookie.keys"),
    ] {
        let odd =
            Server::start(fleet.command(program, free_port()).env(variable, &others[variable]));
        let reply = odd.get("/readyz", &[]);
        assert!(reply.status == 503 && reply.body.contains(name), "{reply:?}");
        assert!(odd.output().contains(name));
        assert!(admins.iter().chain(&gateways).all(|it| it.get("/readyz", &[]).status == 200));
    }
    for server in admins.iter().chain(&gateways) {
        assert!(!server.output().contains("prepared statement"), "{}", server.output());
    }
    fleet.assert_nothing_was_written();
}

/// The value of a page's field.
fn field<'a>(page: &'a Reply, name: &str) -> &'a str {
    let rest = page.body.split_once(&format!("name=\"{name}\" value=\"")).unwrap().1;
    rest.split('"').next().unwrap()
}

#[test]
#[ignore = "needs PostgreSQL, PgBouncer and nginx: cargo xtask interop faults"]
fn an_upload_and_wrong_passwords_follow_staff_from_server_to_server() {
    let fleet = Fleet::new(|sitepass| with_schools(sitepass, 1));
    let [east, west] = fleet.admin_ports.map(|port| fleet.start(ADMIN, port));
    let invitation = format!("/invitation/{}", west.printed("/invitation/"));
    let cookie = east.send_form(&invitation, "", &[("password", PASSWORD)]).cookies();
    let headers = [("Cookie", cookie.as_str())];

    let form = east.get("/import", &headers);
    let parts = [
        ("form_token\"", field(&form, "form_token")),
        ("kind\"", "customers"),
        ("file\"; filename=\"new.csv\"", "id,name\nnew,New School\nbad,\n"),
    ];
    let parts = parts.map(|(name, text)| {
        format!("--b\r\nContent-Disposition: form-data; name=\"{name}\r\n\r\n{text}\r\n")
    });
    let request = Server::agent().post(format!("{}/import", east.url)).header("Cookie", &cookie);
    let request = request.content_type("multipart/form-data; boundary=b");
    let uploaded = Reply::of(request.send(parts.concat() + "--b--\r\n").unwrap());
    let path = uploaded.headers["location"].to_str().unwrap().strip_suffix("/map").unwrap();
    let preview = format!("{path}/preview");
    let await_page = |server: &Server, words: &str| {
        eventually(words, || {
            Some(server.get(&preview, &headers)).filter(|it| it.body.contains(words))
        })
    };
    let columns =
        [("has_columns", "true"), ("column.id", "column:id"), ("column.name", "column:name")];
    west.send_form(&format!("{path}/map"), &cookie, &columns);
    let shown = await_page(&east, "Nothing is saved yet");
    assert!(east.get(&format!("{path}/rejects"), &headers).body.contains("xl/worksheets"));
    east.send_form(&preview, &cookie, &[("confirm", field(&shown, "confirm"))]);
    await_page(&west, "is saved");
    assert_eq!(west.get("/customers/new", &headers).status, 200);

    let guess = |server: &Server, name: &str| {
        server
            .send_form("/sign-in", "", &[("name", name), ("current_password", "not the password")])
            .status
    };
    assert!((0..5).all(|_| guess(&east, "admin") != 429));
    // Each try at the other server counts too, so it has only four in which to hear of those.
    let has_heard = (0..4).any(|_| {
        thread::sleep(std::time::Duration::from_secs(2));
        guess(&west, "admin") == 429
    });
    assert!(has_heard && guess(&west, "another") != 429);
    fleet.assert_nothing_was_written();
}
