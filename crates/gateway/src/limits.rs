//! Limits on visitors: how many may read at once, how often they may guess, and how much they may download.

mod downloads;
mod guesses;
mod seats;

pub(crate) use downloads::{Client, Download, Downloads};
pub(crate) use guesses::{Guesses, Refusal, user_key};
pub(crate) use seats::Seats;
