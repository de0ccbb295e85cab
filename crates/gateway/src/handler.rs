//! What a page under `/sitepass/` is written with, and what a way in must provide.

mod call;
mod credentials;
mod new_reader;
mod new_tab;
mod reply;
pub(crate) mod return_address;
pub(crate) mod route;
mod way_in;

pub(crate) use call::Call;
pub(crate) use credentials::Credentials;
pub(crate) use new_tab::NewTab;
pub(crate) use reply::{Detail, Message, Outcome, Reply, Screen};
pub(crate) use route::{Cookies, PageRoute};
pub(crate) use way_in::{Button, Denial, Offer, WayIn};
