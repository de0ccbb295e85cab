//! The libraries that a decision by address or title does not need. The rest of the crate reaches them only
//! through here, so that the resolver can be built without them.

#[cfg_attr(not(feature = "full"), path = "libraries/absent.rs")]
mod present;

pub(crate) use present::*;
