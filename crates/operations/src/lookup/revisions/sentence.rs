//! What a revision did, in one sentence: that of its receipt, or else one made from its entries.

use sitepass_domain::{Kind, Values};
use sitepass_persistence::{AuditFilter, Reading, Revision, Tally};

use crate::Result;
use crate::history::noun_of;

/// The most entries that are read to tell what a revision did.
const TALLY_LIMIT: usize = 5_000;
/// The most kinds that a sentence names for each verb.
const KIND_LIMIT: usize = 4;

/// What is known of a revision's entries without reading very many.
pub(crate) struct Contents {
    count: usize,
    /// Empty if it is too large.
    tallies: Vec<Tally>,
}

fn is_financial(tally: &Tally) -> bool {
    tally.kind.parse().is_ok_and(Kind::is_financial)
}

impl Contents {
    pub(crate) fn of(reading: &mut Reading<'_>, revision: i64) -> Result<Self> {
        let count = reading.entry_count(revision)?;
        let tallies = if count <= TALLY_LIMIT { reading.tallies(revision)? } else { Vec::new() };
        Ok(Self { count, tallies })
    }

    pub(super) fn kinds(&self) -> impl Iterator<Item = &str> {
        self.tallies.iter().map(|it| it.kind.as_str())
    }

    pub(super) fn count(&self, with_finance: bool) -> usize {
        let hidden = self.tallies.iter().filter(|it| !with_finance && is_financial(it));
        self.count - hidden.map(|it| it.count).sum::<usize>()
    }

    /// It tells of finance's records only `with_finance`.
    pub(crate) fn sentence(
        &self,
        reading: &mut Reading<'_>,
        revision: &Revision,
        with_finance: bool,
    ) -> Result<String> {
        let shown =
            Vec::from_iter(self.tallies.iter().filter(|it| with_finance || !is_financial(it)));
        if shown.is_empty() && !self.tallies.is_empty() {
            return Ok("Changed finance's records.".into());
        } else if let Some(summary) = &revision.summary {
            return Ok(summary.clone());
        }
        let action = capitalised(&revision.author.action);
        Ok(match shown[..] {
            [] => format!("{action}: {}.", amount(self.count, "change")),
            [only] if self.count == 1 => {
                let (verb, title) = (capitalised(verb_of(only)), only_title(reading, revision)?);
                match only.kind.as_str() {
                    "staff" => format!("{verb} the member of staff {title}."),
                    "tokens" => format!("{verb} a token of {title}."),
                    "invitations" => format!("{verb} an invitation for {title}."),
                    kind => format!("{verb} the {} {title}.", noun_of(kind)),
                }
            }
            _ => format!("{action}: {}.", clauses(&shown)),
        })
    }
}

fn only_title(reading: &mut Reading<'_>, revision: &Revision) -> Result<String> {
    let own = AuditFilter { revision: Some(revision.number), ..AuditFilter::default() };
    let Some(entry) = reading.audit(&own, 1)?.pop() else { return Ok(String::new()) };
    let fields = entry.after.or(entry.before).unwrap_or_default();
    let named = fields.iter().map(|(name, text)| (name.as_str(), text.as_str()));
    Ok(entry.kind.parse().map_or(entry.key, |kind| Values::of_known_fields(kind, named).title()))
}

fn verb_of(tally: &Tally) -> &'static str {
    match (tally.existed, tally.remains) {
        (false, _) => "added",
        (true, true) => "changed",
        (true, false) => "removed",
    }
}

/// `added 2 customers and 1 method; removed 1 contact`.
fn clauses(tallies: &[&Tally]) -> String {
    let each = ["added", "changed", "removed"].into_iter().filter_map(|verb| {
        let own = Vec::from_iter(tallies.iter().filter(|it| verb_of(it) == verb));
        let (named, rest) = own.split_at(own.len().min(KIND_LIMIT));
        let noun = |kind| if kind == "staff" { "member of staff" } else { noun_of(kind) };
        let mut parts = Vec::from_iter(named.iter().map(|it| amount(it.count, noun(&it.kind))));
        let others: usize = rest.iter().map(|it| it.count).sum();
        parts.extend((others > 0).then(|| amount(others, "other record")));
        let last = parts.pop()?;
        Some(match parts.is_empty() {
            true => format!("{verb} {last}"),
            false => format!("{verb} {} and {last}", parts.join(", ")),
        })
    });
    Vec::from_iter(each).join("; ")
}

/// `1 territory`, `2 territories`, `2 members of staff`.
fn amount(count: usize, noun: &str) -> String {
    let (head, tail) = noun.split_at(noun.find(" of ").unwrap_or(noun.len()));
    match head.strip_suffix("ry") {
        _ if count == 1 => format!("1 {noun}"),
        Some(stem) => format!("{count} {stem}ries{tail}"),
        None => format!("{count} {head}s{tail}"),
    }
}

fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
