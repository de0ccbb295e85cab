//! Scopes that stand for many domains: patterns in metadata, and wildcards in methods.

use std::fmt;

use crate::Invalid;
use crate::libraries::{Regex, regex};

/// The most bytes in a domain, and in a pattern.
const LENGTH_LIMIT: usize = 253;
/// The most bytes in a compiled pattern. The time to match grows only with this and a scope's length.
const SIZE_LIMIT: usize = 64 << 10;

/// A regular expression for the scopes that an identity provider may assert.
#[derive(Debug, Clone)]
pub struct ScopePattern {
    source: Box<str>,
    whole: Regex,
}

impl ScopePattern {
    /// Reads one as metadata has it. Without `^` and `$`, its author may have meant a part of a scope.
    pub fn new(source: &str) -> Result<Self, Invalid> {
        let refuse = |why: &str| Invalid::not(source, "a pattern for scopes", why);
        if !source.starts_with('^') || !source.ends_with('$') {
            return Err(refuse("it must start with ^ and end with $"));
        } else if source.len() > LENGTH_LIMIT || !source.bytes().all(|it| it.is_ascii_graphic()) {
            return Err(refuse("it must be at most 253 characters of ASCII, with no space"));
        }
        let compile = |text: &str| regex(text, SIZE_LIMIT).map_err(|why| refuse(&why));
        // The group anchors every branch of `^a|b$`. Compiling it alone first keeps `^a)|(b$` from
        // closing that group.
        compile(source)?;
        Ok(Self { whole: compile(&format!("^(?:{source})$"))?, source: source.into() })
    }

    /// Several as one field. Spaces separate them, as they may hold the `|` of other lists.
    pub fn join(patterns: &[Self]) -> String {
        Vec::from_iter(patterns.iter().map(|it| &*it.source)).join(" ")
    }

    /// Whether `scope` is a domain, and this matches all of it.
    pub fn matches(&self, scope: &str) -> bool {
        is_domain(scope) && self.whole.is_match(scope)
    }
}

impl PartialEq for ScopePattern {
    fn eq(&self, other: &Self) -> bool {
        self.source == other.source
    }
}

impl fmt::Display for ScopePattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.source)
    }
}

fn is_domain(text: &str) -> bool {
    let is_label = |label: &str| {
        !label.is_empty()
            && label.bytes().all(|it| it.is_ascii_alphanumeric() || b"-_".contains(&it))
    };
    text.len() <= LENGTH_LIMIT && text.split('.').all(is_label)
}

/// The domain whose subdomains a method's scope stands for, if that is such as `*.school.example`.
pub(crate) fn wildcard_parent(asked: &str) -> Option<&str> {
    asked.strip_prefix("*.").filter(|parent| parent.contains('.') && is_domain(parent))
}

/// Whether `scope` meets the one that a method has `asked` for. Both are in lower case.
pub(crate) fn meets(scope: &str, asked: &str) -> bool {
    match wildcard_parent(asked) {
        Some(parent) => {
            is_domain(scope) && scope.strip_suffix(parent).is_some_and(|own| own.ends_with('.'))
        }
        None => scope == asked,
    }
}

/// Whether every scope that meets `inner` meets `outer`. Methods ask for both.
pub(crate) fn covers(outer: &str, inner: &str) -> bool {
    match wildcard_parent(inner) {
        Some(parent) => {
            outer == inner || (wildcard_parent(outer).is_some() && meets(parent, outer))
        }
        None => meets(inner, outer),
    }
}
