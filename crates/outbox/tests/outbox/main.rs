//! Queueing and delivery, on a clock that the tests move.

#![allow(clippy::unwrap_used, reason = "a failure here should fail the test")]

mod http;
mod mail;
mod rig;
mod topics;
