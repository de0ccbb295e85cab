//! The part of an export that has items. It names nothing by position, so it changes only when they do.

use std::hash::BuildHasher;

use bytemuck::{Pod, Zeroable};
use foldhash::fast::FixedState;
use sitepass_domain::{DayRange, Item, PublicationDate};

use super::words::{Reader, Writer};
use crate::{NONE, Span};

const MAGIC: &[u8] = b"SITEPASS-ITEMS";

/// Every item, by platform and id.
#[derive(Debug, Default, PartialEq)]
pub struct Items {
    /// Each platform's code, with its run of `rows`, in the order of the codes.
    platforms: Vec<(Span, Span)>,
    rows: Vec<ItemRow>,
    text: String,
    /// Positions among `rows`, by open addressing of their ids. At least half are [`NONE`]. It is not stored.
    by_id: Vec<u32>,
}

#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
struct ItemRow {
    id: Span,
    title: Span,
    /// As a number; 0 if it is not known.
    published: u32,
    /// The first day on which it is open, likewise; or [`ItemRow::ALWAYS_OPEN`].
    open_from: u32,
}

impl ItemRow {
    const ALWAYS_OPEN: u32 = 1;
}

/// What is known of an item.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ItemEntry<'a> {
    /// Its id, [folded](Item::folded).
    pub id: &'a str,
    /// Its title's id.
    pub title: &'a str,
    /// When it was published.
    pub published: Option<PublicationDate>,
    /// The days, in UTC, on which anyone can read it.
    pub open_days: Option<DayRange>,
}

impl Items {
    /// Gives `None` if their ids pass 2 GiB. Of two spellings of one DOI, the lower counts.
    pub fn of(items: &[Item]) -> Option<Self> {
        let mut sorted: Vec<_> = items
            .iter()
            .map(|it| (it.product.as_str(), Item::folded(it.id.as_str()), it))
            .collect();
        sorted.sort_unstable_by(|a, b| (a.0, &a.1, &b.2.id).cmp(&(b.0, &b.1, &a.2.id)));
        sorted.dedup_by(|a, b| (a.0, &a.1) == (b.0, &b.1));
        let (mut all, mut titles) = (Self::default(), foldhash::HashMap::default());
        let mut add = |piece: &str| {
            let start = all.text.len() as u32;
            all.text.push_str(piece);
            Span { start, end: all.text.len() as u32 }
        };
        all.rows.reserve_exact(sorted.len());
        for own in sorted.chunk_by(|a, b| a.0 == b.0) {
            let start = all.rows.len() as u32;
            all.platforms.push((add(own[0].0), Span { start, end: start + own.len() as u32 }));
            all.rows.extend(own.iter().map(|(_, id, item)| ItemRow {
                title: *titles.entry(&item.title).or_insert_with(|| add(item.title.as_str())),
                id: add(id),
                published: item.published.map_or(0, PublicationDate::to_number),
                open_from: item.open_days().map_or(0, |days| {
                    let first = days.start().map(PublicationDate::from);
                    first.map_or(ItemRow::ALWAYS_OPEN, PublicationDate::to_number)
                }),
            }));
        }
        (all.text.len() < 1 << 31 && all.rows.len() < 1 << 27).then(|| all.indexed())
    }

    fn indexed(mut self) -> Self {
        self.by_id = vec![NONE; (2 * self.rows.len()).next_power_of_two()];
        // Hashing first lets the writes wait for memory side by side.
        let mut starts = Vec::new();
        for (rows, first) in self.rows.chunks(1024).zip((0..).step_by(1024)) {
            starts.extend(rows.iter().map(|row| self.places_for(self.bytes_at(row.id))));
            for (mut places, position) in starts.drain(..).zip(first..) {
                if let Some(free) = places.find(|&at| self.by_id[at] == NONE) {
                    self.by_id[free] = position;
                }
            }
        }
        self
    }

    /// Where in `by_id` to look for `id`, in order.
    fn places_for(&self, id: &[u8]) -> impl Iterator<Item = usize> + use<> {
        let (size, start) = (self.by_id.len(), FixedState::default().hash_one(id) as usize);
        (0..size).map(move |step| start.wrapping_add(step) & (size - 1))
    }

    /// A platform's item.
    pub fn find(&self, platform: &str, id: &str) -> Option<ItemEntry<'_>> {
        let (own, id) = (self.run_of(platform).range(), Item::folded(id));
        let positions = self.places_for(id.as_bytes()).map(|at| self.by_id[at] as usize);
        let rows = positions.map_while(|at| Some((at, self.rows.get(at)?)));
        let mut rows = rows.filter(|(at, _)| own.contains(at)).map(|(_, row)| row);
        rows.find(|row| self.bytes_at(row.id) == id.as_bytes()).map(|row| self.entry(row))
    }

    /// All of a platform's, in the order of their ids.
    pub fn of_platform(&self, platform: &str) -> impl Iterator<Item = ItemEntry<'_>> + use<'_> {
        self.rows
            .get(self.run_of(platform).range())
            .into_iter()
            .flatten()
            .map(|row| self.entry(row))
    }

    fn run_of(&self, platform: &str) -> Span {
        let found =
            self.platforms.binary_search_by(|it| self.bytes_at(it.0).cmp(platform.as_bytes()));
        found.ok().and_then(|at| Some(self.platforms.get(at)?.1)).unwrap_or_default()
    }

    fn bytes_at(&self, span: Span) -> &[u8] {
        self.text.as_bytes().get(span.range()).unwrap_or_default()
    }

    fn entry(&self, row: &ItemRow) -> ItemEntry<'_> {
        let [id, title] =
            [row.id, row.title].map(|it| self.text.get(it.range()).unwrap_or_default());
        let open_days = match row.open_from {
            ItemRow::ALWAYS_OPEN => Some(DayRange::ALWAYS),
            number => {
                PublicationDate::from_number(number).map(|it| DayRange::since(it.first_day()))
            }
        };
        ItemEntry { id, title, published: PublicationDate::from_number(row.published), open_days }
    }

    /// No bytes if there are none.
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let mut out = Writer::default();
        if !self.rows.is_empty() {
            out.bytes(MAGIC);
            out.list(&self.platforms, |out, it| {
                [it.0, it.1].into_iter().for_each(|it| out.span(it))
            });
            out.bytes(bytemuck::cast_slice(&self.rows));
            out.bytes(self.text.as_bytes());
        }
        out.0
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let input = &mut Reader(bytes);
        (input.bytes()? == MAGIC).then_some(())?;
        let platforms = input.list(|input| Some((input.span()?, input.span()?)))?;
        let stored = input.bytes().filter(|bytes| bytes.len() % size_of::<ItemRow>() == 0)?;
        let mut rows = vec![ItemRow::zeroed(); stored.len() / size_of::<ItemRow>()];
        bytemuck::cast_slice_mut(&mut rows).copy_from_slice(stored);
        let text = input.text()?.into();
        input.0.is_empty().then(|| Self { platforms, rows, text, by_id: Vec::new() }.indexed())
    }
}
