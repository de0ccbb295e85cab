//! An import as a change like any other, whose effect is weighed.

use sitepass_import::Report;

use crate::{Done, Failure, Result};

/// What an import has to say of itself. It is [`Failure::Refused`] if the `report` is a refusal.
pub fn done(report: &Report) -> Result<Done> {
    if report.is_refused {
        return Err(Failure::Refused("the files have errors".into()));
    }
    let notes = [report.drastic.clone(), report.title_notes()].concat();
    Ok(Done {
        is_dated: true,
        is_drastic: !report.drastic.is_empty(),
        notes,
        ..Done::saying(report.summary())
    })
}
