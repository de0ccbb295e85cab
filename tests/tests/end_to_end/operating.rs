//! What an operator relies on: settings from the environment, logs, metrics, stopping, and `doctor`.

use std::fs;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::os::unix::fs::PermissionsExt;

use serde_json::Value;
use sitepass_tests::{Server, Sitepass, eventually};

const TOKEN: &str = "sixteen-characters";

#[test]
fn the_environment_overrides_the_file_and_logs_can_be_json() {
    let sitepass = Sitepass::on_its_own().with_district();
    sitepass.write(
        "sitepass-data/sitepass.toml",
        "[gateway]\nsnapshot = 'missing'\nlisten = '127.0.0.1:0'",
    );
    let gateway = Server::start(sitepass.command("sitepass-resolver serve").envs([
        ("SITEPASS_GATEWAY__SNAPSHOT", "export"),
        ("SITEPASS_GATEWAY__TRUSTED_PROXIES", "['127.0.0.1']"),
        ("SITEPASS_USAGE__PLATFORM", "360"),
        ("SITEPASS_MONITORING__LOG_FORMAT", "json"),
        ("SITEPASS_GATEWAY_SERVICE_HOST", "made up by Kubernetes"),
    ]));
    assert_eq!(
        gateway.get("/auth?product=atlas", &[("X-Forwarded-For", "192.0.2.205")]).status,
        204
    );
    let line: Value =
        serde_json::from_str(gateway.output().lines().find(|it| it.contains("listening")).unwrap())
            .unwrap();
    assert_eq!((&line["level"], &line["revision"]), (&"INFO".into(), &1.into()));

    for (name, value, cause) in [
        ("SITEPASS_GATEWAY__SESION_HOURS", "1", "SESION_HOURS: unknown field `sesion_hours`"),
        ("SITEPASS_GATEWAY__SESSION_HOURS", "0", "must be from 1 to 720"),
        ("SITEPASS_FEDERATION__CLIENT_SECRETS", "s3cret", "CLIENT_SECRETS: expected a map"),
    ] {
        let output = sitepass.command("sitepass-resolver words").env(name, value).output().unwrap();
        let log = String::from_utf8(output.stderr).unwrap();
        assert!(
            !output.status.success() && log.contains(cause) && !log.contains("s3cret"),
            "{log}"
        );
    }
}

#[test]
fn metrics_are_not_public() {
    let (sitepass, bearer) = (Sitepass::on_its_own().with_district(), format!("Bearer {TOKEN}"));
    let asks: [&[_]; 4] = [
        &[],
        &[("X-Forwarded-For", "127.0.0.1")],
        &[("Authorization", "Bearer wrong")],
        &[("Authorization", &*bearer), ("X-Forwarded-For", "192.0.2.1")],
    ];
    for (settings, expected) in [
        (String::new(), [200, 403, 200, 403]),
        (format!("metrics_token = '{TOKEN}'"), [403, 403, 403, 200]),
    ] {
        sitepass.write("sitepass-data/sitepass.toml", format!("[monitoring]\n{settings}"));
        for line in ["sitepass-admin serve", "sitepass-resolver serve --snapshot export"] {
            let server = sitepass.serve(line);
            assert_eq!(
                asks.map(|headers| server.get("/metrics", headers).status),
                expected,
                "{line}"
            );
        }
    }
}

/// Sends half a request, stops the server, sends the rest, and gives the answer.
fn across_a_stop(mut server: Server, url: &str, head: &str, body: &str) -> String {
    let address = url.split('/').nth(2).unwrap();
    let mut stream = TcpStream::connect(address).unwrap();
    write!(stream, "{head}\r\nHost: a\r\nConnection: close\r\nExpect: 100-continue\r\nContent-Length: {}\r\n\r\n", body.len()).unwrap();
    stream.read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()]).unwrap();
    server.ask_to_stop();
    eventually("it stops listening", || TcpStream::connect(address).err());
    stream.write_all(body.as_bytes()).unwrap();
    let answer = std::io::read_to_string(stream).unwrap();
    assert_eq!(server.wait(), Some(0), "{}", server.output());
    answer
}

