//! An installation in a temporary folder, and its three commands.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::io::ErrorKind;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use serde_json::Value;
use sitepass_testing::TestRegistry;
use tempfile::TempDir;

use crate::Server;

type Binaries = HashMap<String, PathBuf>;

/// A folder to work in, with its own data folder and an empty registry.
#[derive(Debug)]
pub struct Sitepass {
    binaries: &'static Binaries,
    folder: TempDir,
    /// Under `cargo xtask interop postgres`; otherwise the commands set up SQLite themselves.
    postgres: Option<TestRegistry>,
}

/// How a command ended.
#[derive(Debug)]
pub struct Outcome {
    /// Its exit code.
    pub code: i32,
    /// Its standard output.
    pub out: String,
    /// Its standard error.
    pub log: String,
}

impl Sitepass {
    /// With binaries that are quick to build.
    pub fn fresh() -> Self {
        static BUILT: OnceLock<Binaries> = OnceLock::new();
        // With the examples, libraries get the features that tests give them, and are not built again.
        Self::with(BUILT.get_or_init(|| build("--profile test --bins --examples")))
    }

    /// The same, but always on the databases that its commands and settings name.
    pub fn on_its_own() -> Self {
        Self { postgres: None, ..Self::fresh() }
    }

    /// The names of a folder's files, in order. It opens none, so a server may be moving them.
    pub fn file_names(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap().map(Result::unwrap);
        let files = entries.filter(|it| it.file_type().unwrap().is_file());
        let mut names = Vec::from_iter(files.map(|it| it.file_name().display().to_string()));
        names.sort();
        names
    }

    /// Each file of a folder, by name, but for those that a server removes meanwhile.
    pub fn files(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let read = |name: String| match fs::read(self.path(folder).join(&name)) {
            Err(why) if why.kind() == ErrorKind::NotFound => None,
            bytes => Some((name, bytes.unwrap())),
        };
        self.file_names(folder).into_iter().filter_map(read).collect()
    }

    /// The text of each file that `dump` writes with these flags.
    pub fn dump(&self, flags: &str) -> BTreeMap<String, String> {
        let _ = fs::remove_dir_all(self.path("dumped"));
        self.run(&format!("sitepass-admin dump dumped {flags}"));
        self.files("dumped")
            .into_iter()
            .map(|(name, bytes)| (name, String::from_utf8(bytes).unwrap()))
            .collect()
    }

    /// With the binaries of a release, for benchmarks.
    pub fn optimised() -> Self {
        static BUILT: OnceLock<Binaries> = OnceLock::new();
        Self::with(BUILT.get_or_init(|| {
            build("--release --bin=sitepass-admin --bin=sitepass-exporter --bin=sitepass-resolver")
        }))
    }

    fn with(binaries: &'static Binaries) -> Self {
        let postgres = Some(TestRegistry::empty()).filter(|r| r.url().starts_with("postgres"));
        Self { binaries, folder: TempDir::new().unwrap(), postgres }
    }

    /// A path in the folder, which is where commands run.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Writes a file in the folder.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    /// Imports and exports the worked estate.
    pub fn with_district(self) -> Self {
        self.copy_district();
        self.run("sitepass-admin import district");
        self.export();
        self
    }

    /// Copies the worked estate into the folder, as `district`.
    pub fn copy_district(&self) {
        for entry in fs::read_dir(sitepass_testing::district()).unwrap().map(Result::unwrap) {
            self.write(
                &format!("district/{}", entry.file_name().display()),
                fs::read(entry.path()).unwrap(),
            );
        }
    }

