//! The publisher's file of where addresses are.

use std::fs::File;
use std::io::Read;
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;
use std::{fmt, fs, io};

use arc_swap::ArcSwap;
use maxminddb::Reader;
use serde::Deserialize;

const SIZE_LIMIT: u64 = 1 << 30;
/// How many of a file's networks are looked at, to learn what it tells of them.
const SAMPLE: usize = 5_000;

/// A file in MaxMind's format, laid out as GeoIP2 and GeoLite2 are, and held in memory. Clones share it.
///
/// A method of the kind `region` matches only in a snapshot that was [given one](crate::Snapshot::with_regions).
///
/// ```no_run
/// use sitepass_resolver::{RegionFile, Resolver, Snapshot};
///
/// let regions = RegionFile::open("GeoLite2-City.mmdb")?;
/// let resolver = Resolver::new(Snapshot::open("export")?.with_regions(regions.clone()));
///
/// // Now and then, on another thread:
/// resolver.refresh()?;
/// regions.refresh()?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct RegionFile(Arc<Shared>);

struct Shared {
    path: PathBuf,
    edition: ArcSwap<Edition>,
}

/// The file as it was once read.
struct Edition {
    reader: Reader<Vec<u8>>,
    stamp: Stamp,
    has_subdivisions: bool,
}

/// A file's size and when it was written, by which a new one is noticed.
type Stamp = (u64, Option<SystemTime>);

/// Why a [`RegionFile`] cannot be used.
#[derive(Debug, thiserror::Error)]
#[error("cannot use {} as the file of regions: {why}", path.display())]
pub struct RegionFileError {
    path: PathBuf,
    why: String,
}

/// Where an address is used. Where its network is registered does not count.
#[derive(Deserialize)]
struct Place<'a> {
    #[serde(borrow)]
    country: Option<Coded<'a>>,
    /// The largest first.
    #[serde(borrow, default)]
    subdivisions: Vec<Coded<'a>>,
}

#[derive(Deserialize)]
struct Coded<'a> {
    iso_code: Option<&'a str>,
}

impl Place<'_> {
    /// The narrowest first.
    fn codes(&self) -> Vec<String> {
        let Some(country) = self.country.as_ref().and_then(|it| it.iso_code) else {
            return Vec::new();
        };
        let parts = self.subdivisions.iter().rev().filter_map(|it| it.iso_code);
        parts.map(|part| format!("{country}-{part}")).chain([country.to_owned()]).collect()
    }
}

impl RegionFile {
    /// Reads a file of up to 1 GiB. One that names no countries, such as a list of networks' owners, is an error.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, RegionFileError> {
        let path = path.as_ref().to_owned();
        let edition = ArcSwap::from_pointee(Edition::read(&path)?);
        Ok(Self(Arc::new(Shared { path, edition })))
    }

    /// Reads it again if it has changed, and tells whether it had. On an error, what was read before stays.
    pub fn refresh(&self) -> Result<bool, RegionFileError> {
        let Shared { path, edition } = &*self.0;
        if fs::metadata(path).is_ok_and(|it| stamp_of(&it) == edition.load().stamp) {
            return Ok(false);
        }
        edition.store(Arc::new(Edition::read(path)?));
        Ok(true)
    }

    /// The ISO 3166 codes of the regions that `address` lies in, the narrowest first, such as `US-WI` and `US`.
    pub fn regions_of(&self, address: IpAddr) -> Vec<String> {
        let edition = self.0.edition.load();
        let found = edition.reader.lookup(address.to_canonical()).ok();
        let place = found.and_then(|it| it.decode::<Place<'_>>().ok().flatten());
        place.map(|it| it.codes()).unwrap_or_default()
    }

    /// Whether it seems to name more than countries.
    #[doc(hidden)]
    pub fn has_subdivisions(&self) -> bool {
        self.0.edition.load().has_subdivisions
    }
}

fn stamp_of(file: &fs::Metadata) -> Stamp {
    (file.len(), file.modified().ok())
}

impl Edition {
    fn read(path: &Path) -> Result<Self, RegionFileError> {
        let refuse = |why: &str| RegionFileError { path: path.into(), why: why.into() };
        let (stamp, bytes) = read_whole(path).map_err(|why| refuse(&why.to_string()))?;
        if bytes.starts_with(b"\x1f\x8b") || bytes.starts_with(b"PK\x03\x04") {
            return Err(refuse("it is an archive; unpack it, and name the .mmdb file in it"));
        }
        let reader = Reader::from_source(bytes).map_err(|why| {
            refuse(&format!("it is not a whole file in MaxMind's format ({why})"))
        })?;
        let networks = reader.networks(Default::default()).into_iter().flatten().take(SAMPLE);
        let places =
            networks.map_while(Result::ok).filter_map(|it| it.decode::<Place<'_>>().ok()?);
        let depth = places.map(|place| place.codes().len()).max().unwrap_or(0);
        if depth == 0 {
            return Err(refuse("it gives no country.iso_code; use a Country or City edition"));
        }
        Ok(Self { reader, stamp, has_subdivisions: depth > 1 })
    }
}

fn read_whole(path: &Path) -> io::Result<(Stamp, Vec<u8>)> {
    let file = File::open(path)?;
    let stamp @ (size, _) = stamp_of(&file.metadata()?);
    if size > SIZE_LIMIT {
        return Err(io::Error::other("it is larger than 1 GiB"));
    }
    let mut bytes = Vec::with_capacity(size as usize);
    file.take(size).read_to_end(&mut bytes)?;
    Ok((stamp, bytes))
}

impl fmt::Debug for RegionFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("RegionFile").field(&self.0.path).finish()
    }
}
