//! Who is calling, and what they may do.

pub mod accounts;
pub(crate) mod admission;
pub(crate) mod authenticator;
pub(crate) mod caller;
pub(crate) mod claims;
pub(crate) mod provider;
pub(crate) mod two_step;