    /// A command line, split at spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut words = line.split_whitespace();
        let mut command = Command::new(&self.binaries[words.next().unwrap()]);
        command.args(words).current_dir(self.folder.path()).env_clear();
        command
            .envs(self.postgres.iter().map(|registry| ("SITEPASS_DATABASE_URL", registry.url())));
        command
    }

    /// Runs a command with `input` on its standard input.
    pub fn attempt(&self, line: &str, input: &str) -> Outcome {
        self.write(".input", input);
        let input = fs::File::open(self.path(".input")).unwrap();
        let output = self.command(line).stdin(input).output().unwrap();
        let [out, log] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Outcome { code: output.status.code().unwrap(), out, log }
    }

    /// Runs a command that must succeed, and gives its standard output.
    pub fn run(&self, line: &str) -> String {
        let outcome = self.attempt(line, "");
        assert_eq!(outcome.code, 0, "{line}: {}", outcome.log);
        outcome.out
    }

    /// Exports the registry to `export`.
    pub fn export(&self) {
        self.run("sitepass-exporter export --out export");
    }

    /// What `check` answers to each visit, from the snapshot in `export`.
    pub fn check(&self, visits: impl IntoIterator<Item = Value>) -> Vec<Value> {
        let lines: Vec<_> = visits.into_iter().map(|visit| visit.to_string()).collect();
        let outcome = self.attempt("sitepass-resolver check --snapshot export", &lines.join("\n"));
        assert_eq!(
            (outcome.code, outcome.out.lines().count()),
            (0, lines.len()),
            "{}",
            outcome.log
        );
        outcome.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// The URL of the registry that commands use with the usual data folder.
    pub fn database_url(&self) -> String {
        match &self.postgres {
            Some(registry) => registry.url().into(),
            None => format!("sqlite:{}", self.path("sitepass-data/registry.db").display()),
        }
    }

    /// The same, but on PostgreSQL it is for the role `exporter` that `grants` makes.
    pub fn reader_url(&self, grants: &str) -> String {
        let Some(registry) = &self.postgres else { return self.database_url() };
        let schema = registry.url().rsplit("%3D").next().unwrap();
        registry.run_sql(&grants.replace("public", schema));
        format!("{}&user=exporter", registry.url())
    }

    /// Gives the data folder `name` these settings, and imports these files into it.
    pub fn install(&self, name: &str, settings: &str, files: &[(&str, &str)]) {
        self.write(&format!("{name}/sitepass.toml"), settings);
        for (kind, text) in files {
            self.write(&format!("{name}-files/{kind}.csv"), format!("{text}\n"));
        }
        self.run(&format!("sitepass-admin import {name}-files --data-dir {name}"));
    }

    /// Starts the admin server of the data folder `name`, with more flags. Gives what a script needs to
    /// work there: its `url`, an `invitation` for the browser, and a `token` for the API.
    pub fn office(&self, name: &str, flags: &str) -> (Server, Value) {
        let server = self.serve(&format!("sitepass-admin serve --data-dir {name} {flags}"));
        let url = server.printed("console:").trim_end_matches('/').to_owned();
        let invitation = format!("/invitation/{}", server.printed("/invitation/"));
        let scopes = "read,sites,agreements,finance,individuals,staff";
        let token = self.run(&format!(
            "sitepass-admin staff token admin --label tests --scopes {scopes} --data-dir {name}"
        ));
        (server, serde_json::json!({ "url": url, "invitation": invitation, "token": token.trim() }))
    }

    /// Starts a server on a free port of the loopback address.
    pub fn serve(&self, line: &str) -> Server {
        Server::start(self.command(line).args(["--listen", "127.0.0.1:0"]))
    }
}

fn build(flags: &str) -> Binaries {
    let mut cargo = Command::new(env!("CARGO"));
    // Cargo gives a test variables that would make it think the build's environment had changed.
    let ours = std::env::vars().map(|(name, _)| name);
    for name in
        ours.filter(|name| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_"))
    {
        cargo.env_remove(name);
    }
    let output = cargo
        .args(["build", "--quiet", "--workspace", "--message-format=json"])
        .args(flags.split(' '))
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .stderr(Stdio::inherit())
        .output()
        .unwrap();
    assert!(output.status.success(), "the binaries do not build");
    let messages = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>();
    let binaries = messages.map(Result::unwrap).filter_map(|message| {
        Some((
            message["target"]["name"].as_str()?.to_owned(),
            message["executable"].as_str()?.into(),
        ))
    });
    binaries.collect()
}
