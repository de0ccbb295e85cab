//! A report's rows, sorted and summed in memory that does not grow with them. Those that do not fit
//! wait in temporary files that have no names.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::{env, io};

use grenad::{ChunkCreator, MergeFunction, Reader, Sorter, Writer};
use sitepass_domain::Month;
use sitepass_stats::Metric;
use tempfile::SpooledTempFile;

use super::{Attributes, Item};

/// The bytes of rows that are sorted at a time.
const SORT_BUFFER: usize = 16 << 20;
/// The most sorted runs that are merged at a time.
const RUN_LIMIT: usize = 64;
/// The bytes of a run that are read at a time.
const BLOCK: usize = 32 << 10;
/// A file of no more bytes stays in memory, so that most reports need no disk.
const SMALL_FILE: usize = 256 << 10;

/// For each metric's name, the count in each month that has one.
pub(super) type Performance = BTreeMap<&'static str, BTreeMap<Month, u64>>;

/// The counts of one item that have the same attributes.
pub(super) struct Row {
    pub(super) item: Item,
    pub(super) attributes: Attributes,
    pub(super) performance: Performance,
}

/// What rows are sorted by first.
#[derive(Debug, Clone, Copy)]
pub(super) enum Order {
    Item,
    Site,
}

/// How a row is turned into a key, whose bytes sort as its texts do, and a value.
#[derive(Debug, Clone, Copy)]
pub(super) struct Layout {
    pub(super) order: Order,
    /// No count is of an earlier month.
    pub(super) first: Month,
}

/// Rows that are still being added to.
pub(super) struct UnsortedRows {
    sorter: Sorter<Sum, Files>,
    layout: Layout,
}

/// Rows in order, no two with the same item and attributes.
#[derive(Debug)]
pub(super) struct Rows {
    file: SpooledTempFile,
    layout: Layout,
    /// How many rows they make in a table, which has one for each metric.
    pub(super) table_length: usize,
}

/// One count in a row's value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Count {
    /// Its position in [`Metric::ALL`].
    metric: u8,
    /// How many months after the first it is.
    month: i32,
    count: u64,
}

/// Joins the values of rows that have one key.
struct Sum;

/// Makes the temporary files.
struct Files;

impl UnsortedRows {
    pub(super) fn new(layout: Layout) -> Self {
        let mut sorter = Sorter::builder(Sum).chunk_creator(Files);
        sorter.dump_threshold(SORT_BUFFER).max_nb_chunks(RUN_LIMIT);
        sorter.block_size(BLOCK).index_levels(2);
        Self { sorter: sorter.build(), layout }
    }

    pub(super) fn add(
        &mut self,
        item: &Item,
        attributes: &Attributes,
        counts: impl Iterator<Item = (Metric, Month, u64)>,
    ) -> io::Result<()> {
        let counts = counts.map(|(metric, month, count)| Count {
            metric: metric as u8,
            month: self.layout.first.through(month).len() as i32 - 1,
            count,
        });
        let (key, value) = (self.layout.key(item, attributes), Count::pack(counts.collect()));
        self.sorter.insert(key, value).map_err(file_error)
    }

    /// `check` is called for each row, with the table's length so far. It stops the work by failing.
    pub(super) fn sort<E: From<io::Error>>(
        self,
        check: impl Fn(usize) -> Result<(), E>,
    ) -> Result<Rows, E> {
        let mut merged = self.sorter.into_stream_merger_iter().map_err(file_error)?;
        let file = Files.create()?;
        let mut sorted = Writer::builder().block_size(BLOCK).index_levels(2).build(file);
        let mut table_length = 0;
        while let Some((key, value)) = merged.next().map_err(file_error)? {
            let counts = Vec::from_iter(Count::unpack(value));
            table_length += counts.chunk_by(|a, b| a.metric == b.metric).count();
            check(table_length)?;
            sorted.insert(key, value).map_err(file_error)?;
        }
        let file = sorted.into_inner().map_err(file_error)?;
        Ok(Rows { file, layout: self.layout, table_length })
    }
}

