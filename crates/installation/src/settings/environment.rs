//! Settings from the environment: `SITEPASS_TABLE__KEY` stands for `key` under `[table]`.
//!
//! The double underscore tells these from the variables that Kubernetes makes up for each service.

use std::ffi::OsString;

use sitepass_environment::Given;
use toml::{Table, Value};

use super::hints::{Example, examples};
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
            check_near_miss(&own)?;
            continue;
        };
        // A setting's own name may end in `_file`.
        let is_setting = examples().any(|it| (it.table, it.key) == (table, key));
        let (key, text) = match key.strip_suffix("_file").filter(|_| !is_setting) {
            Some(key) => {
                let given = Given::of(&format!("SITEPASS_{table}__{key}").to_uppercase())?;
                (key, OsString::from(given.unwrap_or(Given::File(text.into())).read()?))
            }
            None => (key, text),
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

/// Refuses a setting's variable that has one underscore too few, and warns of one that lacks its table,
/// as that may be another program's.
fn check_near_miss(name: &str) -> Result<(), Error> {
    let whole = format!("SITEPASS_{name}").to_uppercase();
    let meant = |it: Example| format!("SITEPASS_{}__{}", it.table, it.key).to_uppercase();
    if let Some(it) = examples().find(|it| name == format!("{}_{}", it.table, it.key)) {
        return Err(Error::Invalid(whole.into(), format!("the variable is {}", meant(it))));
    }
    // SITEPASS_PUBLIC_KEY is a flag's, and SITEPASS_SNAPSHOT_TOKEN a key's.
    let is_taken = ["public_key", "snapshot_token"].contains(&name);
    if let Some(it) = examples().find(|it| name == it.key && !is_taken) {
        tracing::warn!("{whole} is passed over; the setting's variable is {}", meant(it));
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
        let example = examples().find(|it| (it.table, it.key) == (table, key));
        let example = example.map(|it| format!(", such as {}", it.value)).unwrap_or_default();
        typed.ok_or(format!("expected {expected}, written as in sitepass.toml{example}"))
    })
}
