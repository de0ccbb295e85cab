//! Webhooks from two admin servers under a feed of orders, while they are killed and the receiver fails.

use std::collections::{BTreeMap, BTreeSet};
use std::io::ErrorKind;
use std::net::TcpListener;
use std::process::Command;
use std::time::Duration;
use std::{fs, thread};

use serde_json::{Value, json};
use sitepass_tests::{Reply, Server, Sitepass, documented, eventually, own_file, provided};

use super::postgres;

/// Two data folders on one registry, and `tests/python/receiver.py`.
struct Rig {
    sitepass: Sitepass,
    receiver: Server,
    /// What the servers' environment names as their proxy.
    proxy: TcpListener,
    bearer: String,
    /// How many orders have been placed. Every tenth is a librarian's request.
    orders: usize,
}

impl Rig {
    fn new() -> Self {
        let sitepass = Sitepass::on_its_own();
        let settings = format!(
            "database_url = '{}'\n[export]\nguard_sites = 0\n[webhooks]\ninternal_ranges = ['127.0.0.1']\ntimeout_seconds = 6",
            postgres()
        );
        let soon =
            Command::new("date").args(["-u", "-d", "20 days", "+%F"]).output().unwrap().stdout;
        let term = format!(
            "agreement_id,term,product,start,end\nA,1,atlas,2020-01-01,{}",
            String::from_utf8(soon).unwrap()
        );
        let estate = [
            ("products", "code,name\natlas,Atlas"),
            ("customers", "id,name\nport,Port"),
            ("agreements", "id,payer_id\nA,port"),
            ("terms", term.trim()),
            ("recipients", "agreement_id,customer_id\nA,port"),
            ("methods", "customer_id,kind,value\nport,ip,192.0.2.205"),
        ];
        sitepass.install("0", &settings, &estate);
        sitepass.run("sitepass-admin staff invite job --role administrator --url / --data-dir 0");
        let token = sitepass.run("sitepass-admin staff token job --label job --scopes read,sites,agreements,staff --data-dir 0");
        sitepass.write("manual.py", documented("webhooks.md", "python"));
        let request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -batch -subj /CN=receiver \
            -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE -keyout receiver.key -out receiver.crt";
        let made = Command::new("openssl")
            .args(request.split(' '))
            .current_dir(sitepass.path(""))
            .output();
        assert!(made.unwrap().status.success());
        let mut python = Command::new(provided("SITEPASS_WEBHOOK_VERIFIER"));
        let receiver = Server::start(
            python.arg(own_file("python/receiver.py")).current_dir(sitepass.path("")),
        );
        let (proxy, bearer) =
            (TcpListener::bind("127.0.0.1:0").unwrap(), format!("Bearer {}", token.trim()));
        Self { sitepass, receiver, proxy, bearer, orders: 0 }
    }

    fn start(&self, folder: usize) -> Server {
        let mut command = self
            .sitepass
            .command(&format!("sitepass-admin serve --data-dir {folder} --listen 127.0.0.1:0"));
        command.env("SSL_CERT_FILE", "receiver.crt");
        let proxy = format!("http://{}", self.proxy.local_addr().unwrap());
        Server::start(
            command.envs(["ALL_PROXY", "HTTPS_PROXY", "HTTP_PROXY"].map(|name| (name, &proxy))),
        )
    }

    fn get(&self, server: &Server, path: &str) -> Value {
        let reply = server.get(&format!("/api/v1{path}"), &[("Authorization", &self.bearer)]);
        assert_eq!(reply.status, 200, "{path}: {}", reply.body);
        serde_json::from_str(&reply.body).unwrap()
    }

    fn post(&self, server: &Server, path: &str, body: Value) -> Value {
        // With a key the answer is stored, and any secret in it.
        let key = format!("{:032x}", rand::random::<u128>());
        let request = Server::agent()
            .post(format!("{}/api/v1{path}", server.url))
            .header("Idempotency-Key", key);
        let reply = Reply::of(
            request.header("Authorization", &self.bearer).send(body.to_string()).unwrap(),
        );
        assert_eq!(reply.status, 200, "{path}: {}", reply.body);
        serde_json::from_str(&reply.body).unwrap()
    }

    /// Gives the receiver one of its files, whole.
    fn tell_receiver(&self, file: &str, text: &str) {
        self.sitepass.write("next", text);
        fs::rename(self.sitepass.path("next"), self.sitepass.path(file)).unwrap();
    }

