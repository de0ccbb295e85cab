//! `--run`: the operator's own command.

use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use std::{env, io, thread};

use anyhow::{Context, Result, bail};
use sitepass_resolver::format::Manifest;

const FILES: &str = "SITEPASS_EXPORT_FILES";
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
    // Left blank, `"$SITEPASS_EXPORT_FILES/"` would be the root of the disk.
    if files.is_none() && line.contains(FILES) {
        bail!(
            "the command uses {FILES}, and this export has no flat files; export with --with or --template"
        );
    }
    command
        .env("SITEPASS_EXPORT_FOLDER", &folder)
        .env("SITEPASS_EXPORT_REVISION", manifest.revision.to_string())
        .envs(files.map(|(files, _)| (FILES, folder.join(files))));
    let mut watchdog = watch(&mut command).context("cannot start sh")?;
    let ended = command.spawn().and_then(|child| wait(child, timeout));
    if let Some(watchdog) = &mut watchdog {
        if let Ok(Some(_)) = ended {
            watchdog.kill()?;
        }
        // This closes its input.
        watchdog.wait()?;
    }
    match ended.with_context(|| format!("cannot run {shell}"))? {
        Some(status) if status.success() => Ok(()),
        Some(status) => bail!("the command ended with {status}"),
        None => {
            bail!("the command was stopped after {} s; see --delivery-timeout", timeout.as_secs())
        }
    }
}

/// How `child` ended, unless it had to be killed.
fn wait(mut child: Child, timeout: Duration) -> io::Result<Option<ExitStatus>> {
    let began = Instant::now();
    while began.elapsed() < timeout {
        if let Some(status) = child.try_wait()? {
            return Ok(Some(status));
        }
        thread::sleep(POLL_INTERVAL);
    }
    child.kill()?;
    child.wait().map(|_| None)
}

/// Puts `command` in the group of a process that kills the whole group once its input closes, as it also does if we
/// are killed. What the command started could otherwise overwrite the next delivery.
///
/// At a terminal it stays in our group, as no other can ask for a password.
#[cfg(unix)]
fn watch(command: &mut Command) -> io::Result<Option<Child>> {
    use std::io::IsTerminal;
    use std::os::unix::process::CommandExt;

    if io::stdin().is_terminal() {
        return Ok(None);
    }
    let mut watchdog = Command::new("/bin/sh");
    watchdog.args(["-c", "read -r line; kill -s KILL 0"]).env_clear().process_group(0);
    let watchdog = watchdog.stdin(Stdio::piped()).stdout(Stdio::null()).spawn()?;
    command.process_group(watchdog.id().cast_signed());
    Ok(Some(watchdog))
}

#[cfg(not(unix))]
fn watch(_: &mut Command) -> io::Result<Option<Child>> {
    Ok(None)
}
