//! A list of robots as it is published, and the checks that it must pass.

use std::collections::HashSet;
use std::fmt::Display;

use serde::Deserialize;

use super::compile;
use crate::Error;

/// The most patterns in a list. COUNTER's has some 330.
const PATTERN_LIMIT: usize = 10_000;
const BROWSER: &str =
    "Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:140.0) Gecko/20100101 Firefox/140.0";

/// Patterns that compile, and that pass an ordinary browser.
pub(super) struct List {
    patterns: Vec<String>,
    is_json: bool,
}

#[derive(Deserialize)]
struct Entry {
    pattern: String,
}

fn invalid(why: impl Display) -> Error {
    Error::Invalid(format!("it is not a list of robots: {why}"))
}

impl List {
    pub(super) fn parse(text: &str) -> Result<Self, Error> {
        let text = text.trim_start_matches('\u{FEFF}').trim();
        // A pattern may start with a bracket too, but not with a brace.
        let is_json = text.strip_prefix('[').unwrap_or(text).trim_start().starts_with('{')
            || (text.starts_with('[') && text.ends_with(']'));
        let patterns: Vec<_> = if is_json {
            let entries = serde_json::from_str::<Vec<Entry>>(text).map_err(invalid)?;
            entries.into_iter().map(|it| it.pattern).collect()
        } else {
            text.lines().filter(|line| !line.trim().is_empty()).map(str::to_owned).collect()
        };
        if !(1..=PATTERN_LIMIT).contains(&patterns.len()) || text.starts_with('<') {
            return Err(invalid(
                "it must have from 1 to 10,000 patterns, as JSON or one on each line",
            ));
        }
        if let Some(at) =
            patterns.iter().position(|it| it.is_empty() || it.contains(['\n', '\r', '\0']))
        {
            return Err(invalid(format!("its pattern {} is not one line of text", at + 1)));
        }
        let list = Self { patterns, is_json };
        if let Some(at) = compile(&list.lines())?.matches(BROWSER).iter().next() {
            return Err(invalid(format!(
                "its pattern {} would leave out ordinary browsers",
                at + 1
            )));
        }
        Ok(list)
    }

    /// Fails unless it may replace the lines `in_use` with nobody looking. Almost any text reads as patterns,
    /// even a proxy's apology or half a file, so text must keep most of them and be what `url` promises.
    pub(super) fn replacing(self, in_use: &str, url: &str) -> Result<Self, Error> {
        if !self.is_json && url.split('?').next().is_some_and(|it| it.ends_with(".json")) {
            return Err(invalid("it is not JSON, as its URL says"));
        }
        let own: HashSet<_> = self.patterns.iter().map(String::as_str).collect();
        let dropped = in_use.lines().filter(|it| !own.contains(it)).count();
        if !self.is_json && dropped * 2 > in_use.lines().count() {
            return Err(invalid("it is plain text, and lacks most of the patterns in use"));
        }
        Ok(self)
    }

    pub(super) fn len(&self) -> usize {
        self.patterns.len()
    }

    pub(super) fn lines(&self) -> String {
        self.patterns.join("\n")
    }
}
