//! The signed manifest that names an export's files, and the reading of what it names.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use ed25519_dalek::{Signature, Signer};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::{Error, Part, PublicKey, Tables};

/// The version of the format that this release writes, and the highest that it reads.
pub const VERSION: u64 = 1;

/// The signature is of every byte before these.
const BEFORE_SIGNATURE: &str = ",\n  \"signature\": \"";
const AFTER_SIGNATURE: &str = "\"\n}\n";

/// The key that signs exports.
pub struct SigningKey(ed25519_dalek::SigningKey);

impl SigningKey {
    /// The key made from 32 secret random bytes.
    pub fn from_seed(seed: &[u8; 32]) -> Self {
        Self(ed25519_dalek::SigningKey::from_bytes(seed))
    }

    /// Its public half.
    pub fn public_key(&self) -> PublicKey {
        PublicKey(self.0.verifying_key())
    }
}

impl fmt::Debug for SigningKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("SigningKey").field(&self.public_key()).finish()
    }
}

/// What an export consists of.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Manifest {
    /// The version of the format.
    pub format_version: u64,
    /// The revision of the registry that was exported.
    pub revision: u64,
    /// Its place among its folder's exports, if it follows one of a later revision: the highest
    /// revision that was published there, and a count of such exports since.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rank: Option<[u64; 2]>,
    /// If it was published by a rollback, the revision that this withdrew.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rolled_back_from: Option<u64>,
    /// The day that its flat files are for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub day: Option<String>,
    /// The files.
    pub files: Vec<FileEntry>,
    /// The key that signed it.
    pub public_key: String,
}

/// One file of an export.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct FileEntry {
    /// What it is for. A reader skips roles that it does not know.
    pub role: String,
    /// Its name in the folder.
    pub name: String,
    /// Its size in bytes.
    pub size: u64,
    /// Its SHA-256, in hexadecimal.
    pub sha256: String,
}

impl FileEntry {
    /// The role of the file that holds the [`Tables`].
    pub const SNAPSHOT: &str = "snapshot";
}

impl Manifest {
    /// Its name in the folder.
    pub const FILE_NAME: &str = "manifest.json";
    /// The most bytes in one.
    pub const SIZE_LIMIT: u64 = 16 << 20;

    /// The manifest as JSON, with its signature as the last member.
    pub fn signed(&self, key: &SigningKey) -> io::Result<String> {
        let json = serde_json::to_string_pretty(self)?;
        let signed = json.strip_suffix("\n}").unwrap_or(&json);
        let signature = hex::encode(key.0.sign(signed.as_bytes()).to_bytes());
        Ok([signed, BEFORE_SIGNATURE, &signature, AFTER_SIGNATURE].concat())
    }

    /// Reads the manifest of `folder` and checks its signature, which must be by `pinned` if given.
    pub fn read(folder: &Path, pinned: Option<&PublicKey>) -> Result<Self, Error> {
        let path = folder.join(Self::FILE_NAME);
        let mut bytes = Vec::new();
        match File::open(&path).and_then(|file| file.take(Self::SIZE_LIMIT).read_to_end(&mut bytes))
        {
            Ok(_) => Self::verify(&bytes, &path, pinned),
            Err(why) if why.kind() == io::ErrorKind::NotFound => Err(Self::absent_from(folder)),
            Err(why) => Err(Error::unreadable(&path, why)),
        }
    }

    /// The error for a folder that has none.
    pub fn absent_from(folder: &Path) -> Error {
        Error::NoExport { folder: folder.to_owned() }
    }

