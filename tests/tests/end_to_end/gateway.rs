//! The gateway from its command: following exports, and under real web servers and a real browser.

mod content;
mod counting;
mod finder;
mod front_ends;
mod languages;

use std::fs;
use std::io::{ErrorKind, Write, read_to_string};
use std::net::TcpStream;
use std::process::Command;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use sitepass_tests::{
    Server, Sitepass, WebServer, browse, documented, eventually, free_port, limited,
};

const SERVE: &str =
    "sitepass-resolver serve --trusted-proxy 127.0.0.1 --data-dir gateway --snapshot";

fn suspend(sitepass: &Sitepass, is_suspended: bool) {
    sitepass.write("customers.csv", format!("id,suspended\n0042,{is_suspended}\n"));
    sitepass.run("sitepass-admin import customers customers.csv");
}

fn reason(gateway: &Server) -> String {
    let reply = gateway.get("/auth?product=atlas", &[("X-Forwarded-For", "192.0.2.205")]);
    reply.headers["x-sitepass-reason"].to_str().unwrap().to_owned()
}

fn await_reason(gateway: &Server, wanted: &str) {
    eventually(wanted, || (reason(gateway) == wanted).then_some(()));
}

fn copy_export(from: &Sitepass, name: &str, to: &Sitepass, new_name: &str) {
    let mut files: Vec<_> = fs::read_dir(from.path(name)).unwrap().map(Result::unwrap).collect();
    files.retain(|file| file.path().is_file());
    files.sort_by_key(|file| file.file_name() == "manifest.json");
    for file in files {
        to.write(
            &format!("{new_name}/{}", file.file_name().display()),
            fs::read(file.path()).unwrap(),
        );
    }
}

