//! Three admin servers behind round robin, one of them new, under a feed of 20 writes a second, through a
//! hold, a confirmation, a rollback and a restore.

use std::fs;
use std::process::Command;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use sitepass_resolver::format::Manifest;
use sitepass_tests::{Server, Sitepass, WebServer, eventually, free_port, limited};

use super::{Ending, postgres};
use crate::exporter::with_schools;
use crate::publishing::{Editor, admits, metric};

const WRITE_EVERY: Duration = Duration::from_millis(50);
/// The feed has this many lanes, so that it keeps its rate while each write waits for its answer.
const LANES: u32 = 4;

struct Site {
    sitepass: Sitepass,
    editor: Editor,
    /// Of the three admin servers.
    ports: [u16; 3],
    /// The URL of the web server in front of them.
    office: String,
    snapshot_token: String,
    /// How many writes the feed has made, and the receipt of the last.
    writes: AtomicUsize,
    receipt: Mutex<Value>,
    is_over: AtomicBool,
}

impl Site {
    /// Starts an admin server. If its data folder is new, it is given only the keys.
    fn start(&self, at: usize, folder: &str, database: &str) -> Server {
        for name in ["console.key", "export.key", "snapshot.token"] {
            self.sitepass.write(
                &format!("{folder}/{name}"),
                fs::read(self.sitepass.path(&format!("sitepass-data/{name}"))).unwrap(),
            );
        }
        self.sitepass
            .write(&format!("{folder}/sitepass.toml"), format!("database_url = '{database}'"));
        let line = format!(
            "sitepass-admin serve --data-dir {folder} --listen 127.0.0.1:{}",
            self.ports[at]
        );
        Server::start(&mut self.sitepass.command(&line))
    }

    /// One lane of the feed. Each write gives one of the last 20 schools another address, so each changes the export.
    fn feed(&self, lane: u32) {
        let start = Instant::now();
        for number in (lane..).step_by(LANES as usize).take_while(|_| !self.is_over.load(Relaxed)) {
            thread::sleep((start + WRITE_EVERY * number).saturating_duration_since(Instant::now()));
            let method = json!({ "customer_id": format!("s{}", 20 + number % 20), "kind": "ip", "value": format!("2001:db8:{:x}::/48", 2 * number) });
            if let Some((200..300, receipt)) =
                self.editor.try_post(&self.office, "/methods", &method)
            {
                *self.receipt.lock().unwrap() = receipt;
                self.writes.fetch_add(1, Relaxed);
            }
        }
    }

    /// Waits for two seconds' worth of writes, and gives the notes of the last.
    fn let_orders_flow(&self) -> String {
        let goal = self.writes.load(Relaxed) + 40;
        eventually("orders flow", || (self.writes.load(Relaxed) > goal).then_some(()));
        self.receipt.lock().unwrap()["notes"].to_string()
    }

    fn fetch(&self, url: &str, name: &str) -> Option<(u16, Vec<u8>)> {
        let request =
            Server::agent().get(format!("{url}/export/{name}")).header("User-Agent", "test");
        let mut answer = request.header("Authorization", &self.snapshot_token).call().ok()?;
        Some((answer.status().as_u16(), answer.body_mut().read_to_vec().ok()?))
    }

    /// Fetches as a gateway does, each request from the next server, until `is_done`. Gives how often.
    fn follow(&self, is_done: &AtomicBool) -> usize {
        let mut last: Option<Manifest> = None;
        let turns = (0..).take_while(|_| !is_done.load(Relaxed) && !self.is_over.load(Relaxed));
        let followed = turns.map(|_| {
            let (_, bytes) = self.fetch(&self.office, "manifest.json").unwrap();
            let manifest = Manifest::verify(&bytes, "the feed".as_ref(), None).unwrap();
            last.iter().for_each(|last| manifest.may_follow(last).unwrap());
            let snapshot = manifest.snapshot().unwrap();
            let (_, bytes) = self.fetch(&self.office, &snapshot.name).unwrap();
            snapshot.read_tables(&bytes[..], "the feed".as_ref()).unwrap();
            last = Some(manifest);
            thread::sleep(Duration::from_millis(30));
        });
        followed.count()
    }

    /// While publishing is held, every server has the same export and shows the same hold.
    fn assert_alike(&self, servers: &[Server], held: &Value) {
        let manifest = self.fetch(&servers[0].url, "manifest.json").unwrap();
        for server in servers {
            assert_eq!(self.fetch(&server.url, "manifest.json").as_ref(), Some(&manifest));
            assert_eq!(
                self.editor.get(&server.url, "/publishing")["held"]["export"],
                held["export"]
            );
            assert_eq!(metric(server, "sitepass_publishing_held"), 1);
            assert!(metric(server, "sitepass_unpublished_change_age_seconds") > 0);
        }
    }

