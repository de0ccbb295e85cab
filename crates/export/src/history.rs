//! The exports that a folder keeps, and the checking of their files.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};
use std::time::SystemTime;

use chrono::{DateTime, Utc};
use sitepass_resolver::PublicKey;
use sitepass_resolver::format::{self, Manifest, Tables};

use crate::Error;
use crate::hashing::Hashing;
use crate::keeping::Past;
use crate::layout::{CURRENT, flat_folder};

/// The folder, within an export's, of the manifests that were in use before: `1.json` and so on.
pub(crate) const HISTORY: &str = "history";

/// One export of a folder.
#[derive(Debug)]
pub struct Kept {
    /// They count up from 1.
    pub number: u64,
    /// Whether it is the one in use.
    pub is_current: bool,
    /// When its manifest was written, as the file system tells.
    pub published: Option<SystemTime>,
    /// What it consists of.
    pub manifest: Manifest,
    folder: PathBuf,
}

/// The number and path of each earlier manifest, in order.
pub(crate) fn earlier(folder: &Path) -> Vec<(u64, PathBuf)> {
    let entries = fs::read_dir(folder.join(HISTORY)).into_iter().flatten().flatten();
    let numbered = entries.filter_map(|entry| {
        Some((entry.file_name().to_str()?.strip_suffix(".json")?.parse().ok()?, entry.path()))
    });
    let mut all: Vec<_> = numbered.collect();
    all.sort();
    all
}

/// The exports in `folder`, oldest first. An earlier one whose manifest is damaged is left out.
pub fn history(folder: &Path) -> Result<Vec<Kept>, Error> {
    let kept = |number, is_current, path: &Path, manifest| {
        let published = fs::metadata(path).and_then(|it| it.modified()).ok();
        Kept { number, is_current, published, manifest, folder: folder.to_owned() }
    };
    let (current, earlier) = (Manifest::read(folder, None)?, earlier(folder));
    let number = earlier.last().map_or(1, |last| last.0.saturating_add(1));
    let earlier =
        earlier.iter().filter_map(|(number, path)| Some(kept(*number, false, path, read(path)?)));
    Ok(earlier.chain([kept(number, true, &folder.join(Manifest::FILE_NAME), current)]).collect())
}

pub(crate) fn read(path: &Path) -> Option<Manifest> {
    fs::metadata(path).ok().filter(|it| it.len() <= Manifest::SIZE_LIMIT)?;
    Manifest::verify(&fs::read(path).ok()?, path, None).ok()
}

/// The snapshot of `manifest`, checked as a resolver checks it.
pub(crate) fn tables(
    manifest: &Manifest,
    folder: &Path,
) -> Result<Tables, sitepass_resolver::Error> {
    let tables = manifest.read_tables(folder)?;
    format::check(&tables, folder).map(|()| tables)
}

/// The exports in `folder` whose manifests are whole, oldest first.
pub(crate) fn pasts(folder: &Path) -> Vec<Past> {
    let (mut all, in_use) = (earlier(folder), folder.join(Manifest::FILE_NAME));
    if !in_use.exists() {
        return Vec::new();
    }
    all.push((all.last().map_or(1, |last| last.0.saturating_add(1)), in_use));
    let each = all.into_iter().filter_map(|(number, path)| {
        let (manifest, written) = (read(&path)?, fs::metadata(&path).ok()?.modified().ok()?);
        let published = DateTime::<Utc>::from(written).timestamp();
        Some(Past {
            number,
            published,
            extent: manifest.snapshot().ok()?.size,
            losses: 0,
            manifest,
        })
    });
    each.collect()
}

/// Checks the signature and every file of the export that `name` gives, and gives that export.
pub fn verify(name: &Path, pinned: Option<&PublicKey>) -> Result<Kept, Error> {
    let kept = Kept::open(name)?;
    kept.verify(pinned)?;
    let link = kept.folder.join(CURRENT);
    match flat_folder(&kept.manifest).filter(|_| kept.is_current && cfg!(unix)) {
        Some(files) if fs::read_link(&link).ok() != Some(files.into()) => {
            Err(Error::Damaged(link, format!("it is not a link to {files}")))
        }
        _ => Ok(kept),
    }
}

impl Kept {
    /// The export in use in a folder, or with `FOLDER@NUMBER` any that it keeps.
    pub fn open(name: &Path) -> Result<Self, Error> {
        let numbered =
            name.to_str().and_then(|name| name.rsplit_once('@')).filter(|_| !name.exists());
        let (folder, number) =
            numbered.map_or((name, None), |(folder, number)| (folder.as_ref(), Some(number)));
        let is_meant = |kept: &Self| {
            number.map_or(kept.is_current, |number| number.parse() == Ok(kept.number))
        };
        let absent =
            || Error::NotKept(folder.to_owned(), format!("export {}", number.unwrap_or_default()));
        history(folder)?.into_iter().find(is_meant).ok_or_else(absent)
    }

    /// Its snapshot.
    pub fn tables(&self) -> Result<Tables, Error> {
        Ok(tables(&self.manifest, &self.folder)?)
    }

    pub(crate) fn verify(&self, pinned: Option<&PublicKey>) -> Result<(), Error> {
        pinned.map_or(Ok(()), |pinned| self.manifest.signed_by(pinned))?;
        for entry in &self.manifest.files {
            let path = self.folder.join(&entry.name);
            let damaged =
                |why: &dyn std::fmt::Display| Error::Damaged(path.clone(), why.to_string());
            if !Path::new(&entry.name).components().all(|part| matches!(part, Component::Normal(_)))
            {
                return Err(damaged(&"it lies outside the folder"));
            }
            let mut out = Hashing::new(io::sink());
            let copied = File::open(&path).and_then(|mut file| io::copy(&mut file, &mut out));
            copied.and_then(|_| out.flush()).map_err(|why| damaged(&why))?;
            if out.entry(&entry.role, &entry.name) != *entry {
                return Err(damaged(&"its checksum does not match the manifest"));
            }
        }
        Ok(format::snapshot_of(self.tables()?, 0).map(drop)?)
    }
}
