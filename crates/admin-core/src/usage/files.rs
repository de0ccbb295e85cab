//! Takes in files of events, access logs and spools.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use sitepass_domain::{Product, is_plain_host};
use sitepass_stats::{Error, LogOptions, Summary, spool};

use super::{Usage, UsageError};

impl Usage {
    /// Stores each of `paths`, where `-` is standard input, and tells `on_stored` of it. It stops at the
    /// first that fails, and counts what is stored even so.
    pub fn ingest(
        &self,
        paths: &[PathBuf],
        options: &LogOptions,
        mut on_stored: impl FnMut(&Path, Summary) -> io::Result<()>,
    ) -> Result<(), UsageError> {
        if !options.host.as_deref().is_none_or(is_plain_host) {
            return Err(UsageError::BadHost);
        }
        if let Some(code) = &options.product
            && self.registry.read(|reading| reading.get_by_text::<Product>(code))?.is_none()
        {
            return Err(UsageError::UnknownProduct(code.clone()));
        }
        let intake = self.intake()?;
        let mut store = |path: &PathBuf| match path.to_str() {
            Some("-") => Ok(on_stored(path, intake.ingest_stream(io::stdin(), options)?)?),
            _ if path.ends_with(spool::FOLDER) && path.is_dir() => self.drain(path, &mut on_stored),
            _ if path.is_dir() => Err(Error::Invalid(
                "it is a folder, and not a gateway's spool; name its files".into(),
            )),
            _ if path.is_file() => Ok(on_stored(path, intake.ingest(File::open(path)?, options)?)?),
            _ => Ok(on_stored(path, intake.ingest_stream(File::open(path)?, options)?)?),
        };
        let stored = (1..).zip(paths).try_for_each(|(number, path)| {
            store(path).map_err(|why| UsageError::File {
                path: path.clone(),
                is_stream: path == "-" || path.exists() && !path.is_file(),
                is_last: number == paths.len(),
                source: why.into(),
            })
        });
        stored.and(self.maintain().map_err(UsageError::Count))
    }
}
