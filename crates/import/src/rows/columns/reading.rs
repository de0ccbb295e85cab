//! Turns a file's rows into the fields that they give.

use std::collections::BTreeMap;

use rayon::prelude::*;
use sitepass_domain::{Kind, Method, MethodKind, Title, Values};
use sitepass_sheets::Row;

use super::{Columns, is_spoilt};
use crate::plan::mapping::{Origin, Plan};
use crate::report::Findings;
use crate::rows::spelling;

/// How many rows are shared among the threads at once.
const BLOCK: usize = 8_192;

/// What a row gives.
enum Content {
    Fields(Values),
    /// `--only` leaves it out.
    Unselected,
    NoRange,
}

/// What the user should be told of a row.
#[derive(Default)]
struct Remarks {
    warnings: Vec<String>,
    /// The fields whose cells are passed over.
    spoilt: Vec<&'static str>,
    runs_on: bool,
    has_unnamed_text: bool,
}

impl Columns {
    /// The fields that each row gives, with the row's number.
    pub(crate) fn read<'a>(
        &self,
        plan: &Plan,
        mut source: impl ExactSizeIterator<Item = Row<'a>>,
        findings: &mut Findings,
    ) -> Vec<(usize, Values)> {
        let (mut rows, mut results) = (Vec::with_capacity(source.len()), Vec::new());
        let [mut unselected, mut unnamed, mut run_on, mut rangeless] = [(); 4].map(|()| Vec::new());
        let is_foreign = plan.is_foreign() || self.has_kbart_limits(plan);
        let mut spoilt = BTreeMap::<_, Vec<_>>::new();
        while source.len() > 0 {
            let block: Vec<_> = source.by_ref().take(BLOCK).collect();
            let read = block.into_par_iter().with_min_len(BLOCK / 16).map(|row| {
                let mut remarks = Remarks::default();
                (row.number, self.read_row(plan, is_foreign, row, &mut remarks), remarks)
            });
            read.collect_into_vec(&mut results);
            for (number, content, remarks) in results.drain(..) {
                remarks.warnings.into_iter().for_each(|why| findings.warn(Some(number), why));
                remarks
                    .spoilt
                    .iter()
                    .for_each(|&name| spoilt.entry(name).or_default().push(number));
                run_on.extend(remarks.runs_on.then_some(number));
                unnamed.extend(remarks.has_unnamed_text.then_some(number));
                match content {
                    Ok(Content::Fields(values)) => rows.push((number, values)),
                    Ok(Content::Unselected) => unselected.push(number),
                    Ok(Content::NoRange) => rangeless.push(number),
                    Err(why) => findings.error(Some(number), why),
                }
            }
        }
        findings
            .warn_of_rows(&unselected, "the values are not those of --only, so nothing is read");
        findings.warn_of_rows(&unnamed, "a column that has no name has text, which is not read");
        findings.warn_of_rows(&run_on, "ranges run on into the next columns, and are all read");
        findings.warn_of_rows(&rangeless, "there is no range, so nothing is read");
        for (name, rows) in spoilt {
            let what = format!(
                "a spreadsheet has rounded {name} or put an error there, so that cell is not read"
            );
            findings.warn_of_rows(&rows, &what);
        }
        rows
    }

    /// Whether it is a title list with every column that limits access, so that none can be unnamed.
    fn has_kbart_limits(&self, plan: &Plan) -> bool {
        let field = Title::FIELD;
        let dates = [field.date_first_issue_online, field.date_last_issue_online];
        plan.kind == Kind::Title
            && dates.iter().all(|it| self.gives(it.name))
            && self.gives(field.embargo_info.name)
    }

    fn read_row(
        &self,
        plan: &Plan,
        is_foreign: bool,
        row: Row<'_>,
        remarks: &mut Remarks,
    ) -> Result<Content, String> {
        if !self.selection.takes(row) {
            return Ok(Content::Unselected);
        }
        let mut values = self.values(plan, row, |_| true)?;
        for (field, origin) in &self.origins {
            if matches!(origin, Origin::Column(at) if is_spoilt(field, row, *at)) {
                remarks.spoilt.push(field.name);
            }
            if let Origin::Column(at) = origin
                && let Some(shown) = row.shown(*at)
            {
                remarks.warnings.extend(spelling::settle_number(field, shown, &mut values)?);
            }
        }
        let holds_ranges = plan.kind != Kind::Method
            || values.get(Method::FIELD.kind).parse().is_ok_and(MethodKind::is_range);
        let (ranges, mut more_ranges) =
            (self.run_on.as_ref().filter(|_| holds_ranges), String::new());
        let is_nameless = |at: usize| self.names.get(at).is_none_or(String::is_empty);
        for (at, _) in row.cells().filter(|(at, _)| is_nameless(*at) || ranges.is_some()) {
            if self.picks(at) {
                continue;
            }
            let name = self.names.get(at);
            if ranges.is_some_and(|(_, more)| more.contains(&at)) {
                remarks.runs_on = true;
                more_ranges.extend(["\n", self.cell(plan, row, at, false)?]);
            } else if name.is_none_or(|name| name.is_empty() && at > 0 && !is_foreign) {
                return Err(format!(
                    "column {} has text but no name; put quotes round any cell that holds the separator",
                    at + 1
                ));
            } else if name.is_some_and(String::is_empty) && at > 0 {
                remarks.has_unnamed_text = true;
            }
        }
        if let Some(&(field, _)) = ranges.filter(|_| !more_ranges.is_empty()) {
            values.set(field, format!("{}{more_ranges}", values.get(field)));
        }
        let lacks_range = ranges.is_some_and(|&(field, _)| values.get(field).is_empty());
        Ok(if is_foreign && lacks_range { Content::NoRange } else { Content::Fields(values) })
    }
}