#[test]
fn a_server_that_is_stopped_finishes_its_requests_and_keeps_its_usage() {
    let sitepass = Sitepass::on_its_own().with_district();
    let gateway =
        sitepass.serve("sitepass-resolver serve --snapshot export --trusted-proxy 127.0.0.1");
    assert_eq!(
        gateway
            .get(
                "/auth?product=science",
                &[("X-Forwarded-For", "192.0.2.205"), ("User-Agent", "Mozilla/5.0 Firefox/140.0")]
            )
            .status,
        403
    );
    let (url, event) =
        (gateway.url.clone(), r#"{"product": "atlas", "action": "search", "ip": "192.0.2.205"}"#);
    assert!(
        across_a_stop(gateway, &url, "POST /v1/events HTTP/1.1", event).starts_with("HTTP/1.1 202")
    );
    let spooled =
        String::from_utf8(sitepass.files("sitepass-data/spool").into_values().flatten().collect())
            .unwrap();
    assert!(spooled.contains("no_license") && spooled.contains("search"), "{spooled}");

    let admin = sitepass.serve("sitepass-admin serve --public-listen 127.0.0.1:0");
    let (portal, _) = (admin.printed("portal:"), admin.printed("console:"));
    assert!(
        across_a_stop(admin, &portal, "POST /portal/sign-in HTTP/1.1", "name=a")
            .starts_with("HTTP/1.1 4")
    );
}

#[test]
fn doctor_names_what_is_broken_or_unsafe_and_changes_nothing() {
    let sitepass = Sitepass::on_its_own();
    let examine = |code, causes: &[&str]| {
        let outcome = sitepass.attempt("sitepass-admin doctor", "");
        assert!(
            outcome.code == code && causes.iter().all(|it| outcome.out.contains(it)),
            "{outcome:?}"
        );
        assert!(!outcome.out.contains("s3cret"));
    };
    let set_mode = |name, mode| {
        fs::set_permissions(sitepass.path(name), PermissionsExt::from_mode(mode)).unwrap()
    };
    examine(1, &["fault: cannot read the data folder"]);
    sitepass
        .write("sitepass-data/sitepass.toml", "[federation]\npublic_url = 'https://press.example'");
    set_mode("sitepass-data/sitepass.toml", 0o644);
    set_mode("sitepass-data", 0o755);
    examine(1, &["fault: other users can read sitepass-data/sitepass.toml"]);
    set_mode("sitepass-data", 0o700);
    examine(0, &["Faults: 0. Risks: 0."]);
    assert_eq!(fs::read_dir(sitepass.path("sitepass-data")).unwrap().count(), 1);

    sitepass.copy_district();
    sitepass.run("sitepass-admin import district");
    sitepass.export();
    sitepass.install(
        "sitepass-data",
        "[gateway]\nsnapshot = 'export'\ntrusted_proxies = ['10.0.0.0/8', '100.0.0.0/8']\nlisten = '0.0.0.0:8090'
         [delivery]\nsmtp_url = 'smtp://me:s3cret@mail.example?tls=off'",
        &[("customers", "id,name\nnew,New")],
    );
    examine(
        3,
        &[
            "all of 100.0.0.0/8",
            "every address",
            "no public_key",
            "smtp_url sends",
            "no administrator",
            "revision 2 has not",
            "list of robots is missing",
            "Risks: 7.",
        ],
    );
    sitepass.run("sitepass-exporter export --out sitepass-data/export");
    fs::remove_file(sitepass.path("sitepass-data/export.key")).unwrap();
    sitepass.write(
        "sitepass-data/sitepass.toml",
        "database_url = 'sqlite:mistyped.db'
         [gateway]\nlisten = '8090'\nsnapshot = 'https://me:s3cret@admin.example'\nusage_url = 'https://admin.example'",
    );
    examine(
        1,
        &[
            "export.key is not",
            "nothing of Sitepass's",
            "listen under [gateway]",
            "snapshot: give",
            "usage_url needs",
        ],
    );
    sitepass.write("sitepass-data/cookie.keys", "cut sho");
    sitepass.write(
        "sitepass-data/sitepass.toml",
        "database_url = 'postgres://me:s3cret@127.0.0.1:1/db'",
    );
    examine(1, &["cookie.keys: each line", "fault: the registry database: cannot open"]);
    sitepass.write("sitepass-data/sitepass.toml", "[gatewy]");
    examine(1, &["line 1: unknown field `gatewy`"]);
}

#[test]
fn a_log_is_read_through_the_gateway_s_proxies_unless_flags_name_others() {
    let sitepass = Sitepass::on_its_own().with_district();
    sitepass.write("sitepass-data/sitepass.toml", "[gateway]\ntrusted_proxies = ['10.0.0.0/8']");
    let line = r#"10.0.0.9 - - [10/Sep/2026:10:00:00 +0000] "GET /x HTTP/1.1" 403 9 "-" "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0" "192.0.2.205""#;
    for (flags, expected) in
        [("--trusted-proxy 10.1.0.0/16", "0 stored, 1 not authorised"), ("", "1 stored")]
    {
        let outcome = sitepass
            .attempt(&format!("sitepass-admin usage ingest - --product science {flags}"), line);
        assert_eq!(outcome.out, format!("-: {expected}\n"), "{outcome:?}");
    }
}

#[test]
fn each_command_writes_its_manual_pages_and_completions() {
    let sitepass = Sitepass::on_its_own();
    for name in ["admin", "exporter", "resolver"] {
        sitepass.run(&format!("sitepass-{name} manuals share"));
        assert!(sitepass.path(&format!("share/zsh/site-functions/_sitepass-{name}")).exists());
    }
    let page =
        fs::read_to_string(sitepass.path("share/man/man1/sitepass-admin-transfer.1")).unwrap();
    assert!(page.contains("Stop the servers first"));
}

#[test]
fn a_usual_mistake_is_answered_with_its_remedy() {
    let sitepass = Sitepass::on_its_own().with_district();
    let refused = |line: &str, variable: Option<(&str, &str)>, remedy: &str| {
        let output = sitepass.command(line).envs(variable).output().unwrap();
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(output.status.code() == Some(1) && said.contains(remedy), "{line}: {said}");
    };
    for (variable, remedy) in [
        (("SITEPASS_MONITORING_LOG_FORMAT", "json"), "is SITEPASS_MONITORING__LOG_FORMAT"),
        (("SITEPASS_GATEWAY__TRUSTED_PROXIES", "::1"), "such as [\"127.0.0.1\""),
    ] {
        refused("sitepass-admin doctor", Some(variable), remedy);
    }
    let bare = sitepass
        .command("sitepass-admin dump out")
        .env("SITEPASS_LOG_LEVEL", "warn")
        .output()
        .unwrap();
    let log = String::from_utf8(bare.stderr).unwrap();
    assert!(bare.status.success() && log.contains("is SITEPASS_MONITORING__LOG_LEVEL"), "{log}");
    for (settings, remedy) in [
        ("log_format = 'json'", "under [monitoring]"),
        ("[gateway]\nlisten = 8090", "listen = \"127.0.0.1:8090\""),
        ("[gateway]\n[usage]\n[gateway]", "line 3: duplicate key; [gateway] stands twice"),
    ] {
        sitepass.write("wrong/sitepass.toml", settings);
        refused("sitepass-admin doctor --data-dir wrong", None, remedy);
    }
    sitepass.run("sitepass-exporter export --out sitepass-data/export");
    sitepass.write("cut.gz", [0x1F, 0x8B, 8, 0, 0, 0, 0, 0, 0, 3]);
    sitepass.write("same.jsonl", "{}\n".repeat(3));
    for (line, remedy) in [
        ("sitepass-admin doctor --data-dir district", "it has no sitepass.toml"),
        ("sitepass-admin usage ingest cut.gz --data-dir typo", "no such data folder"),
        (
            "sitepass-admin usage ingest cut.gz same.jsonl",
            "nothing is stored of cut.gz or of the files after it",
        ),
        ("sitepass-admin usage ingest same.jsonl", "(also lines 2, 3)"),
        ("sitepass-resolver serve --snapshot sitepass-data", "sitepass-data/export"),
        ("sitepass-resolver serve --snapshot 127.0.0.1:1", "with http://"),
    ] {
        refused(line, None, remedy);
    }
    assert!(!sitepass.path("typo").exists());
}
