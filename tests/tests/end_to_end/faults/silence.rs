//! Servers that stop answering while their sockets stay open.

use std::error::Error;
use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::{Child, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use sitepass_persistence::Registry;
use sitepass_testing::{TestRegistry, author, run_sql};
use sitepass_tests::{Server, Sitepass, eventually, sign_in};

use super::{await_reason, postgres, suspend};

const ESTATE: [(&str, &str); 6] = [
    ("products", "code,name\nlab,Lab"),
    ("customers", "id,name\nhill,Hilltop"),
    ("agreements", "id,payer_id\nA,hill"),
    ("terms", "agreement_id,term,product,start,seats\nA,1,lab,2020-01-01,50"),
    ("recipients", "agreement_id,customer_id\nA,hill"),
    ("methods", "customer_id,kind,value,secret\nhill,password,pupil,open sesame"),
];
/// After this, a gateway asks its store about a seat again.
const LEASE: Duration = Duration::from_secs(16);

/// A proxy in front of PostgreSQL. Once it stalls, the connections that it has are lost for good: it
/// takes their bytes and passes on nothing, not even their end.
struct Proxy {
    url: String,
    /// How often it has stalled or resumed, so odd while it is stalled.
    turns: Arc<AtomicUsize>,
}

impl Proxy {
    fn before(database: &str) -> Self {
        let behind =
            database.split(['@', '/']).find(|it| it.starts_with("127.")).unwrap().to_owned();
        let (listener, turns) = (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::default());
        let url = database.replace(&behind, &listener.local_addr().unwrap().to_string());
        let proxy = Self { url, turns: Arc::clone(&turns) };
        thread::spawn(move || {
            let mut kept_open = Vec::new();
            for client in listener.incoming().flatten() {
                let ends = [client, TcpStream::connect(&behind).unwrap()];
                ends.iter().for_each(|it| it.set_nodelay(true).unwrap());
                for order in [[0, 1], [1, 0]] {
                    let [from, to] = order.map(|at| ends[at].try_clone().unwrap());
                    let (opened, turns) = (turns.load(Relaxed), Arc::clone(&turns));
                    thread::spawn(move || {
                        pass(from, to, || turns.load(Relaxed) == opened && opened % 2 == 0)
                    });
                }
                kept_open.push(ends);
            }
        });
        proxy
    }

    fn stall_or_resume(&self) {
        self.turns.fetch_add(1, Relaxed);
    }
}

fn pass(mut from: TcpStream, mut to: TcpStream, is_live: impl Fn() -> bool) {
    let mut buffer = [0; 8_192];
    while let Ok(count @ 1..) = from.read(&mut buffer) {
        let _ = is_live().then(|| to.write_all(&buffer[..count]));
    }
    let _ = is_live().then(|| to.shutdown(Shutdown::Write));
}

/// The status of an answer, which must come before a web server would give up on it.
fn status(server: &Server, path: &str, cookie: &str) -> u16 {
    let request = Server::agent().get(format!("{}{path}", server.url)).header("Cookie", cookie);
    let request = request.config().timeout_global(Some(Duration::from_secs(45))).build();
    request.call().unwrap().status().as_u16()
}

fn reads(gateway: &Server, cookie: &str) -> bool {
    status(gateway, "/auth?product=lab", cookie) == 204
}

fn await_store(gateway: &Server, is_down: bool) {
    let line = format!("\nsitepass_runtime_store_down {}", u8::from(is_down));
    eventually(&line, || gateway.get("/metrics", &[]).body.contains(&line).then_some(()));
}

/// A gateway with this store, a pupil who has a seat there, and another who has yet to ask for one.
fn with_a_seated_pupil(sitepass: &Sitepass, store: &str) -> (Server, [String; 2]) {
    sitepass.install("sitepass-data", "", &ESTATE);
    sitepass.export();
    let gateway =
        sitepass.serve(&format!("sitepass-resolver serve --snapshot export --runtime-url {store}"));
    let page = format!("{}/sitepass/sign-in", gateway.url);
    let pupils = [(); 2].map(|()| sign_in(&page, ["pupil", "open sesame"]));
    await_store(&gateway, false);
    assert!(reads(&gateway, &pupils[0]));
    (gateway, pupils)
}

fn seated_readers_go_on_and_the_gateway_recovers() {
    let (sitepass, proxy) = (Sitepass::on_its_own(), Proxy::before(&postgres()));
    let (gateway, [seated, late]) = with_a_seated_pupil(&sitepass, &proxy.url);
    for outage in [LEASE, Duration::ZERO] {
        proxy.stall_or_resume();
        await_store(&gateway, true);
        thread::sleep(outage);
        assert!((0..200).all(|_| reads(&gateway, &seated)));
        assert!(outage.is_zero() || !reads(&gateway, &late));
        let threads = fs::read_dir(format!("/proc/{}/task", gateway.pid())).unwrap().flatten();
        let names = threads.flat_map(|it| fs::read_to_string(it.path().join("comm")));
        assert!(names.filter(|it| it.trim() == "postgres").count() <= 16);
        proxy.stall_or_resume();
        await_store(&gateway, false);
        assert!(reads(&gateway, &late));
    }
}

fn a_writer_that_holds_sqlite_holds_up_no_seated_reader() {
    let (sitepass, shared) = (Sitepass::on_its_own(), TestRegistry::empty());
    let (gateway, [seated, late]) = with_a_seated_pupil(&sitepass, shared.url());
    let held = shared.write(&author(), |_| {
        thread::sleep(LEASE);
        assert!((0..200).all(|_| reads(&gateway, &seated)) && !reads(&gateway, &late));
        await_store(&gateway, true);
        Ok::<_, Box<dyn Error>>(())
    });
    held.unwrap();
    await_store(&gateway, false);
    assert!(reads(&gateway, &late));
}

fn the_admin_server_says_that_it_is_not_ready_and_then_publishes_again() {
    let (sitepass, database) = (Sitepass::on_its_own(), postgres());
    sitepass.install("sitepass-data", &format!("database_url = '{database}'"), &ESTATE);
    let proxy = Proxy::before(&database);
    let admin = sitepass.serve(&format!("sitepass-admin serve --database-url {}", proxy.url));
    let published = || fs::read(sitepass.path("sitepass-data/export/manifest.json")).ok();
    let first = eventually("it publishes", published);
    admin.printed("/invitation/");
    proxy.stall_or_resume();
    assert_eq!(["/readyz", "/healthz"].map(|path| status(&admin, path, "")), [503, 200]);
    proxy.stall_or_resume();
    sitepass.write("products.csv", "code,name\natlas,Atlas");
    sitepass.run("sitepass-admin import products products.csv");
    eventually("it publishes again", || published().filter(|it| *it != first));
    assert_eq!(status(&admin, "/readyz", ""), 200);
}

fn a_command_waits_for_a_busy_database_but_not_for_a_silent_one() {
    let (sitepass, database) = (Sitepass::on_its_own(), postgres());
    sitepass.install("sitepass-data", &format!("database_url = '{database}'"), &ESTATE);
    let (stalled, mended) = (Proxy::before(&database), Proxy::before(&database));
    let start = |url: &str, name: &str| {
        let line =
            format!("sitepass-admin dump {name} --database-url {url}&application_name={name}");
        sitepass.command(&line).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap()
    };
    let await_sql = |condition: &str| {
        let sql = format!(
            "DO $$ BEGIN FOR turn IN 1..1000 LOOP
             PERFORM pg_stat_clear_snapshot(); IF {condition} THEN RETURN; END IF; PERFORM pg_sleep(0.02);
             END LOOP; RAISE 'it never happened'; END $$"
        );
        run_sql(&database, &sql);
    };
    let commands = thread::scope(|scope| {
        scope.spawn(|| run_sql(&database, "LOCK TABLE products; SELECT pg_sleep(20)"));
        await_sql("EXISTS (SELECT FROM pg_locks WHERE relation = 'products'::regclass)");
        let commands = [(&database, "dump1"), (&stalled.url, "dump2"), (&mended.url, "dump3")]
            .map(|(url, name)| start(url, name));
        await_sql(
            "(SELECT count(*) = 3 FROM pg_stat_activity WHERE application_name LIKE 'dump_' AND wait_event_type = 'Lock')",
        );
        [&stalled, &mended, &mended].into_iter().for_each(Proxy::stall_or_resume);
        commands
    });
    let endings = commands.map(|mut command: Child| {
        let code = eventually("the command ends", || command.try_wait().unwrap()).code();
        (
            code,
            std::io::read_to_string(command.stderr.unwrap()).unwrap().contains("stopped answering"),
        )
    });
    assert_eq!(endings, [(Some(0), false), (Some(1), true), (Some(1), true)]);
}

fn a_slow_writer_keeps_its_turn_and_one_that_is_cut_off_loses_it() {
    let write = |url: &str, work: &dyn Fn()| {
        Registry::open(url).unwrap().write(&author(), |_| {
            work();
            Ok::<_, Box<dyn Error>>(())
        })
    };
    thread::scope(|scope| {
        scope.spawn(|| write(&postgres(), &|| thread::sleep(Duration::from_secs(33))).unwrap());
        let database = postgres();
        let proxy = Proxy::before(&database);
        assert!(write(&proxy.url, &|| proxy.stall_or_resume()).is_err());
        write(&database, &|| ()).unwrap();
    });
}

fn a_stalled_download_is_given_up_and_tried_again() {
    let sitepass = Sitepass::on_its_own().with_district();
    let (listener, stalls) =
        (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::new(AtomicBool::new(false)));
    let (address, folder, is_stalled) =
        (listener.local_addr().unwrap(), sitepass.path(""), stalls.clone());
    thread::spawn(move || {
        let mut kept_open = Vec::new();
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let head = Vec::from_iter(lines.take_while(|it| !it.is_empty())).concat();
            let path = head.split(' ').nth(1).unwrap_or_default().trim_start_matches('/');
            let body = fs::read(folder.join(path)).unwrap_or_default();
            let is_cut = is_stalled.load(Relaxed) && !path.ends_with("manifest.json");
            let _ = write!(
                stream,
                "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: {}\r\n\r\n",
                body.len()
            );
            let _ = stream.write_all(&body[..if is_cut { body.len() / 2 } else { body.len() }]);
            kept_open.extend(is_cut.then_some(stream));
        }
    });
    sitepass.write("gateway/sitepass.toml", sitepass.run("sitepass-admin gateway-settings"));
    let line = format!(
        "sitepass-resolver serve --trusted-proxy 127.0.0.1 --data-dir gateway --snapshot http://{address}"
    );
    let running = sitepass.serve(&line);
    stalls.store(true, Relaxed);
    suspend(&sitepass);
    let gateways = [running, sitepass.serve(&line)];
    for gateway in &gateways {
        eventually("it is stale", || {
            gateway.get("/metrics", &[]).body.contains("\nsitepass_snapshot_stale 1").then_some(())
        });
        await_reason(gateway, "granted");
    }
    stalls.store(false, Relaxed);
    gateways.iter().for_each(|gateway| await_reason(gateway, "suspended"));
}

/// They run together, as they spend their time waiting.
#[test]
#[ignore = "needs PostgreSQL: cargo xtask interop faults"]
fn nothing_waits_for_ever() {
    thread::scope(|scope| {
        scope.spawn(seated_readers_go_on_and_the_gateway_recovers);
        scope.spawn(a_writer_that_holds_sqlite_holds_up_no_seated_reader);
        scope.spawn(the_admin_server_says_that_it_is_not_ready_and_then_publishes_again);
        scope.spawn(a_command_waits_for_a_busy_database_but_not_for_a_silent_one);
        scope.spawn(a_slow_writer_keeps_its_turn_and_one_that_is_cut_off_loses_it);
        scope.spawn(a_stalled_download_is_given_up_and_tried_again);
    });
}