#[test]
fn a_bad_foreign_or_older_export_is_refused_over_a_restart_too() {
    let (sitepass, foreign) =
        (Sitepass::fresh().with_district(), Sitepass::fresh().with_district());
    (0..3).for_each(|turn| suspend(&foreign, turn == 1));
    foreign.export();
    copy_export(&sitepass, "export", &sitepass, "older");
    let start = || sitepass.serve(&format!("{SERVE} export"));
    let mut gateway = start();
    assert_eq!(reason(&gateway), "granted");
    assert_eq!(["/healthz", "/readyz"].map(|path| gateway.get(path, &[]).status), [200; 2]);
    assert!(
        gateway
            .get("/metrics", &[])
            .body
            .contains(r#"sitepass_decisions_total{reason="granted"} 1"#)
    );
    suspend(&sitepass, true);
    sitepass.export();
    await_reason(&gateway, "suspended");

    let faults: [(&str, &dyn Fn()); 4] = [
        ("is older", &|| copy_export(&sitepass, "older", &sitepass, "export")),
        ("signed by the key", &|| copy_export(&foreign, "export", &sitepass, "export")),
        ("is damaged", &|| sitepass.write("export/manifest.json", "{")),
        ("holds no export", &|| fs::remove_dir_all(sitepass.path("export")).unwrap()),
    ];
    for (cause, spoil) in faults {
        spoil();
        for _ in ["running", "restarted"] {
            eventually(cause, || gateway.output().contains(cause).then_some(()));
            let metrics = gateway.get("/metrics", &[]).body;
            assert!(
                metrics.contains("\nsitepass_snapshot_stale 1")
                    && metrics.contains("\nsitepass_snapshot_age_seconds ")
            );
            assert_eq!(reason(&gateway), "suspended", "{cause}");
            drop(gateway);
            gateway = start();
        }
    }
    suspend(&sitepass, false);
    sitepass.export();
    await_reason(&gateway, "granted");
}

#[test]
fn a_gateway_follows_the_admin_server_and_outlives_it() {
    let sitepass = Sitepass::fresh().with_district();
    let admin = sitepass.serve("sitepass-admin serve");
    let line = format!("{SERVE} {}", admin.url);
    let refusal = |settings: &str| {
        sitepass.write("gateway/sitepass.toml", settings);
        let outcome = sitepass.attempt(&line, "");
        assert_eq!(outcome.code, 1);
        outcome.log
    };
    let settings = sitepass.run("sitepass-admin gateway-settings");
    assert!(refusal("").contains("needs --public-key"));
    assert!(refusal(&settings.replace("token = \"", "token = \"0")).contains("it was refused"));
    let bearer = format!("Bearer {}", settings.rsplit('"').nth(1).unwrap());
    let status = |name| admin.get(&format!("/export/{name}"), &[("Authorization", &bearer)]).status;
    eventually("it publishes", || (status("manifest.json") == 200).then_some(()));
    assert_eq!([status(".lock"), status("..%2Fexport.key")], [404; 2]);

    sitepass.write("gateway/sitepass.toml", &settings);
    let gateway = sitepass.serve(&line);
    assert_eq!(reason(&gateway), "granted");
    suspend(&sitepass, true);
    await_reason(&gateway, "suspended");
    assert!(!gateway.output().contains(&bearer[7..]));

    drop((admin, gateway));
    assert_eq!(reason(&sitepass.serve(&line)), "suspended");
    let _never_answers = std::net::TcpListener::bind(line.rsplit('/').next().unwrap()).unwrap();
    assert_eq!(reason(&sitepass.serve(&line)), "suspended");
}

#[test]
fn a_gateway_starts_and_decides_while_its_database_is_down() {
    let line = format!("{SERVE} export --runtime-url postgres://127.0.0.1:{}/none", free_port());
    let sitepass = Sitepass::fresh().with_district();
    let gateway = sitepass.serve(&line);
    assert_eq!(reason(&gateway), "granted");
    assert!(gateway.output().contains("seats and remote accounts are unavailable"));
}

#[test]
fn keys_are_rotated_and_the_printed_words_can_be_changed() {
    let sitepass = Sitepass::fresh().with_district();
    let words = sitepass.run("sitepass-resolver words");
    sitepass.write("gateway/pages/words.toml", words.replace("User name", "Benutzername"));
    let gateway = sitepass.serve(&format!("{SERVE} export"));
    assert!(gateway.get("/sitepass/sign-in", &[]).body.contains("Benutzername"));

    let keys = || fs::read_to_string(sitepass.path("gateway/cookie.keys")).unwrap();
    let first = keys().lines().last().unwrap().to_owned();
    for (flag, is_kept) in [("", true), ("--sign-everyone-out", false)] {
        let before = keys();
        sitepass.run(&format!("sitepass-resolver rotate-key --data-dir gateway {flag}"));
        assert_eq!((keys() != before, keys().contains(&first)), (true, is_kept));
        let elsewhere = sitepass.attempt(&format!("sitepass-resolver rotate-key {flag}"), "");
        assert!(elsewhere.code == 1 && elsewhere.log.contains("cookie.keys"), "{elsewhere:?}");
    }
}

#[test]
fn exports_swap_under_load_with_no_failed_request() {
    let sitepass = Sitepass::fresh().with_district();
    let gateway = sitepass.serve(&format!("{SERVE} export"));
    let (is_done, answered) = (AtomicBool::new(false), AtomicUsize::new(0));
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                let agent = Server::agent();
                for _ in (0..200_000).take_while(|_| !is_done.load(Ordering::Relaxed)) {
                    let request = agent.get(format!("{}/auth?product=atlas", gateway.url));
                    assert_eq!(
                        request.header("X-Forwarded-For", "192.0.2.20").call().unwrap().status(),
                        204
                    );
                    answered.fetch_add(1, Ordering::Relaxed);
                }
            });
        }
        for turn in 0..6 {
            let before = answered.load(Ordering::Relaxed);
            suspend(&sitepass, turn % 2 == 0);
            sitepass.export();
            await_reason(&gateway, ["suspended", "granted"][turn % 2]);
            assert!(answered.load(Ordering::Relaxed) > before, "the load has stopped");
        }
        is_done.store(true, Ordering::Relaxed);
    });
}

