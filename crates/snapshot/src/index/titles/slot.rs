//! A title's entry in the index.

use std::borrow::Borrow;
use std::hash::{Hash, Hasher};
use std::num::NonZeroU16;

/// Most of a decision's time goes in waiting for its slot, so all of them should fit in a cache.
#[derive(Debug, Clone, Copy)]
#[repr(align(32))]
pub(super) struct Slot {
    pub(super) key: Key,
    pub(super) title: u32,
    pub(super) rows: Rows,
}

const _: () = assert!(size_of::<Slot>() == 32);

impl Borrow<Key> for Slot {
    #[inline]
    fn borrow(&self) -> &Key {
        &self.key
    }
}

impl Hash for Slot {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key.hash(state);
    }
}

impl PartialEq for Slot {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Eq for Slot {}

/// An id, its length, and its platform's position.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[repr(C, packed(4))]
pub(super) struct Key(u64, u64, u32);

#[derive(Debug, Clone, Copy)]
pub(super) enum Rows {
    /// A lone one is repeated.
    Near([Row; 2]),
    /// A position among the index's `far_rows`.
    Far(u32),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Row {
    pub(super) product: u16,
    /// A position among the index's `spreads`, from 1.
    pub(super) spread: NonZeroU16,
}

#[inline]
pub(super) fn key_of(platform: u32, id: &str) -> Option<Key> {
    let (id, platform) = (id.as_bytes(), u16::try_from(platform).ok()?);
    let word = |at: usize| Some(u64::from_le_bytes(*id.get(at..)?.first_chunk()?));
    let half = |at: usize| Some(u64::from(u32::from_le_bytes(*id.get(at..)?.first_chunk()?)));
    let byte = |at: usize| id.get(at).copied().map(u64::from);
    // The pieces overlap as far as they must, and cover every byte.
    let [head, middle, tail] = match id.len() {
        length @ 1..4 => [byte(0)?, byte(length / 2)?, byte(length - 1)?],
        length @ 4..8 => [half(0)?, half(length - 4)?, 0],
        length @ 8..=16 => [word(0)?, word(length - 8)?, 0],
        17 => [word(0)?, word(8)?, byte(16)?],
        _ => return None,
    };
    Some(Key(head, middle, tail as u32 | (id.len() as u32) << 8 | u32::from(platform) << 16))
}
