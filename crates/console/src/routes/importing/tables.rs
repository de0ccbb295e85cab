//! The tables of what was wrong with an upload.

use sitepass_import::{Format, Report};

use crate::state::uploads::Outcome;

/// With more problems, downloads are CSV: a workbook is built in memory, and has only so many rows.
const WORKBOOK_LIMIT: usize = 100_000;

/// One of them.
#[derive(Clone, Copy)]
pub(super) enum Download {
    /// The rows that were left out.
    Rejects,
    /// Every error and warning.
    Report,
}

pub(super) fn is_long(outcome: &Outcome) -> bool {
    let Report { errors, dependants, warnings, .. } = &outcome.report;
    errors.len() + dependants.len() + warnings.len() > WORKBOOK_LIMIT
}

/// A workbook if it can be, as a spreadsheet would strip the leading zeros from a CSV file.
pub(super) fn format(is_long: bool) -> Format {
    if is_long { Format::Csv } else { Format::Xlsx }
}

impl Download {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Rejects => "rejects",
            Self::Report => "report",
        }
    }

    pub(super) fn write(self, outcome: &Outcome) -> Result<Vec<u8>, Box<dyn std::error::Error>> {
        let (Outcome { import, report, .. }, mut bytes) = (outcome, Vec::new());
        let format = format(is_long(outcome));
        match self {
            Self::Rejects => import.write_rejects(report, 0, format, &mut bytes),
            Self::Report => report.write(format, &mut bytes),
        }?;
        Ok(bytes)
    }
}
