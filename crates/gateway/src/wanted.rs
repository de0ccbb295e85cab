//! The content that a visitor asks of a product.

use sitepass_domain::{Captures, UrlContent};
use sitepass_resolver::{Snapshot, Visit};

/// What a request is for. It stays empty for a product to which that does not matter.
#[derive(Debug, Clone, Default)]
pub struct Wanted {
    /// All that a server might give for it.
    contents: Vec<UrlContent>,
    /// The one of those by which it is decided.
    deciding: Option<Captures>,
    /// What it is shown as, in the report of a pause.
    pub(crate) url: String,
}

impl Wanted {
    /// What is at `urls`, any of which may be the one that is served. `None` if that cannot be told.
    pub(crate) fn at(
        snapshot: &Snapshot,
        product: &str,
        urls: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Option<Self> {
        let mut wanted = Self::default();
        for url in urls {
            wanted.contents.extend(snapshot.contents_at(product, url.as_ref())?);
            // A URL that a visitor made up must not take the place of the one that is served.
            if !wanted.url.contains(url.as_ref()) {
                wanted.url = format!("{} {}", wanted.url, url.as_ref()).trim_start().into();
            }
        }
        Some(wanted)
    }

    /// Takes a trusted caller's word for whatever it has `named`. Without a URL, an item is a download.
    pub(crate) fn overrule(&mut self, named: &Captures) {
        if self.contents.is_empty() {
            let is_download = named.item.is_some();
            self.contents.push(UrlContent { is_download, ..UrlContent::default() });
        }
        for UrlContent { named: own, .. } in &mut self.contents {
            own.title = named.title.clone().or(own.title.take());
            own.item = named.item.clone().or(own.item.take());
            own.published = named.published.clone().or(own.published.take());
        }
        if self.url.is_empty() {
            self.url = named.item.clone().unwrap_or_default();
        }
    }

    /// Picks the content that decides `visit`, once all that the visitor shows is known.
    #[must_use]
    pub fn settled(mut self, snapshot: &Snapshot, product: &str, visit: &Visit<'_>) -> Self {
        self.deciding = snapshot.strictest(product, visit, &self.contents).cloned();
        self
    }

    /// `visit`, with the content that is [settled](Self::settled).
    pub fn name_in<'a>(&'a self, visit: Visit<'a>) -> Visit<'a> {
        self.deciding.as_ref().map_or(visit, |named| visit.with_content(named))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.contents.is_empty()
    }

    /// The items whose full content it is.
    pub(crate) fn downloads(&self) -> impl Iterator<Item = &Captures> {
        self.contents.iter().filter(|it| it.is_download).map(|it| &it.named)
    }
}
