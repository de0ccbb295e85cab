//! A sign-on network.
//!
//! The hub is an OpenID Connect provider to remote sites, and a client of each home. The two share no
//! secret: each checks the other's messages with its published keys.

pub(crate) mod home;
pub(crate) mod hub;
mod protocol;
