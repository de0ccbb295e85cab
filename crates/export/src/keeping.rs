//! Which earlier exports are kept, and which of them the guard compares with.

use sitepass_resolver::format::Manifest;

pub(crate) const HOUR: i64 = 3_600;

/// An export's rank. Readers never go back to a lower one.
pub(crate) type Place = [u64; 2];

/// Which exports are kept, to roll back to.
#[derive(Debug, Clone, Copy)]
pub struct Keep {
    /// This many of the latest, with the one in use.
    pub latest: usize,
    /// And the one that was in use on each of this many hours. Unless it is 0, also the one of
    /// each of the last ten minutes, and of every tenth minute of the last hour.
    pub hours: u32,
}

/// One export of a history.
#[derive(Debug, Clone)]
pub(crate) struct Past {
    pub(crate) number: u64,
    /// The second at which it came into use.
    pub(crate) published: i64,
    /// A measure of how much access it gives, beside the others of its history.
    pub(crate) extent: u64,
    /// How often its history had by then taken access from a site. A folder's does not count that.
    pub(crate) losses: u64,
    pub(crate) manifest: Manifest,
}

impl Keep {
    /// Those of `history` that are not kept at the second `now`. The last is in use, and never among them.
    pub(crate) fn spare(self, history: &[Past], now: i64) -> impl Iterator<Item = [&Past; 2]> {
        let steps = [(60, 600), (600, HOUR), (HOUR, i64::from(self.hours) * HOUR)];
        let earlier = history.windows(2).take(history.len().saturating_sub(self.latest));
        earlier.map(|pair| [&pair[0], &pair[1]]).filter(move |[past, next]| {
            let was_in_use_at_a_step = steps.iter().any(|(step, span)| {
                let moment = (next.published - 1).div_euclid(*step) * step;
                moment >= past.published && moment > now - span - step
            });
            self.hours == 0 || !was_in_use_at_a_step
        })
    }
}

/// The exports of `history` that losses since the second `since` are counted from. None is from before
/// the place `confirmed`.
///
/// The one that was then in use knows nothing of access that was given later, as by a first import. So
/// there are also the first that gave the most, and the first that gave half of that.
pub(crate) fn baselines(history: &[Past], confirmed: Place, since: i64) -> Vec<&Past> {
    let start = history.iter().rposition(|past| past.published <= since).unwrap_or(0);
    let window = || history[start..].iter().filter(|past| past.manifest.place() >= confirmed);
    let most = window().map(|past| past.extent).max().unwrap_or(0);
    let first_with = |extent| window().find(|past| past.extent >= extent);
    let mut found = Vec::from_iter([0, most.div_ceil(2), most].into_iter().filter_map(first_with));
    found.dedup_by_key(|past| past.number);
    found
}

/// Ranks `next` so that a reader who has `last` accepts it.
pub(crate) fn rank_after(next: &mut Manifest, last: &Manifest) {
    let [highest, count] = last.place();
    if next.place() <= last.place() {
        next.rank =
            if is_same(next, last) { last.rank } else { Some([highest, count.saturating_add(1)]) };
    }
}

/// Whether readers can tell the two apart only by their ranks.
pub(crate) fn is_same(one: &Manifest, other: &Manifest) -> bool {
    (one.revision, one.rolled_back_from, &one.public_key)
        == (other.revision, other.rolled_back_from, &other.public_key)
        && one.has_tables_of(other)
}

/// The manifest that puts `kept` back in the place of `last`.
pub(crate) fn rolled_back(kept: Manifest, last: &Manifest) -> Manifest {
    let withdrawn = last.rolled_back_from.unwrap_or(last.revision);
    let is_earlier = kept.public_key == last.public_key && withdrawn != kept.revision;
    let mut next =
        Manifest { rolled_back_from: is_earlier.then_some(withdrawn), rank: None, ..kept };
    rank_after(&mut next, last);
    next
}

#[cfg(test)]
pub(crate) mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use sitepass_resolver::format::FileEntry;

    use super::*;

    pub(crate) fn past(number: u64, published: i64, size: u64) -> Past {
        let (role, name) = (FileEntry::SNAPSHOT.into(), "snapshot".into());
        let manifest = Manifest {
            format_version: 1,
            revision: number,
            rank: None,
            rolled_back_from: None,
            day: None,
            files: vec![FileEntry { role, name, size, sha256: String::new() }],
            public_key: String::new(),
        };
        Past { number, published, extent: 0, losses: 0, manifest }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 32, rng_seed: RngSeed::Fixed(8), ..ProptestConfig::default() })]

        #[test]
        fn few_are_kept_and_among_them_is_the_one_of_each_hour(
            gaps in prop::collection::vec(prop_oneof![20 => 0..3_i64, 20 => 0..400_i64, 1 => 0..20_000_i64], 1..1_500),
        ) {
            let (keep, mut now) = (Keep { latest: 10, hours: 24 }, 1_800_000_000);
            let (mut all, mut kept) = (Vec::new(), Vec::new());
            for (number, gap) in (1..).zip(gaps) {
                now += gap;
                all.push(past(number, now, 0));
                kept.push(past(number, now, 0));
                let spare = Vec::from_iter(keep.spare(&kept, now).map(|[it, _]| it.number));
                kept.retain(|it| !spare.contains(&it.number));
                prop_assert!(kept.len() <= 10 + 11 + 7 + 25);
            }
            let in_use = |history: &[Past], at| history.iter().rfind(|it| it.published <= at).map(|it| it.number);
            for hour in (0..=24).map(|back| (now / HOUR - back) * HOUR) {
                prop_assert_eq!(in_use(&kept, hour), in_use(&all, hour));
            }
            prop_assert!(all.iter().rev().take(10).all(|it| kept.iter().any(|own| own.number == it.number)));
        }
    }
}
