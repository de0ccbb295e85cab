//! `doctor`: looks for what is broken or unsafe in an installation.

mod settings;

use std::fs;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result};
use sitepass_domain::{Federation, StaffRole};
use sitepass_gateway::Gateway;
use sitepass_identity::Identity;
use sitepass_installation::{Installation, Place};
use sitepass_persistence::{Database, Reading, Registry};
use sitepass_stats::{Intake, spool};

use crate::backup::{DATABASES, url_of};

/// What has been found, each with what to do about it.
#[derive(Default)]
struct Findings {
    /// What does not work, or gives secrets away.
    faults: Vec<String>,
    /// What works, but may not be meant.
    risks: Vec<String>,
}

impl Findings {
    fn check<T, E: Into<anyhow::Error>>(&mut self, outcome: Result<T, E>) -> Option<T> {
        outcome.map_err(|why| self.faults.push(format!("{:#}", why.into()))).ok()
    }

    fn risk_if(&mut self, is_so: bool, words: impl Into<String>) {
        self.risks.extend(is_so.then(|| words.into()));
    }
}

pub(crate) fn run(place: Place) -> Result<ExitCode> {
    let mut found = Findings::default();
    if let Some(installation) = found.check(Installation::at(place)) {
        examine(&installation.untouched(), &mut found);
    }
    let (Findings { faults, risks }, mut out) = (found, io::stdout());
    faults.iter().try_for_each(|it| writeln!(out, "fault: {it}"))?;
    risks.iter().try_for_each(|it| writeln!(out, "risk: {it}"))?;
    writeln!(out, "Faults: {}. Risks: {}.", faults.len(), risks.len())?;
    Ok(ExitCode::from(if !faults.is_empty() {
        1
    } else if !risks.is_empty() {
        3
    } else {
        0
    }))
}

fn examine(installation: &Installation, found: &mut Findings) {
    let (folder, rng) = (installation.folder(), &mut rand::rng());
    let files = examine_files(folder, found);
    found.check(files.with_context(|| format!("cannot read the data folder {}", folder.display())));
    found.check(installation.signing_seed(rng));
    found.check(installation.console_key(rng));
    found.check(installation.snapshot_token(rng));
    found.check(Gateway::check(installation, rng));
    settings::examine(installation, found);
    for (database, name) in DATABASES {
        let Some(url) = found.check(url_of(database, installation)) else { continue };
        settings::examine_database_url(&url, found);
        let is_there = found.check(
            database
                .is_at(&url)
                .with_context(|| format!("the {} database", name.trim_end_matches(".db"))),
        );
        if is_there == Some(true) && database == Database::Registry {
            let outcome = examine_registry(&url, installation, found);
            found.check(outcome);
        }
    }
}

fn examine_files(folder: &Path, found: &mut Findings) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let is_secret = path
            .extension()
            .is_some_and(|it| ["key", "keys", "token", "toml", "db"].iter().any(|one| it == *one));
        if is_secret && is_open(folder)? && is_open(&path)? {
            found.faults.push(format!(
                "other users can read {}; run chmod 700 {}",
                path.display(),
                folder.display()
            ));
        }
    }
    let files = |name| fs::read_dir(folder.join(name)).into_iter().flatten().flatten();
    let mut ages =
        files(spool::FOLDER).filter_map(|it| it.metadata().ok()?.modified().ok()?.elapsed().ok());
    found.risk_if(
        ages.any(|age| age > Duration::from_hours(24)),
        "usage has waited in the spool for over a day; check usage_url and the gateway's log",
    );
    found.risk_if(
        files("refused-usage").next().is_some(),
        "the registry refused some usage; it is in refused-usage, to mend and ingest",
    );
    Ok(())
}

/// Whether anyone but its owner may use a file or folder.
fn is_open(path: &Path) -> io::Result<bool> {
    let permissions = fs::metadata(path)?.permissions();
    #[cfg(unix)]
    return Ok(std::os::unix::fs::PermissionsExt::mode(&permissions) & 0o077 != 0);
    #[cfg(not(unix))]
    Ok(false)
}

fn examine_registry(url: &str, installation: &Installation, found: &mut Findings) -> Result<()> {
    let registry = Registry::open(url)?;
    found.check(Intake::new(
        &registry,
        &installation.settings.usage.time_zone,
        crate::usage::now(),
    ));
    found.check(Identity::open(installation, registry.clone(), &mut rand::rng()));
    registry.read(|reading| {
        examine_staff(reading, installation.folder(), found)?;
        let (revision, exported) =
            (reading.revision()?, reading.exports()?.iter().map(|it| it.revision).max());
        found.risk_if(
            exported.is_some_and(|it| it < revision),
            format!(
                "revision {revision} has not been exported, so gateways decide by an earlier one"
            ),
        );
        for Federation { id, .. } in reading.all()? {
            let problem = reading.federation_check(id.as_str())?.and_then(|it| it.problem);
            found
                .faults
                .extend(problem.map(|why| format!("the metadata of {id} was refused: {why}")));
        }
        Ok(())
    })
}

fn examine_staff(reading: &mut Reading<'_>, folder: &Path, found: &mut Findings) -> Result<()> {
    let mut staff = reading.staff()?;
    staff.retain(|it| !it.disabled && it.password.is_some());
    if staff.iter().any(|it| it.totp_salt.is_some()) && !folder.join("console.key").exists() {
        found.faults.push(
            "console.key is missing, so staff's authenticator codes cannot work; restore it".into(),
        );
    }
    staff.retain(|it| it.role == StaffRole::Administrator);
    found.risk_if(
        staff.is_empty(),
        "no administrator can sign in; run `sitepass-admin staff invite`",
    );
    for one in staff {
        found.risk_if(
            one.totp_salt.is_none(),
            format!("the administrator {} signs in with a password alone", one.name),
        );
    }
    Ok(())
}
