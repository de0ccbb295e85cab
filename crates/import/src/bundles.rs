//! Allots the prices of bundles to their lines, once all the files are stored.

use std::collections::{HashMap, HashSet};

use sitepass_domain::{Bundle, Invalid, Key, Kind, Record, TermLine, Weights};
use sitepass_persistence::{Error, Outcome, Writing};

use crate::file::File;
use crate::{Problem, Report};

/// What an import has done to bundles.
#[derive(Default)]
pub(crate) struct Bundles {
    created: HashSet<Key>,
    repriced: HashSet<Key>,
}

impl Bundles {
    /// Notes what became of the entries of a file of bundles.
    pub(crate) fn note(&mut self, file: &File, outcomes: &[Outcome]) {
        for (entry, outcome) in file.entries.iter().zip(outcomes) {
            match outcome {
                Outcome::Created => self.created.extend([entry.key.clone()]),
                Outcome::Updated => self.repriced.extend([entry.key.clone()]),
                Outcome::Unchanged | Outcome::Refused(_) => {}
            }
        }
    }

    /// Allots and checks the bundles of each agreement that `files` name. No one row is at fault for
    /// a bundle that does not add up, so that is an error of the whole file.
    pub(crate) fn settle(
        &self,
        writing: &mut Writing<'_>,
        files: &[File],
        has_refused_lines: impl Fn(&Bundle) -> bool,
        skip_invalid: bool,
        report: &mut Report,
    ) -> Result<(), Error> {
        let files =
            files.iter().filter(|it| [Kind::Bundle, Kind::TermLine].contains(&it.plan.kind));
        let bundles = if files.clone().next().is_some() { writing.all()? } else { Vec::new() };
        let bundled: HashSet<_> = bundles.iter().map(|it: &Bundle| it.agreement.as_str()).collect();
        let (mut named_in, mut priced) = (HashMap::new(), HashSet::new());
        for file in files.filter(|_| !bundled.is_empty()) {
            for entry in &file.entries {
                let Some(id) = entry.values.agreement_id().filter(|id| bundled.contains(id)) else {
                    continue;
                };
                named_in.entry(id).or_insert(&file.name);
                let is_priced = file.plan.kind == Kind::TermLine
                    && !entry.values.get(TermLine::FIELD.price).is_empty();
                priced.extend(is_priced.then_some(&entry.key));
            }
        }
        for bundle in &bundles {
            let Some(&file) = named_in.get(bundle.agreement.as_str()) else { continue };
            let mut lines: Vec<TermLine> = writing.under(&bundle.agreement)?;
            lines.retain(|line| bundle.covers(line));
            let outcome = match (has_refused_lines(bundle), skip_invalid) {
                // Those rows stop the import already.
                (true, false) => continue,
                // Allotting would give the part of a line that is skipped to the others.
                (true, true) => bundle.check(&lines).map(|()| Vec::new()).map_err(|why| {
                    Invalid::new(format!("{why}; mend the refused rows of its agreement"))
                }),
                (false, _) => self.allot(writing, bundle, lines, &priced)?,
            };
            let problem = |cause| {
                let cause = format!("{}: {cause}", bundle.in_words());
                Problem { file: file.clone(), row: None, cause }
            };
            match outcome {
                Ok(lines) if lines.is_empty() => {}
                Ok(lines) => report.warnings.push(problem(allotment(&lines))),
                Err(why) => report.errors.push(problem(why.to_string())),
            }
        }
        Ok(())
    }

    /// Stores and gives those of a bundle's `lines` that get a price. The files have given one to the
    /// `priced` ones.
    fn allot(
        &self,
        writing: &mut Writing<'_>,
        bundle: &Bundle,
        lines: Vec<TermLine>,
        priced: &HashSet<&Key>,
    ) -> Result<Result<Vec<TermLine>, Invalid>, Error> {
        if bundle.check(&lines).is_ok() {
            return Ok(Ok(Vec::new()));
        }
        let products = writing.get_all(lines.iter().map(|line| &line.product))?;
        let is_given = |line: &TermLine| priced.contains(&line.key());
        let is_new = self.created.contains(&bundle.key());
        let is_scaled = self.repriced.contains(&bundle.key())
            && lines.iter().all(|line| line.price.is_some() && !is_given(line));
        let weights =
            if is_scaled { Weights::CurrentPrices } else { Weights::ListPrices(&products) };
        let (mut open, fixed): (Vec<_>, Vec<_>) = lines
            .into_iter()
            .partition(|line| is_scaled || line.price.is_none() || (is_new && !is_given(line)));
        let allotted = bundle.allot(&fixed, &mut open, weights);
        if let Err(why) = allotted.and_then(|()| bundle.check(&[&fixed[..], &open].concat())) {
            return Ok(Err(why));
        }
        for (line, outcome) in open.iter().zip(writing.put(open.clone())?) {
            if let Outcome::Refused(refusal) = outcome {
                let causes = Vec::from_iter(refusal.into_errors().into_iter().map(|it| it.message));
                let (product, term, causes) = (&line.product, &line.term, causes.join("; "));
                return Ok(Err(Invalid::new(format!("{product} in term {term}: {causes}"))));
            }
        }
        Ok(Ok(open))
    }
}

/// What `lines` were given, which a dry run shows as a preview.
fn allotment(lines: &[TermLine]) -> String {
    let parts = lines.iter().filter_map(|line| {
        Some(format!("{} to {} in term {}", line.price?.with_currency(), line.product, line.term))
    });
    format!("it allots {}", Vec::from_iter(parts).join(", "))
}
