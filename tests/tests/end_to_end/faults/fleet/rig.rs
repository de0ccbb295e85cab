//! Servers that have only their environment, behind PgBouncer and nginx.

use std::collections::BTreeMap;
use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::process::Command;

use sitepass_tests::{Server, Sitepass, WebServer, eventually, free_port, provided};

use crate::keys::new_keys;

/// The data folder of every server.
const EMPTY: &str = "empty";
pub(super) const ADMIN: &str = "sitepass-admin";
pub(super) const GATEWAY: &str = "sitepass-resolver";
pub(super) const PASSWORD: &str = "a heron stands in the reeds";

pub(super) struct Fleet {
    pub(super) sitepass: Sitepass,
    pub(super) variables: BTreeMap<String, String>,
    pub(super) admin_ports: [u16; 2],
    pub(super) gateway_ports: [u16; 2],
    /// The URLs at which each kind answers in turn.
    pub(super) office: String,
    pub(super) front: String,
    _peers: [WebServer; 2],
}

fn is_root(sitepass: &Sitepass) -> bool {
    fs::metadata(sitepass.path("")).unwrap().uid() == 0
}

/// Runs PgBouncer in transaction mode before a new database, and gives its URL.
fn pgbouncer(sitepass: &Sitepass) -> (WebServer, String) {
    let (direct, port) = (provided("SITEPASS_TLS_DATABASE_URL").display().to_string(), free_port());
    let name = format!("fleet_{port}");
    sitepass_testing::run_sql(&direct, &format!("CREATE DATABASE {name}"));
    let server_port = direct.split_once("127.0.0.1:").unwrap().1.split('/').next().unwrap();
    // Without round robin, a quiet client would get the same session each time, and hide any reliance on that.
    sitepass.write(
        "pgbouncer.ini",
        format!(
            "[databases]\n{name} = host=127.0.0.1 port={server_port} user=sitepass\n\
             [pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n\
             pool_mode = transaction\ndefault_pool_size = 20\nmax_client_conn = 300\nserver_round_robin = 1\n\
             server_tls_sslmode = require\n"
        ),
    );
    let mut command = Command::new("pgbouncer");
    if is_root(sitepass) {
        command.args(["-u", "nobody"]);
    }
    let running = WebServer::start(command.arg(sitepass.path("pgbouncer.ini")), port);
    (running, format!("postgres://sitepass@127.0.0.1:{port}/{name}"))
}

impl Fleet {
    /// No server runs yet. Commands that name no data folder use the same database.
    pub(super) fn new(prepare: impl FnOnce(Sitepass) -> Sitepass) -> Self {
        let sitepass = Sitepass::on_its_own();
        let (pooler, database) = pgbouncer(&sitepass);
        sitepass.write("sitepass-data/sitepass.toml", format!("database_url = '{database}'"));
        let sitepass = prepare(sitepass);
        fs::create_dir(sitepass.path(EMPTY)).unwrap();
        fs::set_permissions(sitepass.path(EMPTY), Permissions::from_mode(0o555)).unwrap();
        fs::create_dir(sitepass.path("tmp")).unwrap();

        let [office, front, a, b, c, d] = [(); 6].map(|()| free_port());
        let balanced = |port: u16, servers: [u16; 2]| {
            let servers =
                String::from_iter(servers.map(|it| format!("server 127.0.0.1:{it} max_fails=0; ")));
            format!(
                "upstream to{port} {{ {servers} }} server {{ listen 127.0.0.1:{port}; location / {{
                    proxy_pass http://to{port}; proxy_set_header Host $http_host; proxy_next_upstream error http_503; }} }}"
            )
        };
        let nginx = WebServer::nginx(
            &sitepass,
            &(balanced(office, [a, b]) + &balanced(front, [c, d])),
            front,
        );
        let [office, front] = [office, front].map(|port| format!("http://127.0.0.1:{port}"));
        let mut variables = new_keys(&sitepass);
        for (name, value) in [
            ("SITEPASS_DATA_DIR", EMPTY),
            ("SITEPASS_DATABASE_URL", database.as_str()),
            ("SITEPASS_GATEWAY__SNAPSHOT", office.as_str()),
            ("SITEPASS_GATEWAY__TRUSTED_PROXIES", r#"["127.0.0.1"]"#),
            ("TMPDIR", sitepass.path("tmp").to_str().unwrap()),
        ] {
            variables.insert(name.into(), value.into());
        }
        let (admin_ports, gateway_ports) = ([a, b], [c, d]);
        Self {
            sitepass,
            variables,
            admin_ports,
            gateway_ports,
            office,
            front,
            _peers: [pooler, nginx],
        }
    }

    /// A command `line`, with only the fleet's environment.
    pub(super) fn command(&self, line: &str) -> Command {
        let mut command = self.sitepass.command(line);
        if is_root(&self.sitepass) {
            // Or root could write to the read-only folder.
            let plain = std::mem::replace(&mut command, Command::new("/usr/bin/setpriv"));
            command.args(["--bounding-set=-dac_override", "--inh-caps=-dac_override"]);
            command.arg(plain.get_program()).args(plain.get_args());
            command.current_dir(self.sitepass.path("")).env_clear();
        }
        command.envs(&self.variables);
        command
    }

    /// The command that runs `program` as a server at `port`.
    pub(super) fn server(&self, program: &str, port: u16) -> Command {
        let (mut command, address) =
            (self.command(&format!("{program} serve")), format!("127.0.0.1:{port}"));
        command.env("SITEPASS_ADMIN__LISTEN", &address).env("SITEPASS_GATEWAY__LISTEN", &address);
        command
    }

    /// Starts a server, and waits until it is ready.
    pub(super) fn start(&self, program: &str, port: u16) -> Server {
        let server = Server::start(&mut self.server(program, port));
        await_ready(&server);
        server
    }

    pub(super) fn assert_nothing_was_written(&self) {
        assert_eq!(fs::read_dir(self.sitepass.path(EMPTY)).unwrap().count(), 0);
    }
}

pub(super) fn await_ready(server: &Server) {
    eventually("it is ready", || (server.get("/readyz", &[]).status == 200).then_some(()));
}
