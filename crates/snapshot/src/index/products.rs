//! Finds a product by its code, which every decision starts with.

use std::collections::HashMap;

use foldhash::fast::FixedState;

use crate::{NONE, Tables};

/// The position of each product, by its code.
#[derive(Debug)]
pub struct ProductIndex {
    /// Short codes with their products. One whose slot is taken is only in `all`.
    slots: Box<[(ShortCode, u32); ShortCode::SLOTS]>,
    all: HashMap<Box<str>, u32, FixedState>,
}

impl ProductIndex {
    /// Indexes the products of `tables`.
    pub fn new(tables: &Tables) -> Self {
        let codes = tables.products.iter().map(|product| tables.text(product.code)).zip(0..);
        let mut slots = Box::new([(ShortCode::default(), NONE); ShortCode::SLOTS]);
        for (code, product) in codes.clone() {
            if let Some(short) = ShortCode::new(code) {
                slots[short.slot()] = (short, product);
            }
        }
        Self { slots, all: codes.map(|(code, product)| (code.into(), product)).collect() }
    }

    /// The position of the product with this code.
    #[inline(always)]
    pub fn find(&self, code: &str) -> Option<u32> {
        match ShortCode::new(code).map(|short| (short, &self.slots[short.slot()])) {
            Some((short, (known, product))) if short == *known => Some(*product),
            _ => self.find_any(code),
        }
    }

    #[inline(never)]
    fn find_any(&self, code: &str) -> Option<u32> {
        self.all.get(code).copied()
    }
}

/// A code of 4 to 16 bytes, as numbers that are read and compared with no branch on its length.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct ShortCode {
    head: u64,
    tail: u64,
    length: u32,
}

impl ShortCode {
    const SLOTS: usize = 1024;

    #[inline(always)]
    fn new(code: &str) -> Option<Self> {
        let length = Some(code.len()).filter(|length| (4..=16).contains(length))?;
        let word = |at: usize| {
            Some(u64::from(u32::from_le_bytes(*code.as_bytes().get(at..)?.first_chunk()?)))
        };
        // Four words, which overlap as far as they must, cover every byte.
        let last = length - 4;
        let second = last.min(4);
        Some(Self {
            head: word(0)? | word(second)? << 32,
            tail: word(last)? | word(last - second)? << 32,
            length: length as u32,
        })
    }

    /// Multiplying by 2⁶⁴ over the golden ratio mixes every bit into the highest.
    #[inline]
    fn slot(self) -> usize {
        let mixed = (self.head ^ self.tail.rotate_left(13)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (mixed >> (u64::BITS - Self::SLOTS.ilog2())) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{ProductRow, Span};

    #[test]
    fn tells_apart_codes_that_differ_in_one_byte_or_in_length() {
        let spelled = |odd: &'static str| {
            (1..=20).flat_map(move |length| {
                (0..length).map(move |at| "a".repeat(at) + odd + &"a".repeat(length - at - 1))
            })
        };
        let plain = (1..=20).map(|length| "a".repeat(length));
        let codes: Vec<_> = spelled("b").chain(plain).collect();
        let mut tables = Tables::default();
        for code in &codes {
            let start = tables.text.len() as u32;
            tables.text.push_str(code);
            let code = Span { start, end: tables.text.len() as u32 };
            tables.products.push(ProductRow {
                code,
                name: code,
                url_prefixes: Span::default(),
                url_rules: Span::default(),
            });
        }
        let index = ProductIndex::new(&tables);
        for (code, product) in codes.iter().zip(0..) {
            assert_eq!(index.find(code), Some(product), "{code}");
        }
        for unknown in spelled("c").chain([String::new(), "\0".repeat(4)]) {
            assert_eq!(index.find(&unknown), None, "{unknown}");
        }
    }
}
