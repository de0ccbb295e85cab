//! What a template can do to a value.

use std::fmt::Write;
use std::net::IpAddr;

use chrono::NaiveDate;
use handlebars::{
    Context, Decorator, Handlebars, Helper, HelperDef, JsonRender, RenderContext, RenderError,
    RenderErrorReason, ScopedJson,
};
use serde_json::Value;

use super::maps::blocks_of;

/// The most characters in a column.
const WIDTH_LIMIT: usize = 10_000;

/// A helper that makes a value of a text and so many more arguments.
struct TextHelper {
    arguments: usize,
    run: fn(&str, &[String]) -> Result<Value, String>,
}

/// An engine in which an unknown name is an error, and no value can start a line.
pub(super) fn engine() -> Handlebars<'static> {
    let mut engine = Handlebars::new();
    engine.set_strict_mode(true);
    engine.register_escape_fn(|text: &str| text.replace(char::is_control, " "));
    engine.register_decorator("inline", Box::new(refuse_partial));
    let mut add = |name, arguments, run| {
        engine.register_helper(name, Box::new(TextHelper { arguments, run }));
    };
    add("pad", 1, |text, with| Ok(format!("{text}{}", fill(text, &with[0], " ")?).into()));
    add("pad_start", 1, |text, with| Ok((fill(text, &with[0], " ")? + text).into()));
    add("zeros", 1, |text, with| Ok((fill(text, &with[0], "0")? + text).into()));
    add("cut", 1, |text, with| Ok(String::from_iter(text.chars().take(width(&with[0])?)).into()));
    add("replace", 2, |text, with| Ok(text.replace(with[0].as_str(), &with[1]).into()));
    add("date", 1, |text, with| Ok(date(text, &with[0])?.into()));
    add("number", 0, |text, _| {
        Ok(match address(text)? {
            IpAddr::V4(it) => it.to_bits().to_string().into(),
            IpAddr::V6(it) => it.to_bits().to_string().into(),
        })
    });
    add("blocks", 1, |first, with| {
        let blocks = blocks_of(address(first)?, address(&with[0])?);
        Ok(blocks.ok_or("one address is IPv4 and one IPv6")?.map(|it| it.to_string()).collect())
    });
    add("csv", 0, |text, _| Ok(format!("\"{}\"", text.replace('"', "\"\"")).into()));
    add("json", 0, |text, _| Ok(Value::from(text).to_string().into()));
    add("xml", 0, |text, _| Ok(handlebars::html_escape(text).into()));
    engine
}

/// Partials that include each other would never end.
fn refuse_partial(
    _: &Decorator<'_>,
    _: &Handlebars<'_>,
    _: &Context,
    _: &mut RenderContext<'_, '_>,
) -> Result<(), RenderError> {
    Err(RenderErrorReason::Other("a template cannot have partials".into()).into())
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
                Ok(ScopedJson::Derived((self.run)(text, with).map_err(failed)?))
            }
            _ => Err(failed(format!("it takes a value and {} more", self.arguments))),
        }
    }
}

fn address(text: &str) -> Result<IpAddr, &'static str> {
    text.parse().map_err(|_| "the value is not an address")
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
        if write!(written, "{}", day.format(layout)).is_err() || written == layout {
            return Err(format!("{layout:?} is no layout of a day, as \"%Y%m%d\" is"));
        }
    }
    Ok(written)
}
