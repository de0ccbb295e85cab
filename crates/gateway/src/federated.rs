//! What sign-ins at providers share, whatever their protocol.
//!
//! A sign-in leaves from the product's host as an [`Attempt`]. The provider answers at `public_url`,
//! where the browser may send no cookie, so the outcome goes back to that host as an [`Arrival`].
//! Each is a ticket in the runtime store. Any gateway can take an arrival, once. An attempt stays for its hour, as a
//! double click or Back at the provider gives it a second answer, which also goes only to the session that asked.

mod arrival;
mod attempt;
mod failure;
mod origin;
mod protocol;
mod record;
mod work;

pub(crate) use arrival::{Answered, Arrival, STALE};
pub(crate) use attempt::Attempt;
pub(crate) use failure::{FailurePage, SignInError};
pub(crate) use origin::origin_for;
pub(crate) use protocol::{Exchange, Protocol};
pub(crate) use record::SignInRecord;
pub(crate) use work::{Context, run_blocking, run_in_turn};
