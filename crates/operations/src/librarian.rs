//! What staff do for customers' librarians.

pub mod change_request;
pub(crate) mod portal_user;
