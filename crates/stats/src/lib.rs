//! Turns usage events into COUNTER counts.
//!
//! Events are kept by holder and hour. A day's counts are those of all its events, so the order in
//! which they come, and how they are batched, cannot matter.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface. Its events are.

mod access_log;
mod busy_day;
mod catalogue;
mod cell;
mod click;
mod clock;
mod counting;
mod counts;
mod extension;
mod ingesting;
mod intake;
mod item_counts;
mod offer;
mod robots;
mod title;
mod turn;
mod upkeep;

pub use access_log::{LogOptions, event as log_event};
pub use catalogue::{Catalogue, Listed};
pub use cell::Cell;
pub use clock::{Hour, time_zone};
pub use counts::{Counts, Metric, STRANGERS, Tally, agreement_of_holder, holder_of_agreement};
pub use ingesting::Summary;
pub use intake::{Intake, Outcome};
pub use item_counts::{ItemPages, last_day_without_items};
pub use offer::check_event;
pub use robots::{RobotsProblem, load_robots, refresh_robots, robots_problem};
use sitepass_feed::event;
pub use sitepass_feed::event::{Action, Credit, Event, Item, UNLICENSED};
pub use sitepass_feed::spool;
pub use sitepass_feed::title::{Title, id_in_catalogue};
pub use title::titles;
pub use turn::{Limits, Turn};
pub use upkeep::{count, erase, events_of, merge, merged_into};

/// A failure that is not the fault of any one event.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The registry could not be read or written.
    #[error(transparent)]
    Registry(#[from] sitepass_persistence::Error),
    /// The registry could not be compiled, to resolve visits.
    #[error(transparent)]
    Compile(#[from] sitepass_export::Error),
    /// The events could not be read.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// A setting or a list is wrong.
    #[error("{0}")]
    Invalid(String),
    /// Stored usage is not as this release writes it.
    #[error("the usage that is stored for {0:?} is damaged, or is from a newer release")]
    Damaged(String),
}

/// The first byte of what is stored. The rest is postcard.
const FORMAT: u8 = 1;

fn pack(value: &impl serde::Serialize) -> Vec<u8> {
    postcard::to_extend(value, vec![FORMAT]).unwrap_or_default()
}

fn unpack<T: serde::de::DeserializeOwned>(bytes: &[u8], holder: &str) -> Result<T, Error> {
    let value = bytes.strip_prefix(&[FORMAT]).and_then(|rest| postcard::from_bytes(rest).ok());
    value.ok_or_else(|| Error::Damaged(holder.to_owned()))
}
