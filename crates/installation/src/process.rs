//! How a command logs and ends.

use std::error::Error;
use std::io::{self, Write};
use std::process::ExitCode;

use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

/// Runs `command` with logs on standard error, and reports its failure with each of its causes.
pub fn run<E: AsRef<dyn Error>>(command: impl FnOnce() -> Result<ExitCode, E>) -> ExitCode {
    let levels = Targets::new()
        .with_default(LevelFilter::INFO)
        .with_target("actix_server", LevelFilter::WARN);
    tracing_subscriber::fmt()
        .with_writer(io::stderr)
        .with_target(false)
        .finish()
        .with(levels)
        .init();
    command().unwrap_or_else(|error| {
        let mut failures =
            causes(error.as_ref()).filter_map(|cause| cause.downcast_ref::<io::Error>());
        // A reader such as `head` that has had enough needs no message.
        if !failures.any(|failure| failure.kind() == io::ErrorKind::BrokenPipe) {
            let _ = writeln!(io::stderr(), "error: {}", with_causes(error.as_ref()));
        }
        ExitCode::FAILURE
    })
}

/// An error and each of its causes, on one line.
pub fn with_causes(error: &(dyn Error + 'static)) -> String {
    causes(error).map(ToString::to_string).collect::<Vec<_>>().join(": ")
}

fn causes<'a>(error: &'a (dyn Error + 'static)) -> impl Iterator<Item = &'a (dyn Error + 'static)> {
    std::iter::successors(Some(error), |&error| error.source())
}
