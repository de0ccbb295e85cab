//! Limits on visitors: how many may read at once, and how often they may guess.

mod guesses;
mod seats;

pub(crate) use guesses::{Guesses, Refusal, user_key};
pub(crate) use seats::Seats;
