//! The files that the registry keeps, by their checksums. A file that many exports name is kept once.

use std::io::{self, Read, Write};
use std::path::Path;

use flate2::Compression;
use flate2::read::DeflateDecoder;
use flate2::write::DeflateEncoder;
use rayon::prelude::*;
use sitepass_persistence::Reading;
use sitepass_resolver::format::{self, FileEntry, Manifest, Tables};

use crate::Error;
use crate::layout::FileBytes;

/// A file is compressed in pieces of this size, side by side, and each is a row.
const PIECE: usize = 1 << 20;
/// What messages call the place of these files.
const PLACE: &str = "the registry's copy of the export";

/// A file as the registry keeps it.
pub(crate) struct Packed {
    pub(super) sha256: String,
    pub(super) pieces: Vec<Vec<u8>>,
}

impl Packed {
    pub(crate) fn of(part: &FileBytes) -> Result<Self, Error> {
        let pieces = part.bytes.par_chunks(PIECE).map(|piece| {
            let mut out = DeflateEncoder::new(Vec::new(), Compression::fast());
            out.write_all(piece).and_then(|()| out.finish())
        });
        let pieces = pieces.collect::<io::Result<_>>().map_err(Error::Encode)?;
        Ok(Self { sha256: part.entry.sha256.clone(), pieces })
    }
}

/// The file that `entry` describes, checked against it.
pub(crate) fn part(reading: &mut Reading<'_>, entry: &FileEntry) -> Result<FileBytes, Error> {
    let mut bytes = Vec::new();
    for piece in reading.published_file(&entry.sha256)? {
        let read = DeflateDecoder::new(&piece[..]).take(PIECE as u64).read_to_end(&mut bytes);
        read.map_err(|why| Error::Damaged(PLACE.into(), why.to_string()))?;
    }
    Ok(FileBytes { bytes: entry.read_bytes(&bytes[..], Path::new(PLACE))?, entry: entry.clone() })
}

/// The snapshot of a manifest that the registry keeps.
pub(crate) fn tables(reading: &mut Reading<'_>, manifest: &Manifest) -> Result<Tables, Error> {
    let (FileBytes { entry, bytes }, place) =
        (part(reading, manifest.snapshot()?)?, Path::new(PLACE));
    let mut tables = entry.read_tables(&bytes[..], place)?;
    for (which, entry) in manifest.parts() {
        tables.add_part(which, &part(reading, entry)?.bytes, place)?;
    }
    Ok(format::check(&tables, place).map(|()| tables)?)
}
