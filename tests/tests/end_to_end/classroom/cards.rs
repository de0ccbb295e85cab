//! Library cards, checked by someone else's SIP2 server.

use std::process::Command;

use serde_json::json;
use sitepass_testing::regions;
use sitepass_tests::{Server, Sitepass, WebServer, browse, free_port, own_file, provided};

#[test]
#[ignore = "run by `cargo xtask interop classroom`"]
fn chromium_signs_in_against_pysip2_over_tls() {
    let (sitepass, port) = (Sitepass::fresh(), free_port());
    let own = rcgen::generate_simple_self_signed(["library.example".into()]).unwrap();
    sitepass.write("library.crt", own.cert.pem());
    sitepass.write("library.pem", own.cert.pem() + &own.signing_key.serialize_pem());
    let mut python = Command::new(provided("SITEPASS_SIP2_SERVER"));
    python.arg(own_file("python/library_system.py")).current_dir(sitepass.path(""));
    let library = Server::start(&mut python);

    regions::write(&sitepass.path("places.mmdb"), "192.0.2.0/24 US WI");
    let settings = "[sip2]\ninternal_ranges = ['127.0.0.1']\npasswords = { ils = 'kiosk secret' }\n\
                    [regions]\nfile = '../places.mmdb'";
    let files = [
        ("products", "code,name,url_prefixes\natlas,Atlas,/atlas/"),
        ("customers", "id,name\nport,Port Library\nstate,State Library"),
        ("agreements", "id,payer_id\nA,state"),
        ("terms", "agreement_id,term,product,start\nA,1,atlas,2020-01-01"),
        ("recipients", "agreement_id,customer_id\nA,port\nA,state"),
    ];
    sitepass.install("press", settings, &files);
    sitepass.run("sitepass-exporter export --out press/export --data-dir press");
    let (admin, office) = sitepass.office("press", "");
    let gateway = sitepass.serve(
        "sitepass-resolver serve --trusted-proxy 127.0.0.5 --data-dir press --snapshot press/export",
    );
    let _nginx = WebServer::protecting(&sitepass, &[("127.0.0.1", &gateway)], port, ("", ""));

    let server = library.url.trim_start_matches("http://");
    let given =
        json!({ "office": office, "site": format!("http://127.0.0.1:{port}"), "server": server });
    let status = browse("cards.js").arg(given.to_string()).current_dir(sitepass.path("")).status();
    let logs = admin.output() + &gateway.output();
    assert!(status.is_ok_and(|it| it.success()), "{logs}\n{}", library.output());
    assert!(logs.contains("library system ils: cannot ask about the card: it did not"), "{logs}");

    let mut kept = sitepass.files("press");
    kept.remove("sitepass.toml");
    kept.extend(["press/spool", "press/export"].into_iter().flat_map(|it| sitepass.files(it)));
    kept.insert("the logs".into(), logs.into());
    for (name, bytes) in kept {
        let text = String::from_utf8_lossy(&bytes);
        let secrets = ["2900011", "2900033", "2900077", "sésame", "Lovelace", "kiosk secret"];
        assert_eq!(secrets.iter().find(|it| text.contains(**it)), None, "in {name}");
    }
}