#[test]
fn half_sent_forms_do_not_stop_decisions_and_are_timed_out() {
    rlimit::increase_nofile_limit(4_096).unwrap();
    let sitepass = Sitepass::fresh().with_district();
    let command = sitepass.command(&format!("{SERVE} export --listen 127.0.0.1:0"));
    let gateway = Server::start(&mut limited(&command, "-S -n 1024"));
    let send = |text: &str| {
        let mut stream = TcpStream::connect(gateway.url.trim_start_matches("http://")).unwrap();
        stream.set_read_timeout(Some(Duration::from_mins(1))).unwrap();
        stream.write_all(text.as_bytes()).unwrap();
        stream
    };
    let half =
        |path: &str| format!("POST {path} HTTP/1.1\r\nHost: a\r\nContent-Length: 99\r\n\r\nx=");
    let mut forms = Vec::from_iter((0..1_500).map(|_| send(&half("/sitepass/sign-in"))));
    let [unread, read] = ["/healthz", "/sitepass/sign-in"].map(|path| {
        format!("POST {path} HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n9\r\nx=")
    });
    let second_head = "GET /healthz HTTP/1.1\r\nHost: a\r\n\r\nGET /healthz HTTP/1.1\r\nHo";
    let others = [&half("/auth"), &unread, &read, second_head, "GET /auth HT"]
        .map(|it| (it.to_owned(), send(it)));
    let mut dripping = send(&half("/v1/decide"));

    assert_eq!(reason(&gateway), "granted");
    // No form had to be given up to make room for that.
    forms[0].set_nonblocking(true).unwrap();
    assert_eq!(forms[0].peek(&mut [0]).unwrap_err().kind(), ErrorKind::WouldBlock);
    forms[0].set_nonblocking(false).unwrap();

    let is_cut_off = (0..90).any(|_| {
        std::thread::sleep(Duration::from_millis(500));
        dripping.write_all(b"x").is_err()
    });
    assert!(is_cut_off);
    for form in &mut forms {
        assert!(read_to_string(form).unwrap().starts_with("HTTP/1.1 408"));
    }
    for (sent, stream) in others {
        assert!(read_to_string(stream).is_ok(), "it stays open after {sent:?}");
    }
}

/// Two sites, of which one has this machine's own address.
fn write_estate(sitepass: &Sitepass, methods: &str) {
    let files = [
        (
            "products",
            "code,name,url_prefixes\natlas,World Atlas,/atlas/\nlab,Science Lab,/lab/\nrare,Rare Maps,/rare/\ndear,Dear Books,/dear/\narchive,Atlas Archive,/atlas/archive/\nclass,Class Set,/class/",
        ),
        ("customers", "id,name\nhigh,Lakeside High School\nport,Port Library"),
        ("agreements", "id,payer_id\nA,high"),
        (
            "terms",
            "agreement_id,term,product,start,remote,seats\nA,t,atlas,2020-01-01,true,\nA,t,lab,2020-01-01,,\nA,t,rare,2020-01-01,,1\nA,t,class,2020-01-01,,30",
        ),
        ("recipients", "agreement_id,customer_id\nA,high\nA,port"),
        ("proxies", "name,range\nfilter,127.0.0.4"),
        ("methods", &format!("customer_id,location,kind,value,secret,proxy_network\n{methods}")),
    ];
    files.iter().for_each(|(kind, text)| {
        sitepass.write(&format!("estate/{kind}.csv"), format!("{text}\n"))
    });
    sitepass.run("sitepass-admin import estate");
    sitepass.export();
}

#[test]
fn the_examples_embed_the_resolver_and_follow_its_exports() {
    let sitepass = Sitepass::fresh();
    write_estate(&sitepass, "high,,ip,127.0.0.1,,");
    let servers = ["actix", "axum"].map(|name| {
        Server::start(&mut sitepass.command(&format!("embed-{name} export 127.0.0.1:0")))
    });
    for server in &servers {
        let reply = server.get("/atlas/", &[]);
        assert_eq!(reply.body, "The atlas, provided by Lakeside High School.\n");
        assert_eq!(reply.headers["cache-control"], "private, no-store");
    }
    sitepass.write("customers.csv", "id,suspended\nhigh,true\n");
    sitepass.run("sitepass-admin import customers customers.csv");
    sitepass.export();
    for server in &servers {
        let denial = eventually("it is suspended", || {
            Some(server.get("/atlas/", &[])).filter(|reply| reply.status == 403)
        });
        assert_eq!(denial.body, "suspended");
    }
}

