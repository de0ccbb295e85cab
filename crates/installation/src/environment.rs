//! Settings from the environment: `SITEPASS_TABLE__KEY` stands for `key` under `[table]`.
//!
//! The double underscore tells these from the variables that Kubernetes makes up for each service.

use std::ffi::OsString;

use toml::{Table, Value};

use crate::hints::{Example, examples};
use crate::{Error, Settings};

/// Lays the settings among `variables` over those of the `file`.
pub(crate) fn lay_over(
    file: &mut Table,
    variables: impl Iterator<Item = (OsString, OsString)>,
) -> Result<(), Error> {
    for (name, text) in variables {
        let own = name.to_str().and_then(|it| it.strip_prefix("SITEPASS_")).map(str::to_lowercase);
        let Some(own) = own else { continue };
        let Some((table, key)) = own.split_once("__") else {
            match meant_by(&own) {
                Some(meant) => {
                    return Err(Error::Invalid(name.into(), format!("the variable is {meant}")));
                }
                None => continue,
            }
        };
        let value = text
            .to_str()
            .ok_or("it is not UTF-8".into())
            .and_then(|text| value_of(table, key, text));
        let value = value.map_err(|why| Error::Invalid(name.into(), why))?;
        if let Value::Table(table) = file.entry(table).or_insert(Table::new().into()) {
            table.insert(key.into(), value);
        }
    }
    Ok(())
}

/// The variable for a setting, if `name` is that with one underscore too few, or without its table.
fn meant_by(name: &str) -> Option<String> {
    // SITEPASS_PUBLIC_KEY is a flag's.
    let is_meant = |it: &Example| {
        name == format!("{}_{}", it.table, it.key) || (name == it.key && name != "public_key")
    };
    examples().find(is_meant).map(|it| format!("SITEPASS_{}__{}", it.table, it.key).to_uppercase())
}

/// Text stands as it is. A number, a flag, a list or a table is written as in the file.
fn value_of(table: &str, key: &str, text: &str) -> Result<Value, String> {
    let fitting = |value: Value| {
        let only = |name: &str, value| Value::Table(Table::from_iter([(name.to_owned(), value)]));
        only(table, only(key, value.clone())).try_into::<Settings>().map(|_| value)
    };
    fitting(text.into()).or_else(|why| {
        if why.message().starts_with("unknown ") {
            return Err(why.message().into());
        }
        // The parser's own message would quote the value, which may be a secret.
        let expected = why.message().rsplit_once(", expected ").map_or("another value", |it| it.1);
        let typed = text.parse().ok().and_then(|value| fitting(value).ok());
        let example = examples().find(|it| (it.table, it.key) == (table, key));
        let example = example.map(|it| format!(", such as {}", it.value)).unwrap_or_default();
        typed.ok_or(format!("expected {expected}, written as in sitepass.toml{example}"))
    })
}
