//! The public listener: the librarians' [`Portal`] under `/portal`, with the COUNTER API under `/r51`
//! and KBART lists under `/kbart`; and the pages of [`Individuals`] under `/id`, with a sign-on network's hub under `/hub`.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface. Its API is.

mod assets;
mod fields;
mod individuals;
mod librarians;
#[cfg(test)]
mod template_check;

pub use individuals::Individuals;
pub use librarians::{LtiTool, Portal, ReportTimeouts, Setup};
