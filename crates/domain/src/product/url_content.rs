//! The content that a URL asks for, over all the ways in which servers read it.

use percent_encoding::percent_decode_str;

use super::path_reading::{PathReading, folded};
use super::url::split_origin;
use super::url_piece::{Captures, Case, Filling, Piece};
use crate::libraries::query_pairs;
use crate::{CountsAs, UrlPattern, UrlRule};

/// The most segments in a path.
const SEGMENT_LIMIT: usize = 64;
/// The most ways in which one path may be read. Each is tried on every rule.
const PATH_LIMIT: usize = 8;
/// The most different things that one URL may be taken for.
const CONTENT_LIMIT: usize = 16;

/// One thing that some server would give for a URL. With no gap filled it is a page of the platform itself.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct UrlContent {
    /// Its title, item and date.
    pub named: Captures,
    /// Whether it is an item's full content.
    pub is_download: bool,
}

/// A URL as one server reads it.
struct Reading<'a> {
    segments: &'a [String],
    query: &'a str,
    /// Each parameter, under the name by which the most lenient server knows it.
    parameters: Vec<(Vec<u8>, String)>,
}

impl UrlContent {
    /// All that `url` may be taken for by `rules`, which have the most exact first. The usual reading comes
    /// first. There is none for a URL of which too little can be told.
    ///
    /// `is_listed` tells whether an id is that of a known item.
    pub fn all_at(
        url: &str,
        rules: &[UrlRule],
        is_listed: impl Fn(&str) -> bool,
    ) -> Option<Vec<Self>> {
        // No browser sends a fragment, and servers disagree on where one starts.
        let (_, sent) = split_origin(url).filter(|_| !url.contains('#'))?;
        let query = url.split_once('?').unwrap_or_default().1;
        let usual = segments_of(&PathReading::USUAL.resolve(sent)?);
        let mut all = Reading::new(&usual, query)?.contents(rules)?;

        // Some DOIs have a semicolon. A server that cut them there would not be the publisher's.
        let item = all.first().and_then(|it| it.named.item.as_deref());
        let semicolons = percent_decode_str(url).filter(|&byte| byte == b';').count();
        let are_in_id = semicolons > 0
            && item.is_some_and(|id| id.matches(';').count() == semicolons && is_listed(id));
        let mut paths = vec![usual];
        for reading in PathReading::others_for(sent) {
            if !(are_in_id && reading.drops_parameters()) {
                add_new(&mut paths, segments_of(&reading.resolve(sent)?));
            }
        }
        // Express and its like find the segments before they decode, and resolve no dots.
        let as_sent = sent.split('/').filter(|it| !it.is_empty());
        let as_sent = as_sent.map(|it| percent_decode_str(it).decode_utf8_lossy().into_owned());
        add_new(&mut paths, as_sent.collect());
        (paths.len() <= PATH_LIMIT).then_some(())?;
        let split_query = (!are_in_id && query.contains(';')).then(|| query.replace(';', "&"));
        let queries = [Some(query), split_query.as_deref()].into_iter().flatten();
        for (query, path) in queries.flat_map(|it| paths.iter().map(move |path| (it, path))).skip(1)
        {
            for content in Reading::new(path, query)?.contents(rules)? {
                add_new(&mut all, content);
            }
            (all.len() <= CONTENT_LIMIT).then_some(())?;
        }
        let respelt = Vec::from_iter(all.iter().filter_map(|it| it.in_listed_case(&is_listed)));
        all.extend(respelt);
        Some(all)
    }

    /// The known item that a server which ignores case would give, if its own is not known.
    fn in_listed_case(&self, is_listed: impl Fn(&str) -> bool) -> Option<Self> {
        let id = self.named.item.as_deref().filter(|id| !is_listed(id))?;
        let listed = [id.to_lowercase(), id.to_uppercase()].into_iter().find(|it| is_listed(it))?;
        Some(Self { named: Captures { item: Some(listed), ..self.named.clone() }, ..*self })
    }
}

fn segments_of(path: &[u8]) -> Vec<String> {
    String::from_utf8_lossy(path).split('/').skip(1).map(str::to_owned).collect()
}

fn add_new<T: PartialEq>(all: &mut Vec<T>, one: T) {
    if !all.contains(&one) {
        all.push(one);
    }
}

/// A parameter's name without what ASP.NET or PHP passes over: its case, `[]`, and `.` for `_`.
fn lenient_name(name: &str) -> Vec<u8> {
    let name = name.split(['[', '\0']).next().unwrap_or_default().trim();
    folded(name.replace(['.', ' '], "_").as_bytes()).into_owned()
}

