//! Our own words in one language, read from Fluent files.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use fluent_bundle::concurrent::FluentBundle;
use fluent_bundle::{FluentArgs, FluentResource, FluentValue};
use fluent_syntax::ast::{Comment, Entry, Expression, InlineExpression, Pattern, PatternElement};
use unic_langid::LanguageIdentifier;

use crate::error::CatalogError;

/// The messages of some Fluent files, which are all in one language.
///
/// A message may have variables, and select by them. It may not refer to another message, since an
/// operator's file replaces each one alone.
pub(crate) struct Messages {
    bundle: FluentBundle<FluentResource>,
    variables: BTreeMap<&'static str, Vec<Variable>>,
    outline: Vec<Line>,
}

struct Variable {
    name: &'static str,
    /// Whether a variant is chosen by it, so that a number follows the language's plural rules.
    is_selector: bool,
}

pub(crate) enum Line {
    Blank,
    Comment(&'static str),
    Message(&'static str),
}

impl Messages {
    /// Reads the texts of `files`, whose `language` is a tag such as `en`.
    pub(crate) fn new(
        language: &str,
        files: impl IntoIterator<Item = &'static str>,
    ) -> Result<Self, CatalogError> {
        let language: LanguageIdentifier =
            language.parse().map_err(|_| CatalogError::Language(language.into()))?;
        let mut bundle = FluentBundle::new_concurrent(vec![language]);
        // The marks would end up in links, codes and mail headers.
        bundle.set_use_isolating(false);
        let mut messages = Self { bundle, variables: BTreeMap::new(), outline: Vec::new() };
        files.into_iter().try_for_each(|file| messages.add(file))?;
        Ok(messages)
    }

    fn add(&mut self, file: &'static str) -> Result<(), CatalogError> {
        // The bundle's own parser drops comments, which are printed for operators.
        let parsed = fluent_syntax::parser::parse(file).unwrap_or_else(|(partial, _)| partial);
        for entry in parsed.body {
            match entry {
                Entry::Message(message) => {
                    let (key, mut variables) = (message.id.name, Vec::new());
                    let value = message.value.filter(|_| message.attributes.is_empty());
                    value
                        .and_then(|pattern| find_variables(&pattern, &mut variables))
                        .ok_or(CatalogError::Unsupported(key))?;
                    if self.variables.insert(key, variables).is_some() {
                        return Err(CatalogError::Duplicate(key));
                    }
                    self.outline.extend(message.comment.into_iter().flat_map(comment_lines));
                    self.outline.push(Line::Message(key));
                }
                Entry::ResourceComment(comment) => {
                    self.outline.extend(comment_lines(comment).chain([Line::Blank]));
                }
                Entry::GroupComment(comment) | Entry::Comment(comment) => {
                    self.outline.extend([Line::Blank].into_iter().chain(comment_lines(comment)));
                }
                Entry::Term(term) => return Err(CatalogError::Unsupported(term.id.name)),
                Entry::Junk { content } => return Err(CatalogError::Syntax(content.into())),
            }
        }
        let resource = FluentResource::try_new(file.into())
            .map_err(|(_, errors)| CatalogError::Syntax(format!("{errors:?}")))?;
        self.bundle.add_resource_overriding(resource);
        Ok(())
    }

    /// The comments and keys, in the order of the files.
    pub(crate) fn outline(&self) -> &[Line] {
        &self.outline
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = &'static str> {
        self.variables.keys().copied()
    }

    pub(crate) fn has(&self, key: &str) -> bool {
        self.variables.contains_key(key)
    }

    /// The names of a message's variables.
    pub(crate) fn variables_of(&self, key: &str) -> BTreeSet<&'static str> {
        self.variables.get(key).into_iter().flatten().map(|variable| variable.name).collect()
    }

    /// One message. A variable that has no value is written `{name}`.
    pub(crate) fn format<'v>(
        &self,
        key: &str,
        value_of: impl Fn(&str) -> Option<Cow<'v, str>>,
    ) -> Option<Cow<'_, str>> {
        let variables = self.variables.get(key)?;
        let values: Vec<_> = variables
            .iter()
            .map(|Variable { name, .. }| {
                value_of(name).unwrap_or_else(|| format!("{{{name}}}").into())
            })
            .collect();
        let mut arguments = FluentArgs::new();
        for (variable, value) in variables.iter().zip(&values) {
            let value = if variable.is_selector {
                FluentValue::try_number(value)
            } else {
                (&**value).into()
            };
            arguments.set(variable.name, value);
        }
        let pattern = self.bundle.get_message(key)?.value()?;
        // Every variable has a value, and `add` has refused all other references.
        Some(self.bundle.format_pattern(pattern, Some(&arguments), &mut Vec::new()))
    }
}

fn comment_lines(comment: Comment<&'static str>) -> impl Iterator<Item = Line> {
    comment.content.into_iter().map(Line::Comment)
}

/// Adds a pattern's variables to `found`. `None` if it refers to anything else.
fn find_variables(pattern: &Pattern<&'static str>, found: &mut Vec<Variable>) -> Option<()> {
    for element in &pattern.elements {
        let PatternElement::Placeable { expression } = element else { continue };
        let (inline, variants) = match expression {
            Expression::Inline(inline) => (inline, &[][..]),
            Expression::Select { selector, variants } => (selector, &variants[..]),
        };
        match inline {
            InlineExpression::StringLiteral { .. } | InlineExpression::NumberLiteral { .. } => {}
            InlineExpression::VariableReference { id } => {
                let is_selector = !variants.is_empty();
                match found.iter_mut().find(|known| known.name == id.name) {
                    Some(known) => known.is_selector |= is_selector,
                    None => found.push(Variable { name: id.name, is_selector }),
                }
            }
            InlineExpression::FunctionReference { .. }
            | InlineExpression::MessageReference { .. }
            | InlineExpression::TermReference { .. }
            | InlineExpression::Placeable { .. } => return None,
        }
        variants.iter().try_for_each(|variant| find_variables(&variant.value, found))?;
    }
    Some(())
}

impl fmt::Debug for Messages {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Messages").field("language", &self.bundle.locales).finish_non_exhaustive()
    }
}
