//! Where things lie in an export's folder.

use std::io;

use sha2::{Digest, Sha256};
use sitepass_resolver::format::{FileEntry, Manifest, Part, Tables};

/// A link to the flat files in use, for programs that need a fixed path.
pub(crate) const CURRENT: &str = "current";

const SNAPSHOT: Naming = Naming { role: FileEntry::SNAPSHOT, extension: ".bin" };
pub(crate) const FLAT_FILES: Naming = Naming { role: "files", extension: "" };

/// What is in an export folder is named `ROLE-CHECKSUM`, with an extension.
#[derive(Clone, Copy)]
pub(crate) struct Naming {
    role: &'static str,
    extension: &'static str,
}

/// A file that gateways fetch.
pub(crate) struct FileBytes {
    pub(crate) entry: FileEntry,
    pub(crate) bytes: Vec<u8>,
}

impl Naming {
    fn of(part: Part) -> Self {
        Self { role: part.role(), extension: part.extension() }
    }

    pub(crate) fn name(self, sha256: &str) -> String {
        format!("{}-{}{}", self.role, &sha256[..16], self.extension)
    }

    fn part(self, bytes: Vec<u8>) -> FileBytes {
        let sha256 = hex::encode(Sha256::digest(&bytes));
        let (role, name, size) = (self.role.into(), self.name(&sha256), bytes.len() as u64);
        FileBytes { entry: FileEntry { role, name, size, sha256 }, bytes }
    }
}

/// The snapshot, and then any other part.
pub(crate) fn parts_of(tables: &Tables) -> io::Result<Vec<FileBytes>> {
    let mut snapshot = Vec::new();
    tables.write(&mut snapshot)?;
    let others = Part::ALL.into_iter().map(|part| (Naming::of(part), tables.part_bytes(part)));
    let all = [(SNAPSHOT, snapshot)].into_iter().chain(others);
    Ok(all
        .filter(|(_, bytes)| !bytes.is_empty())
        .map(|(naming, bytes)| naming.part(bytes))
        .collect())
}

/// The files of a manifest that gateways fetch: all but the flat ones.
pub(crate) fn part_entries(manifest: &Manifest) -> impl Iterator<Item = &FileEntry> {
    manifest.files.iter().filter(|file| is_ours(&file.name))
}

/// Whether it is the name of a snapshot, another part, or a folder of flat files.
pub(crate) fn is_ours(name: &str) -> bool {
    let hash =
        [SNAPSHOT, FLAT_FILES].into_iter().chain(Part::ALL.map(Naming::of)).find_map(|naming| {
            name.strip_prefix(naming.role)?.strip_prefix('-')?.strip_suffix(naming.extension)
        });
    hash.is_some_and(|hash| hash.len() == 16 && hex::decode(hash).is_ok())
}

/// The folder of a manifest's flat files, if it has any.
pub(crate) fn flat_folder(manifest: &Manifest) -> Option<&str> {
    manifest.files.iter().find_map(|file| Some(file.name.split_once('/')?.0))
}
