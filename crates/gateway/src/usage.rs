//! Records use. A request only leaves a note in memory; jobs turn those into events and put them on
//! the disk.

mod recorder;
mod returns;
mod trace;
mod visits;

pub(crate) use recorder::{Recorder, add_line};
pub(crate) use trace::Trace;
pub(crate) use visits::Decided;
