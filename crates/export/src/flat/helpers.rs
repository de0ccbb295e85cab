//! What a template can do to a value.

use std::fmt::Write;

use chrono::NaiveDate;
use handlebars::{
    Context, Handlebars, Helper, HelperDef, JsonRender, RenderContext, RenderError,
    RenderErrorReason, ScopedJson,
};

/// The most characters in a column.
const WIDTH_LIMIT: usize = 10_000;

/// A helper that makes text of a value and so many more arguments.
struct TextHelper {
    arguments: usize,
    run: fn(&str, &[String]) -> Result<String, String>,
}

/// An engine in which an unknown name is an error, and no value can start a line.
pub(super) fn engine() -> Handlebars<'static> {
    let mut engine = Handlebars::new();
    engine.set_strict_mode(true);
    engine.register_escape_fn(|text: &str| text.replace(char::is_control, " "));
    let helpers = [
        (
            "pad",
            TextHelper {
                arguments: 1,
                run: |text, with| Ok(format!("{text}{}", fill(text, &with[0], " ")?)),
            },
        ),
        (
            "pad_start",
            TextHelper { arguments: 1, run: |text, with| Ok(fill(text, &with[0], " ")? + text) },
        ),
        (
            "zeros",
            TextHelper { arguments: 1, run: |text, with| Ok(fill(text, &with[0], "0")? + text) },
        ),
        (
            "cut",
            TextHelper {
                arguments: 1,
                run: |text, with| Ok(text.chars().take(width(&with[0])?).collect()),
            },
        ),
        (
            "replace",
            TextHelper {
                arguments: 2,
                run: |text, with| Ok(text.replace(with[0].as_str(), &with[1])),
            },
        ),
        ("date", TextHelper { arguments: 1, run: |text, with| date(text, &with[0]) }),
        (
            "csv",
            TextHelper {
                arguments: 0,
                run: |text, _| Ok(format!("\"{}\"", text.replace('"', "\"\""))),
            },
        ),
        (
            "json",
            TextHelper {
                arguments: 0,
                run: |text, _| Ok(serde_json::Value::from(text).to_string()),
            },
        ),
        ("xml", TextHelper { arguments: 0, run: |text, _| Ok(handlebars::html_escape(text)) }),
    ];
    for (name, helper) in helpers {
        engine.register_helper(name, Box::new(helper));
    }
    engine
}

impl HelperDef for TextHelper {
    fn call_inner<'reg: 'rc, 'rc>(
        &self,
        helper: &Helper<'rc>,
        _: &'reg Handlebars<'reg>,
        _: &'rc Context,
        _: &mut RenderContext<'reg, 'rc>,
    ) -> Result<ScopedJson<'rc>, RenderError> {
        let failed = |why: String| {
            RenderError::from(RenderErrorReason::Other(format!("{}: {why}", helper.name())))
        };
        if let Some(missing) = helper.params().iter().find(|it| it.is_value_missing()) {
            return Err(RenderError::strict_error(missing.relative_path()));
        }
        let given: Vec<String> = helper.params().iter().map(|it| it.value().render()).collect();
        match given.split_first() {
            Some((text, with)) if with.len() == self.arguments => {
                Ok(ScopedJson::Derived((self.run)(text, with).map_err(failed)?.into()))
            }
            _ => Err(failed(format!("it takes a value and {} more", self.arguments))),
        }
    }
}

fn width(text: &str) -> Result<usize, String> {
    let width = text.parse::<usize>().ok().filter(|it| *it <= WIDTH_LIMIT);
    width.ok_or_else(|| format!("a width is a number up to {WIDTH_LIMIT}"))
}

/// What `text` lacks of a column. One that is too long is an error: a shortened id may be another's.
fn fill(text: &str, column: &str, filler: &str) -> Result<String, String> {
    let length = text.chars().count();
    let room = width(column)?.checked_sub(length);
    room.map(|room| filler.repeat(room)).ok_or_else(|| {
        format!(
            "a value of {length} characters does not fit in {column}; widen the column, or use cut"
        )
    })
}

fn date(text: &str, layout: &str) -> Result<String, String> {
    let mut written = String::new();
    if !text.is_empty() {
        let day = text.parse::<NaiveDate>().map_err(|_| "the value is not a day")?;
        write!(written, "{}", day.format(layout))
            .map_err(|_| format!("{layout:?} is no layout of a day, as \"%Y%m%d\" is"))?;
    }
    Ok(written)
}
