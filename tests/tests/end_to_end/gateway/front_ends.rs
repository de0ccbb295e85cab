//! The configurations of docs/front-ends.md, as they are printed.

use std::path::Path;
use std::process::Command;

use sitepass_tests::{Sitepass, own_file, provided};

use super::{SERVE, write_estate};

fn visit_through(name: &str, program: impl AsRef<Path>) {
    let sitepass = Sitepass::fresh();
    write_estate(&sitepass, "high,,ip,127.0.0.2,,\nhigh,,password,pupil,open sesame,");
    let gateway = sitepass.serve(&format!("{SERVE} export --trusted-proxy 127.0.0.6"));
    let mut script = Command::new("python3");
    script.arg(own_file("python/front_ends.py")).arg(name).arg(program.as_ref()).arg(&gateway.url);
    script.arg(gateway.pid().to_string());
    assert!(script.status().unwrap().success(), "{}", gateway.output());
}

#[test]
#[ignore = "run by `cargo xtask interop gateway`"]
fn traefik_protects_a_product() {
    visit_through("traefik", provided("SITEPASS_TRAEFIK"));
}

#[test]
#[ignore = "run by `cargo xtask interop gateway`"]
fn haproxy_protects_a_product() {
    visit_through("haproxy", "haproxy");
}

#[test]
#[ignore = "run by `cargo xtask interop gateway`"]
fn an_edge_caches_content_and_asks_about_each_visit() {
    visit_through("cdn", "nginx");
}
