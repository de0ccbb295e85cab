//! The content that a URL asks for, for those of Sitepass's crates that decide by URL.

use sitepass_domain::{Captures, DownloadLimit, UrlContent};

use crate::{Decision, Reason, Snapshot, Visit};

#[doc(hidden)]
impl Snapshot {
    /// Whether what a visit to `product` asks for can matter, to its rights or to a limit on downloads.
    #[inline]
    pub fn minds_content(&self, product: &str) -> bool {
        self.download_limit(product).is_some() || self.limited_platform(product).is_some()
    }

    /// Whether a visit to `product` cannot be decided without its URL.
    pub fn needs_url(&self, product: &str) -> bool {
        let rules = self.limited_platform(product).and_then(|it| self.url_rules.get(it as usize));
        rules.is_some_and(|all| all.iter().any(|rule| rule.pattern.names_content()))
    }

    /// A product's limit on downloading, if it has one.
    #[inline]
    pub fn download_limit(&self, product: &str) -> Option<&DownloadLimit> {
        self.tables.gateway.download_limits.get(product)
    }

    /// All that some server would give for one of a product's URLs, with the usual first. A visitor needs the
    /// right to [each](Self::strictest). `None` for a URL that must be denied.
    pub fn contents_at(&self, product: &str, url: &str) -> Option<Vec<UrlContent>> {
        let platform = self.limited_platform(product).or_else(|| self.find_product(product))?;
        let rules = self.url_rules.get(platform as usize)?;
        if rules.is_empty() {
            return Some(Vec::new());
        }
        let code = self.tables.text(self.tables.products.get(platform as usize)?.code);
        UrlContent::all_at(url, rules, |id| self.tables.items.find(code, id).is_some())
    }

    /// The one of `contents` that decides a visit for them all: one that is denied, or else takes a seat,
    /// or else is not open.
    pub fn strictest<'a>(
        &self,
        product: &str,
        visit: &Visit<'_>,
        contents: &'a [UrlContent],
    ) -> Option<&'a Captures> {
        if let [only] = contents {
            return Some(&only.named);
        }
        contents.iter().map(|it| &it.named).min_by_key(|named| {
            let decision = self.decide(product, &visit.with_content(named));
            let is_open = decision.reason() == Reason::OpenAccess;
            let is_of_platform = **named == Captures::default();
            (decision.is_allowed(), is_open, decision.seats().is_none(), is_of_platform)
        })
    }

    /// The platform of `product`, if it sells less than the whole.
    #[inline]
    fn limited_platform(&self, product: &str) -> Option<u32> {
        let content = Some(&self.tables.content).filter(|it| !it.is_empty())?;
        let own = self.find_product(product)?;
        Some(content.platform_of(own).unwrap_or(own)).filter(|&it| content.is_limited(it))
    }
}

#[doc(hidden)]
impl<'a> Visit<'a> {
    /// Names the title, item and date that are asked for, in place of any others.
    #[must_use]
    #[inline]
    pub fn with_content(self, named: &'a Captures) -> Self {
        let [title, item, published] =
            [&named.title, &named.item, &named.published].map(Option::as_deref);
        Self { title, item, published, ..self }
    }
}

#[doc(hidden)]
impl Decision<'_> {
    /// By what right content is given: `subscribed`, `perpetual` or `open`. There is none for a denial, or
    /// for a product that is only sold whole.
    #[inline]
    pub fn rights(&self) -> Option<&'static str> {
        let content = &self.tables.content;
        (self.is_allowed() && content.is_limited(self.product)).then(|| {
            match (self.reason == Reason::OpenAccess, self.is_perpetual()) {
                (true, _) => "open",
                (false, true) => "perpetual",
                (false, false) => "subscribed",
            }
        })
    }
}
