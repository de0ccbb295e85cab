//! Turns records into a snapshot's tables.

use sitepass_domain::{Estate, Owner};
use sitepass_resolver::format::{self, CompileError, Tables};

use crate::Error;

/// Compiles an estate that is [in service](Estate::in_service).
pub fn compile(estate: &Estate) -> Result<Tables, Error> {
    compile_with_owners(estate, &[])
}

/// The same, with what the owners `also` hold even if they have no method.
pub fn compile_with_owners(estate: &Estate, also: &[Owner]) -> Result<Tables, Error> {
    format::compile(estate, also).map_err(|why| match why {
        CompileError::Dangling(kind, id) => Error::Dangling(kind, id),
        CompileError::TooLarge(what) => Error::TooLarge(what),
    })
}
