//! What staff ask of the registry, and what they do to it. The console's pages and its API are two
//! renderings of these.
//!
//! Every change goes through [`commit`], which finds who would lose access and stops until that is
//! confirmed.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface. The JSON of its
//! results is, as the API gives it.

mod actions;
pub mod agreement;
pub mod batch;
pub mod catalogue;
mod change;
pub mod customer;
mod finance;
pub mod importing;
pub mod individuals;
pub mod kbart;
mod librarian;
pub mod library_system;
mod lookup;
mod method;
mod operation;
pub mod pauses;
pub mod publishing;
pub mod record;
mod review;
mod trust;
pub mod undo;
pub mod webhooks;

pub use actions::ACTIONS;
pub use change::{Consent, commit, weigh};
pub use finance::business;
pub use librarian::change_request;
pub use lookup::{changes, coverage, history, holdings, revisions, search};
pub use method::form::KindForm;
pub use operation::{
    Action, AnyView, Done, Failure, Input, Link, Loss, Page, Paging, Param, Prepared, Receipt,
    Request, Result, View,
};
pub use review::{conflict, explain, overview};
pub use trust::{federation, membership, network};
