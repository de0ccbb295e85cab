//! A server under test.

use std::fs;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use tempfile::NamedTempFile;
use ureq::http::{HeaderMap, Response};
use ureq::{Agent, Body};

/// A running program, which is stopped when this is dropped.
#[derive(Debug)]
pub(crate) struct Process {
    pub(crate) child: Child,
    output: NamedTempFile,
}

/// A running server that prints its address.
#[derive(Debug)]
pub struct Server {
    process: Process,
    /// Its address, as `http://127.0.0.1:PORT`.
    pub url: String,
}

/// A server's answer.
#[derive(Debug)]
pub struct Reply {
    /// Its status.
    pub status: u16,
    /// Its headers.
    pub headers: HeaderMap,
    /// Its body.
    pub body: String,
}

impl Process {
    pub(crate) fn start(command: &mut Command) -> Self {
        let output = NamedTempFile::new().unwrap();
        let file = || fs::File::options().append(true).open(output.path()).unwrap();
        let child = command.stdin(Stdio::null()).stdout(file()).stderr(file()).spawn();
        Self {
            child: child
                .unwrap_or_else(|why| panic!("cannot run {:?}: {why}", command.get_program())),
            output,
        }
    }

    pub(crate) fn assert_running(&mut self) {
        assert!(self.child.try_wait().unwrap().is_none(), "it stopped: {}", self.output());
    }

    pub(crate) fn ask_to_stop(&self) {
        let line = format!("kill {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &line]).status().unwrap().success());
    }

    pub(crate) fn wait(&mut self) -> Option<i32> {
        eventually("it stops", || self.child.try_wait().unwrap()).code()
    }

    pub(crate) fn output(&self) -> String {
        fs::read_to_string(self.output.path()).unwrap()
    }
}

impl Server {
    /// Runs `command`, and waits for it to say that it listens.
    pub fn start(command: &mut Command) -> Self {
        let mut process = Process::start(command);
        let url = eventually("the server prints its address", || {
            process.assert_running();
            let output = process.output();
            let line = output
                .lines()
                .find(|line| !line.contains("WARN") && line.contains("http://127.0.0.1:"))?;
            let rest = &output[output.find(line)?..].split_once("http://127.0.0.1:")?.1;
            Some(format!("http://127.0.0.1:{}", &rest[..rest.find(|c: char| !c.is_ascii_digit())?]))
        });
        Self { process, url }
    }

    /// All that it has printed or logged.
    pub fn output(&self) -> String {
        self.process.output()
    }

    /// Its process's id.
    pub fn pid(&self) -> u32 {
        self.process.child.id()
    }

    /// Sends it SIGTERM.
    pub fn ask_to_stop(&self) {
        self.process.ask_to_stop();
    }

    /// Waits until it ends, and gives its exit code.
    pub fn wait(&mut self) -> Option<i32> {
        self.process.wait()
    }

    /// What follows `label` on a line that it prints.
    pub fn printed(&self, label: &str) -> String {
        eventually(label, || {
            Some(self.output().split_once(label)?.1.split_once('\n')?.0.trim().to_owned())
        })
    }

    /// A client that keeps its connections, and takes any status as it comes.
    pub fn agent() -> Agent {
        Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .max_redirects(0)
            .build()
            .new_agent()
    }

    /// Asks for `path`.
    pub fn get(&self, path: &str, headers: &[(&str, &str)]) -> Reply {
        let request = Self::agent().get(format!("{}{path}", self.url));
        let request =
            headers.iter().fold(request, |request, (name, value)| request.header(*name, *value));
        Reply::of(request.call().unwrap())
    }

    /// Opens a page of the console or the portal with `cookie`, and sends its form back with `fields`.
    pub fn send_form(&self, path: &str, cookie: &str, fields: &[(&str, &str)]) -> Reply {
        let page = self.get(path, &[("Cookie", cookie)]);
        let token = page.body.split("name=\"form_token\" value=\"").nth(1).unwrap();
        let token = ("form_token", token.split('"').next().unwrap());
        let request = Self::agent().post(format!("{}{path}", self.url));
        let request = request.header("Cookie", format!("{cookie}; {}", page.cookies()));
        Reply::of(request.send_form(fields.iter().copied().chain([token])).unwrap())
    }
}

impl Reply {
    /// All of a response.
    pub fn of(response: Response<Body>) -> Self {
        let (head, mut body) = response.into_parts();
        let body = String::from_utf8_lossy(&body.read_to_vec().unwrap()).into();
        Self { status: head.status.as_u16(), headers: head.headers, body }
    }

    /// The `Cookie` header that it earns.
    pub fn cookies(&self) -> String {
        let lines = self.headers.get_all("set-cookie").iter().map(|it| it.to_str().unwrap());
        Vec::from_iter(lines.map(|it| it.split(';').next().unwrap())).join("; ")
    }
}

/// The `Cookie` header of a browser that gave a user name and password at one of a gateway's pages.
pub fn sign_in(page: &str, [name, password]: [&str; 2]) -> String {
    let first = Reply::of(Server::agent().get(page).call().unwrap());
    let request = Server::agent().post(page).header("Cookie", first.cookies());
    let answer =
        Reply::of(request.send_form([("username", name), ("password", password)]).unwrap());
    assert!(answer.status < 400, "{answer:?}");
    answer.cookies()
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Tries `attempt` until it gives something. A minute without means that it never will.
pub fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    for _ in 0..12_000 {
        if let Some(result) = attempt() {
            return result;
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    panic!("it never happened that {what}");
}