    /// Reads a manifest's bytes, from `path`, as [`read`](Self::read) does.
    pub fn verify(bytes: &[u8], path: &Path, pinned: Option<&PublicKey>) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Versioned {
            format_version: u64,
        }
        // A later format may differ in all else, including how it is signed.
        let unreadable = |why| Error::damaged(path, why);
        let Versioned { format_version } = serde_json::from_slice(bytes).map_err(unreadable)?;
        if format_version > VERSION {
            return Err(Error::NewerFormat { found: format_version, supported: VERSION });
        }
        let manifest: Self = serde_json::from_slice(bytes).map_err(unreadable)?;
        signer(bytes, &manifest.public_key)
            .ok_or_else(|| Error::damaged(path, "its signature does not match"))?;
        pinned.map_or(Ok(()), |pinned| manifest.signed_by(pinned)).map(|()| manifest)
    }

    /// Checks that the key whose signature it was read with is `pinned`.
    pub fn signed_by(&self, pinned: &PublicKey) -> Result<(), Error> {
        match self.public_key.parse::<PublicKey>() {
            Ok(signer) if signer == *pinned => Ok(()),
            _ => Err(Error::WrongKey { signer: self.public_key.clone() }),
        }
    }

    /// Its place among its folder's exports. Readers never go back to a lower one.
    pub fn place(&self) -> [u64; 2] {
        self.rank.unwrap_or([self.revision, 0])
    }

    /// Checks that it may take the place of the one `in_use`.
    pub fn may_follow(&self, in_use: &Self) -> Result<(), Error> {
        if self.public_key != in_use.public_key {
            Err(Error::WrongKey { signer: self.public_key.clone() })
        } else if self.place() < in_use.place() {
            Err(Error::Older { found: self.revision, in_use: in_use.revision })
        } else {
            Ok(())
        }
    }

    /// The file that holds the [`Tables`].
    pub fn snapshot(&self) -> Result<&FileEntry, Error> {
        self.file(FileEntry::SNAPSHOT)
            .ok_or_else(|| Error::damaged(Self::FILE_NAME.as_ref(), "it names no snapshot"))
    }

    /// The other files that readers need.
    pub fn parts(&self) -> impl Iterator<Item = (Part, &FileEntry)> {
        Part::ALL.into_iter().filter_map(|part| Some((part, self.file(part.role())?)))
    }

    fn file(&self, role: &str) -> Option<&FileEntry> {
        let is_plain = |name: &str| Path::new(name).file_name().is_some_and(|plain| plain == name);
        self.files.iter().find(|file| file.role == role).filter(|file| is_plain(&file.name))
    }

    /// Whether readers get the same [`Tables`] from it as from `other`.
    pub fn has_tables_of(&self, other: &Self) -> bool {
        self.snapshot().ok() == other.snapshot().ok() && self.parts().eq(other.parts())
    }

    /// Reads the tables that it names in `folder`, checking sizes and checksums.
    pub fn read_tables(&self, folder: &Path) -> Result<Tables, Error> {
        let entry = self.snapshot()?;
        let path = folder.join(&entry.name);
        let file = File::open(&path).map_err(|why| Error::unreadable(&path, why))?;
        let size = file.metadata().map_err(|why| Error::unreadable(&path, why))?.len();
        if size != entry.size {
            return Err(Error::damaged(&path, format!("it has {size} bytes, not {}", entry.size)));
        }
        let mut tables = entry.read_tables(file, &path)?;
        for (part, entry) in self.parts() {
            let path = folder.join(&entry.name);
            let file = File::open(&path).map_err(|why| Error::unreadable(&path, why))?;
            tables.add_part(part, &entry.read_bytes(file, &path)?, &path)?;
        }
        Ok(tables)
    }
}

impl FileEntry {
    /// Reads the snapshot that it describes from `file`, checking its checksum.
    pub fn read_tables(&self, file: impl Read, path: &Path) -> Result<Tables, Error> {
        let mut input = Hashing { file, hash: Sha256::new() }.take(self.size);
        let tables = Tables::read(&mut input).map_err(|why| match why.kind() {
            io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof => {
                Error::damaged(path, "it is not laid out as a snapshot")
            }
            _ => Error::unreadable(path, why),
        })?;
        self.check(input.into_inner().hash, path).map(|()| tables)
    }

    /// Reads the bytes that it describes from `file`, checking their checksum.
    pub fn read_bytes(&self, file: impl Read, path: &Path) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        let read = file.take(self.size.saturating_add(1)).read_to_end(&mut bytes);
        read.map_err(|why| Error::unreadable(path, why))?;
        self.check(Sha256::new_with_prefix(&bytes), path).map(|()| bytes)
    }

    fn check(&self, hash: Sha256, path: &Path) -> Result<(), Error> {
        if hex::encode(hash.finalize()) != self.sha256 {
            return Err(Error::damaged(path, "its checksum does not match the manifest"));
        }
        Ok(())
    }
}

/// `public_key`, if it signed `manifest`.
fn signer(manifest: &[u8], public_key: &str) -> Option<PublicKey> {
    let text = str::from_utf8(manifest).ok()?.strip_suffix(AFTER_SIGNATURE)?;
    let (signed, signature) = text.rsplit_once(BEFORE_SIGNATURE)?;
    let signature = Signature::from_slice(&hex::decode(signature).ok()?).ok()?;
    let key: PublicKey = public_key.parse().ok()?;
    key.0.verify_strict(signed.as_bytes(), &signature).is_ok().then_some(key)
}

/// Hashes the very bytes that are used, so that the file cannot change between check and use.
struct Hashing<R> {
    file: R,
    hash: Sha256,
}

impl<R: Read> Read for Hashing<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        self.hash.update(&buffer[..count]);
        Ok(count)
    }
}
