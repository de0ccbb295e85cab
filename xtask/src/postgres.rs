//! A PostgreSQL cluster that lasts for one suite.

use std::io::Write;
use std::net::TcpListener;
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;
use tempfile::TempDir;

use crate::shell::{command, output, shown};

/// The options of `pg_ctl`.
const CONTROL: &str = "-D data -l log -w -s";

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
        // Its thousands of small tables are not worth vacuuming, nor its queries worth compiling.
        let speed = "fsync = off\nautovacuum = off\njit = off\nmax_connections = 300";
        cluster.configure(&format!(
            "port = {}\nlisten_addresses = '127.0.0.1'\nunix_socket_directories = ''\n{speed}",
            cluster.port
        ))?;
        output(&mut cluster.tool("pg_ctl", &format!("{CONTROL} start")))?;
        Ok(cluster)
    }

    /// Makes it take only TLS, and gives a URL with which its certificate is checked.
    pub(crate) fn demand_tls(&self) -> Result<String> {
        let request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -batch -subj /CN=database -addext subjectAltName=IP:127.0.0.1";
        output(
            &mut self.tool(
                "openssl",
                &format!("{request} -keyout data/server.key -out data/server.crt"),
            ),
        )?;
        let data = self.folder.path().join("data");
        std::fs::write(data.join("pg_hba.conf"), "hostssl all all 127.0.0.1/32 trust\n")?;
        self.configure("ssl = on")?;
        output(&mut self.tool("pg_ctl", &format!("{CONTROL} restart")))?;
        Ok(format!(
            "{}?sslmode=verify-full&sslrootcert={}",
            self.url(),
            data.join("server.crt").display()
        ))
    }

    fn configure(&self, lines: &str) -> Result<()> {
        let path = self.folder.path().join("data/postgresql.conf");
        Ok(writeln!(std::fs::File::options().append(true).open(path)?, "{lines}")?)
    }

    /// A line for a shell, to which `stop` or `start` can be added.
    pub(crate) fn control(&self) -> String {
        format!("cd '{}' && {}", self.folder.path().display(), shown(&self.tool("pg_ctl", CONTROL)))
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
