//! What a new server starts from: keys from the environment or mounted files, and a first export.

use std::collections::BTreeMap;

use sitepass_tests::{Server, Sitepass, eventually, free_port};

use crate::exporter::with_schools;
use crate::publishing::admits;

/// The variables that `sitepass-admin keys` prints.
pub(crate) fn new_keys(sitepass: &Sitepass) -> BTreeMap<String, String> {
    let printed = sitepass.run("sitepass-admin keys");
    let pairs = printed.lines().map(|line| line.split_once('=').unwrap());
    pairs.map(|(name, value)| (name.into(), value.into())).collect()
}

/// What a command prints, or else what it logs.
fn run_with(sitepass: &Sitepass, line: &str, variables: &[(&str, &str)]) -> Result<String, String> {
    let output = sitepass.command(line).envs(variables.iter().copied()).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
}

#[test]
fn a_set_is_read_alike_from_variables_and_from_files() {
    let sitepass = Sitepass::on_its_own();
    let keys = new_keys(&sitepass);
    assert_eq!(keys.len(), 8);
    assert!(new_keys(&sitepass).iter().all(|(name, value)| keys[name] != *value));
    keys.iter().for_each(|(name, value)| sitepass.write(name, format!("\u{feff}{value}\r\n")));
    let mounted = keys.keys().map(|name| (format!("{name}_FILE"), name.clone())).collect();
    for variables in [&keys, &mounted] {
        let output = sitepass.command("sitepass-admin keys --existing").envs(variables).output();
        let printed = String::from_utf8(output.unwrap().stdout).unwrap();
        for (name, value) in &keys {
            assert!(printed.contains(&format!("{name}={value}\n")), "{name}");
        }
    }
    assert!(!sitepass.path("sitepass-data").exists());
}

#[test]
fn a_bad_key_is_named_and_none_is_made_in_its_place() {
    let sitepass = Sitepass::on_its_own();
    let (text, file) = ("SITEPASS_SNAPSHOT_TOKEN", "SITEPASS_SNAPSHOT_TOKEN_FILE");
    for (variables, expected) in [
        (vec![(text, "")], "SITEPASS_SNAPSHOT_TOKEN: it must hold the 64"),
        (vec![(text, "base64:?")], "is not one line of base64"),
        (vec![(file, "absent")], "cannot use absent"),
        (vec![(text, "00"), (file, "absent")], "is set too"),
    ] {
        let log = run_with(&sitepass, "sitepass-admin gateway-settings", &variables).unwrap_err();
        assert!(log.contains(expected), "{log}");
        assert!(!sitepass.path("sitepass-data/snapshot.token").exists());
    }
    let log = run_with(&sitepass, "sitepass-admin keys --existing", &[(text, "")]).unwrap_err();
    assert!(log.contains("snapshot.token is blank"), "{log}");
}

#[test]
fn rotation_rewrites_a_named_file_and_refuses_a_variable() {
    let sitepass = Sitepass::on_its_own();
    let (keys, line) = (new_keys(&sitepass), "sitepass-resolver rotate-key");
    let value = keys["SITEPASS_COOKIE_KEYS"].as_str();
    sitepass.write("sitepass-data/sitepass.toml", "");
    let log = run_with(&sitepass, line, &[("SITEPASS_COOKIE_KEYS", value)]).unwrap_err();
    assert!(log.contains("SITEPASS_COOKIE_KEYS_FILE"), "{log}");
    sitepass.write("copy", value);
    run_with(&sitepass, line, &[("SITEPASS_COOKIE_KEYS_FILE", "copy")]).unwrap();
    assert_eq!(std::fs::read_to_string(sitepass.path("copy")).unwrap().lines().count(), 2);
}

#[test]
fn a_new_gateway_waits_for_its_first_export() {
    let (sitepass, port) = (with_schools(Sitepass::on_its_own(), 1), free_port());
    sitepass.write("gateway/sitepass.toml", sitepass.run("sitepass-admin gateway-settings"));
    let line = format!(
        "sitepass-resolver serve --trusted-proxy 127.0.0.1 --data-dir gateway --snapshot http://127.0.0.1:{port}"
    );
    let [gateway, mut stopped] = [(); 2].map(|()| sitepass.serve(&line));
    assert_eq!(gateway.get("/healthz", &[]).status, 200);
    let routes = "/readyz /metrics /auth?product=atlas /auth/atlas/ /v1/decide /v1/entitlements /sitepass/sign-in";
    for url in routes.split(' ').map(|path| format!("{}{path}", gateway.url)) {
        let answers = [Server::agent().get(&url).call(), Server::agent().post(&url).send_empty()];
        assert_eq!(answers.map(|it| it.unwrap().status().as_u16()), [503; 2], "{url}");
    }
    stopped.ask_to_stop();
    assert_eq!(stopped.wait(), Some(0));

    let line = format!("sitepass-admin serve --listen 127.0.0.1:{port}");
    let _admin = Server::start(&mut sitepass.command(&line));
    eventually("it is ready", || (gateway.get("/readyz", &[]).status == 200).then_some(()));
    assert!(admits(&gateway, 0) && !admits(&gateway, 1));
}
