//! `undo`: its flags, its preview and its question.

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use sitepass_admin_core::author;
use sitepass_installation::Place;
use sitepass_operations::{Consent, Failure, Input, Receipt, commit, undo};

/// How many of the changes a preview lists.
const LISTED: usize = 20;

#[derive(clap::Args)]
#[command(
    after_help = "At a terminal, it shows what would change and asks. In a script it goes ahead, as import does."
)]
pub(crate) struct Options {
    /// Its number, as the audit trail and each receipt give it
    revision: u64,
    /// Show what would change, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Go ahead only if it still does what the dry run with this code showed; or `all`, not to be asked
    #[arg(long, value_name = "CODE", conflicts_with = "dry_run")]
    confirm: Option<String>,
}

pub(crate) fn run(options: Options, place: Place) -> anyhow::Result<ExitCode> {
    let Options { revision, dry_run, confirm } = options;
    let (registry, number) = (crate::open_registry(place)?, revision.to_string());
    let attempt = |preview: bool, confirm: &str| {
        let consent = Consent { preview, confirm, always_ask: true, guards_reports: true };
        let author = author("undo");
        commit(&registry, &author, &Input::default(), consent, |writing| {
            // Whoever can run it can write to the database, and so has every scope.
            undo::undo(writing, &number, &|_| true, author.at)
        })
    };
    let confirm = match confirm {
        Some(confirm) => confirm,
        None if !dry_run && !io::stdin().is_terminal() => "all".into(),
        None => {
            let preview = attempt(true, "")?;
            write_preview(&preview)?;
            if dry_run {
                let command = format!("sitepass-admin undo {number} --confirm {}", preview.confirm);
                writeln!(io::stdout(), "To do exactly this: {command}")?;
                return Ok(ExitCode::SUCCESS);
            }
            anyhow::ensure!(is_agreed(&number)?, "nothing was changed");
            preview.confirm
        }
    };
    match attempt(false, &confirm) {
        Ok(receipt) => {
            let (text, made) = (receipt.to_text(), receipt.revision.unwrap_or_default());
            writeln!(io::stdout(), "{text}This is revision {made}.")?;
            Ok(ExitCode::SUCCESS)
        }
        Err(Failure::Unconfirmed(preview)) => {
            write_preview(&preview)?;
            anyhow::bail!(
                "nothing was changed, as this is not what was confirmed; preview it again"
            )
        }
        Err(other) => Err(other.into()),
    }
}

fn write_preview(receipt: &Receipt) -> io::Result<()> {
    let mut out = io::stdout().lock();
    write!(out, "Nothing is saved yet. This is what will happen.\n{}", receipt.to_text())?;
    for change in receipt.changes.iter().take(LISTED) {
        writeln!(out, "  {} {} {}", change.verb, change.noun, change.title)?;
        for it in change.differences.iter().filter(|_| change.verb == "changed") {
            let [before, after] =
                [&it.before, &it.after].map(|it| it.as_deref().unwrap_or_default());
            writeln!(out, "    {}: {before:?} → {after:?}", it.field)?;
        }
    }
    match receipt.change_count.saturating_sub(LISTED) {
        0 => Ok(()),
        more => writeln!(out, "  and {more} more"),
    }
}

fn is_agreed(number: &str) -> io::Result<bool> {
    write!(io::stderr(), "Undo revision {number}? [y/N] ")?;
    let mut answer = String::new();
    io::stdin().read_line(&mut answer)?;
    Ok(["y", "yes"].contains(&answer.trim().to_lowercase().as_str()))
}
