//! A gateway's background work, as jobs for a runner.

mod follower;
mod reporting;
mod schedule;

pub use follower::Follower;
pub use reporting::Reporter;
pub use sitepass_feed::Source;
