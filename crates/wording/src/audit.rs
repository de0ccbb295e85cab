//! Compares the keys that code and templates use with those of a catalog, for a crate's tests.

use std::collections::BTreeSet;
use std::path::Path;
use std::{fs, io};

use crate::catalog::Catalog;

/// Where code and catalog disagree. A test expects `Audit::default()`.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Audit {
    /// The keys that are used, and that the catalog lacks.
    pub missing: BTreeSet<String>,
    /// The catalog's keys that nothing uses.
    pub unused: BTreeSet<String>,
}

/// Searches all below `folders`: `.rs` files for [`key!`](crate::key) and
/// [`titled!`](crate::titled), and `.hbs` files for `words.KEY`. The fallback `some_NAME` is used
/// if any message has the variable `NAME`.
pub fn audit(catalog: &Catalog, folders: &[impl AsRef<Path>]) -> io::Result<Audit> {
    let mut used = BTreeSet::from_iter(Catalog::own_keys().map(String::from));
    folders.iter().try_for_each(|folder| find_keys(folder.as_ref(), &mut used))?;
    let is_fallback =
        |key: &str| key.strip_prefix("some_").is_some_and(|name| catalog.has_variable(name));
    let unused = catalog.keys().filter(|key| !used.contains(*key) && !is_fallback(key));
    Ok(Audit {
        unused: unused.map(String::from).collect(),
        missing: used.into_iter().filter(|key| !catalog.has(key)).collect(),
    })
}

fn find_keys(folder: &Path, used: &mut BTreeSet<String>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            find_keys(&path, used)?;
        } else if path.extension().is_some_and(|it| it == "rs") {
            let code = fs::read_to_string(path)?;
            used.extend(literals_after(&code, "key!(").map(String::from));
            for name in literals_after(&code, "titled!(") {
                used.extend([name.to_owned(), format!("{name}_title")]);
            }
        } else if path.extension().is_some_and(|it| it == "hbs") {
            let template = fs::read_to_string(path)?;
            let tags = template.split("{{").skip(1).filter_map(|rest| rest.split("}}").next());
            let names = tags.flat_map(|tag| texts_after(tag, "words."));
            used.extend(
                names.filter_map(|rest| rest.split(|c| !is_in_name(c)).next()).map(String::from),
            );
        }
    }
    Ok(())
}

fn literals_after<'a>(code: &'a str, call: &'a str) -> impl Iterator<Item = &'a str> {
    texts_after(code, call)
        .filter_map(|rest| rest.trim_start().strip_prefix('"')?.split('"').next())
}

/// What follows each `start` that is not the end of a longer name.
fn texts_after<'a>(text: &'a str, start: &'a str) -> impl Iterator<Item = &'a str> {
    text.match_indices(start)
        .filter(|(at, _)| !text[..*at].ends_with(is_in_name))
        .map(|(at, _)| &text[at + start.len()..])
}

fn is_in_name(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}
