//! The archive of a release, laid out as `/usr/local` is.

use std::path::PathBuf;

use anyhow::Result;

use crate::shell::{cargo, command, host, root, run};

pub(crate) const VERSION: &str = env!("CARGO_PKG_VERSION");
/// Each command, and its package.
pub(crate) const COMMANDS: [(&str, &str); 3] = [
    ("sitepass-admin", "sitepass-admin-server"),
    ("sitepass-exporter", "sitepass-exporter"),
    ("sitepass-resolver", "sitepass-resolver-server"),
];

pub(crate) fn build() -> Result<PathBuf> {
    run(cargo("build --release --locked --workspace")
        .args(COMMANDS.map(|it| format!("--bin={}", it.0))))?;
    let (name, stage) = (format!("sitepass-{VERSION}-{}", host()?), tempfile::tempdir()?);
    let top = stage.path().join(&name);
    let put = |mode: &str, folder: &str, files: &str| {
        run(command(&format!("install -D -m {mode} {files} -t")).arg(top.join(folder)))
    };
    for (program, _) in COMMANDS {
        put("755 -s", "bin", &format!("target/release/{program}"))?;
        run(command(&format!("target/release/{program} manuals")).arg(top.join("share")))?;
    }
    put(
        "644",
        "lib/systemd/system",
        "packaging/sitepass-admin.service packaging/sitepass-gateway.service",
    )?;
    put("644", "lib/sysusers.d", "packaging/sitepass.conf")?;
    put("644", "share/sitepass", "packaging/prometheus/alerts.yaml")?;
    put("644", "share/doc/sitepass", "README.md LICENSE-APACHE LICENSE-MIT")?;
    run(command("cp -r docs").arg(top.join("share/doc/sitepass")))?;
    let archive = root().join(format!("target/{name}.tar.gz"));
    run(command("tar --owner=0 --group=0 --sort=name -czf")
        .arg(&archive)
        .arg("-C")
        .arg(stage.path())
        .arg(name))?;
    println!("{}", archive.display());
    Ok(archive)
}
