//! Input at, just past and far past its limit, for programs whose memory is capped.

mod files;
mod requests;

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpStream;

use sitepass_tests::{Outcome, Server, Sitepass, limited};

/// 400 MiB.
const CAP: &str = "-d 409600";
const HUGE: u64 = 1_100 << 20;

/// Runs a command under the cap, with the file `input` on its standard input.
fn capped(sitepass: &Sitepass, line: &str, input: &str) -> Outcome {
    let mut command = limited(&sitepass.command(&format!("sitepass-{line}")), CAP);
    let output = command.stdin(File::open(sitepass.path(input)).unwrap()).output().unwrap();
    let [out, log] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    assert!(output.status.code().is_some(), "{line} was killed: {log}");
    Outcome { code: output.status.code().unwrap(), out, log }
}

/// The worked estate's gateway and admin server, with its portal, each under the cap.
fn capped_servers(sitepass: &Sitepass) -> [Server; 2] {
    let settings =
        "[identity]\npublic_url = 'http://127.0.0.1'\ncontact = 'help@consortium.example'";
    sitepass.write("sitepass-data/sitepass.toml", settings);
    [
        "sitepass-resolver serve --snapshot export --workers 2",
        "sitepass-admin serve --public-listen 127.0.0.1:0",
    ]
    .map(|line| {
        Server::start(&mut limited(&sitepass.command(&format!("{line} --listen 127.0.0.1:0")), CAP))
    })
}

/// `start`, and then as much of `filler` as makes `size` bytes.
fn padded(start: &str, filler: &str, size: usize) -> String {
    start.to_owned() + &filler.repeat(size - start.len())
}

#[test]
#[ignore = "slow: cargo xtask interop faults"]
fn a_huge_file_is_refused_with_its_limit() {
    let sitepass = Sitepass::on_its_own().with_district();
    sitepass.write("forged/manifest.json", "");
    for name in ["huge.csv", "huge.xlsx", "forged/manifest.json"] {
        File::create(sitepass.path(name)).unwrap().set_len(HUGE).unwrap();
    }
    for (line, cause) in [
        ("admin import customers huge.csv", "1 GiB"),
        ("admin import customers huge.xlsx", "1 GiB"),
        ("admin import customers district/customers.csv --mapping huge.csv", "1 MiB"),
        ("admin usage robots huge.csv", "4 MiB"),
        ("admin usage ingest huge.csv", "1 refused"),
        ("admin federation inspect huge.csv", "512 MiB"),
        ("resolver check --snapshot export", "64 KiB"),
        ("resolver check --snapshot forged", "damaged"),
        ("resolver compare --snapshot export huge.csv", "1 GiB"),
    ] {
        let Outcome { code, out, log } = capped(&sitepass, line, "huge.csv");
        assert!(code == 1 && (out.clone() + &log).contains(cause), "{line}: {out}{log}");
    }
}

/// The status of the answer to `start`, which bytes follow for as long as the server takes them.
/// It is blank if the server hung up so hard that its answer was lost.
fn flood(url: &str, start: &str) -> io::Result<String> {
    let stream = TcpStream::connect(url.split('/').nth(2).unwrap())?;
    let mut line = String::new();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            (&stream)
                .write_all(start.as_bytes())
                .and_then(|()| io::copy(&mut io::repeat(b'a').take(HUGE), &mut &stream))
        });
        if let Err(why) = BufReader::new(&stream).read_line(&mut line) {
            assert_eq!(why.kind(), io::ErrorKind::ConnectionReset);
        }
        let _ = stream.shutdown(std::net::Shutdown::Both);
    });
    Ok(line.split(' ').nth(1).unwrap_or_default().into())
}

#[test]
#[ignore = "slow: cargo xtask interop faults"]
fn a_huge_request_is_refused_and_the_server_goes_on() {
    let sitepass = Sitepass::on_its_own().with_district();
    let servers = capped_servers(&sitepass);
    let (gateway, console, portal) =
        (&servers[0].url, &servers[1].printed("console:"), &servers[1].printed("portal:"));
    let token = std::fs::read_to_string(sitepass.path("sitepass-data/snapshot.token")).unwrap();
    let mut wrong = Vec::new();
    for (url, path) in [
        (gateway, "/v1/decide"),
        (gateway, "/v1/events"),
        (gateway, "/sitepass/sign-in"),
        (gateway, "/sitepass/saml/consume"),
        (console, "/sign-in"),
        (console, "/api/v1/customers"),
        (console, "/export/usage"),
        (portal, "/portal/sign-in"),
        (portal, "/id/register"),
    ] {
        let head = format!(
            "POST {path} HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer {}\r\n",
            token.trim()
        );
        // The API takes another token, and looks at that first.
        let too_large = if path.starts_with("/api/") { "401" } else { "413" };
        for (rest, refusal) in [
            (format!("Content-Length: {HUGE}\r\n\r\n"), too_large),
            (format!("Transfer-Encoding: chunked\r\n\r\n{HUGE:x}\r\n"), too_large),
            ("Cookie: ".into(), "431"),
        ] {
            let status = flood(url, &format!("{head}{rest}")).unwrap_or_else(|why| why.to_string());
            wrong.extend((!["", refusal].contains(&&*status)).then_some((path, rest, status)));
        }
    }
    assert_eq!(wrong, [], "{}", servers.each_ref().map(Server::output).concat());
    for url in [gateway, console] {
        Server::agent()
            .get(format!("{}/healthz", url.trim_end_matches('/')))
            .call()
            .map(|it| assert_eq!(it.status(), 200))
            .unwrap();
    }
}
