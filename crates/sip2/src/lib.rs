//! Asks a library's own system about a card and its PIN, by SIP2.
//!
//! A [`Client`] makes one connection for each [`Card`], and gives a [`Patron`] or a [`Fault`]. Neither holds
//! anything that names the patron, so both are safe to show to staff, and a fault is safe to log.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod card;
mod client;
mod connection;
mod fault;
mod patron;
mod request;
mod response;
mod tls;

pub use card::Card;
pub use client::{Client, timeout_of};
pub use fault::{Cause, Fault, Step};
pub use patron::{Block, Patron, Verdict};
