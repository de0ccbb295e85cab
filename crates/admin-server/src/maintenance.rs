//! `backup`, `restore`, `transfer` and `doctor`: what they print.

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use anyhow::Result;
use sitepass_installation::{Place, SETTINGS};
use sitepass_maintenance::{Findings, Progress};

fn print(progress: Progress<'_>) -> io::Result<()> {
    let (file, note) = match progress {
        Progress::Copied { name, rows } => return writeln!(io::stdout(), "{name}: {rows} rows"),
        Progress::SettingsKept(file) => (file, "is kept, though the backup's differs"),
        Progress::OtherDatabase(file) => {
            (file, "names another database; set its database_url before you start a server")
        }
    };
    writeln!(io::stderr(), "note: {} {note}", file.display())
}

pub(crate) fn back_up(folder: &Path, place: Place) -> Result<ExitCode> {
    let (count, folder) = (sitepass_maintenance::back_up(folder, place, print)?, folder.display());
    writeln!(
        io::stdout(),
        "Backed up {count} files in {folder}. They hold keys, so keep them secret."
    )?;
    Ok(ExitCode::SUCCESS)
}

pub(crate) fn restore(folder: &Path, place: Place) -> Result<ExitCode> {
    let own = place.folder();
    sitepass_maintenance::restore(folder, place, print)?;
    let advice = "Gateways may have later changes, so publishing is held until you confirm it in the console, or export with --force.";
    writeln!(io::stdout(), "Restored into {}. {advice}", own.display())?;
    Ok(ExitCode::SUCCESS)
}

pub(crate) fn transfer(to: &str, place: Place) -> Result<ExitCode> {
    let file = place.folder().join(SETTINGS);
    sitepass_maintenance::transfer(to, place, print)?;
    let advice = "Keep that folder, which has the keys.";
    writeln!(io::stdout(), "Now set database_url in {}. {advice}", file.display())?;
    Ok(ExitCode::SUCCESS)
}

pub(crate) fn doctor(place: Place) -> Result<ExitCode> {
    let (Findings { faults, risks }, mut out) =
        (sitepass_maintenance::examine(place), io::stdout());
    faults.iter().try_for_each(|it| writeln!(out, "fault: {it}"))?;
    risks.iter().try_for_each(|it| writeln!(out, "risk: {it}"))?;
    writeln!(out, "Faults: {}. Risks: {}.", faults.len(), risks.len())?;
    Ok(ExitCode::from(match (faults.len(), risks.len()) {
        (1.., _) => 1,
        (0, 1..) => 3,
        (0, 0) => 0,
    }))
}
