//! A reference bank and buyer for the payment protocol, for tests and the demo.
//!
//! No card processor is included, and no money moves: the bank only checks each payment and writes it
//! in a ledger. Anybody who can reach the wallet can pay as its one buyer.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod bank;
mod keys;
mod routes;
mod sealing;
mod wallet;

pub use bank::Bank;
