//! Sending events, to receivers that the tests start on this machine.

#![allow(clippy::unwrap_used, reason = "a failure here should fail the test")]

mod addresses;
mod log;
mod rig;
mod sending;
