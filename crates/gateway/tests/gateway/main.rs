//! The gateway, as web servers and browsers use it.

#![allow(clippy::unwrap_used, clippy::panic, reason = "a failure here should fail the test")]

mod auth;
mod cookies;
mod decide;
mod guessing;
mod off_site;
mod oidc;
mod pages;
mod rig;
mod saml;
mod seats;
mod signing_in;
