//! Staff themselves: signing in, one's own account, and managing colleagues.

pub(super) mod account;
pub(crate) mod member;
pub(crate) mod members;
pub(crate) mod provider;
pub(super) mod sign_in;
mod tokens;
