//! A PostgreSQL cluster that lasts for one suite.

use std::net::TcpListener;
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;
use tempfile::TempDir;

use crate::shell::{command, output};

pub(crate) struct Cluster {
    folder: TempDir,
    port: u16,
    is_root: bool,
}

impl Cluster {
    /// Starts one on a free port of the loopback address.
    pub(crate) fn start() -> Result<Self> {
        let cluster = Self {
            folder: tempfile::Builder::new().prefix("sitepass-postgres-").tempdir()?,
            port: TcpListener::bind("127.0.0.1:0")?.local_addr()?.port(),
            is_root: output(&mut command("id -u"))?.trim() == "0",
        };
        if cluster.is_root {
            output(command("chown postgres").arg(cluster.folder.path()))?;
        }
        // A locale that does not order text by its bytes, as most real servers have.
        let locale = "--locale=C.UTF-8 --locale-provider=icu --icu-locale=en-US";
        output(
            &mut cluster
                .tool("initdb", &format!("-D data -U sitepass -A trust -E UTF8 -N {locale}")),
        )?;
        let settings = format!("-p {} -h 127.0.0.1 -k '' -F -N 300", cluster.port);
        output(cluster.tool("pg_ctl", "start -D data -l log -w -o").arg(settings))?;
        Ok(cluster)
    }

    pub(crate) fn url(&self) -> String {
        format!("postgres://sitepass@127.0.0.1:{}/postgres", self.port)
    }

    fn tool(&self, name: &str, arguments: &str) -> Command {
        // Debian keeps the server's programs off the PATH.
        let versions = std::fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
        let installed = versions.map(|version| version.path().join("bin").join(name));
        let program = installed.filter(|path| path.exists()).max().unwrap_or(PathBuf::from(name));
        // PostgreSQL refuses to run as root.
        let mut tool = command(if self.is_root { "runuser -u postgres --" } else { "env" });
        tool.arg(program).args(arguments.split(' ')).current_dir(&self.folder);
        tool
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        let _ = self.tool("pg_ctl", "stop -D data -m immediate").output();
    }
}
