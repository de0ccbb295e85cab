//! Settings from the environment: `SITEPASS_TABLE__KEY` stands for `key` under `[table]`.
//!
//! The double underscore tells these from the variables that Kubernetes makes up for each service.

use std::ffi::OsString;

use toml::{Table, Value};

use crate::{Error, Settings};

/// Lays the settings among `variables` over those of the `file`.
pub(crate) fn lay_over(
    file: &mut Table,
    variables: impl Iterator<Item = (OsString, OsString)>,
) -> Result<(), Error> {
    for (name, text) in variables {
        let own = name.to_str().and_then(|it| it.strip_prefix("SITEPASS_")).map(str::to_lowercase);
        let Some((table, key)) = own.as_ref().and_then(|it| it.split_once("__")) else { continue };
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
        typed.ok_or(format!("expected {expected}, written as in sitepass.toml"))
    })
}
