//! Staff, whose every request may go to another server.

use sitepass_persistence::Registry;
use sitepass_tests::{Reply, Server, eventually};

use super::rig::{ADMIN, Fleet, PASSWORD};
use crate::exporter::with_schools;
use crate::publishing::metric;

/// Waits until `server` has begun and ended an exchange with the others.
fn await_exchange(server: &Server) {
    let runs = || metric(server, r#"sitepass_job_runs_total{name="watch_peers"}"#);
    let goal = runs() + 2;
    eventually("it meets the others", || (runs() >= goal).then_some(()));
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

    let guess = |server: &Server, name: &str| {
        let fields = [("name", name), ("current_password", "not the password")];
        server.send_form("/sign-in", "", &fields).status
    };
    assert!((0..5).all(|_| guess(&east, "admin") != 429));
    await_exchange(&east);
    await_exchange(&west);
    assert!(guess(&west, "admin") == 429 && guess(&west, "another") != 429);

    // The server that made the preview is killed, and a double click goes to both of the next two.
    drop(west);
    let west = fleet.start(ADMIN, fleet.admin_ports[1]);
    let registry = Registry::open(&fleet.variables["SITEPASS_DATABASE_URL"]).unwrap();
    let revision = || registry.read(|reading| reading.revision()).unwrap();
    let before = revision();
    let form = ["form_token", "confirm"].map(|name| (name, field(&shown, name)));
    std::thread::scope(|scope| {
        for server in [&east, &west] {
            let request = Server::agent().post(format!("{}{preview}", server.url));
            let request = request.header("Cookie", &cookie);
            scope.spawn(move || assert_eq!(request.send_form(form).unwrap().status(), 303));
        }
    });
    await_page(&east, "is saved");
    await_page(&west, "is saved");
    assert_eq!(west.get("/customers/new", &headers).status, 200);
    assert_eq!(revision(), before + 1);
    fleet.assert_nothing_was_written();
}
