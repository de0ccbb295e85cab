//! One segment or query value of a URL pattern, and what fills its gap.

use super::path_reading::folded;
use crate::PublicationDate;

/// What a URL has in the gaps of its pattern.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Captures {
    /// The item's id.
    pub item: Option<String>,
    /// The title's id.
    pub title: Option<String>,
    /// The publication date, as `2019`, `2019-06` or `2019-06-30`.
    pub published: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Gap {
    Any,
    Item,
    ItemWithSlashes,
    Title,
    Year,
    Month,
    Day,
    Date,
}

impl Gap {
    /// Each with how it is written. One whose mark holds another's comes first.
    const MARKS: [(&str, Self); 8] = [
        ("{item*}", Self::ItemWithSlashes),
        ("{item}", Self::Item),
        ("{title}", Self::Title),
        ("{year}", Self::Year),
        ("{month}", Self::Month),
        ("{day}", Self::Day),
        ("{date}", Self::Date),
        ("*", Self::Any),
    ];

    pub(super) fn is_of_date(self) -> bool {
        matches!(self, Self::Year | Self::Month | Self::Day | Self::Date)
    }

    /// `pattern` with `*` for each gap of a date.
    pub(super) fn without_dates(pattern: &str) -> String {
        let dates = Self::MARKS.into_iter().filter(|(_, gap)| gap.is_of_date());
        dates.fold(pattern.to_owned(), |text, (mark, _)| text.replace(mark, "*"))
    }
}

/// Whether the letters of a pattern must be in their own case.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Case {
    Matters,
    Ignored,
}

/// Text with at most one gap in it.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Piece {
    before: String,
    pub(super) gap: Option<Gap>,
    after: String,
}

/// The gaps that have been filled so far.
#[derive(Default)]
pub(super) struct Filling {
    captures: Captures,
    month: Option<String>,
    day: Option<String>,
}

impl Piece {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let mut marks = Gap::MARKS.into_iter();
        let found = marks.find_map(|(mark, gap)| Some((text.split_once(mark)?, Some(gap))));
        let ((before, after), gap) = found.unwrap_or(((text, ""), None));
        let [before, after] = [before, after].map(|text| {
            let decoded = percent_encoding::percent_decode_str(text).decode_utf8_lossy();
            (!text.contains(['*', '{', '}'])).then(|| decoded.into_owned())
        });
        Some(Self { before: before?, gap, after: after? })
    }

    pub(super) fn spans_segments(&self) -> bool {
        matches!(self.gap, Some(Gap::Any | Gap::ItemWithSlashes))
    }

    /// Whether its gap tells anything of the content.
    pub(super) fn captures(&self) -> bool {
        self.gap.is_some_and(|gap| gap != Gap::Any)
    }

    /// How much it fixes. A date fixes more than an id, as it must be digits.
    pub(super) fn exactness(&self) -> usize {
        let is_date = self.gap.is_some_and(Gap::is_of_date);
        let text = 2 * (self.before.len() + self.after.len());
        text + 1 + usize::from(!self.spans_segments()) + usize::from(is_date)
    }

    /// Fills its gap from `text`, if it fits that.
    pub(super) fn take(&self, text: &str, case: Case, filling: &mut Filling) -> Option<()> {
        let middle = match case {
            Case::Matters => text.strip_prefix(&self.before)?.strip_suffix(&self.after)?,
            Case::Ignored => self.middle_in_any_case(text)?,
        };
        let slot = match self.gap {
            None => return middle.is_empty().then_some(()),
            Some(Gap::Any) => return Some(()),
            Some(Gap::Title) => &mut filling.captures.title,
            Some(Gap::Item | Gap::ItemWithSlashes) => &mut filling.captures.item,
            Some(Gap::Year | Gap::Date) => &mut filling.captures.published,
            Some(Gap::Month) => &mut filling.month,
            Some(Gap::Day) => &mut filling.day,
        };
        *slot = Some(match (self.gap, middle.len()) {
            (_, 0) => return None,
            (Some(Gap::Date), 8) if middle.is_ascii() => {
                format!("{}-{}-{}", &middle[..4], &middle[4..6], &middle[6..])
            }
            // Several parts of a date must not pass for one.
            (Some(Gap::Year), 5..) | (Some(Gap::Month), 3..) => String::new(),
            _ => middle.to_owned(),
        });
        Some(())
    }

    fn middle_in_any_case<'a>(&self, text: &'a str) -> Option<&'a str> {
        let is_like = |text: &str, own: &str| folded(text.as_bytes()) == folded(own.as_bytes());
        if self.gap.is_none() {
            return is_like(text, &self.before).then_some("");
        }
        let start = text.chars().take(self.before.chars().count()).map(char::len_utf8).sum();
        let (before, rest) = text.split_at(start);
        let end = rest.chars().rev().take(self.after.chars().count()).map(char::len_utf8);
        let (middle, after) = rest.split_at(rest.len() - end.sum::<usize>());
        (is_like(before, &self.before) && is_like(after, &self.after)).then_some(middle)
    }
}

impl Filling {
    /// What was filled. A date that is none is left blank.
    pub(super) fn finish(self) -> Captures {
        let Self { mut captures, month, day } = self;
        if let Some(date) = &mut captures.published {
            for part in [month, day].into_iter().flatten() {
                date.push_str(if part.len() == 1 { "-0" } else { "-" });
                date.push_str(&part);
            }
            if PublicationDate::parse(date).is_none() {
                date.clear();
            }
        }
        captures
    }
}

impl Captures {
    /// Whether something that is no date stood in the gaps for one.
    pub(super) fn has_bad_date(&self) -> bool {
        self.published.as_deref() == Some("")
    }
}
