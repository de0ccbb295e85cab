//! A gateway's background work, as jobs for a runner.

mod delivery;
mod follower;
mod kept;
mod schedule;
mod source;

pub use follower::Follower;
pub use source::Source;
