//! Individuals' accounts, the licence and the provider, on a clock that the tests move.

#![allow(clippy::unwrap_used, clippy::panic, reason = "a failure here should fail the test")]

mod applying;
mod carrier;
mod model;
mod network;
mod products;
mod provider;
mod reminders;
mod rig;
mod upgrade;
