//! `--run`: the operator's own command.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, io, thread};

use anyhow::{Context, Result, bail, ensure};
use sitepass_resolver::format::Manifest;

const POLL_INTERVAL: Duration = Duration::from_millis(20);

pub(super) fn run(line: &str, folder: &Path, manifest: &Manifest, timeout: Duration) -> Result<()> {
    let (shell, flag) = if cfg!(windows) { ("cmd", "/C") } else { ("sh", "-c") };
    let mut command = Command::new(shell);
    // Our standard output may be JSON that a script reads.
    command.args([flag, line]).stdin(Stdio::null()).stdout(io::stderr());
    // They hold the signing key and the database's password.
    for (name, _) in env::vars_os() {
        if name.as_encoded_bytes().starts_with(b"SITEPASS_") && name != "SITEPASS_PUBLIC_KEY" {
            command.env_remove(name);
        }
    }
    let folder = std::path::absolute(folder)?;
    let files = manifest.files.iter().find_map(|file| file.name.split_once('/'));
    command
        .env("SITEPASS_EXPORT_FOLDER", &folder)
        .env("SITEPASS_EXPORT_REVISION", manifest.revision.to_string())
        .envs(files.map(|(files, _)| ("SITEPASS_EXPORT_FILES", folder.join(files))));
    let mut child = command.spawn().with_context(|| format!("cannot start {shell}"))?;
    let began = Instant::now();
    while began.elapsed() < timeout {
        if let Some(status) = child.try_wait()? {
            ensure!(status.success(), "the command ended with {status}");
            return Ok(());
        }
        thread::sleep(POLL_INTERVAL);
    }
    child.kill()?;
    child.wait()?;
    bail!("the command was stopped after {} s; see --delivery-timeout", timeout.as_secs())
}
