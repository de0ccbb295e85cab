//! Sums a change up in a receipt.

use sitepass_domain::FieldType;
use sitepass_persistence::Edit;

use super::confirmation::Confirmation;
use super::impact::Impact;
use crate::history::differences;
use crate::operation::receipt::Change;
use crate::{Done, Receipt};

/// The most of anything that a receipt lists.
const LISTED: usize = 200;

impl Receipt {
    pub(super) fn of(
        done: Done,
        edits: &[Edit],
        impact: Impact,
        confirmation: &Confirmation,
    ) -> Self {
        fn first<T>(all: Vec<T>) -> Vec<T> {
            all.into_iter().take(LISTED).collect()
        }
        let Impact { losses, gains, moved_reports, remarks } = impact;
        let Done { message, mut notes, secret, record, next, mut ranges, prices, .. } = done;
        remarks.add_to(&mut ranges, &mut notes);
        Self {
            saved: true,
            revision: None,
            message,
            notes,
            secret,
            record,
            next,
            ranges,
            prices,
            change_count: edits.len(),
            changes: edits.iter().filter_map(Change::of).take(LISTED).collect(),
            loss_count: losses.len(),
            losses: first(losses),
            gain_count: gains.len(),
            gains: first(gains),
            moved_report_count: moved_reports.len(),
            moved_reports: first(moved_reports),
            confirm: confirmation.to_string(),
            preview_outdated: false,
        }
    }
}

impl Change {
    fn of(edit: &Edit) -> Option<Self> {
        let values = edit.after.as_ref().or(edit.before.as_ref())?;
        let [before, after] = [&edit.before, &edit.after].map(|side| {
            let fields = side.as_ref()?.iter();
            let fields =
                fields.filter(|(field, text)| !text.is_empty() && field.holds != FieldType::Secret);
            Some(fields.map(|(field, text)| (field.name.to_owned(), text.to_owned())).collect())
        });
        let (verb, differences) = differences(Some(values.kind()), before, after);
        Some(Self { verb, noun: values.kind().noun(), title: values.title(), differences })
    }
}
