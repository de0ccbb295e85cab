//! `#[derive(Record)]`, which turns a struct of `sitepass-domain` into a kind of record.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod declaration;
mod record;
mod table;

use proc_macro::TokenStream;
use syn::{DeriveInput, parse_macro_input};

use crate::declaration::Declaration;

/// Implements `Record`, and adds `FIELD`, which has a typed name for each field.
///
/// The struct has `#[record(TABLE)]`. Each of its members has one `#[field(…)]`, and their order is
/// that of a file's columns. A member's type says whether it is required (`T`), optional
/// (`Option<T>`), a list (`Vec<T>`) or a flag (`bool`).
///
/// | In `#[field(…)]` | Meaning |
/// |---|---|
/// | `exported` or `private` | Whether it reaches or shapes the snapshot. One is required |
/// | `name = "…"` | Its name in files, the API and its table, if that is not the member's |
/// | `key` | It is part of the key |
/// | `title` | The record is called by it |
/// | `descriptive` | It describes the record, so another system's rows about one record may differ in it |
/// | `maintained` | Sitepass sets it, so forms do not show it |
/// | `ranges` | Address ranges are entered in it |
/// | `refers = Kind` | It is the id of such a record |
/// | `refers = Kind(a, b)` | Unless it is blank, the fields `a` and `b` are such a record's key, or the start of one |
/// | `required` | A list must not be empty. The kind's checks say so in their own words |
/// | `default = VALUE` | What a blank stands for. With `blank_if_default` that is stored as a blank too |
/// | `range = A..=B` | It is a whole number in this range |
/// | `parse = FN` | `FN(text)` reads it, in place of `FromStr` |
/// | `read = FN`, `write = FN` | `FN(reader, field)` reads the whole member, and `FN(member, values, field)` writes it |
/// | `holds = VARIANT` | Its `FieldType`, if that is not its type's |
/// | `nullable` | Its column may be null, though it is required |
///
/// A `#[hint = "…"]` after it is the line of help in forms and in the API's description.
///
/// A member that is made of several fields has a `#[field(name = "…", of = TYPE, …)]` for each. Its
/// type has `read(reader, FIELD, …)` and `write(&self, values, FIELD, …)`.
#[proc_macro_derive(Record, attributes(record, field, hint))]
pub fn derive_record(input: TokenStream) -> TokenStream {
    let input = parse_macro_input!(input as DeriveInput);
    let expanded = Declaration::read(&input).and_then(|declaration| {
        let mut code = record::implementation(&declaration)?;
        code.extend(table::columns_macro(&declaration));
        Ok(code)
    });
    expanded.unwrap_or_else(syn::Error::into_compile_error).into()
}
