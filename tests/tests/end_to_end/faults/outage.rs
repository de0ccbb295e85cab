//! Two admin servers and two gateways behind nginx, while each of them and the database is killed.

use std::process::Command;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use sitepass_tests::{
    Server, Sitepass, WebServer, documented, eventually, free_port, provided, sign_in,
};

use super::{Ending, event, past_day, postgres, requests};

const ESTATE: [(&str, &str); 6] = [
    ("products", "code,name,url_prefixes\natlas,Atlas,/atlas/"),
    ("customers", "id,name\n0042,Port\nhill,Hilltop\nlapsed,Lapsed"),
    ("agreements", "id,payer_id\nA,0042"),
    ("terms", "agreement_id,term,product,start\nA,1,atlas,2020-01-01"),
    ("recipients", "agreement_id,customer_id\nA,0042\nA,hill"),
    (
        "methods",
        "customer_id,kind,value,secret\n0042,ip,192.0.2.205,\nlapsed,ip,192.0.2.9,\nhill,password,pupil,open sesame",
    ),
];

#[test]
#[ignore = "needs PostgreSQL and nginx: cargo xtask interop faults"]
fn no_decision_is_wrong_and_nothing_is_lost_or_counted_twice() {
    let (sitepass, database, day) =
        (Sitepass::on_its_own(), format!("database_url = '{}'\n", postgres()), past_day());
    let ports @ [.., office, site, collector, product] = [(); 8].map(|()| free_port());
    let upstream = |name, at: usize| {
        format!(
            "upstream {name} {{ server 127.0.0.1:{} max_fails=0; server 127.0.0.1:{} max_fails=0; }}",
            ports[at],
            ports[at + 1]
        )
    };
    let protection = documented("gateway.md", "nginx")
        .replace("127.0.0.1:8090", "gateways")
        .replace("127.0.0.1:3000", &format!("127.0.0.1:{product}"));
    let http = format!(
        "{} {}
         server {{ listen 127.0.0.1:{office}; client_max_body_size 64m; location / {{ proxy_pass http://admins; }} }}
         server {{ listen 127.0.0.1:{collector}; location / {{ proxy_pass http://gateways; }} }}
         server {{ listen 127.0.0.1:{site}; {protection} }}
         server {{ listen 127.0.0.1:{product}; return 200 $http_x_sitepass_customer; }}",
        upstream("admins", 0),
        upstream("gateways", 2),
    );
    let _nginx = WebServer::nginx(&sitepass, &http, product);

    sitepass.install("0", &database, &ESTATE);
    sitepass.run("sitepass-admin staff invite job --role editor --url / --data-dir 0");
    let token = format!(
        "Bearer {}",
        sitepass
            .run("sitepass-admin staff token job --label job --scopes read,sites --data-dir 0")
            .trim()
    );
    let following = sitepass.run("sitepass-admin gateway-settings --data-dir 0");
    let start = |at: usize| {
        let line = match at {
            0 | 1 => "sitepass-admin serve".into(),
            _ => format!(
                "sitepass-resolver serve --trusted-proxy 127.0.0.1 --snapshot http://127.0.0.1:{office}"
            ),
        };
        Server::start(
            &mut sitepass
                .command(&format!("{line} --data-dir {at} --listen 127.0.0.1:{}", ports[at])),
        )
    };
    let mut servers = [0, 1, 2, 3].map(|at| {
        // The second of each kind is given the keys of the first.
        let keys =
            if at % 2 == 1 { sitepass.files(&(at - 1).to_string()) } else { Default::default() };
        keys.iter().for_each(|(name, bytes)| sitepass.write(&format!("{at}/{name}"), bytes));
        sitepass.write(
            &format!("{at}/sitepass.toml"),
            database.clone() + if at < 2 { "" } else { &following },
        );
        let server = start(at);
        eventually("it publishes", || {
            (at > 1 || sitepass.path(&format!("{at}/export/manifest.json")).exists()).then_some(())
        });
        Some(server)
    });

    let agent = Server::agent();
    let cookie =
        sign_in(&format!("http://127.0.0.1:{site}/sitepass/sign-in"), ["pupil", "open sesame"]);
    let visit = |address: &str, cookie: &str| {
        let request = agent
            .get(format!("http://127.0.0.1:{site}/atlas/map"))
            .header("X-Forwarded-For", address);
        let mut answer = request.header("Cookie", cookie).call().unwrap();
        let body = answer.body_mut().read_to_string().unwrap();
        if answer.status() == 200 { body } else { answer.status().as_str().into() }
    };
    let post = |port: u16, path: &str, body: &str| {
        let request =
            agent.post(format!("http://127.0.0.1:{port}{path}")).header("Authorization", &token);
        thread::sleep(Duration::from_millis(10));
        request.content_type("application/json").send(body).is_ok_and(|it| it.status().is_success())
    };

    let (is_over, counts @ [visits, writes, events]) =
        (AtomicBool::new(false), &[0, 0, 0].map(AtomicUsize::new));
    let turns = || (0..).take_while(|_| !is_over.load(Relaxed));
    let acknowledged: Vec<usize> = thread::scope(|scope| {
        let ending = Ending(&is_over);
        for (address, cookie, expected) in [
            ("192.0.2.205", "", "0042"),
            ("203.0.113.1", &*cookie, "hill"),
            ("203.0.113.1", "", "401"),
            ("192.0.2.9", "", "403"),
        ] {
            scope.spawn(move || {
                for _ in turns() {
                    assert_eq!(visit(address, cookie), expected);
                    visits.fetch_add(1, Relaxed);
                }
            });
        }
        scope.spawn(|| {
            for number in turns() {
                // Each is sent twice, as by a product that did not hear the answer.
                for _ in 0..2 {
                    eventually("a gateway takes it", || {
                        post(collector, "/v1/events", &event(number, &day)).then_some(())
                    });
                }
                events.fetch_add(1, Relaxed);
            }
        });
        let writer = scope.spawn(|| {
            let taken = turns().filter(|number| {
                post(
                    office,
                    "/api/v1/customers",
                    &format!(r#"{{"id": "w{number}", "name": "New"}}"#),
                )
            });
            taken.inspect(|_| _ = writes.fetch_add(1, Relaxed)).collect()
        });
        let work_goes_on = |which: &[AtomicUsize]| {
            for (count, goal) in which.iter().map(|it| (it, it.load(Relaxed) + 12)) {
                eventually("work goes on", || (count.load(Relaxed) > goal).then_some(()));
            }
        };
        for at in [0, 2, 1, 3] {
            work_goes_on(counts);
            servers[at] = None;
            work_goes_on(counts);
            servers[at] = Some(start(at));
        }
        let control = |line: &str| {
            let line = format!("{} {line}", provided("SITEPASS_PG_CTL").display());
            assert!(Command::new("sh").args(["-c", &line]).status().unwrap().success());
        };
        control("stop -m immediate");
        // A gateway can even start meanwhile.
        servers[2] = None;
        servers[2] = Some(start(2));
        [visits, events].into_iter().for_each(|it| work_goes_on(std::slice::from_ref(it)));
        control("start");
        work_goes_on(counts);
        drop(ending);
        writer.join().unwrap()
    });

    let customers = sitepass.dump("--data-dir 0").remove("customers.csv").unwrap();
    assert!(acknowledged.iter().all(|number| customers.contains(&format!("\nw{number},"))));
    eventually("the spools are empty", || {
        ["2/spool", "3/spool"].iter().all(|it| sitepass.file_names(it).is_empty()).then_some(())
    });
    sitepass.run("sitepass-admin usage ingest 2/spool --data-dir 0");
    assert_eq!(requests(&sitepass, &day, "--data-dir 0"), events.load(Relaxed));
    assert!(post(office, "/api/v1/customers/hill/suspend", r#"{"confirm": "all"}"#));
    eventually("both gateways have the change", || {
        (0..6).all(|_| visit("203.0.113.1", &cookie) == "403").then_some(())
    });
    println!("visits, writes and events: {counts:?}");
}

#[test]
#[ignore = "needs PostgreSQL: cargo xtask interop faults"]
fn a_certificate_for_another_name_is_refused() {
    let sitepass = Sitepass::on_its_own();
    for (from, to, cause) in [
        ("127.0.0.1", "localhost", "does not match host name"),
        ("verify-full", "disable", "no encryption"),
    ] {
        let outcome = sitepass.attempt(
            &format!("sitepass-admin dump out --database-url {}", postgres().replace(from, to)),
            "",
        );
        assert!(outcome.code == 1 && outcome.log.contains(cause), "{outcome:?}");
    }
}
