//! Looks for what is broken or unsafe in an installation.

mod findings;
mod settings;

use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{fs, io};

use sitepass_admin_core::usage::REFUSED_FOLDER;
use sitepass_admin_core::{EXPORT_FOLDER, now};
use sitepass_console::StaffProvider;
use sitepass_domain::{Federation, StaffRole};
use sitepass_export::{Delay, SigningKey};
use sitepass_gateway::Gateway;
use sitepass_identity::Identity;
use sitepass_installation::{Installation, Place, SETTINGS};
use sitepass_persistence::{Database, Reading, Registry, Schema};
use sitepass_resolver::format::Manifest;
use sitepass_stats::{Intake, robots_problem, spool};

pub use self::findings::Findings;
use crate::databases::{DATABASES, database_files, url_of};
use crate::error::Error;

/// Examines the installation at `place`. It changes no setting, key or record.
pub fn examine(place: Place) -> Findings {
    let mut found = Findings::default();
    if let Some(installation) = found.check(Installation::at(place)) {
        examine_installation(&installation.untouched(), &mut found);
    }
    found
}

fn examine_installation(installation: &Installation, found: &mut Findings) {
    let (folder, rng) = (installation.folder(), &mut rand::rng());
    if folder.is_dir()
        && !folder.join(SETTINGS).exists()
        && !["console.key", "cookie.keys"].iter().any(|it| installation.is_key_given(it))
    {
        return found
            .faults
            .push(format!("{} is not a data folder: it has no {SETTINGS}", folder.display()));
    }
    let files = examine_files(installation, found).and_then(|()| examine_usage(folder, found));
    found.check_named(&format!("cannot read the data folder {}", folder.display()), files);
    let Some(state) = found.check(installation.state_dir()) else { return };
    if state != folder {
        let usage = examine_usage(&state, found);
        found.check_named(&format!("cannot read the state folder {}", state.display()), usage);
    }
    if let Some(seed) = found.check(installation.signing_seed(rng)) {
        examine_export(installation, &state, &SigningKey::from_seed(&seed), found);
    }
    found.check(installation.console_key(rng));
    found.check(installation.snapshot_token(rng));
    found.check(Gateway::check(installation, rng));
    found.check(StaffProvider::of(installation));
    settings::examine(installation, found);
    for (database, name) in DATABASES {
        let outcome = examine_database(database, installation, found);
        found.check_named(&format!("the {} database", name.trim_end_matches(".db")), outcome);
    }
}

fn examine_database(
    database: Database,
    installation: &Installation,
    found: &mut Findings,
) -> Result<(), Error> {
    let url = url_of(database, installation)?;
    settings::examine_database_url(&url, found);
    let schema = database.schema_at(&url)?;
    if schema != Schema::Absent {
        database.verify(&url)?;
    }
    match (database, schema) {
        (Database::Registry, Schema::Absent) => found.risk_if(
            // A gateway's database has only the runtime store.
            installation.settings.database_url.is_some() && !Database::Runtime.is_at(&url)?,
            "database_url names a database that has nothing of Sitepass's yet",
        ),
        (Database::Registry, Schema::Older) => found.risks.push(
            "the registry is an earlier release's, so its records are not examined; back it up, as the next command that uses it migrates it".into(),
        ),
        (Database::Registry, Schema::Current) => examine_registry(&url, installation, found)?,
        (Database::Runtime, Schema::Older) => found.risks.push(
            "the runtime store is an earlier release's; back it up, as the next gateway to start migrates it".into(),
        ),
        (Database::Runtime, Schema::Absent | Schema::Current) => {}
    }
    Ok(())
}

/// A key that has gone would be made anew at the next start, and gateways know only the old one.
fn examine_export(
    installation: &Installation,
    state: &Path,
    key: &SigningKey,
    found: &mut Findings,
) {
    let Ok(manifest) = Manifest::read(&state.join(EXPORT_FOLDER), None) else {
        return;
    };
    if manifest.signed_by(&key.public_key()).is_err() {
        found.faults.push("export.key is not the key that signed the last export, so gateways will refuse the next; restore it".into());
    }
    found.risk_if(
        installation.has_key("console.key") && !installation.has_key("snapshot.token"),
        "snapshot.token is missing, so gateways that follow this server will be refused; restore it",
    );
}

