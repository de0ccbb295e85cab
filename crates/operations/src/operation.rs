//! What every operation takes and gives.

mod action;
pub(crate) mod failure;
mod input;
mod link;
mod paging;
mod param;
pub(crate) mod receipt;
pub(crate) mod view;

pub use action::{Action, Prepared, Request};
pub use failure::{Failure, Result};
pub use input::Input;
pub use link::Link;
pub use paging::{Page, Paging};
pub use param::Param;
pub use receipt::{Done, Loss, Receipt};
pub use view::{AnyView, View};
