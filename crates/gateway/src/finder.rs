//! The sites that readers can find by name.

mod directory;
mod listing;
mod search;
mod site;
mod spelling;

pub(crate) use directory::Directory;
pub(crate) use listing::PublicSite;
pub(crate) use site::Site;