    fn confirm(&self, held: &Value) {
        self.editor.post(&self.office, "/publishing/confirm", &json!({ "export": held["export"] }));
    }

    fn suspend(&self, school: usize) -> Value {
        self.editor.post(
            &self.office,
            &format!("/customers/s{school}/suspend"),
            &json!({ "confirm": "all" }),
        )
    }
}

fn await_access(gateways: &[Server], school: usize, is_admitted: bool) {
    eventually(&format!("school {school} is admitted: {is_admitted}"), || {
        gateways.iter().all(|gateway| admits(gateway, school) == is_admitted).then_some(())
    });
}

#[test]
#[ignore = "needs PostgreSQL and nginx: cargo xtask interop faults"]
fn three_servers_are_one_through_a_hold_a_confirmation_a_rollback_and_a_restore() {
    let (sitepass, database) = (Sitepass::on_its_own(), postgres());
    sitepass.write("sitepass-data/sitepass.toml", format!("database_url = '{database}'"));
    let sitepass = with_schools(sitepass, 40);
    let [office, ports @ ..] = [(); 4].map(|()| free_port());
    let upstream =
        String::from_iter(ports.map(|port| format!("server 127.0.0.1:{port} max_fails=0; ")));
    let http = format!(
        "upstream admins {{ {upstream} }} server {{ listen 127.0.0.1:{office}; location / {{ proxy_pass http://admins; }} }}"
    );
    let _nginx = WebServer::nginx(&sitepass, &http, office);
    let following = sitepass.run("sitepass-admin gateway-settings");
    let site = &Site {
        editor: Editor::of(&sitepass, ""),
        ports,
        office: format!("http://127.0.0.1:{office}"),
        snapshot_token: format!("Bearer {}", following.rsplit('"').nth(1).unwrap()),
        writes: AtomicUsize::new(0),
        receipt: Mutex::default(),
        is_over: AtomicBool::new(false),
        sitepass,
    };
    let Site { sitepass, editor, office, .. } = site;
    let first = format!("sitepass-admin serve --listen 127.0.0.1:{}", ports[0]);
    let mut servers = vec![Server::start(&mut sitepass.command(&first))];
    servers.push(site.start(1, "second", &database));
    eventually("it publishes", || site.fetch(office, "manifest.json").filter(|it| it.0 == 200));
    let gateways = ["east", "west"].map(|name| {
        sitepass.write(&format!("{name}/sitepass.toml"), &following);
        sitepass.serve(&format!("sitepass-resolver serve --trusted-proxy 127.0.0.1 --snapshot {office} --data-dir {name}"))
    });

    let (is_restoring, began) = (AtomicBool::new(false), Instant::now());
    thread::scope(|scope| {
        let _ending = Ending(&site.is_over);
        (0..LANES).for_each(|lane| drop(scope.spawn(move || site.feed(lane))));
        let follower = scope.spawn(|| site.follow(&is_restoring));
        assert!(!site.let_orders_flow().contains("Publishing"));

        // A script of small changes, each of which is published, until together they are too many.
        for school in 1..=10 {
            site.suspend(school);
            await_access(&gateways, school, false);
        }
        site.suspend(11);
        let held = editor.await_hold(office, "from 11 of 40 sites");
        servers.push(site.start(2, "new", &database));
        assert!(site.let_orders_flow().contains("Publishing is held"));
        site.assert_alike(&servers, &held);
        let copy =
            |folder: &str| fs::read(sitepass.path(&format!("{folder}/export/manifest.json"))).ok();
        eventually("the new server's folder is the same", || {
            (copy("new") == copy("second")).then_some(())
        });
        assert_eq!(sitepass.attempt("sitepass-exporter export --out empty", "").code, 3);
        assert!(gateways.iter().all(|gateway| admits(gateway, 11)));

        site.confirm(&held);
        await_access(&gateways, 11, false);
        assert!(!site.let_orders_flow().contains("Publishing"));

        let mistake = site.suspend(12)["revision"].as_i64();
        await_access(&gateways, 12, false);
        let kept = editor.get(office, "/publishing")["exports"].take();
        let before =
            kept.as_array().unwrap().iter().find(|it| it["revision"].as_i64() < mistake).unwrap();
        editor.post(
            office,
            &format!("/publishing/{}/rollback", before["number"].as_str().unwrap()),
            &json!({}),
        );
        await_access(&gateways, 12, true);
        let held = editor.await_hold(office, "was rolled back");
        assert!(site.let_orders_flow().contains("was rolled back"));
        site.assert_alike(&servers, &held);
        assert!(
            gateways.iter().all(|it| admits(it, 12)
                && metric(it, "sitepass_snapshot_revision") == before["revision"])
        );
        site.confirm(&held);
        await_access(&gateways, 12, false);

        sitepass.run("sitepass-admin backup copy");
        site.let_orders_flow();
        site.suspend(13);
        await_access(&gateways, 13, false);
        let suspended = site.editor.get(office, "/publishing")["published_revision"].as_u64();
        eventually("a server's folder has it too", || {
            Manifest::read(&sitepass.path("second/export"), None)
                .ok()
                .filter(|it| Some(it.revision) >= suspended)
        });
        is_restoring.store(true, Relaxed);
        let fetches = follower.join().unwrap();
        assert!(gateways.iter().all(|gateway| !gateway.output().contains("keeping the last good")));
        let rate = site.writes.load(Relaxed) as f64 / began.elapsed().as_secs_f64();
        println!(
            "{rate:.1} writes a second, and {fetches} exports fetched, in {:?}",
            began.elapsed()
        );

        // All is lost but the backup and, at first unnoticed, one server's disk.
        servers.clear();
        let lost_at =
            gateways.iter().map(|it| metric(it, "sitepass_snapshot_revision")).max().unwrap();
        let database = postgres();
        sitepass.write("restored/sitepass.toml", format!("database_url = '{database}'"));
        sitepass.run("sitepass-admin restore copy --data-dir restored");
        servers.extend([site.start(0, "restored", &database), site.start(2, "newer", &database)]);
        editor.await_hold(office, &format!("a gateway has revision {lost_at}"));
        eventually("the revisions' numbers have met", || {
            (site.receipt.lock().unwrap()["revision"].as_i64() > Some(lost_at + 20)).then_some(())
        });
        assert!(site.let_orders_flow().contains("restored from a backup"));
        assert!(gateways.iter().all(|gateway| !admits(gateway, 13)));

        servers.push(site.start(1, "second", &database));
        let held = eventually("it names what would reopen", || {
            let held = editor.get(office, "/publishing")["held"].take();
            held["reopened"].to_string().contains("School 13").then_some(held)
        });
        site.let_orders_flow();
        site.assert_alike(&servers, &held);
        assert!(gateways.iter().all(|gateway| !admits(gateway, 13)));
        site.suspend(13);
        site.confirm(&held);
        site.suspend(14);
        await_access(&gateways, 14, false);
        assert!(gateways.iter().all(|gateway| !admits(gateway, 13) && admits(gateway, 15)));
    });
    eventually("both gateways are shown with the last revision", || {
        let listed = editor.get(office, "/publishing")["gateways"].take();
        (Vec::from_iter(listed.as_array()?.iter().map(|it| &it["behind"])) == [0, 0]).then_some(())
    });
}

