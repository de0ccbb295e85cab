//! The bytes of the part for content.

use sitepass_domain::Coverage;

use super::words::{Reader, Writer};
use super::{Content, HeldLine, Limit, Listing, ProductContent, TitleEntry};
use crate::{NONE, Tables};

const MAGIC: &[u8] = b"SITEPASS-CONTENT";

impl Tables {
    /// The part for content; no bytes if there is none.
    pub(crate) fn content_bytes(&self) -> Vec<u8> {
        let (content, mut out) = (&self.content, Writer::default());
        if content.is_empty() {
            return out.0;
        }
        out.bytes(MAGIC);
        out.bytes(content.text.as_bytes());
        out.list(&self.owners, |out, it| {
            [it.holdings, it.terms].into_iter().for_each(|it| out.word(it))
        });
        out.list(&content.products, |out, it| {
            out.word(it.platform);
            let flags = [it.has_titles, it.is_limited, it.sells_unlisted];
            flags.into_iter().for_each(|flag| out.word(flag.into()));
            out.span(it.titles);
        });
        out.list(&content.held, |out, it| {
            [it.product, it.limit].into_iter().for_each(|it| out.word(it))
        });
        out.list(&content.limits, |out, it| {
            out.span(it.titles);
            out.days(it.dates);
            out.date(it.kept_from);
            out.bytes(it.zone.name().as_bytes());
        });
        out.list(&content.limit_titles, |out, it| out.word(*it));
        out.list(&content.titles, |out, it| {
            [it.id, it.name, it.listings].into_iter().for_each(|span| out.span(span));
            out.date(it.published);
        });
        out.list(&content.listings, |out, Listing { product, is_free, coverage }| {
            out.word(*product);
            out.word((*is_free).into());
            out.days(coverage.dates);
            out.bytes(coverage.embargo.map(|it| it.to_string()).unwrap_or_default().as_bytes());
            out.days(coverage.listed);
        });
        out.0
    }

    /// Reads that part, and gives each owner the holdings that it has there.
    pub(crate) fn read_content(&mut self, bytes: &[u8]) -> Option<()> {
        let input = &mut Reader(bytes);
        (input.bytes()? == MAGIC).then_some(())?;
        let mut content = Content {
            text: input.text()?.into(),
            plain_holdings: input.list(|input| Some([input.word()?, input.word()?]))?,
            products: input.list(|input| {
                Some(ProductContent {
                    platform: input.word()?,
                    has_titles: input.word()? != 0,
                    is_limited: input.word()? != 0,
                    sells_unlisted: input.word()? != 0,
                    titles: input.span()?,
                    ..ProductContent::default()
                })
            })?,
            held: input.list(|it| Some(HeldLine { product: it.word()?, limit: it.word()? }))?,
            limits: input.list(|input| {
                let (titles, dates, kept_from) = (input.span()?, input.days()?, input.day()?);
                Some(Limit { titles, dates, kept_from, zone: input.text()?.parse().ok()? })
            })?,
            limit_titles: input.list(Reader::word)?,
            titles: input
                .list(|it| Some(TitleEntry::new(it.span()?, it.span()?, it.span()?, it.date()?)))?,
            listings: input.list(|input| {
                let (product, is_free, dates) = (input.word()?, input.word()? != 0, input.days()?);
                let embargo = Some(input.text()?).filter(|text| !text.is_empty());
                let embargo = embargo.map(str::parse).transpose().ok()?;
                let coverage = Coverage { dates, embargo, listed: input.days()? };
                Some(Listing { product, is_free, coverage })
            })?,
        };
        (input.0.is_empty() && content.plain_holdings.len() == self.owners.len()).then_some(())?;
        for (owner, other) in self.owners.iter_mut().zip(&mut content.plain_holdings) {
            [owner.holdings, owner.terms] = std::mem::replace(other, [owner.holdings, owner.terms]);
        }
        // Runs that overlap could make the index far larger than the file.
        let spans = content.products.iter().map(|it| it.titles.range().len());
        let rows = content.titles.iter().map(|it| it.listings.range().len());
        let ids = content.titles.iter().map(|it| it.id.range().len());
        let sums = [spans.sum::<usize>(), rows.sum(), ids.sum()];
        let sizes = [content.titles.len(), content.listings.len(), content.text.len()];
        sums.into_iter().zip(sizes).all(|(sum, size)| sum <= size).then_some(())?;
        content.index();
        self.content = content;
        Some(())
    }

    /// Whether every row of the content names rows that exist.
    pub(crate) fn has_whole_content(&self) -> bool {
        let content = &self.content;
        let is_product = |at: u32| (at as usize) < self.products.len();
        content.is_empty()
            || (content.products.len() == self.products.len()
                && content.held.len() == self.held_terms.len()
                && content.products.iter().all(|it| {
                    (it.platform == NONE || is_product(it.platform))
                        && content.titles.get(it.titles.range()).is_some()
                })
                && content.held.iter().all(|it| {
                    is_product(it.product)
                        && (it.limit == NONE || (it.limit as usize) < content.limits.len())
                })
                && content
                    .limits
                    .iter()
                    .all(|it| content.limit_titles.get(it.titles.range()).is_some())
                && content.titles.iter().all(|it| {
                    [it.id, it.name].iter().all(|span| content.text.get(span.range()).is_some())
                        && content.listings.get(it.listings.range()).is_some()
                })
                && content.listings.iter().all(|it| is_product(it.product)))
    }
}
