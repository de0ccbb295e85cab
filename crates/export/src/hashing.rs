//! Measures a file while it is written.

use std::io::{self, Write};

use sha2::{Digest, Sha256};
use sitepass_resolver::format::FileEntry;

/// Counts and hashes what is written through it.
pub(crate) struct Hashing<W> {
    pub(crate) out: W,
    size: u64,
    hash: Sha256,
}

impl<W> Hashing<W> {
    pub(crate) fn new(out: W) -> Self {
        Self { out, size: 0, hash: Sha256::new() }
    }

    pub(crate) fn entry(self, role: &str, name: &str) -> FileEntry {
        FileEntry {
            role: role.into(),
            name: name.into(),
            size: self.size,
            sha256: hex::encode(self.hash.finalize()),
        }
    }
}

impl<W: Write> Write for Hashing<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.out.write(bytes)?;
        self.hash.update(&bytes[..count]);
        self.size += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
