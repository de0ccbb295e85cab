//! Those whose word is taken for who a visitor is: federations, networks and membership partners.

pub mod federation;
pub mod membership;
pub mod network;
mod offering;
