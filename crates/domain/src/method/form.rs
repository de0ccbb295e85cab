//! The fields in which staff enter a method, and how those make up its value.
//!
//! A value is words between spaces: the leading part bare, a flag as its name, and any other part as
//! `name=text`.

use std::collections::BTreeMap;

use crate::{FieldError, FieldType, Invalid};

/// The form for one kind of method.
#[derive(Debug)]
pub struct MethodForm {
    /// What one is called after "Add" or "Edit", with its article.
    pub noun: &'static str,
    /// What it does.
    pub about: &'static str,
    /// Its fields, with any leading one first.
    pub parts: &'static [Part],
}

/// Gives the values to choose from, each with its label.
type Options = fn() -> Vec<(String, String)>;

/// One field of a [`MethodForm`].
#[derive(Debug, Clone, Copy)]
pub struct Part {
    /// Its name in the value.
    pub name: &'static str,
    /// Its label.
    pub label: &'static str,
    /// A line of help.
    pub hint: &'static str,
    /// What it holds.
    pub holds: FieldType,
    /// Whether it must not be blank.
    pub is_required: bool,
    /// What it is chosen from, if that is more than a few words.
    pub options: Option<Options>,
    place: Place,
    drops_spaces: bool,
    check: fn(&str) -> Result<(), Invalid>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Place {
    Leading,
    AfterHyphen,
    Named,
}

impl Part {
    /// One that holds text, and may be blank.
    pub const fn new(name: &'static str, label: &'static str, hint: &'static str) -> Self {
        Self {
            name,
            label,
            hint,
            holds: FieldType::Text,
            is_required: false,
            options: None,
            place: Place::Named,
            drops_spaces: false,
            check: |_| Ok(()),
        }
    }

    /// The same, but required.
    #[must_use]
    pub const fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    /// The same, but it starts the value, without its name.
    #[must_use]
    pub const fn leading(self) -> Self {
        Self { place: Place::Leading, ..self.required() }
    }

    /// The same, but a hyphen joins it to the leading part. It may be typed with that in front.
    #[must_use]
    pub const fn after_hyphen(self) -> Self {
        Self { place: Place::AfterHyphen, ..self }
    }

    /// The same, but it holds a flag, a choice or a reference.
    #[must_use]
    pub const fn holding(self, holds: FieldType) -> Self {
        Self { holds, ..self }
    }

    /// The same, but it is chosen from a list.
    #[must_use]
    pub const fn chosen_from(self, options: Options) -> Self {
        Self { options: Some(options), ..self }
    }

    /// The same, but spaces mean nothing in it, and so are dropped rather than refused.
    #[must_use]
    pub const fn without_spaces(self) -> Self {
        Self { drops_spaces: true, ..self }
    }

    /// The same, with a check of its text alone, so that an error is shown beside it.
    #[must_use]
    pub const fn checked_by(self, check: fn(&str) -> Result<(), Invalid>) -> Self {
        Self { check, ..self }
    }

    /// What it adds to the `start` of a value.
    fn spell(&self, start: &str, typed: &str) -> Result<String, Invalid> {
        let (name, typed) = (self.name, typed.trim());
        let repeats_start = |(before, after): &(&str, &str)| {
            self.place == Place::AfterHyphen
                && before.eq_ignore_ascii_case(start)
                && !after.is_empty()
        };
        let typed = typed.split_once('-').filter(repeats_start).map_or(typed, |(_, own)| own);
        let text = String::from_iter(typed.split_whitespace());
        if self.holds == FieldType::Flag {
            return Ok(if text == "true" { format!(" {name}") } else { String::new() });
        } else if text.is_empty() {
            return if self.is_required { Err(Invalid::new("it is required")) } else { Ok(text) };
        } else if text != typed && !self.drops_spaces {
            return Err(Invalid::new("it cannot have a space"));
        }
        (self.check)(&text)?;
        Ok(match self.place {
            Place::Leading => text,
            Place::AfterHyphen => format!("-{text}"),
            Place::Named => format!(" {name}={text}"),
        })
    }
}

impl MethodForm {
    /// Each part that a stored `value` has, with its text. That of a flag is `true`.
    pub fn read<'a>(&self, value: &'a str) -> Vec<(&'static Part, &'a str)> {
        let (texts, _) = self.split(value);
        self.parts.iter().filter_map(|part| Some((part, *texts.get(part.name)?))).collect()
    }

    /// The value that `stored` becomes with the parts that are `given`. For a new method it is blank. A word
    /// of it that no part stands for is kept.
    pub fn write<'a>(
        &self,
        stored: &'a str,
        given: impl Fn(&str) -> Option<&'a str>,
    ) -> Result<String, Vec<FieldError>> {
        let (texts, others) = self.split(stored);
        let (mut value, mut errors) = (String::new(), Vec::new());
        for part in self.parts {
            let text = given(part.name).or(texts.get(part.name).copied());
            match part.spell(&value, text.unwrap_or_default()) {
                Ok(spelt) => value += &spelt,
                Err(why) => errors.push(FieldError::new(part.name, why)),
            }
        }
        value.extend(others.into_iter().flat_map(|word| [" ", word]));
        if errors.is_empty() { Ok(value.trim_start().to_owned()) } else { Err(errors) }
    }

    /// The text of each part by its name, and the words that are no part's.
    fn split<'a>(&self, value: &'a str) -> (BTreeMap<&'static str, &'a str>, Vec<&'a str>) {
        let at = |place| self.parts.iter().find(|part| part.place == place);
        let (mut texts, mut others) = (BTreeMap::new(), Vec::new());
        let mut words = value.split_whitespace();
        if let Some(leading) = at(Place::Leading)
            && let Some(word) = words.next()
        {
            match at(Place::AfterHyphen).zip(word.split_once('-')) {
                Some((joined, (start, end))) => {
                    texts.extend([(leading.name, start), (joined.name, end)]);
                }
                None => texts.extend([(leading.name, word)]),
            }
        }
        for word in words {
            let (name, text) = word.split_once('=').unwrap_or((word, "true"));
            match self.parts.iter().find(|part| part.place == Place::Named && part.name == name) {
                Some(part) => texts.extend([(part.name, text)]),
                None => others.push(word),
            }
        }
        (texts, others)
    }
}
