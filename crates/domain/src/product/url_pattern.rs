//! Patterns for URLs, which are matched in one pass whatever a visitor sends.

use std::fmt;
use std::str::FromStr;

use crate::record::field::stored_as_displayed;
use crate::value::text::{Shape, checked};
use crate::{Invalid, RequestedUrl};

/// A path and any query parameters, such as `/books/{title}/{item}.pdf` or `/find?q=*`.
///
/// Each segment and each value may have one `*`, `{item}` or `{title}`. In the last segment, `*`
/// and `{item*}` also take in any segments that follow.
#[derive(Debug, Clone, PartialEq)]
pub struct UrlPattern {
    text: Box<str>,
    segments: Vec<Piece>,
    query: Vec<(String, Piece)>,
}

/// What a URL has where its pattern has `{item}` and `{title}`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Captures {
    /// The item's id.
    pub item: Option<String>,
    /// The title's id.
    pub title: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Gap {
    Any,
    Item,
    ItemWithSlashes,
    Title,
}

/// Text with at most one gap in it.
#[derive(Debug, Clone, PartialEq)]
struct Piece {
    before: String,
    gap: Option<Gap>,
    after: String,
}

impl Piece {
    fn parse(text: &str) -> Option<Self> {
        let gaps = [
            ("{item*}", Gap::ItemWithSlashes),
            ("{item}", Gap::Item),
            ("{title}", Gap::Title),
            ("*", Gap::Any),
        ];
        let found =
            gaps.into_iter().find_map(|(mark, gap)| Some((text.split_once(mark)?, Some(gap))));
        let ((before, after), gap) = found.unwrap_or(((text, ""), None));
        let [before, after] = [before, after].map(|text| {
            let decoded = percent_encoding::percent_decode_str(text).decode_utf8_lossy();
            (!text.contains(['*', '{', '}'])).then(|| decoded.into_owned())
        });
        Some(Self { before: before?, gap, after: after? })
    }

    fn spans_segments(&self) -> bool {
        matches!(self.gap, Some(Gap::Any | Gap::ItemWithSlashes))
    }

    fn take(&self, text: &str, captures: &mut Captures) -> Option<()> {
        let middle = text.strip_prefix(&self.before)?.strip_suffix(&self.after)?;
        match self.gap {
            None => return middle.is_empty().then_some(()),
            Some(Gap::Any) => {}
            Some(_) if middle.is_empty() => return None,
            Some(Gap::Title) => captures.title = Some(middle.to_owned()),
            Some(_) => captures.item = Some(middle.to_owned()),
        }
        Some(())
    }
}

impl UrlPattern {
    /// What fills its gaps, if it fits the URL that has the path `place` and this `query`.
    pub fn fit(&self, place: &RequestedUrl, query: &str) -> Option<Captures> {
        let mut captures = Captures::default();
        let spans = self.segments.last().is_some_and(Piece::spans_segments);
        let most = if spans { self.segments.len() } else { usize::MAX };
        let path = String::from_utf8_lossy(&place.path);
        let mut segments = path.splitn(most.saturating_add(1), '/').skip(1);
        for piece in &self.segments {
            piece.take(segments.next()?, &mut captures)?;
        }
        if segments.next().is_some() {
            return None;
        }
        for (name, piece) in &self.query {
            let (_, value) =
                url::form_urlencoded::parse(query.as_bytes()).find(|pair| pair.0 == *name)?;
            piece.take(&value, &mut captures)?;
        }
        Some(captures)
    }

    /// How much of a URL it fixes. Of two patterns that fit, the one with more applies.
    pub fn exactness(&self) -> usize {
        let fixed = |piece: &Piece| {
            2 * (piece.before.len() + piece.after.len()) + 1 + usize::from(!piece.spans_segments())
        };
        let query = self.query.iter().map(|(name, piece)| 2 * name.len() + fixed(piece));
        self.segments.iter().map(fixed).chain(query).sum()
    }

    pub(crate) fn has_title(&self) -> bool {
        self.text.contains("{title}")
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
        let why = "write a path such as /books/{title}/{item}.pdf or /find?q=*, with at most one *, {item} or {title} in each part";
        let (segments, query) = segments
            .zip(query.collect())
            .filter(|_| is_sound)
            .ok_or_else(|| Invalid::not(text, "a URL pattern", why))?;
        Ok(Self { text: text.into(), segments, query })
    }
}

impl fmt::Display for UrlPattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

stored_as_displayed!(UrlPattern);
