//! Patterns for URLs, which are matched in one pass whatever a visitor sends.

use std::fmt;
use std::str::FromStr;

use super::url_piece::{Captures, Case, Filling, Gap, Piece};
use crate::libraries::query_pairs;
use crate::record::field::stored_as_displayed;
use crate::value::text::{Shape, checked};
use crate::{Invalid, RequestedUrl};

/// A path and any query parameters, such as `/books/{title}/{item}.pdf` or `/find?q=*`.
///
/// Each segment and each value may have one `*`, `{item}`, `{title}`, `{year}`, `{month}`, `{day}` or
/// `{date}`. In the last segment, `*` and `{item*}` also take in any segments that follow.
#[derive(Debug, Clone, PartialEq)]
pub struct UrlPattern {
    text: Box<str>,
    pub(super) segments: Vec<Piece>,
    pub(super) query: Vec<(String, Piece)>,
}

impl UrlPattern {
    /// What fills its gaps, if it fits the URL that has the path `place` and this `query`.
    pub fn fit(&self, place: &RequestedUrl, query: &str) -> Option<Captures> {
        let path = String::from_utf8_lossy(&place.path);
        self.fit_exactly(path.split('/').skip(1), query)
    }

    pub(super) fn fit_exactly<'a>(
        &self,
        segments: impl Iterator<Item = &'a str>,
        query: &str,
    ) -> Option<Captures> {
        let mut filling = self.fit_path(segments, Case::Matters)?;
        for (name, piece) in &self.query {
            let (_, value) = query_pairs(query).find(|pair| pair.0 == *name)?;
            piece.take(&value, Case::Matters, &mut filling)?;
        }
        Some(filling.finish()).filter(|captures| !captures.has_bad_date())
    }

    pub(super) fn fit_path<'a>(
        &self,
        mut segments: impl Iterator<Item = &'a str>,
        case: Case,
    ) -> Option<Filling> {
        let mut filling = Filling::default();
        for (count, piece) in (1..).zip(&self.segments) {
            let segment = segments.next()?;
            if count == self.segments.len() && piece.spans_segments() {
                let whole = segments.by_ref().fold(segment.to_owned(), |all, it| all + "/" + it);
                piece.take(&whole, case, &mut filling)?;
            } else {
                piece.take(segment, case, &mut filling)?;
            }
        }
        segments.next().is_none().then_some(filling)
    }

    /// How much of a URL it fixes. Of two patterns that fit, the one with more applies.
    pub fn exactness(&self) -> usize {
        let query = self.query.iter().map(|(name, piece)| 2 * name.len() + piece.exactness());
        self.segments.iter().map(Piece::exactness).chain(query).sum()
    }

    /// Whether it has a gap for a title, an item or a date.
    pub fn names_content(&self) -> bool {
        self.pieces().any(Piece::captures)
    }

    /// The nearest to it that 0.1.0 can read, which has `*` for each gap of a date.
    #[must_use]
    pub fn without_dates(&self) -> Self {
        let mut plain = Self { text: Gap::without_dates(&self.text).into(), ..self.clone() };
        let values = plain.query.iter_mut().map(|(_, piece)| piece);
        for piece in plain.segments.iter_mut().chain(values) {
            piece.gap = piece.gap.map(|gap| if gap.is_of_date() { Gap::Any } else { gap });
        }
        plain
    }

    pub(crate) fn has_title(&self) -> bool {
        self.text.contains("{title}")
    }

    fn pieces(&self) -> impl Iterator<Item = &Piece> {
        self.segments.iter().chain(self.query.iter().map(|(_, piece)| piece))
    }

    fn has_sound_date(&self) -> bool {
        let count = |gap| self.pieces().filter(|piece| piece.gap == Some(gap)).count();
        matches!(
            [Gap::Year, Gap::Month, Gap::Day, Gap::Date].map(count),
            [0, 0, 0, 0 | 1] | [1, 0, 0, 0] | [1, 1, 0 | 1, 0]
        )
    }
}

impl FromStr for UrlPattern {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let text = &*checked(text, "a URL pattern", Shape::Id, 1_000)?;
        let (path, query) = text.split_once('?').unwrap_or((text, ""));
        let segments: Option<_> =
            path.split('/').filter(|part| !part.is_empty()).map(Piece::parse).collect();
        let query = query.split('&').filter(|pair| !pair.is_empty()).map(|pair| {
            let (name, value) = pair.split_once('=').unwrap_or((pair, "*"));
            Some((name.to_owned(), Piece::parse(value)?))
        });
        let is_sound = path.starts_with('/')
            && ["{item", "{title"].iter().all(|gap| text.matches(gap).count() < 2);
        let why = "write a path such as /books/{title}/{item}.pdf or /find?q=*, with at most one *, {item}, {title}, {year}, {month}, {day} or {date} in each part";
        let (segments, query) = segments
            .zip(query.collect())
            .filter(|_| is_sound)
            .ok_or_else(|| Invalid::not(text, "a URL pattern", why))?;
        let why = "give its date once: as {date}, or as {year} with perhaps {month} and then {day}";
        let pattern = Some(Self { text: text.into(), segments, query });
        pattern.filter(Self::has_sound_date).ok_or_else(|| Invalid::not(text, "a URL pattern", why))
    }
}

impl fmt::Display for UrlPattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

stored_as_displayed!(UrlPattern);
