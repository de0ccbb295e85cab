//! Files in a spool that cannot be delivered as they are.

use std::fs::{self, File};
use std::ops::Range;
use std::time::{Duration, SystemTime};

use sitepass_tests::{Server, Sitepass, WebServer, eventually, free_port};

use super::{event, past_day, requests};

/// Events of over `size` bytes each.
fn events(numbers: Range<usize>, size: usize, day: &str) -> String {
    let padding = format!("{{\"padding\": \"{}\", ", "x".repeat(size));
    numbers.map(|number| event(number, day).replacen('{', &padding, 1)).collect()
}

/// Puts a file that starts like gzip and one that cannot be read at the head of a spool. The first has
/// the event 0, and its bytes are returned.
fn spoil(sitepass: &Sitepass, spool: &str, day: &str) -> Vec<u8> {
    let damaged = [b"\x1F\x8B\x08\0 \n", event(0, day).as_bytes()].concat();
    sitepass.write(&format!("{spool}/0.jsonl"), &damaged);
    fs::create_dir(sitepass.path(&format!("{spool}/1.jsonl"))).unwrap();
    damaged
}

#[test]
fn a_damaged_file_is_set_aside_and_doctor_tells_of_it_and_of_what_waits() {
    let (sitepass, day) = (Sitepass::on_its_own().with_district(), past_day());
    let damaged = spoil(&sitepass, "sitepass-data/spool", &day);
    sitepass.write("sitepass-data/spool/2.jsonl", events(1..3, 0, &day));
    let oldest = File::open(sitepass.path("sitepass-data/spool/2.jsonl")).unwrap();
    oldest.set_modified(SystemTime::now() - Duration::from_mins(11)).unwrap();
    let doctor = || sitepass.attempt("sitepass-admin doctor", "").out;
    assert!(doctor().contains("over 10 minutes in sitepass-data/spool/2.jsonl"), "{}", doctor());
    for _ in 0..2 {
        let outcome = sitepass.attempt("sitepass-admin usage ingest sitepass-data/spool", "");
        assert!(outcome.code == 1 && outcome.log.contains("spool/1.jsonl"), "{outcome:?}");
        assert_eq!(requests(&sitepass, &day, ""), 3);
        assert_eq!(
            sitepass.files("sitepass-data/spool"),
            [("0.set-aside".into(), damaged.clone())].into()
        );
    }
    assert!(doctor().contains("set aside in sitepass-data/spool/0.set-aside"), "{}", doctor());
}

#[test]
fn an_earlier_gateway_that_sends_a_damaged_file_is_not_held_up_by_it() {
    let (sitepass, day) = (Sitepass::on_its_own().with_district(), past_day());
    let (admin, damaged) =
        (sitepass.serve("sitepass-admin serve"), spoil(&sitepass, "spool", &day));
    let token = fs::read_to_string(sitepass.path("sitepass-data/snapshot.token")).unwrap();
    let request = Server::agent().post(format!("{}/export/usage", admin.url));
    let answer = request.header("Authorization", format!("Bearer {}", token.trim())).send(damaged);
    assert_eq!(answer.unwrap().body_mut().read_to_string().unwrap(), "1 stored, 1 refused\n");
    assert_eq!(sitepass.files("sitepass-data/refused-usage").len(), 1);
}

#[test]
#[ignore = "needs nginx: cargo xtask interop faults"]
fn no_file_holds_up_another_behind_a_web_server_s_limit() {
    let (sitepass, day) = (Sitepass::on_its_own().with_district(), past_day());
    let (admin, ports) = (sitepass.serve("sitepass-admin serve"), [free_port(), free_port()]);
    let servers = ports.iter().zip(["", "client_max_body_size 32k;"]).map(|(port, limit)| {
        format!(
            "server {{ listen 127.0.0.1:{port}; {limit} location / {{ proxy_pass {}; }} }}",
            admin.url
        )
    });
    let _nginx = WebServer::nginx(&sitepass, &String::from_iter(servers), ports[1]);
    let settings = sitepass.run("sitepass-admin gateway-settings");
    let left = |port: u16| {
        sitepass.write(
            "gateway/sitepass.toml",
            format!("{settings}usage_url = 'http://127.0.0.1:{port}'"),
        );
        let _gateway =
            sitepass.serve("sitepass-resolver serve --snapshot export --data-dir gateway");
        eventually("the queue is empty", || {
            let names = sitepass.file_names("gateway/spool");
            names.iter().all(|it| it.ends_with(".set-aside")).then_some(names)
        })
    };
    spoil(&sitepass, "gateway/spool", &day);
    sitepass.write("gateway/spool/2.jsonl", events(1..200, 10_000, &day));
    assert_eq!(left(ports[0]), ["0.set-aside"]);

    let sizes = [(200..210, 10_000), (210..211, 40_000), (211..220, 10_000)];
    sitepass.write(
        "gateway/spool/3.jsonl",
        sizes.map(|(numbers, size)| events(numbers, size, &day)).concat(),
    );
    sitepass.write("gateway/spool/4.jsonl", events(220..230, 10_000, &day));
    assert_eq!(left(ports[1]), ["0.set-aside", "3.set-aside"]);
    let rest = sitepass.run("sitepass-admin usage ingest gateway/spool/3.set-aside");
    assert!(rest.ends_with(": 1 stored, 19 stored before\n"), "{rest}");
    assert_eq!(requests(&sitepass, &day, ""), 230);
}
