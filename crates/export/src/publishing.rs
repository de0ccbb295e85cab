//! Exporting, and rolling back.

use std::path::Path;
use std::time::SystemTime;

use chrono::{DateTime, Utc};
use sitepass_domain::{Acknowledgement, Day, TimeZone};
use sitepass_persistence::{Export, Registry};
use sitepass_resolver::format::{Manifest, SigningKey, VERSION};

use crate::folder::Folder;
use crate::{Diff, Error, Extra, Guard, When, compile, flat, history};

/// How an export is made.
#[derive(Debug, Clone)]
pub struct Options {
    /// The time.
    pub now: SystemTime,
    /// What is written beside the snapshot.
    pub with: Vec<Extra>,
    /// The day that those files are for; by default today, in UTC.
    pub day: Option<Day>,
    /// `None` publishes whatever it takes away.
    pub guard: Option<Guard>,
    /// How many exports the folder keeps, with this one.
    pub keep: usize,
}

/// What an export published.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Summary {
    /// The revision of the registry.
    pub revision: u64,
    /// How many products it has.
    pub products: usize,
    /// How many term lines.
    pub lines: usize,
    /// How many methods.
    pub methods: usize,
    /// The size of the snapshot in bytes.
    pub size: u64,
    /// What deserves a second look.
    pub warnings: Vec<String>,
}

/// Publishes one consistent state of `registry` in `folder`. On any failure the export that was
/// there stays whole.
pub fn export(
    registry: &Registry,
    key: &SigningKey,
    folder: &Path,
    options: &Options,
) -> Result<Summary, Error> {
    // Locking before reading keeps an earlier state from being published over a later one.
    let (path, folder, mut warnings) = (folder, Folder::lock(folder)?, Vec::new());
    let last = match Manifest::read(path, None) {
        Err(why @ sitepass_resolver::Error::NewerFormat { .. }) => return Err(why.into()),
        last => last.ok(),
    };
    let (revision, estate) =
        registry.read(|reading| Ok::<_, Error>((reading.revision()?, reading.estate()?)))?;
    if revision == 0 && last.as_ref().is_some_and(|last| last.revision > 0) {
        return Err(Error::EmptyRegistry(path.to_owned()));
    }
    let (products, lines, methods) =
        (estate.products.len(), estate.lines.len(), estate.methods.len());
    let (estate, now) = (estate.in_service(), DateTime::<Utc>::from(options.now));
    let tables = compile(&estate)?;
    let (files, old) = rayon::join(
        || folder.add_tables(&tables),
        || options.guard.and_then(|_| history::last_whole(path, &mut warnings)),
    );
    let day = options.day.unwrap_or(TimeZone::default().day_at(now));
    let mut next = Manifest {
        format_version: VERSION,
        revision: revision.unsigned_abs(),
        rank: None,
        rolled_back_from: None,
        day: (!options.with.is_empty()).then(|| day.to_string()),
        files: files?,
        public_key: key.public_key().to_string(),
    };
    let size = next.snapshot()?.size;
    if let Some(guard) = options.guard
        && let Some(last) = last.as_ref().or(old.as_ref().map(|old| &old.0))
        && (!last.has_tables_of(&next) || last.public_key != next.public_key)
    {
        let diff =
            old.as_ref().map(|old| Diff::between(&old.1, &tables, When::From(now.timestamp())));
        if let Some(hold) = guard.hold(last, &next, diff.unwrap_or_default())
            && registry.read(|reading| reading.get_by_text::<Acknowledgement>(&hold.id))?.is_none()
        {
            return Err(Error::Held(Box::new(hold)));
        }
    }
    next.files
        .extend(folder.add_files(|out| flat::write(&estate, &tables, day, &options.with, out))?);
    folder.publish(last.as_ref(), next, key, options.keep)?;
    // Freeing a large estate takes as long as writing it out did.
    std::thread::spawn(move || drop(estate));
    Ok(Summary { revision: revision.unsigned_abs(), products, lines, methods, size, warnings })
}

/// Publishes a kept export again, ranked so that gateways accept it, and gives its revision.
///
/// Without a `number` it is the latest with a lower revision than the one in use.
pub fn rollback(key: &SigningKey, folder: &Path, number: Option<u64>) -> Result<u64, Error> {
    Manifest::read(folder, None)?;
    let (path, folder, ours) = (folder, Folder::lock(folder)?, key.public_key());
    let last = Manifest::read(path, None)?;
    let (kept, is_ours) = (
        history(path)?.into_iter().rev().filter(|kept| !kept.is_current),
        last.signed_by(&ours).is_ok(),
    );
    let is_earlier = |kept: &history::Kept| match is_ours {
        true => kept.manifest.revision < last.revision && !kept.manifest.has_tables_of(&last),
        false => kept.manifest.public_key != last.public_key,
    };
    let wanted = number
        .map_or("earlier export with this key".into(), |number| format!("earlier export {number}"));
    let mut kept =
        kept.filter(|kept| number.map_or(is_earlier(kept), |number| kept.number == number));
    let kept = kept.next().ok_or(Error::NotKept(path.to_owned(), wanted))?;
    // Signing another's manifest would vouch for whatever they had put in the folder.
    kept.verify(Some(&ours))?;
    let withdrawn = last.rolled_back_from.unwrap_or(last.revision);
    let rolled_back_from =
        Some(withdrawn).filter(|withdrawn| is_ours && *withdrawn != kept.manifest.revision);
    let revision = kept.manifest.revision;
    folder.publish(Some(&last), Manifest { rolled_back_from, ..kept.manifest }, key, usize::MAX)?;
    Ok(revision)
}

/// Tells the registry of an export, for the console's home page. It needs the right to write.
pub fn report(
    registry: &Registry,
    revision: u64,
    folder: &Path,
    at: SystemTime,
) -> Result<(), Error> {
    let export = Export {
        folder: std::path::absolute(folder).unwrap_or(folder.to_owned()).display().to_string(),
        revision: revision.cast_signed(),
        made_at: DateTime::<Utc>::from(at).naive_utc(),
    };
    Ok(registry.publish(|publishing| publishing.note_export(&export))?)
}