    /// The requests that the receiver has had in a mode.
    fn received(&self, mode: &str) -> Vec<Value> {
        let text = fs::read_to_string(self.sitepass.path("received.jsonl")).unwrap();
        let whole = text.split_inclusive('\n').filter(|line| line.ends_with('\n'));
        let all = whole.map(|line| serde_json::from_str::<Value>(line).unwrap());
        all.filter(|it| it["mode"] == mode).collect()
    }

    /// The data of each event of a type that the receiver has taken, in the order of their ids.
    fn taken(&self, event_type: &str) -> Vec<Value> {
        let of_type =
            self.received("204").into_iter().filter(|it| it["event"]["type"] == event_type);
        let by_id = of_type.map(|it| (it["id"].to_string(), it["event"]["data"].clone()));
        BTreeMap::from_iter(by_id).into_values().collect()
    }

    /// Places up to 20 orders a second, at each server in turn, until `is_done`.
    fn feed_until(&mut self, servers: &[Server], is_done: impl Fn(&Self) -> bool) {
        while !is_done(self) {
            assert!(self.orders < 4_000, "it never happened: {}", servers[0].output());
            let (server, id) =
                (&servers[self.orders % servers.len()], format!("n{:04}", self.orders));
            if self.orders.is_multiple_of(10) {
                let asked = json!({
                    "id": id, "customer_id": "port", "kind": "add_ranges", "value": "192.0.2.1", "asked_by": "ann", "asked_on": "2026-01-01"
                });
                self.post(server, "/change_requests", asked);
            } else {
                self.post(server, "/customers", json!({ "id": id, "name": id }));
            }
            self.orders += 1;
            thread::sleep(Duration::from_millis(50));
        }
    }
}

