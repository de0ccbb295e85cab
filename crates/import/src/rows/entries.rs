//! The records that rows stand for. A row gives one, or one for each range that it lists.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use sitepass_domain::{Method, Values, quoted, word_against_range};

use crate::plan::mapping::Plan;
use crate::report::Findings;
use crate::rows::columns::is_grant;
use crate::rows::copies;
use crate::rows::folding::Entry;

/// The most labels that a warning names.
const NAMED: usize = 20;

/// What some of the rows give.
#[derive(Default)]
struct Share {
    entries: Vec<Entry>,
    findings: Findings,
    labels: BTreeSet<String>,
}

/// The entries of `rows`, in order, unless they are more than the plan allows.
pub(crate) fn of(
    rows: Vec<(usize, Values)>,
    plan: &Plan,
    findings: &mut Findings,
) -> Option<Vec<Entry>> {
    let (limit, count) = (plan.layout.row_limit.unwrap_or(usize::MAX), AtomicUsize::new(0));
    let shares = rows.into_par_iter().fold(Share::default, |mut share, (row, values)| {
        if count.load(Ordering::Relaxed) <= limit {
            count.fetch_add(share.add(row, values, plan), Ordering::Relaxed);
        }
        share
    });
    let (shares, count) = (shares.collect::<Vec<_>>(), count.into_inner());
    if count > limit {
        findings.error(None, format!("it lists more than {limit} ranges; split it into parts"));
        return None;
    }
    let (mut entries, mut labels) = (Vec::with_capacity(count), BTreeSet::new());
    for share in shares {
        entries.extend(share.entries);
        findings.errors.extend(share.findings.errors);
        findings.warnings.extend(share.findings.warnings);
        labels.extend(share.labels);
    }
    warn_of_labels(&labels, findings);
    copies::give_to_sites(&mut entries, findings);
    Some(entries)
}

impl Share {
    /// Gives how many entries the row has.
    fn add(&mut self, row: usize, values: Values, plan: &Plan) -> usize {
        // A note is stored as it is, so a dump must be able to hold any.
        let note =
            is_grant(&values).then(|| values.get(Method::FIELD.note)).filter(|it| !it.is_empty());
        let doubt = note.and_then(word_against_range).map(|word| {
            let (range, word) = (quoted(values.get(Method::FIELD.value)), quoted(word));
            format!("{range} is let in, though its note has {word}")
        });
        match values.interpret(plan.multi_octet) {
            Ok(meant) => {
                let (count, warnings) =
                    (meant.values.len(), meant.warnings.into_iter().chain(doubt));
                warnings.for_each(|why| self.findings.warn(Some(row), why));
                self.entries.extend(meant.values.into_iter().map(|values| Entry::new(row, values)));
                self.labels.extend(meant.labels);
                count
            }
            Err(why) => {
                self.findings.error(Some(row), why.to_string());
                0
            }
        }
    }
}

/// No list of the words that deny a range is complete, so the user is shown what was let through.
fn warn_of_labels(labels: &BTreeSet<String>, findings: &mut Findings) {
    let named: Vec<_> = labels.iter().take(NAMED).map(|label| quoted(label)).collect();
    let more = match labels.len() - named.len() {
        _ if labels.is_empty() => return,
        0 => String::new(),
        more => format!(" and {more} more"),
    };
    let named = named.join(", ");
    findings
        .warn(None, format!("these words beside ranges are taken as mere names: {named}{more}"));
}