/// A web server whose configuration the docs print.
#[derive(Clone, Copy)]
enum Front {
    Nginx,
    Caddy,
}

impl Front {
    fn name(self) -> &'static str {
        match self {
            Self::Nginx => "nginx",
            Self::Caddy => "caddy",
        }
    }

    /// `printed` as a site at `port`, in front of `gateway` and a product.
    fn site(self, printed: &str, port: u16, gateway: &Server, product: u16) -> String {
        let own = printed
            .replace("127.0.0.1:8090", gateway.url.trim_start_matches("http://"))
            .replace("127.0.0.1:3000", &format!("127.0.0.1:{product}"));
        match self {
            Self::Nginx => format!("server {{ listen 127.0.0.1:{port};\n{own} }}\n"),
            Self::Caddy => {
                own.replace("publisher.example {", &format!("http://:{port} {{\nbind 127.0.0.1"))
            }
        }
    }

    /// Runs it with `sites`, of which one is at `port`.
    fn start(self, sitepass: &Sitepass, sites: &str, port: u16) -> WebServer {
        match self {
            Self::Nginx => WebServer::nginx(sitepass, sites, port),
            Self::Caddy => {
                sitepass.write("Caddyfile", format!("{{\nadmin off\nauto_https off\n}}\n{sites}"));
                let (mut caddy, folder) = (Command::new("caddy"), sitepass.path(""));
                WebServer::start(caddy.arg("run").current_dir(&folder).env("HOME", &folder), port)
            }
        }
    }
}

/// Runs the browser's script against a web server.
fn sign_in_through(web: Front) {
    let (sitepass, [front, product, library]) = (Sitepass::fresh(), [(); 3].map(|()| free_port()));
    write_estate(
        &sitepass,
        &format!(
            "high,,ip,127.0.0.2,,\nhigh,,password,pupil,open sesame,\nhigh,,password,filtered,open sesame,filter\n\
         high,Library,cookie_password,admin,set me up,\nport,,referrer,http://localhost:{library}/members,,\n\
         port,,remote_setup,http://localhost:{library}/account,,\nport,,card,list prefix=291,291555123,\n\
         high,,card,prefix=29123 length=14 check=luhn,,"
        ),
    );
    sitepass.write("gateway/pages/words.toml", "publisher = 'Meridian Press'");
    let gateway = sitepass.serve(&format!("{SERVE} export --trusted-proxy 127.0.0.6"));
    let name = web.name();
    let site = web.site(&documented("gateway.md", name), front, &gateway, product);
    let server = web.start(&sitepass, &site, front);
    let mut script = browse("gateway.js");
    let status =
        script.arg(name).args([front, product, library].map(|port| port.to_string())).status();
    assert!(status.unwrap().success(), "{}\n{}", gateway.output(), server.output());
    assert!(!gateway.output().contains("wren"), "a remote account's name was logged");
}

#[test]
#[ignore = "run by `cargo xtask interop gateway`"]
fn chromium_signs_in_each_way_through_nginx() {
    sign_in_through(Front::Nginx);
}

#[test]
#[ignore = "run by `cargo xtask interop gateway`"]
fn chromium_signs_in_each_way_through_caddy() {
    sign_in_through(Front::Caddy);
}

#[test]
#[ignore = "run by `cargo xtask interop gateway`"]
fn chromium_tries_each_way_in_that_the_demo_offers() {
    let sitepass = Sitepass::fresh();
    let demo = sitepass.serve("sitepass-admin demo --data-dir demo");
    assert!(browse("demo.js").arg(&demo.url).status().unwrap().success(), "{}", demo.output());
}
