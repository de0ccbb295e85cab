//! Keeps the pauses that gateways report, for as long as events are kept.

use sitepass_operations::pauses;
use sitepass_stats::Error;

use super::Usage;
use crate::author::{now, server_author};

const ACTION: &str = "keep pauses";

impl Usage {
    /// Stores the pauses among a gateway's lines, and gives the rest.
    pub(super) fn store_pauses(&self, lines: &[u8]) -> Result<Vec<u8>, Error> {
        let (mut rest, mut found) = (Vec::with_capacity(lines.len()), Vec::new());
        for line in lines.split_inclusive(|&byte| byte == b'\n') {
            match pauses::from_line(line) {
                Some(pause) => found.push(pause),
                None => rest.extend(line),
            }
        }
        if !found.is_empty() {
            self.registry.write(&server_author(ACTION), |writing| {
                found.iter().try_for_each(|pause| writing.add_pause(pause))
            })?;
        }
        Ok(rest)
    }

    /// They hold readers' addresses.
    pub(super) fn erase_old_pauses(&self) -> Result<(), Error> {
        let oldest = now().timestamp() - i64::from(self.settings.raw_days) * 86_400;
        if self.registry.read(|reading| reading.has_pauses_before(oldest))? {
            let author = server_author(ACTION);
            self.registry.write(&author, |writing| writing.erase_pauses_before(oldest))?;
        }
        Ok(())
    }
}
