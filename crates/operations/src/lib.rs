//! What staff ask of the registry, and what they do to it. The console's pages and its API are two
//! renderings of these.
//!
//! Every change goes through [`commit`], which finds who would lose access and stops until that is
//! confirmed.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface. The JSON of its
//! results is, as the API gives it.

mod action;
pub mod agreement;
mod allotment;
pub mod business;
mod change;
pub mod change_request;
pub mod conflict;
pub mod coverage;
pub mod customer;
pub mod explain;
mod failure;
pub mod federation;
pub mod history;
mod impact;
pub mod individuals;
mod input;
pub mod membership;
mod method;
pub mod network;
mod off_site;
pub mod overview;
mod portal_user;
pub mod record;
pub mod search;
mod view;

pub use action::{ACTIONS, Action, Param, Prepared, Request};
pub use change::{Consent, Done, Receipt, commit};
pub use failure::{Failure, Result};
pub use impact::Loss;
pub use input::Input;
pub use view::{AnyView, Link, Page, Paging, View};
