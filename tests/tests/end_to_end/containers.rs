//! The Containerfile, the Compose file and the Kubernetes manifests, without a container engine.

use std::process::Command;

use sitepass_tests::{Sitepass, own_file, provided};

#[test]
#[ignore = "run by `cargo xtask interop containers`"]
fn their_servers_run_as_plain_processes_and_admit_a_visit() {
    let sitepass = Sitepass::on_its_own();
    let commands = ["sitepass-admin", "sitepass-exporter", "sitepass-resolver"];
    let mut script = Command::new(provided("SITEPASS_VALIDATORS"));
    script.arg(own_file("python/containers.py"));
    script.args(["SITEPASS_COMPOSE", "SITEPASS_CLUSTER_URL"].map(provided));
    script.args(commands.map(|name| sitepass.command(name).get_program().to_owned()));
    let output = script.output().unwrap();
    println!("{}", String::from_utf8_lossy(&output.stdout));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}
