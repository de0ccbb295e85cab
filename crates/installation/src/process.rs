//! How a command logs and ends, and where it runs.

use std::error::Error;
use std::io::{self, Write};
use std::process::ExitCode;

use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

use crate::settings::server::{LogFormat, LogLevel};
use crate::{Installation, Place};

/// Runs `command` with logs on standard error, and reports its failure with each of its causes.
pub fn run<E: AsRef<dyn Error>>(
    place: Place,
    command: impl FnOnce(Place) -> Result<ExitCode, E>,
) -> ExitCode {
    // Settings that cannot be read are reported by the command that needs them.
    let settings =
        Installation::at(place.clone()).map(|it| it.settings.monitoring).unwrap_or_default();
    let level = match settings.log_level {
        LogLevel::Error => LevelFilter::ERROR,
        LogLevel::Warn => LevelFilter::WARN,
        LogLevel::Info => LevelFilter::INFO,
    };
    let levels = Targets::new()
        .with_default(level)
        .with_target("actix_server", level.min(LevelFilter::WARN));
    // Telling of a log that cannot be written, as on a full disk, would panic in the thread that logs.
    let logs = tracing_subscriber::fmt()
        .with_writer(io::stderr)
        .with_target(false)
        .log_internal_errors(false);
    match settings.log_format {
        LogFormat::Text => logs.finish().with(levels).init(),
        LogFormat::Json => logs.json().flatten_event(true).finish().with(levels).init(),
    }
    command(place).unwrap_or_else(|error| {
        let mut failures =
            causes(error.as_ref()).filter_map(|cause| cause.downcast_ref::<io::Error>());
        // A reader such as `head` that has had enough needs no message.
        if !failures.any(|failure| failure.kind() == io::ErrorKind::BrokenPipe) {
            let message = with_causes(error.as_ref());
            match settings.log_format {
                LogFormat::Text => drop(writeln!(io::stderr(), "error: {message}")),
                LogFormat::Json => tracing::error!("{message}"),
            }
        }
        ExitCode::FAILURE
    })
}

/// The name of this machine.
pub fn host_name() -> String {
    hostname::get().map_or("localhost".into(), |name| name.to_string_lossy().into())
}

/// An error and each of its causes, on one line.
pub fn with_causes(error: &(dyn Error + 'static)) -> String {
    causes(error).map(ToString::to_string).collect::<Vec<_>>().join(": ")
}

fn causes<'a>(error: &'a (dyn Error + 'static)) -> impl Iterator<Item = &'a (dyn Error + 'static)> {
    std::iter::successors(Some(error), |&error| error.source())
}
