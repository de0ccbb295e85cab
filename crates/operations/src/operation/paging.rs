//! Lists in pages.

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{FieldOf, FieldValue};
use sitepass_persistence::{Query, Reading, Stored};

use super::{Input, Result, View};

/// Which page of a list to give.
#[derive(Debug, Clone, Copy)]
pub struct Paging {
    number: u32,
    size: u32,
}

impl Paging {
    /// Reads `page` and `per_page`.
    pub fn read(input: &Input) -> Result<Self> {
        let (number, size) = (input.count("page", 1_000_000)?, input.count("per_page", 1_000)?);
        Ok(Self { number: number.unwrap_or(1), size: size.unwrap_or(50) })
    }

    pub(crate) fn first(size: u32) -> Self {
        Self { number: 1, size }
    }

    pub(crate) fn offset(self) -> u32 {
        (self.number - 1) * self.size
    }

    /// One more than fits, which tells whether there are more.
    pub(crate) fn limit(self) -> u32 {
        self.size + 1
    }

    pub(crate) fn page<T>(self, mut items: Vec<T>) -> Page<T> {
        let has_more = items.len() > self.size as usize;
        items.truncate(self.size as usize);
        Page { items, page: self.number, has_more }
    }

    /// Its part of `all`.
    pub(crate) fn among<T>(self, all: &[T]) -> Page<&T> {
        self.page(all.iter().skip(self.offset() as usize).take(self.limit() as usize).collect())
    }

    /// The records whose `field` has this value.
    pub(crate) fn with<R: Stored, T: FieldValue>(
        self,
        reading: &mut Reading<'_>,
        field: FieldOf<R, T>,
        value: &T,
    ) -> Result<Page<View<R>>> {
        self.of(reading, Query::all().with(field, value))
    }

    /// The records that `query` asks for.
    pub(crate) fn of<R: Stored>(
        self,
        reading: &mut Reading<'_>,
        query: Query<R>,
    ) -> Result<Page<View<R>>> {
        let found = reading.find(&query.paged(self.offset(), self.limit()))?;
        Ok(self.page(View::of_all(reading, found)?))
    }
}

/// One page of a list.
#[derive(Debug, Serialize, JsonSchema)]
#[schemars(rename = "PageOf{T}")]
pub struct Page<T> {
    /// What is on it.
    pub items: Vec<T>,
    /// Its number, from 1.
    pub page: u32,
    /// Whether another follows.
    pub has_more: bool,
}

impl<T> Page<T> {
    pub(crate) fn map<U>(self, change: impl FnMut(T) -> U) -> Page<U> {
        let Self { items, page, has_more } = self;
        Page { items: items.into_iter().map(change).collect(), page, has_more }
    }
}
