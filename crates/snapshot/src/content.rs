//! The part of an export that has titles, and the term lines that are limited to some content.
//!
//! A reader of 0.1.0 could not enforce those lines, so the snapshot's own owners hold none of them. This
//! part gives each owner all of its holdings instead. In those, a package's lines stand under its platform.

mod file;
mod items;
mod reach;
mod words;

use foldhash::HashMap;
use sitepass_domain::{Coverage, Day, DayRange, PublicationDate, TimeZone};

pub use self::items::{ItemEntry, Items};
pub use self::reach::{Asked, Dates, Reach, Readable};
use crate::{NONE, Span};

/// Titles and limits. It is empty in a registry that has neither.
#[derive(Debug, Default)]
pub struct Content {
    /// For each product.
    pub products: Vec<ProductContent>,
    /// For each owner, the `holdings` and `terms` that the snapshot's file has.
    pub plain_holdings: Vec<[u32; 2]>,
    /// Beside each of the snapshot's `held_terms`.
    pub held: Vec<HeldLine>,
    /// What lines are limited to. Each different one is stored once.
    pub limits: Vec<Limit>,
    /// The titles that limits name, each run in order.
    pub limit_titles: Vec<u32>,
    /// The titles, by platform and id.
    pub titles: Vec<TitleEntry>,
    /// The rows of title lists, by title and product.
    pub listings: Vec<Listing>,
    /// The ids and names of titles, end to end.
    pub text: String,
}

/// What a product has to do with content.
#[derive(Debug, Clone)]
pub struct ProductContent {
    /// Its platform, if it is a package; otherwise [`NONE`].
    pub platform: u32,
    /// Whether it has ever listed a title. One that has not limits nothing.
    pub has_titles: bool,
    /// Whether what a visit to it asks for can matter.
    pub is_limited: bool,
    /// Whether any line on it or its packages gives titles that no list has.
    pub sells_unlisted: bool,
    /// Its run of [`Content::titles`], if it is a platform.
    pub titles: Span,
    /// The position of each of those, by its id.
    by_id: HashMap<Box<str>, u32>,
}

impl Default for ProductContent {
    fn default() -> Self {
        Self {
            platform: NONE,
            has_titles: false,
            is_limited: false,
            sells_unlisted: false,
            titles: Span::default(),
            by_id: HashMap::default(),
        }
    }
}

/// What one holding is of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct HeldLine {
    /// The product that was sold.
    pub product: u32,
    /// Its [`Limit`], or [`NONE`] if it gives the whole platform.
    pub limit: u32,
}

/// What a line gives, or keeps, of its product's list.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Limit {
    /// A run of [`Content::limit_titles`]; empty for all titles.
    pub titles: Span,
    /// The publication dates.
    pub dates: DayRange,
    /// For what is kept for good: the line's last day, as of which the list is read.
    pub kept_from: Option<Day>,
    /// The zone in which the days of lists and walls are counted.
    pub zone: TimeZone,
}

/// A title of a platform.
#[derive(Debug, Clone, Copy)]
pub struct TitleEntry {
    /// Its id.
    pub id: Span,
    /// Its name; empty if only a line names it.
    pub name: Span,
    /// Its run of [`Content::listings`].
    pub listings: Span,
    /// When it was published, if it is a book.
    pub published: Option<PublicationDate>,
    /// From the first publication date that any list has to the last.
    run: DayRange,
    has_free_listing: bool,
}

impl TitleEntry {
    /// One whose listings are yet to be [indexed](Content::index).
    pub fn new(id: Span, name: Span, listings: Span, published: Option<PublicationDate>) -> Self {
        Self { id, name, listings, published, run: DayRange::ALWAYS, has_free_listing: false }
    }
}

/// One row of a product's list.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Listing {
    /// The platform or package.
    pub product: u32,
    /// Whether anyone may read what it covers.
    pub is_free: bool,
    /// What it gives.
    pub coverage: Coverage,
}

impl Content {
    /// Whether the registry has neither titles nor limited lines.
    pub fn is_empty(&self) -> bool {
        self.products.is_empty()
    }

    /// Makes what look-ups need, once the tables are filled.
    pub fn index(&mut self) {
        for title in &mut self.titles {
            let listings = self.listings.get(title.listings.range()).unwrap_or_default();
            let dates = || listings.iter().map(|it| it.coverage.dates);
            let first = dates().map(DayRange::start).min().flatten();
            let last = dates().map(DayRange::end).collect::<Option<Vec<_>>>();
            let run = DayRange::new(first, last.and_then(|all| all.into_iter().max()));
            title.run = run.unwrap_or_default();
            title.has_free_listing = listings.iter().any(|it| it.is_free);
        }
        for product in &mut self.products {
            let own = self.titles.get(product.titles.range()).unwrap_or_default();
            let ids = own.iter().map(|it| self.text.get(it.id.range()).unwrap_or_default().into());
            product.by_id = ids.zip(product.titles.start..).collect();
        }
    }

    /// Whether what a visit to `product` asks for can matter.
    #[inline]
    pub fn is_limited(&self, product: u32) -> bool {
        self.products.get(product as usize).is_some_and(|it| it.is_limited)
    }

    /// The platform of `product`, if it is a package.
    #[inline]
    pub fn platform_of(&self, product: u32) -> Option<u32> {
        Some(self.products.get(product as usize)?.platform).filter(|at| *at != NONE)
    }

    /// The position of a platform's title.
    #[inline]
    pub fn find_title(&self, platform: u32, id: &str) -> Option<u32> {
        self.products.get(platform as usize)?.by_id.get(id).copied()
    }

    /// A piece of the text.
    pub fn text(&self, span: Span) -> &str {
        self.text.get(span.range()).unwrap_or_default()
    }

    /// The rows that any product has for a title.
    #[inline]
    pub fn listings_of(&self, title: u32) -> &[Listing] {
        let run = self.titles.get(title as usize).map(|it| it.listings.range());
        run.and_then(|run| self.listings.get(run)).unwrap_or_default()
    }
}
