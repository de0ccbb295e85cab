//! The three commands, run as their users run them. `cargo xtask interop` runs the tests that are ignored.

#![allow(clippy::unwrap_used, clippy::panic, reason = "a failure here should fail the test")]

mod business;
mod classroom;
mod commands;
mod console;
mod containers;
mod conversion;
mod counter;
mod delivery;
mod embedding;
mod exporter;
mod faults;
mod federation;
mod gateway;
mod jobs;
mod kbart;
mod keys;
mod licence;
mod maps;
mod membership;
mod network;
mod operating;
mod orders;
mod promises;
mod publishing;
mod real_input;
mod regions;
mod robots;
mod society;
mod staff;
mod templates;
mod undo;
