//! How often a steady feed is published. Each export stores a whole snapshot in the registry, so large ones
//! must not follow each other at full speed for long.

use crate::keeping::Past;

/// Exports are not slowed until their snapshots come to `BURST` bytes within `SPAN` seconds.
const BURST: u64 = 256 << 20;
const SPAN: i64 = 300;
/// They are then spaced to this many bytes a second, but never by more than `LONGEST` seconds.
const RATE: u64 = 2 << 20;
const LONGEST: u64 = 3;

/// Whether the export after those of `history` is to wait, at the second `now`.
pub(crate) fn is_too_soon(history: &[Past], now: i64) -> bool {
    let first = history.iter().find(|past| past.published > now - SPAN);
    first.zip(history.last()).is_some_and(|(first, last)| {
        let size = last.manifest.snapshot().map_or(0, |file| file.size);
        let gap = size.div_ceil(RATE).min(LONGEST).cast_signed();
        (last.number - first.number).saturating_mul(size) > BURST
            && (0..gap).contains(&(now - last.published))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Keep;
    use crate::keeping::tests::past;

    /// The seconds at which snapshots of `size` bytes are published, if there is a change four times a second.
    fn published(size: u64) -> Vec<i64> {
        let (mut kept, mut times) = (Vec::new(), Vec::new());
        for now in (0..4 * 900).map(|quarter| quarter / 4) {
            if !is_too_soon(&kept, now) {
                times.push(now);
                kept.push(past(times.len() as u64, now, size));
                let spare = Keep { latest: 10, hours: 24 }.spare(&kept, now);
                let spare = Vec::from_iter(spare.map(|[it, _]| it.number));
                kept.retain(|it| !spare.contains(&it.number));
            }
        }
        times
    }

    #[test]
    fn only_a_long_run_of_large_exports_is_slowed() {
        assert_eq!(published(100 << 10).len(), 3_600);
        for (size, most) in [(4 << 20, 520), (40 << 20, 310)] {
            let times = published(size);
            assert!(times[5] == 1 && times.len() < most, "{size}: {}", times.len());
            assert!(times.windows(2).all(|pair| pair[1] - pair[0] <= 3));
        }
    }
}
