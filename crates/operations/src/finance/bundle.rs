//! Bundles: one price for several term lines, which no change may leave unbalanced.

pub(crate) mod carrying;
pub(crate) mod pricing;

use std::collections::BTreeSet;

use sitepass_domain::{Bundle, Key, Kind, TermLine, Values};
use sitepass_persistence::{Edit, Reading};

use crate::{Failure, Result};

/// The lines of `bundle`, in the order of their keys.
fn lines_of(reading: &mut Reading<'_>, bundle: &Bundle) -> Result<Vec<TermLine>> {
    let lines = reading.under::<TermLine>(&bundle.agreement)?;
    Ok(lines.into_iter().filter(|line| bundle.covers(line)).collect())
}

/// Fails unless every bundle that `edits` touch is still the sum of its lines.
pub(crate) fn ensure_balanced(reading: &mut Reading<'_>, edits: &[Edit]) -> Result<()> {
    let bundle_of = |values: &Values| -> Option<Key> {
        let named = values.references().find(|to| to.kind == Kind::Bundle).map(|to| to.key);
        named.or_else(|| (values.kind() == Kind::Bundle).then(|| values.key()))
    };
    let sides = edits.iter().flat_map(|edit| edit.before.iter().chain(&edit.after));
    let touched: BTreeSet<_> = sides.filter_map(bundle_of).collect();
    for key in touched {
        let Some(bundle) = reading.get_by_text::<Bundle>(key.as_str())? else { continue };
        bundle.check(&lines_of(reading, &bundle)?).map_err(|why| {
            let name = bundle.in_words();
            Failure::Refused(format!("this breaks {name}: {why}; allot it again, or dissolve it"))
        })?;
    }
    Ok(())
}
