//! What the provider, the network and memberships share: a checked request, the answer that a browser
//! carries back, and the id that each service knows a person by.

pub(crate) mod answer;
pub(crate) mod link;
pub(crate) mod request;
