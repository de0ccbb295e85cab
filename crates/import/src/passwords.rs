//! Hashes a file's secrets on every core, before the registry is locked for writing.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use rand::rngs::StdRng;
use rand::{CryptoRng, SeedableRng};
use rayon::prelude::*;
use sitepass_persistence::{Error, Registry};

use crate::file::File;
use crate::{Progress, Step};

/// Each hash takes 19 MiB.
const THREAD_LIMIT: usize = 8;

/// A secret that cannot be hashed is left as it is, to be refused when its record is stored.
pub(crate) fn hash(
    file: &mut File,
    registry: &Registry,
    rng: &mut dyn CryptoRng,
    progress: Progress<'_>,
) -> Result<(), Error> {
    let mut entries: Vec<_> =
        file.entries.par_iter_mut().filter(|entry| entry.values.has_secret()).collect();
    if entries.is_empty() {
        return Ok(());
    }
    let stored = registry.read(|reading| {
        reading.values_of(file.plan.kind, entries.iter().map(|it| it.key.as_str()).collect())
    })?;
    let threads = thread::available_parallelism().map_or(1, usize::from).min(THREAD_LIMIT);
    let (total, done, name) = (entries.len(), AtomicUsize::new(0), &file.name);
    thread::scope(|scope| {
        for share in entries.chunks_mut(total.div_ceil(threads)) {
            let (mut rng, stored, done) = (StdRng::from_rng(rng), &stored, &done);
            scope.spawn(move || {
                for entry in share {
                    entry.values.hash_secret(stored.get(&entry.key), &mut rng);
                    let done = done.fetch_add(1, Ordering::Relaxed) + 1;
                    progress(Step { doing: "Hashing the passwords of", file: name, done, total });
                }
            });
        }
    });
    Ok(())
}
