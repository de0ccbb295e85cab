//! Writes the registry as the files that an import reads.

use std::fs;
use std::io;
use std::path::Path;

use sitepass_domain::{Kind, with_record_type};
use sitepass_persistence::{Reading, Registry, Stored};
use tempfile::NamedTempFile;

use crate::Error;
use crate::formula::guard;

/// Writes `KIND.csv` for every kind, from one consistent state, and counts the rows of each.
///
/// The files hold prices, contacts and password hashes, so only their owner can read them.
pub fn dump(registry: &Registry, folder: &Path) -> Result<Vec<(Kind, usize)>, Error> {
    fs::create_dir_all(folder).map_err(|why| Error::Write(folder.to_owned(), why))?;
    let written: Vec<_> = registry.read(|reading| {
        let has_rows = |kind| {
            fs::read(folder.join(format!("{kind}.csv")))
                .is_ok_and(|text| text.trim_ascii().contains(&b'\n'))
        };
        if reading.revision()? == 0 && Kind::ALL.iter().any(has_rows) {
            return Err(Error::EmptyRegistry(folder.to_owned()));
        }
        let write = |&kind| with_record_type!(kind, R => write_kind::<R>(reading, folder));
        Kind::ALL.iter().map(write).collect::<Result<_, Error>>()
    })?;
    // An earlier dump is replaced only now that the whole of this one is written.
    let named = Kind::ALL.iter().zip(written).map(|(&kind, (file, count))| {
        let path = folder.join(format!("{kind}.csv"));
        file.persist(&path).map_err(|why| Error::Write(path, why.error))?;
        Ok((kind, count))
    });
    named.collect()
}

fn write_kind<R: Stored>(
    reading: &mut Reading<'_>,
    folder: &Path,
) -> Result<(NamedTempFile, usize), Error> {
    let failed = |why: io::Error| Error::Write(folder.to_owned(), why);
    let mut out = csv::Writer::from_writer(NamedTempFile::new_in(folder).map_err(failed)?);
    out.write_record(R::FIELDS.iter().map(|field| field.name)).map_err(|why| failed(why.into()))?;
    let mut count = 0;
    reading.each(|record: R| {
        count += 1;
        let values = record.values();
        let cells: Vec<_> = R::FIELDS.iter().map(|field| guard(values.get(field.name))).collect();
        out.write_record(cells.iter().map(|cell| cell.as_bytes())).map_err(|why| failed(why.into()))
    })?;
    let file = out.into_inner().map_err(|why| failed(why.into_error()))?;
    file.as_file().sync_all().map_err(failed)?;
    Ok((file, count))
}