impl<'a> Reading<'a> {
    fn new(segments: &'a [String], query: &'a str) -> Option<Self> {
        let pairs = query_pairs(query);
        let parameters = pairs.map(|(name, value)| (lenient_name(&name), value.into())).collect();
        (segments.len() <= SEGMENT_LIMIT).then_some(Self { segments, query, parameters })
    }

    /// That of the first rule which fits, and then of each earlier one that a lenient server would apply.
    fn contents(&self, rules: &[UrlRule]) -> Option<Vec<UrlContent>> {
        let (mut exact, mut lenient, mut has_start) = (None, Vec::new(), false);
        for rule in rules {
            let (pattern, whole) = (&rule.pattern, self.segments.len());
            let found = match self.fit_path(pattern, whole) {
                Some(filling) => Some((whole, filling)),
                None if has_start => None,
                None => self.fit_start(pattern),
            };
            let Some((end, filling)) = found else { continue };
            let near = self.fit_query(pattern, filling).ok()?;
            let near = near.map(|named| self.content(rule, named, end));
            // Only an item's URL is worth a guess at what a server makes of a date that is none.
            let near = near.filter(|it| !it.named.has_bad_date() || it.named.item.is_some());
            has_start |= end < whole && near.as_ref().is_some_and(|it| !it.named.has_bad_date());
            lenient.extend(near);
            let segments = self.segments.iter().map(String::as_str);
            if let Some(named) = pattern.fit_exactly(segments, self.query) {
                // Anyone can add a parameter to an item's URL, so one does not hide the rules for that.
                let rests_on_query = named.item.is_none()
                    && !pattern.query.is_empty()
                    && pattern.segments.last().is_some_and(|piece| piece.gap.is_some());
                exact.get_or_insert_with(|| self.content(rule, named, whole));
                if !rests_on_query {
                    break;
                }
            }
        }
        let exact = exact.unwrap_or_default();
        lenient.retain(|it| !it.named.has_bad_date() || exact.named.item.is_none());
        let mut all = vec![exact];
        lenient.into_iter().for_each(|content| add_new(&mut all, content));
        Some(all)
    }

    fn fit_path(&self, pattern: &UrlPattern, end: usize) -> Option<Filling> {
        pattern.fit_path(self.segments.iter().take(end).map(String::as_str), Case::Ignored)
    }

    /// The longest start of the path that fits. PHP and servlets pass over the segments that follow.
    fn fit_start(&self, pattern: &UrlPattern) -> Option<(usize, Filling)> {
        let least = pattern.segments.len();
        let spans = pattern.segments.last().is_some_and(Piece::spans_segments);
        let ends = (least.max(1)..self.segments.len()).rev().filter(|&end| spans || end == least);
        ends.into_iter().find_map(|end| Some((end, self.fit_path(pattern, end)?)))
    }

    /// It fails if a parameter that names content has several values, as servers take the first, the last
    /// or all.
    fn fit_query(
        &self,
        pattern: &UrlPattern,
        mut filling: Filling,
    ) -> Result<Option<Captures>, SeveralValues> {
        let mut is_repeated = false;
        for (name, piece) in &pattern.query {
            let name = lenient_name(name);
            let values = self.parameters.iter().filter(|it| it.0 == name).map(|it| it.1.as_str());
            let first = values.clone().next();
            is_repeated |= piece.captures() && values.clone().any(|value| Some(value) != first);
            let mut trimmed = values.map(|it| it.split('\0').next().unwrap_or_default().trim());
            if !trimmed.any(|value| piece.take(value, Case::Ignored, &mut filling).is_some()) {
                return Ok(None);
            }
        }
        if is_repeated { Err(SeveralValues) } else { Ok(Some(filling.finish())) }
    }

    fn content(&self, rule: &UrlRule, mut named: Captures, end: usize) -> UrlContent {
        let is_download = match rule.counts_as {
            CountsAs::Request => true,
            CountsAs::Search | CountsAs::Investigation | CountsAs::Nothing => false,
        };
        // Full content is never a title's contents, so its URL stands in for an id that the rule lacks.
        if is_download && named.item.is_none() {
            let path = self.segments.get(..end).unwrap_or_default().join("/");
            named.item = Some(format!("/{path}?{}", self.query));
        }
        UrlContent { named, is_download }
    }
}

struct SeveralValues;
