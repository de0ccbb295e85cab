//! An export, opened and ready for decisions.

use std::collections::HashMap;
use std::fmt;
use std::mem::take;
use std::path::{Path, PathBuf};

use foldhash::fast::FixedState;
use sitepass_domain::{Family, Invalid, MethodKind, ReferrerPattern, RequestedUrl, UrlPrefix};

use crate::address_index::{V4Index, V6Index};
use crate::decision::Grants;
use crate::format::{Manifest, MethodRow, NONE, Tables};
use crate::{Error, PublicKey};

/// All that decisions need, held in memory. It never changes, and threads can share it.
///
/// It carries dated terms, future ones too, so access starts and ends on time without a new export.
pub struct Snapshot {
    /// The intervals are moved out of these, into the indexes.
    pub(crate) tables: Tables,
    products: ProductIndex,
    pub(crate) grants: Grants,
    v4: V4Index,
    v6: V6Index,
    /// The `referrer` methods by host.
    pub(crate) referrers: Referrers,
    url_prefixes: Vec<(UrlPrefix, usize)>,
    revision: u64,
    origin: Option<Origin>,
}

/// Where a snapshot was read from.
pub(crate) struct Origin {
    folder: PathBuf,
    pinned: Option<PublicKey>,
    manifest: Manifest,
}

impl Snapshot {
    /// Opens an export folder, checking its signature and checksums.
    ///
    /// This finds damage and edits, but trusts whoever can write a whole new export there. Where
    /// that is not only you, use [`open_pinned`](Self::open_pinned).
    pub fn open(folder: impl AsRef<Path>) -> Result<Self, Error> {
        Self::load(folder.as_ref(), None)
    }

    /// Opens an export folder, which `key` must have signed.
    pub fn open_pinned(folder: impl AsRef<Path>, key: &PublicKey) -> Result<Self, Error> {
        Self::load(folder.as_ref(), Some(key))
    }

    /// The export that has since replaced this one in its folder, if any has.
    pub(crate) fn successor(&self) -> Result<Option<Self>, Error> {
        let Some(Origin { folder, pinned, manifest }) = &self.origin else { return Ok(None) };
        if Manifest::read(folder, pinned.as_ref())? == *manifest {
            return Ok(None);
        }
        Self::load(folder, pinned.as_ref()).map(Some)
    }

    fn load(folder: &Path, pinned: Option<&PublicKey>) -> Result<Self, Error> {
        let mut manifest = Manifest::read(folder, pinned)?;
        let tables = loop {
            match manifest.read_tables(folder) {
                Ok(tables) => break tables,
                // Later exports may have cleared this one away since its manifest was read.
                Err(why) => match Manifest::read(folder, pinned)? {
                    same if same == manifest => return Err(why),
                    later => manifest = later,
                },
            }
        };
        let revision = manifest.revision;
        let origin = Origin { folder: folder.to_owned(), pinned: pinned.cloned(), manifest };
        Self::of(tables, revision, Some(origin)).map_err(|why| Error::damaged(folder, why))
    }

    pub(crate) fn of(
        mut tables: Tables,
        revision: u64,
        origin: Option<Origin>,
    ) -> Result<Self, String> {
        tables.validate()?;
        let (v4, v6) = (take(&mut tables.v4.intervals), take(&mut tables.v6.intervals));

        Ok(Self {
            products: ProductIndex::new(&tables),
            grants: Grants::new(&tables),
            v4: V4Index::new(v4),
            v6: V6Index::new(v6),
            referrers: referrers(&tables).map_err(|why| why.to_string())?,
            url_prefixes: url_prefixes(&tables).map_err(|why| why.to_string())?,
            tables,
            revision,
            origin,
        })
    }

    /// The revision of the registry that was exported. Each change to the registry raises it.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// The code of the product whose URL prefix fits `url` most closely, if any fits.
    ///
    /// `url` is a whole URL or a path from the root. It is decoded, and its dot segments are
    /// resolved, as a web server would.
    ///
    /// ```
    /// # use sitepass_resolver::Snapshot;
    /// # let snapshot = Snapshot::open(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/export"))?;
    /// assert_eq!(snapshot.product_at("/atlas/europe?zoom=3"), Some("atlas"));
    /// assert_eq!(snapshot.product_at("/atlas/%2e%2e/science/"), Some("science"));
    /// assert_eq!(snapshot.product_at("/about"), None);
    /// # Ok::<(), sitepass_resolver::Error>(())
    /// ```
    pub fn product_at(&self, url: &str) -> Option<&str> {
        let url = RequestedUrl::parse(url)?;
        let fits =
            self.url_prefixes.iter().filter_map(|(prefix, at)| Some((prefix.fit(&url)?, at)));
        Some(self.tables.text(self.tables.products.get(*fits.max()?.1)?.code))
    }

