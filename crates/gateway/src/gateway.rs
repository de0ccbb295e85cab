//! A gateway's state, and what it does with that for any route.

mod admission;
mod downloading;
mod extensions;
mod maintenance;
mod peers;
mod recording;
mod regions;
mod repeating;
mod sign_in;
mod state;

pub(crate) use admission::status_of;
pub(crate) use extensions::Extensions;
pub(crate) use repeating::repeating;
pub use state::{Gateway, Setup};