fn examine_files(installation: &Installation, found: &mut Findings) -> io::Result<()> {
    let (folder, databases) = (installation.folder(), database_files(installation));
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let is_secret = path
            .extension()
            .is_some_and(|it| ["key", "keys", "token", "toml", "db"].iter().any(|one| it == *one))
            || path.canonicalize().is_ok_and(|it| databases.contains(&it));
        if is_secret && is_open(folder)? && is_open(&path)? {
            found.faults.push(format!(
                "other users can read {}; run chmod 700 {}",
                path.display(),
                folder.display()
            ));
        }
    }
    Ok(())
}

fn examine_usage(folder: &Path, found: &mut Findings) -> io::Result<()> {
    let refused = folder.join(REFUSED_FOLDER);
    found.risk_if(
        fs::read_dir(&refused).into_iter().flatten().next().is_some(),
        format!(
            "the registry refused some usage; it is in {}, to mend and ingest",
            refused.display()
        ),
    );
    let folder = folder.join(spool::FOLDER);
    if !folder.is_dir() {
        return Ok(());
    }
    let named = |paths: Vec<PathBuf>| match &paths[..] {
        [] => None,
        [only] => Some(only.display().to_string()),
        [first, others @ ..] => Some(format!("{} and {} more", first.display(), others.len())),
    };
    found.risks.extend(named(spool::overdue(&folder, SystemTime::now())?).map(|files| {
        let minutes = spool::OVERDUE.as_secs() / 60;
        format!("usage has waited for over {minutes} minutes in {files}; check usage_url and the gateway's log")
    }));
    found.risks.extend(named(spool::set_aside(&folder)?).map(|files| {
        format!("usage that could not be delivered whole is set aside in {files}, to mend, ingest and remove")
    }));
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

fn examine_registry(
    url: &str,
    installation: &Installation,
    found: &mut Findings,
) -> Result<(), Error> {
    let registry = Registry::open(url)?;
    found.check(Intake::new(&registry, &installation.settings.usage.time_zone, now()));
    let robots = found.check(registry.read(|reading| robots_problem(reading, now())));
    found.risks.extend(robots.flatten().map(|it| it.to_string()));
    found.check(Identity::open(installation, registry.clone(), &mut rand::rng()));
    registry.read(|reading| {
        examine_staff(reading, installation, found)?;
        let (revision, exported) =
            (reading.revision()?, reading.exports()?.iter().map(|it| it.revision).max());
        found.risk_if(
            exported.is_some_and(|it| it < revision),
            format!(
                "revision {revision} has not been exported, so gateways decide by an earlier one"
            ),
        );
        let Delay { held_because, failures, .. } = Delay::read(reading, now())?;
        found.risks.extend(held_because.map(|cause| format!("publishing is held: {cause}")));
        let failures =
            failures.iter().map(|(server, cause)| format!("{server} cannot publish: {cause}"));
        found.faults.extend(failures);
        for Federation { id, .. } in reading.all()? {
            let problem = reading.federation_check(id.as_str())?.and_then(|it| it.problem);
            found
                .faults
                .extend(problem.map(|why| format!("the metadata of {id} was refused: {why}")));
        }
        Ok(())
    })
}

fn examine_staff(
    reading: &mut Reading<'_>,
    installation: &Installation,
    found: &mut Findings,
) -> Result<(), Error> {
    let mut staff = reading.staff()?;
    // Wrong settings are a fault of their own.
    let provider = StaffProvider::of(installation).ok().flatten();
    if let Some(provider) = &provider {
        found.risks.extend(provider.lockout_risk(&staff));
        staff.retain(|it| it.name == provider.local_administrator);
    }
    staff.retain(|it| !it.disabled && it.password.is_some());
    if staff.iter().any(|it| it.totp_salt.is_some()) && !installation.has_key("console.key") {
        found.faults.push(
            "console.key is missing, so staff's authenticator codes cannot work; restore it".into(),
        );
    }
    staff.retain(|it| it.role == StaffRole::Administrator);
    found.risk_if(
        staff.is_empty() && provider.is_none(),
        "no administrator can sign in; run `sitepass-admin staff invite NAME --role administrator`",
    );
    for one in staff {
        found.risk_if(
            one.totp_salt.is_none(),
            format!("the administrator {} signs in with a password alone", one.name),
        );
    }
    Ok(())
}