    #[inline(always)]
    pub(crate) fn find_product(&self, code: &str) -> Option<u32> {
        self.products.find(code)
    }

    /// The list of the identities that an address gives.
    #[inline(always)]
    pub(crate) fn find_list(&self, address: Option<(Family, u128)>) -> u32 {
        match address {
            Some((Family::V4, number)) => self.v4.find(number as u32),
            Some((Family::V6, number)) => self.v6.find(number),
            None => NONE,
        }
    }
}

/// Finds a product by its code.
struct ProductIndex {
    /// Short codes with their products. One whose slot is taken is only in `all`.
    slots: Box<[(ShortCode, u32); ShortCode::SLOTS]>,
    all: HashMap<Box<str>, u32, FixedState>,
}

impl ProductIndex {
    fn new(tables: &Tables) -> Self {
        let codes = tables.products.iter().map(|product| tables.text(product.code)).zip(0..);
        let mut slots = Box::new([(ShortCode::default(), NONE); ShortCode::SLOTS]);
        for (code, product) in codes.clone() {
            if let Some(short) = ShortCode::new(code) {
                slots[short.slot()] = (short, product);
            }
        }
        Self { slots, all: codes.map(|(code, product)| (code.into(), product)).collect() }
    }

    #[inline(always)]
    fn find(&self, code: &str) -> Option<u32> {
        match ShortCode::new(code).map(|short| (short, &self.slots[short.slot()])) {
            Some((short, (known, product))) if short == *known => Some(*product),
            _ => self.find_any(code),
        }
    }

    #[inline(never)]
    fn find_any(&self, code: &str) -> Option<u32> {
        self.all.get(code).copied()
    }
}

/// A code of 4 to 16 bytes, as numbers that are read and compared with no branch on its length.
#[derive(Clone, Copy, Default, PartialEq)]
struct ShortCode {
    head: u64,
    tail: u64,
    length: u32,
}

impl ShortCode {
    const SLOTS: usize = 1024;

    #[inline(always)]
    fn new(code: &str) -> Option<Self> {
        let length = Some(code.len()).filter(|length| (4..=16).contains(length))?;
        let word = |at: usize| {
            Some(u64::from(u32::from_le_bytes(*code.as_bytes().get(at..)?.first_chunk()?)))
        };
        // Four words, which overlap as far as they must, cover every byte.
        let last = length - 4;
        let second = last.min(4);
        Some(Self {
            head: word(0)? | word(second)? << 32,
            tail: word(last)? | word(last - second)? << 32,
            length: length as u32,
        })
    }

    /// Multiplying by 2⁶⁴ over the golden ratio mixes every bit into the highest.
    #[inline]
    fn slot(self) -> usize {
        let mixed = (self.head ^ self.tail.rotate_left(13)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (mixed >> (u64::BITS - Self::SLOTS.ilog2())) as usize
    }
}

type Referrers = HashMap<String, Vec<(ReferrerPattern, MethodRow)>>;

fn referrers(tables: &Tables) -> Result<Referrers, Invalid> {
    let mut by_host = Referrers::new();
    for row in &tables.methods {
        if tables.text(row.kind) == MethodKind::Referrer.as_str() {
            let pattern: ReferrerPattern = tables.text(row.value).parse()?;
            by_host.entry(pattern.host().to_owned()).or_default().push((pattern, *row));
        }
    }
    Ok(by_host)
}

fn url_prefixes(tables: &Tables) -> Result<Vec<(UrlPrefix, usize)>, Invalid> {
    let each = tables.products.iter().enumerate().flat_map(|(at, product)| {
        let prefixes = tables.text(product.url_prefixes).split_terminator('|');
        prefixes.map(move |prefix| Ok((prefix.parse()?, at)))
    });
    each.collect()
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot").field("revision", &self.revision).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::{ProductRow, Span};

    #[test]
    fn tells_apart_codes_that_differ_in_one_byte_or_in_length() {
        let spelled = |odd: &'static str| {
            (1..=20).flat_map(move |length| {
                (0..length).map(move |at| "a".repeat(at) + odd + &"a".repeat(length - at - 1))
            })
        };
        let plain = (1..=20).map(|length| "a".repeat(length));
        let codes: Vec<_> = spelled("b").chain(plain).collect();
        let mut tables = Tables::default();
        for code in &codes {
            let start = tables.text.len() as u32;
            tables.text.push_str(code);
            let code = Span { start, end: tables.text.len() as u32 };
            tables.products.push(ProductRow { code, name: code, url_prefixes: Span::default() });
        }
        let index = ProductIndex::new(&tables);
        for (code, product) in codes.iter().zip(0..) {
            assert_eq!(index.find(code), Some(product), "{code}");
        }
        for unknown in spelled("c").chain([String::new(), "\0".repeat(4)]) {
            assert_eq!(index.find(&unknown), None, "{unknown}");
        }
    }
}