impl Rows {
    pub(super) fn read(self) -> io::Result<impl Iterator<Item = io::Result<Row>>> {
        let mut cursor =
            Reader::new(self.file).and_then(Reader::into_cursor).map_err(file_error)?;
        Ok(std::iter::from_fn(move || {
            let entry = cursor.move_on_next().map_err(file_error).transpose()?;
            Some(entry.and_then(|(key, value)| {
                self.layout.row(key, value).ok_or_else(|| file_error("they are damaged"))
            }))
        }))
    }
}

impl Layout {
    /// A row's texts are its item's, then its site's, then its other attributes.
    const ITEM_TEXTS: usize = Item::TEXTS;
    const SITE_TEXTS: usize = 2;

    /// How far the texts of the item and the site are rotated in a key.
    fn rotation(self) -> usize {
        match self.order {
            Order::Item => 0,
            Order::Site => Self::SITE_TEXTS,
        }
    }

    /// Each text ends with a zero. Its own bytes are raised by one, for which UTF-8 leaves room.
    fn key(self, item: &Item, attributes: &Attributes) -> Vec<u8> {
        let mut texts = Vec::from_iter(item.texts().chain(&attributes.0));
        texts[..Self::ITEM_TEXTS + Self::SITE_TEXTS].rotate_right(self.rotation());
        let mut key = Vec::new();
        for text in texts {
            key.extend(text.bytes().map(|byte| byte + 1).chain([0]));
        }
        key
    }

    fn row(self, key: &[u8], value: &[u8]) -> Option<Row> {
        let text = |bytes: &[u8]| String::from_utf8(bytes.iter().map(|it| it - 1).collect()).ok();
        let mut texts = key.split(|&byte| byte == 0).map(text).collect::<Option<Vec<_>>>()?;
        texts.get_mut(..Self::ITEM_TEXTS + Self::SITE_TEXTS)?.rotate_left(self.rotation());
        let mut texts = texts.into_iter();
        let mut next = || texts.next().unwrap_or_default();
        let item = Item::from_texts(&mut next);
        let mut performance = Performance::new();
        for Count { metric, month, count } in Count::unpack(value) {
            let name = Metric::ALL.get(usize::from(metric))?.as_str();
            performance.entry(name).or_default().insert(self.first.plus(month), count);
        }
        Some(Row { item, attributes: Attributes(std::array::from_fn(|_| next())), performance })
    }
}

impl Count {
    const BYTES: usize = 13;

    /// The counts in order, with those of one metric and month summed.
    fn pack(mut counts: Vec<Self>) -> Vec<u8> {
        counts.sort_unstable();
        let mut bytes = Vec::with_capacity(counts.len() * Self::BYTES);
        for same in counts.chunk_by(|a, b| (a.metric, a.month) == (b.metric, b.month)) {
            bytes.push(same[0].metric);
            bytes.extend_from_slice(&same[0].month.to_le_bytes());
            bytes.extend_from_slice(&same.iter().map(|it| it.count).sum::<u64>().to_le_bytes());
        }
        bytes
    }

    fn unpack(bytes: &[u8]) -> impl Iterator<Item = Self> {
        let (counts, _) = bytes.as_chunks::<{ Self::BYTES }>();
        counts.iter().map(|&[metric, a, b, c, d, count @ ..]| Self {
            metric,
            month: i32::from_le_bytes([a, b, c, d]),
            count: u64::from_le_bytes(count),
        })
    }
}

impl MergeFunction for Sum {
    type Error = io::Error;

    fn merge<'a>(&self, _: &[u8], values: &[Cow<'a, [u8]>]) -> io::Result<Cow<'a, [u8]>> {
        Ok(match values {
            [only] => only.clone(),
            _ => Count::pack(values.iter().flat_map(|it| Count::unpack(it)).collect()).into(),
        })
    }
}

impl ChunkCreator for Files {
    type Chunk = SpooledTempFile;
    type Error = io::Error;

    fn create(&self) -> io::Result<SpooledTempFile> {
        Ok(SpooledTempFile::new(SMALL_FILE))
    }
}

fn file_error(why: impl std::fmt::Display) -> io::Error {
    let folder = env::temp_dir();
    io::Error::other(format!("cannot keep a report's rows in {}: {why}", folder.display()))
}
