//! A stream of 32-bit words and texts, in which the parts for content are written.

use sitepass_domain::{Day, DayRange, PublicationDate};

use crate::Span;

#[derive(Default)]
pub(super) struct Writer(pub(super) Vec<u8>);

impl Writer {
    pub(super) fn word(&mut self, word: u32) {
        self.0.extend(word.to_le_bytes());
    }

    pub(super) fn bytes(&mut self, bytes: &[u8]) {
        self.word(bytes.len() as u32);
        self.0.extend(bytes);
    }

    pub(super) fn span(&mut self, span: Span) {
        self.word(span.start);
        self.word(span.end);
    }

    pub(super) fn date(&mut self, date: Option<impl Into<PublicationDate>>) {
        self.word(date.map_or(0, |date| date.into().to_number()));
    }

    pub(super) fn days(&mut self, days: DayRange) {
        self.date(days.start());
        self.date(days.end());
    }

    pub(super) fn list<T>(&mut self, all: &[T], mut write: impl FnMut(&mut Self, &T)) {
        self.word(all.len() as u32);
        all.iter().for_each(|it| write(self, it));
    }
}

/// Each method gives `None` if the bytes are not what [`Writer`] writes.
pub(super) struct Reader<'a>(pub(super) &'a [u8]);

impl<'a> Reader<'a> {
    pub(super) fn word(&mut self) -> Option<u32> {
        let (word, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(u32::from_le_bytes(*word))
    }

    pub(super) fn bytes(&mut self) -> Option<&'a [u8]> {
        let length = self.word()? as usize;
        self.0.split_off(..length)
    }

    pub(super) fn text(&mut self) -> Option<&'a str> {
        str::from_utf8(self.bytes()?).ok()
    }

    pub(super) fn span(&mut self) -> Option<Span> {
        Some(Span { start: self.word()?, end: self.word()? })
    }

    pub(super) fn date(&mut self) -> Option<Option<PublicationDate>> {
        match self.word()? {
            0 => Some(None),
            number => PublicationDate::from_number(number).map(Some),
        }
    }

    pub(super) fn day(&mut self) -> Option<Option<Day>> {
        Some(self.date()?.map(PublicationDate::first_day))
    }

    pub(super) fn days(&mut self) -> Option<DayRange> {
        DayRange::new(self.day()?, self.day()?).ok()
    }

    pub(super) fn list<T>(
        &mut self,
        mut read: impl FnMut(&mut Self) -> Option<T>,
    ) -> Option<Vec<T>> {
        (0..self.word()?).map(|_| read(self)).collect()
    }
}
