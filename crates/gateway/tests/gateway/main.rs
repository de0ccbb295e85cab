//! The gateway, as web servers and browsers use it.

#![allow(clippy::unwrap_used, clippy::panic, reason = "a failure here should fail the test")]

mod auth;
mod browsers;
mod content;
mod cookies;
mod crooked_urls;
mod decide;
mod downloading;
mod embedded;
mod entitlements;
mod finder;
mod frames;
mod guessing;
mod jobs;
mod keys;
mod languages;
mod looks;
mod lti;
mod members;
mod middleware;
mod network;
mod off_site;
mod oidc;
mod onward;
mod pages;
mod payments;
mod rig;
mod routes;
mod saml;
mod school_portals;
mod seats;
mod signed_links;
mod signing_in;
mod sip2;
mod templates;
mod twice;
mod upgrading;
mod wording;
