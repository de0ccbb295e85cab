//! A gateway's background work, as jobs for a runner.

mod delivery;
mod follower;
mod kept;
mod reporting;
mod schedule;
mod source;

pub use follower::Follower;
pub use reporting::Reporter;
pub use source::Source;
