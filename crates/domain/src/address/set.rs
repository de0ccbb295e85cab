//! Sets of addresses of one family, as sorted runs that do not touch.

/// A first and a last address, as numbers.
pub type Run = (u128, u128);

/// A set of addresses of one family.
#[derive(Debug, Default, PartialEq)]
pub struct RangeSet(Vec<Run>);

impl RangeSet {
    /// The addresses that lie in any of `runs`.
    pub fn of(mut runs: Vec<Run>) -> Self {
        runs.sort_unstable();
        runs.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1.saturating_add(1);
            if touches {
                kept.1 = kept.1.max(next.1);
            }
            touches
        });
        Self(runs)
    }

    /// Its runs, in order.
    pub fn runs(&self) -> &[Run] {
        &self.0
    }

    /// The parts of `run` that are in the set.
    pub fn within(&self, (first, last): Run) -> impl Iterator<Item = Run> {
        let rest = self.0[self.0.partition_point(|run| run.1 < first)..].iter();
        rest.take_while(move |run| run.0 <= last)
            .map(move |run| (run.0.max(first), run.1.min(last)))
    }

    /// The parts of `run` that are not in the set.
    pub fn without(&self, run: Run) -> Vec<Run> {
        let mut kept = Vec::new();
        let mut next = Some(run.0);
        for (first, last) in self.within(run) {
            kept.extend(next.filter(|&next| next < first).map(|next| (next, first - 1)));
            next = last.checked_add(1);
        }
        kept.extend(next.filter(|&next| next <= run.1).map(|next| (next, run.1)));
        kept
    }
}
