//! Our words and an operator's, in several languages.

#![cfg(test)]

mod files;
mod formats;
mod jargon;
mod languages;

use std::fs;

use sitepass_installation::{Error, Installation, Place};
use sitepass_wording::{Catalog, Languages, OperatorFile, key};

const FILE: OperatorFile<'_> = OperatorFile {
    name: "words",
    printed_by: "print words",
    shared: &[key!("publisher")],
    required: &[(key!("letter"), "{code}")],
};

/// With these `files` of an operator's, by their paths in the folder `pages`.
fn load(catalog: &Catalog, files: &[(&str, impl AsRef<[u8]>)]) -> Result<Languages, Error> {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir_all(folder.path().join("pages/words")).unwrap();
    for (path, text) in files {
        fs::write(folder.path().join("pages").join(path), text).unwrap();
    }
    let place = Place { data_dir: Some(folder.path().into()), database_url: None };
    Languages::load(catalog, &Installation::at(place).unwrap(), FILE)
}
