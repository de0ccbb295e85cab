//! Writes the registry as the files that an import reads.

use std::fs;
use std::io;
use std::path::Path;

use sitepass_domain::{FieldType, Kind};
use sitepass_persistence::{Reading, Registry};
use sitepass_sheets::{Cell, Format, Layout, Sheet, Writer};
use tempfile::NamedTempFile;

use crate::Error;

/// Writes a file for every kind, from one consistent state, and counts the rows of each.
///
/// The files hold prices, contacts and password hashes, so only their owner can read them.
pub fn dump(
    registry: &Registry,
    folder: &Path,
    format: Format,
) -> Result<Vec<(Kind, usize)>, Error> {
    let path_of = |kind: &Kind| folder.join(format!("{kind}.{}", format.extension()));
    fs::create_dir_all(folder).map_err(|why| Error::Write(folder.to_owned(), why))?;
    let written: Vec<_> = registry.read(|reading| {
        let has_rows = |kind| {
            let sheet = |bytes: Vec<u8>| Sheet::read(&bytes, &Layout::default(), &|_| false);
            fs::read(path_of(kind))
                .is_ok_and(|bytes| sheet(bytes).map_or(true, |it| it.rows().len() > 0))
        };
        if reading.revision()? == 0 && Kind::ALL.iter().any(has_rows) {
            return Err(Error::EmptyRegistry(folder.to_owned()));
        }
        let write = |&kind| write_kind(reading, kind, folder, format);
        Kind::ALL.iter().map(write).collect::<Result<_, Error>>()
    })?;
    // An earlier dump is replaced only now that the whole of this one is written.
    let named = Kind::ALL.iter().zip(written).map(|(&kind, (file, count))| {
        let path = path_of(&kind);
        file.persist(&path).map_err(|why| Error::Write(path, why.error))?;
        Ok((kind, count))
    });
    named.collect()
}

fn write_kind(
    reading: &mut Reading<'_>,
    kind: Kind,
    folder: &Path,
    format: Format,
) -> Result<(NamedTempFile, usize), Error> {
    let failed = |why: io::Error| Error::Write(folder.to_owned(), why);
    let names: Vec<_> = kind.fields().iter().map(|field| field.name).collect();
    let file = NamedTempFile::new_in(folder).map_err(failed)?;
    let (mut out, mut count) = (Writer::new(format, file, &names).map_err(failed)?, 0);
    reading.each_of(kind, |values| {
        count += 1;
        let cells = values.each().map(|(field, text)| {
            use FieldType::{
                Amount, Choice, Date, Flag, List, Note, Number, Reference, Secret, Spelling, Text,
            };
            match field.holds {
                Amount | Number => Cell::Number(text),
                Date => Cell::Date(text),
                Text | Note | List | Flag | Choice(_) | Reference(_) | Secret | Spelling => {
                    Cell::Text(text)
                }
            }
        });
        out.row(cells).map_err(|why| Error::WriteRecord(folder.to_owned(), kind, values.key(), why))
    })?;
    let file = out.finish().map_err(failed)?;
    file.as_file().sync_all().map_err(failed)?;
    Ok((file, count))
}
