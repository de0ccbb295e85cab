//! The columns that give no field. They are listed, unless passing over one could grant too much.

use std::net::IpAddr;

use sitepass_domain::{Field, quoted};
use sitepass_sheets::Sheet;

use super::{Columns, column_name, reach};
use crate::plan::mapping::Plan;
use crate::plan::names::{PROBLEM_COLUMN, is_end_of_range, plain, resembles};
use crate::plan::selection;
use crate::report::Findings;

impl Columns {
    /// Whether a column is passed over, other than the one that a rejects file adds.
    pub(super) fn is_unread(&self, column: usize) -> bool {
        !self.reads(column) && self.names[column] != plain(PROBLEM_COLUMN)
    }

    /// Lists the columns that are not read, and refuses one that is named like a field.
    pub(super) fn check_unread_names(&self, plan: &Plan, sheet: &Sheet, findings: &mut Findings) {
        let (open, mut unread) = (self.open_fields(plan), Vec::new());
        for (at, name) in sheet.header.iter().enumerate() {
            if name.is_empty() || !self.is_unread(at) {
                continue;
            }
            let theirs = quoted(name);
            match open.iter().find(|field| resembles(name, field.name, plan.is_foreign())) {
                Some(Field { name: ours, .. }) => findings.error(None, format!(
                    "the column {theirs} looks like {ours}; read it with --map {ours}={theirs}, or \
                     leave it out with --map {ours}="
                )),
                None => unread.push(theirs),
            }
        }
        if !unread.is_empty() {
            findings.warn(None, format!("these columns are not read: {}", unread.join(", ")));
        }
    }

    /// Refuses a column that is not read, if its cells may change what their rows mean.
    pub(super) fn check_unread_cells(&self, sheet: &Sheet, findings: &mut Findings) {
        for at in (0..reach(sheet)).filter(|&at| !self.reads(at)) {
            let name = &column_name(sheet, at);
            let checked = selection::check_unread(sheet, at, name);
            if let Err(why) = checked.and_then(|()| self.check_ends(sheet, at, name)) {
                findings.error(None, why);
            }
        }
    }

    /// Refuses a column that is not read, if it makes ranges of what would be read as addresses.
    fn check_ends(&self, sheet: &Sheet, column: usize, name: &str) -> Result<(), String> {
        let Some((Field { name: field, .. }, more)) =
            self.run_on.as_ref().filter(|_| is_end_of_range(name))
        else {
            return Ok(());
        };
        let first = more.start - 1;
        let is_address = |text: &str| text.trim().parse::<IpAddr>().is_ok();
        let is_length = |text: &str| text.trim().trim_start_matches('/').parse::<u8>().is_ok();
        let Some(row) = sheet.rows().find(|row| {
            let (start, end) = (row.get(first), row.get(column));
            is_address(start) && start != end && (is_address(end) || is_length(end))
        }) else {
            return Ok(());
        };
        let end = row.get(column).trim();
        let is_mask = end.starts_with("255.")
            || ["cidr", "prefix", "bits", "mask"].iter().any(|it| plain(name).contains(it));
        let mark = match (end.starts_with('/'), is_mask) {
            (true, _) => "",
            (false, true) => "/",
            (false, false) => "-",
        };
        let joined = format!("{field}={{{}}}{mark}{{{name}}}", column_name(sheet, first));
        Err(format!(
            "the column {} looks like the rest of each range; read it with --join {}, or pass \
             over it with --only {}",
            quoted(name),
            quoted(&joined),
            quoted(&format!("{name}=*")),
        ))
    }
}
