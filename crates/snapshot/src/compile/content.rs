//! Title lists, and what each term line is limited to.

use std::collections::{BTreeMap, BTreeSet};

use crate::{Content, HeldLine, Limit, Listing, NONE, ProductContent, Span, TitleEntry};
use foldhash::HashMap;
use sitepass_domain::{Day, DayRange, Estate, ProductCode, TermLine, TimeZone, Title, TitleId};

use super::CompileError;
use super::{Products, add_text, dangling};

/// The content of an estate, while holdings are added to it.
#[derive(Default)]
pub(super) struct Catalogue {
    pub(super) content: Content,
    limits: HashMap<Limit, u32>,
    title_runs: HashMap<Vec<u32>, Span>,
}

impl Catalogue {
    /// It stays empty if nothing in the estate is about content.
    pub(super) fn new(estate: &Estate, products: &Products<'_>) -> Result<Self, CompileError> {
        let has_limit = |line: &TermLine| line.limits_content() || line.perpetual.is_some();
        let has_packages = estate.products.iter().any(|product| product.platform.is_some());
        if estate.titles.is_empty()
            && estate.items.is_empty()
            && !has_packages
            && !estate.lines.iter().any(has_limit)
        {
            return Ok(Self::default());
        }
        let position = |code: &ProductCode| {
            products.get(code).map(|at| *at as usize).ok_or_else(|| dangling("product", code))
        };
        let mut all = vec![ProductContent::default(); products.len()];
        for product in &estate.products {
            if let Some(platform) = &product.platform {
                all[position(&product.code)?].platform = position(platform)? as u32;
            }
        }
        let platforms = Vec::from_iter((0..).zip(&all).map(|(own, it)| match it.platform {
            NONE => own,
            platform => platform as usize,
        }));
        let mut titles: BTreeMap<(usize, &TitleId), Vec<(usize, &Title)>> = BTreeMap::new();
        for title in &estate.titles {
            let product = position(&title.product)?;
            (all[product].has_titles, all[platforms[product]].is_limited) = (true, true);
            titles.entry((platforms[product], &title.id)).or_default().push((product, title));
        }
        for line in &estate.lines {
            let product = position(&line.product)?;
            let (is_unlisted, platform) = (!all[product].has_titles, platforms[product]);
            all[platform].is_limited |= has_limit(line) || platform != product;
            all[platform].sells_unlisted |= is_unlisted && line.titles.is_empty();
            for id in &line.titles {
                titles.entry((platform, id)).or_default();
            }
        }
        for own in estate.items.chunk_by(|a, b| a.product == b.product) {
            all[position(&own[0].product)?].is_limited = true;
        }
        let mut content = Content { products: all, ..Content::default() };
        titles
            .into_iter()
            .for_each(|((platform, id), rows)| add_title(&mut content, platform, id, rows));
        content.index();
        Ok(Self { content, ..Self::default() })
    }

    /// What `line`, which is on `product`, gives while it is in force.
    pub(super) fn in_force(&mut self, line: &TermLine, product: u32, zone: TimeZone) -> HeldLine {
        let own = self.content.products.get(product as usize);
        let is_whole = own.is_none_or(|it| it.platform == NONE && !it.has_titles);
        if is_whole && !line.limits_content() {
            return HeldLine { product, limit: NONE };
        }
        self.limited(line, product, zone, (line.content_dates(), None))
    }

    /// What it gives of these publication dates, by the list as it is or as it was on a day.
    pub(super) fn limited(
        &mut self,
        line: &TermLine,
        product: u32,
        zone: TimeZone,
        (dates, kept_from): (DayRange, Option<Day>),
    ) -> HeldLine {
        let Self { content, limits, title_runs } = self;
        let platform = content.platform_of(product).unwrap_or(product);
        let named = line.titles.iter().filter_map(|id| content.find_title(platform, id.as_str()));
        let named = Vec::from_iter(BTreeSet::from_iter(named));
        let titles = *title_runs.entry(named).or_insert_with_key(|named| {
            let start = content.limit_titles.len() as u32;
            content.limit_titles.extend(named);
            Span { start, end: content.limit_titles.len() as u32 }
        });
        let limit =
            limits.entry(Limit { titles, dates, kept_from, zone }).or_insert_with_key(|limit| {
                content.limits.push(*limit);
                content.limits.len() as u32 - 1
            });
        HeldLine { product, limit: *limit }
    }
}

fn add_title(content: &mut Content, platform: usize, id: &TitleId, mut rows: Vec<(usize, &Title)>) {
    rows.sort_unstable_by_key(|(product, it)| {
        (*product, it.date_first_issue_online, it.embargo_info, it.listed)
    });
    let latest = Title::latest(rows.iter().map(|(_, title)| *title));
    let name = latest.map_or("", |it| it.publication_title.as_str());
    let [id, name] = [id.as_str(), name].map(|piece| add_text(&mut content.text, piece));
    let start = content.listings.len() as u32;
    content.listings.extend(rows.iter().map(|(product, title)| Listing {
        product: *product as u32,
        is_free: title.is_free(),
        coverage: title.coverage(),
    }));
    let listings = Span { start, end: content.listings.len() as u32 };
    let (at, own) = (content.titles.len() as u32, &mut content.products[platform].titles);
    *own = Span { start: if own.range().is_empty() { at } else { own.start }, end: at + 1 };
    content.titles.push(TitleEntry::new(id, name, listings, latest.and_then(|it| it.published())));
}