#[test]
#[ignore = "needs PostgreSQL and Python: cargo xtask interop faults"]
fn every_delivery_verifies_and_no_event_is_lost() {
    let mut rig = Rig::new();
    let first = rig.start(0);
    rig.sitepass
        .files("0")
        .iter()
        .for_each(|(name, bytes)| rig.sitepass.write(&format!("1/{name}"), bytes));
    let servers = [first, rig.start(1)];
    let url = format!("{}/sesame", rig.receiver.url.replace("http:", "https:"));
    let events = ["changes", "terms", "holds", "requests"];
    let added =
        rig.post(&servers[0], "/webhooks", json!({ "name": "crm", "url": url, "events": events }));
    let old_secret = added["secret"].as_str().unwrap();
    rig.tell_receiver("secret", old_secret);

    rig.feed_until(&servers, |rig| {
        rig.get(&servers[0], "/webhooks/crm")["problem"].to_string().contains("cannot be reached")
    });
    rig.tell_receiver("mode", "hang");
    rig.feed_until(&servers, |rig| !rig.received("hang").is_empty());
    let mut logs = String::from_iter(servers.iter().map(Server::output));
    // This kills both, one of them in the middle of a try.
    drop(servers);
    rig.sitepass.write("offline/contacts.csv", "id,name\nann,Ann\n");
    rig.sitepass.run("sitepass-admin import offline --data-dir 0");

    rig.tell_receiver("mode", "500");
    let mut servers = [0, 1].map(|folder| rig.start(folder));
    let rotated = rig.post(&servers[1], "/webhooks/crm/rotate", json!({}));
    rig.feed_until(&servers, |rig| rig.received("500").iter().any(|it| it["signatures"] == 2));
    rig.tell_receiver("mode", "204");
    rig.feed_until(&servers, |rig| rig.received("204").len() > 3);
    let new_secret = rotated["secret"].as_str().unwrap();
    rig.tell_receiver("secret", new_secret);
    servers[0].ask_to_stop();
    assert_eq!(servers[0].wait(), Some(0));
    let enough = rig.orders + 40;
    rig.feed_until(&servers[1..], |rig| rig.orders == enough);
    logs += &std::mem::replace(&mut servers[0], rig.start(0)).output();

    hold_and_confirm(&rig, &servers);
    let last = rig.post(&servers[0], "/change_requests/n0000/decline", json!({ "answer": "No" }));
    eventually("the last change is told, and nothing waits", || {
        thread::sleep(Duration::from_millis(20));
        let is_told =
            rig.taken("registry.changed").pop()?["revision"].as_i64() >= last["revision"].as_i64();
        let has_all =
            ["term.ending", "request.answered"].iter().all(|it| !rig.taken(it).is_empty());
        (is_told && has_all && rig.get(&servers[0], "/webhooks/crm")["waiting"] == 0).then_some(())
    });
    check_events(&rig, added["revision"].as_i64().unwrap(), &servers[0]);
    check_requests(&rig, &servers[0]);

    logs.extend(servers.iter().map(Server::output));
    assert!(logs.contains("it answered 500") && !logs.contains("sesame"), "{logs}");
    rig.sitepass.run("sitepass-admin backup copy --data-dir 0");
    let backup = rig
        .sitepass
        .files("copy")
        .into_values()
        .map(|it| String::from_utf8_lossy(&it).into_owned());
    let kept = String::from_iter(backup.chain(rig.sitepass.dump("--data-dir 0").into_values()));
    assert!(kept.contains("/sesame"), "the backup has the webhook");
    for secret in [old_secret, new_secret].map(|it| &it["whsec_".len()..]) {
        assert!(!logs.contains(secret) && !kept.contains(secret));
    }
    rig.proxy.set_nonblocking(true).unwrap();
    assert_eq!(rig.proxy.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
}

/// Has the guard hold an export, and confirms that once the receiver has been told.
fn hold_and_confirm(rig: &Rig, servers: &[Server; 2]) {
    rig.post(&servers[0], "/customers/port/suspend", json!({ "confirm": "all" }));
    let held = eventually("the hold is told", || rig.taken("publishing.held").pop());
    let shown = rig.get(&servers[1], held["path"].as_str().unwrap().trim_start_matches("/api/v1"));
    assert_eq!((&held["losing"], &held["cause"]), (&json!(1), &shown["held"]["cause"]));
    rig.post(&servers[1], "/publishing/confirm", json!({ "export": shown["held"]["export"] }));
    let resumed = eventually("its end is told", || rig.taken("publishing.resumed").pop());
    assert_eq!(resumed["id"], held["id"]);
}

/// Each thing that happened since the revision `start` has one event.
fn check_events(rig: &Rig, start: i64, server: &Server) {
    let changes = rig.taken("registry.changed");
    let spans = Vec::from_iter(
        changes.iter().map(|it| ["after", "revision"].map(|end| it[end].as_i64().unwrap())),
    );
    assert!(spans[0][0] <= start && spans.windows(2).all(|it| it[0][1] <= it[1][0]), "{spans:?}");
    let feed = rig.get(server, "/changes?after=0&per_page=1000")["items"].clone();
    let is_record =
        |it: &&Value| !["staff", "tokens", "invitations"].iter().any(|kind| it["kind"] == *kind);
    let revisions = Vec::from_iter(
        feed.as_array()
            .unwrap()
            .iter()
            .filter(is_record)
            .map(|it| it["revision"].as_i64().unwrap()),
    );
    assert!(revisions.last() > Some(&start));
    for revision in revisions {
        let is_told = spans.iter().any(|&[after, last]| after < revision && revision <= last);
        assert_eq!(is_told, revision > start, "{revision} in {spans:?}");
    }
    assert!(changes.iter().any(|it| it["kinds"].to_string().contains("contacts")), "{changes:?}");
    assert!(changes.len() < rig.orders, "{} events", changes.len());

    let asked = Vec::from_iter(rig.taken("request.created").iter().map(|it| it["id"].clone()));
    assert_eq!(asked, Vec::from_iter((0..rig.orders).step_by(10).map(|it| format!("n{it:04}"))));
    for event_type in ["term.ending", "request.answered", "publishing.held", "publishing.resumed"] {
        assert_eq!(rig.taken(event_type).len(), 1, "{event_type}");
    }
    println!("{} orders made {} events of changes", rig.orders, changes.len());
}

/// Each request verified, each that failed came again under its id, and the log agrees.
fn check_requests(rig: &Rig, server: &Server) {
    let taken = rig.received("204");
    for request in ["hang", "500", "204"].iter().flat_map(|mode| rig.received(mode)) {
        assert!(request["event"].is_object() && request["altered"].is_null(), "{request}");
        let same = Vec::from_iter(taken.iter().filter(|it| it["id"] == request["id"]));
        assert!(
            matches!(same[..], [once] if once["event"] == request["event"]),
            "{request}: {same:?}"
        );
    }
    let log = rig.get(server, "/webhooks/crm?per_page=1000&state=delivered")["deliveries"]["items"]
        .clone();
    let ids = |all: &[Value]| BTreeSet::from_iter(all.iter().map(|it| it["id"].to_string()));
    assert_eq!(ids(log.as_array().unwrap()), ids(&taken));
}
