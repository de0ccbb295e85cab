//! The runtime store, which all gateways share.

mod guarded;
mod tickets;

pub(crate) use guarded::GuardedStore;
pub(crate) use tickets::{Ticket, Use, hash_of};
