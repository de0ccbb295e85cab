//! Admin servers keep COUNTER's list of robots fresh, and tell staff when they cannot.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};

use serde_json::{Value, json};
use sitepass_tests::{Sitepass, eventually};

const AGENT: &str =
    "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0 ShelfCheck";

/// The next request that `source` gets, still to be answered.
fn next_request(source: &TcpListener) -> TcpStream {
    let stream = eventually("the list is asked for", || source.accept().ok()).0;
    stream.set_nonblocking(false).unwrap();
    BufReader::new(&stream)
        .lines()
        .find(|line| line.as_ref().unwrap().is_empty())
        .unwrap()
        .unwrap();
    stream
}

fn answer(mut request: TcpStream, body: &str) {
    // The server may stop reading one that is too long.
    let _ = write!(
        request,
        "HTTP/1.1 200 OK\r\nContent-Length: {}\r\nConnection: close\r\n\r\n{body}",
        body.len()
    );
}

#[test]
fn one_servers_list_serves_all_through_a_hung_fetch_a_restart_and_a_huge_answer() {
    let (sitepass, source) =
        (Sitepass::fresh().with_district(), TcpListener::bind("127.0.0.1:0").unwrap());
    source.set_nonblocking(true).unwrap();
    let set_url = |folder: &str, path: &str| {
        let url = format!("http://{}/{path}?key=s3cret", source.local_addr().unwrap());
        sitepass
            .write(&format!("{folder}/sitepass.toml"), format!("[usage]\nrobots_url = '{url}'"));
    };
    let doctor = || sitepass.attempt("sitepass-admin doctor", "").out;
    let assert_left_out = || {
        let event = json!({ "id": "1", "at": "2026-09-10T10:00:00Z", "product": "atlas", "action": "request", "customer": "0042", "user_agent": AGENT });
        let outcome = sitepass.attempt("sitepass-admin usage ingest -", &event.to_string());
        assert!(outcome.out.contains("1 by robots"), "{outcome:?}");
    };

    set_url("sitepass-data", "list");
    let (first, office) = sitepass.office("sitepass-data", "");
    let _hung = next_request(&source);
    let bearer = format!("Bearer {}", office["token"].as_str().unwrap());
    let today = || {
        let overview = first.get("/api/v1/overview", &[("Authorization", &bearer)]).body;
        serde_json::from_str::<Value>(&overview).unwrap()["robots"].take()
    };
    assert!(today()["state"].as_str().unwrap().contains("is missing"));
    assert!(doctor().contains("list of robots is missing"));

    set_url("second", "list");
    let line = format!(
        "sitepass-admin serve --data-dir second --database-url {}",
        sitepass.database_url()
    );
    let second = sitepass.serve(&line);
    answer(next_request(&source), r#"[{"pattern": "ShelfCheck"}]"#);
    eventually("the list is stored", || today().is_null().then_some(()));
    assert!(!doctor().contains("robots"));
    assert_left_out();

    drop(second);
    set_url("second", "moved");
    let second = sitepass.serve(&line);
    answer(next_request(&source), &"a\n".repeat(3 << 20));
    let cause = eventually("it is refused", || today()["cause"].as_str().map(str::to_owned));
    assert!(cause.contains("4 MiB") && doctor().contains(&cause), "{cause}");
    assert_left_out();
    assert!(!second.output().contains("s3cret"));
}
