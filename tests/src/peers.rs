//! Other people's programs: web servers, and a browser's scripts.

use std::fs;
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::server::Process;
use crate::{Server, Sitepass, eventually};

/// A web server, which is stopped when this is dropped.
#[derive(Debug)]
pub struct WebServer(Process);

impl WebServer {
    /// Runs `command`, and waits until it listens on `port`.
    pub fn start(command: &mut Command, port: u16) -> Self {
        let mut process = Process::start(command);
        eventually("the web server listens", || {
            process.assert_running();
            TcpStream::connect(("127.0.0.1", port)).ok()
        });
        Self(process)
    }

    /// Sends it SIGTERM, and gives its exit code.
    pub fn stop(&mut self) -> Option<i32> {
        self.0.ask_to_stop();
        self.0.wait()
    }

    /// Runs nginx as one process, with `http` as that block of its configuration.
    pub fn nginx(sitepass: &Sitepass, http: &str, port: u16) -> Self {
        sitepass.write("nginx/nginx.conf", Self::nginx_configuration(http));
        let mut nginx = Command::new("nginx");
        Self::start(
            nginx.args(["-e", "stderr", "-c", "nginx.conf", "-p"]).arg(sitepass.path("nginx/")),
            port,
        )
    }

    /// The whole of that configuration.
    pub fn nginx_configuration(http: &str) -> String {
        let folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
            .map(|use_| format!("{use_}_temp_path .;"));
        format!(
            "daemon off; master_process off; pid nginx.pid; error_log stderr; events {{}}\n\
             http {{ access_log off; {}\n{http} }}",
            folders.concat()
        )
    }

    /// Runs nginx as the docs print it, but for `change`, at `port` of each host with its gateway. The
    /// product behind it says whom it was given, and asks to be cached. Gateways must trust the proxy 127.0.0.5.
    pub fn protecting(
        sitepass: &Sitepass,
        sites: &[(&str, &Server)],
        port: u16,
        change: (&str, &str),
    ) -> Self {
        let (product, printed) = (free_port(), documented("gateway.md", "nginx"));
        assert!(printed.contains(change.0));
        let printed = printed
            .replace(change.0, change.1)
            .replace("127.0.0.1:3000", &format!("127.0.0.1:{product}"));
        // The visitor is on this machine too, and must not pass for the trusted proxy.
        let servers = String::from_iter(sites.iter().map(|(host, gateway)| {
            let own = printed.replace("127.0.0.1:8090", gateway.url.trim_start_matches("http://"));
            format!("server {{ listen {host}:{port}; proxy_bind 127.0.0.5;\n{own} }}")
        }));
        let http = format!(
            "{servers} server {{ listen 127.0.0.1:{product}; expires 1h; add_header CDN-Cache-Control max-age=3600;
                return 200 'site=$http_x_sitepass_customer user=$http_x_sitepass_user'; }}"
        );
        Self::nginx(sitepass, &http, product)
    }

    /// Runs SimpleSAMLphp at `localhost`. As a service, it asks the `provider` with that entity id.
    pub fn simplesamlphp(sitepass: &Sitepass, port: u16, provider: &str) -> Self {
        let mut php = Command::new("php");
        php.args(["-S", &format!("127.0.0.1:{port}"), "-t", "/usr/share/simplesamlphp/www"])
            .arg(own_file("simplesamlphp/article.php"))
            .env("SIMPLESAMLPHP_CONFIG_DIR", own_file("simplesamlphp"))
            .env("FOLDER", sitepass.path(""))
            .env("BASE_URL", format!("http://localhost:{port}/"))
            .env("PROVIDER", provider);
        Self::start(&mut php, port)
    }

    /// Its process's id.
    pub fn pid(&self) -> u32 {
        self.0.child.id()
    }

    /// All that it has logged.
    pub fn output(&self) -> String {
        self.0.output()
    }
}

/// A port of the loopback address that nothing listens on.
pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// The first block in `language` that a page of the docs prints.
pub fn documented(page: &str, language: &str) -> String {
    all_documented(page, language).remove(0)
}

/// All such blocks.
pub fn all_documented(page: &str, language: &str) -> Vec<String> {
    let text = fs::read_to_string(own_file("../docs").join(page)).unwrap();
    let opening = format!("```{language}\n");
    text.split(&opening).skip(1).map(|it| it.split_once("```").unwrap().0.to_owned()).collect()
}

/// The command that runs one of the scripts that drive Chromium.
pub fn browse(script: &str) -> Command {
    let mut node = Command::new("node");
    node.arg(own_file("browser").join(script));
    node
}

/// A file or folder within that of the tests.
pub fn own_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

/// `command` under a `ulimit`. With `-f`, a write fails as on a full disk, which needs no mount.
pub fn limited(command: &Command, limit: &str) -> Command {
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", &format!("trap '' XFSZ; ulimit {limit}; exec \"$@\""), "sh"]);
    shell.arg(command.get_program()).args(command.get_args());
    shell.current_dir(command.get_current_dir().unwrap()).env_clear();
    shell.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
    shell
}

/// Runs a command, and gives its seconds and its peak MiB, as GNU time sees them.
pub fn measure(sitepass: &Sitepass, command: &Command) -> [f64; 2] {
    let mut timed = Command::new("time");
    timed
        .args(["-f", "%e %M", "-o", "measured"])
        .arg(command.get_program())
        .args(command.get_args());
    assert!(
        timed
            .current_dir(sitepass.path(""))
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .status()
            .unwrap()
            .success(),
        "{command:?}"
    );
    let measured = fs::read_to_string(sitepass.path("measured")).unwrap();
    let (seconds, kilobytes) = measured.trim().split_once(' ').unwrap();
    [seconds.parse().unwrap(), kilobytes.parse::<f64>().unwrap() / 1_024.0]
}

/// The MiB that a running process has in memory.
pub fn resident(pid: u32) -> f64 {
    memory(pid, "VmRSS:")
}

/// The most that it has had.
pub fn peak_resident(pid: u32) -> f64 {
    memory(pid, "VmHWM:")
}

fn memory(pid: u32, label: &str) -> f64 {
    let status = fs::read_to_string(format!("/proc/{pid}/status")).unwrap();
    let kilobytes = status.split_once(label).unwrap().1.split_whitespace().next().unwrap();
    kilobytes.parse::<f64>().unwrap() / 1_024.0
}