#[test]
#[ignore = "needs PostgreSQL and prlimit: cargo xtask interop faults"]
fn a_full_export_disk_raises_the_alerts_and_does_not_keep_changes_from_the_feed() {
    let sitepass = Sitepass::on_its_own();
    sitepass.write("sitepass-data/sitepass.toml", format!("database_url = '{}'", postgres()));
    let sitepass = with_schools(sitepass, 20);
    let editor = Editor::of(&sitepass, "");
    let command = sitepass.command("sitepass-admin serve --listen 127.0.0.1:0");
    let admin = Server::start(&mut limited(&command, "-f unlimited"));
    eventually("it publishes", || {
        sitepass.path("sitepass-data/export/manifest.json").exists().then_some(())
    });
    sitepass.write("gateway/sitepass.toml", sitepass.run("sitepass-admin gateway-settings"));
    let line = format!(
        "sitepass-resolver serve --trusted-proxy 127.0.0.1 --data-dir gateway --snapshot {}",
        admin.url
    );
    let gateways = [sitepass.serve(&line)];
    for (school, size, is_failing) in [(0, "0", 1), (1, "unlimited", 0)] {
        let flags = [format!("--pid={}", admin.pid()), format!("--fsize={size}:")];
        assert!(Command::new("prlimit").args(flags).status().unwrap().success());
        editor.post(
            &admin.url,
            &format!("/customers/s{school}/suspend"),
            &json!({ "confirm": "all" }),
        );
        await_access(&gateways, school, false);
        eventually("the alerts follow", || {
            let alerts = ["publishing_failing", "unpublished_change_age_seconds"];
            (alerts.map(|it| metric(&admin, &format!("sitepass_{it}")).min(1)) == [is_failing; 2])
                .then_some(())
        });
    }
}
