//! An export, opened and ready for decisions.

use std::fmt;
use std::mem::take;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use sitepass_domain::{Family, MethodKind, Served, Trust, UrlPrefix, UrlRule};
use sitepass_snapshot::index::{Grants, ProductIndex, Proofs, TitleIndex, V4Index, V6Index};
use sitepass_snapshot::{Manifest, NONE, Tables};

use crate::pass::{Institution, Mark, marks};
use crate::referrers::Referrers;
use crate::{Error, PublicKey, RegionFile};

/// All that decisions need, held in memory. It never changes, and threads can share it.
///
/// It carries dated terms, future ones too, so access starts and ends on time without a new export.
pub struct Snapshot {
    /// The intervals are moved out of these, into the indexes.
    pub(crate) tables: Tables,
    products: ProductIndex,
    pub(crate) grants: Grants,
    pub(crate) titles: TitleIndex,
    v4: V4Index,
    v6: V6Index,
    pub(crate) proofs: Proofs,
    pub(crate) referrers: Referrers,
    pub(crate) set_up_pages: Referrers,
    /// Each method's mark with its position, sorted.
    pub(crate) marks: Vec<(Mark, u32)>,
    /// For each of the holdings, the second at which its off-site use ends.
    pub(crate) remote_until: Vec<i64>,
    pub(crate) url_prefixes: Vec<(UrlPrefix, usize)>,
    /// For each product.
    pub(crate) url_rules: Vec<Vec<UrlRule>>,
    pub(crate) trust: Trust,
    /// Made when it is first searched.
    pub(crate) institutions: OnceLock<Vec<Institution>>,
    pub(crate) region_file: Option<RegionFile>,
    /// Whether it has that, and a method that needs it.
    pub(crate) minds_regions: bool,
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
        let latest = Manifest::read(folder, pinned.as_ref())?;
        if latest == *manifest {
            return Ok(None);
        }
        latest.may_follow(manifest)?;
        let next = Self::load(folder, pinned.as_ref())?;
        next.origin.iter().try_for_each(|origin| origin.manifest.may_follow(manifest))?;
        Ok(Some(next.with_regions(self.region_file.clone())))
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
        let pages = |kind| for_requests(|| Referrers::new(&tables, kind));
        Ok(Self {
            products: ProductIndex::new(&tables),
            grants: Grants::new(&tables),
            titles: TitleIndex::new(&tables),
            v4: V4Index::new(v4),
            v6: V6Index::new(v6),
            proofs: Proofs::new(&tables),
            referrers: pages(MethodKind::Referrer)?,
            set_up_pages: pages(MethodKind::RemoteSetup)?,
            marks: marks(&tables),
            remote_until: tables.remote_ends(),
            url_prefixes: for_requests(|| tables.url_prefixes())?,
            url_rules: for_requests(|| {
                tables.products.iter().map(|it| tables.url_rules_of(it)).collect()
            })?,
            trust: for_requests(|| tables.trust())?,
            institutions: OnceLock::new(),
            region_file: None,
            minds_regions: false,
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
    /// resolved, as a web server would. There is no product for a path that some servers would take
    /// for another's, as by ignoring its case or a `;parameter`. Deny a URL that has none.
    ///
    /// ```
    /// # use sitepass_resolver::Snapshot;
    /// # let snapshot = Snapshot::open(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/export"))?;
    /// assert_eq!(snapshot.product_at("/atlas/europe?zoom=3"), Some("atlas"));
    /// assert_eq!(snapshot.product_at("/atlas/%2e%2e/science/"), Some("science"));
    /// assert_eq!(snapshot.product_at("/about"), None);
    /// # Ok::<(), sitepass_resolver::Error>(())
    /// ```
    #[cfg(feature = "requests")]
    pub fn product_at(&self, url: &str) -> Option<&str> {
        match self.served_at(url) {
            Served::By(code) => Some(code),
            Served::PerhapsBy(_) | Served::ByNone | Served::InDoubt => None,
        }
    }

    /// Which product `url` is for, over all the ways in which servers read it.
    #[doc(hidden)]
    pub fn served_at(&self, url: &str) -> Served<&str> {
        let code = |at: usize| self.tables.products.get(at).map(|it| self.tables.text(it.code));
        let served = match Served::find(url, &self.url_prefixes) {
            Served::By(at) => code(at).map(Served::By),
            Served::PerhapsBy(at) => code(at).map(Served::PerhapsBy),
            Served::ByNone => Some(Served::ByNone),
            Served::InDoubt => None,
        };
        served.unwrap_or(Served::InDoubt)
    }

    /// The code of every product.
    #[doc(hidden)]
    pub fn product_codes(&self) -> impl Iterator<Item = &str> {
        self.tables.products.iter().map(|product| self.tables.text(product.code))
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

/// What `read` gives. Without the feature `requests` it could not be read, and no visit can ask about it.
fn for_requests<T: Default, E: ToString>(read: impl FnOnce() -> Result<T, E>) -> Result<T, String> {
    if cfg!(feature = "requests") {
        read().map_err(|why| why.to_string())
    } else {
        Ok(T::default())
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot").field("revision", &self.revision).finish_non_exhaustive()
    }
}
