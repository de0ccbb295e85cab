//! When a grant's access ends.

use std::time::{Duration, SystemTime};

use sitepass_snapshot::NONE;

use crate::{Decision, Reason};

impl Decision<'_> {
    /// The first instant at which the credited site no longer has this, after any grace and any renewals that
    /// follow without a gap. There is none for access with no end, for open content or for a denial.
    ///
    /// It is for telling readers, as in "your access ends on 30 June". Do not keep a grant until then: a later
    /// export, or the end of a sign-in, may take it away sooner.
    ///
    /// ```
    /// # use std::time::{Duration, UNIX_EPOCH};
    /// # use sitepass_resolver::{Snapshot, Visit};
    /// let snapshot = Snapshot::builder()
    ///     .product("atlas", "/atlas/")
    ///     .site("high", "192.0.2.0/24")
    ///     .subscription_between("high", "atlas", "2026-01-01", "2026-12-31")
    ///     .subscription_between("high", "atlas", "2027-01-01", "2027-12-31")
    ///     .subscription_between("high", "atlas", "2028-01-02", "")
    ///     .build()?;
    /// let [in_2026, start_of_2028, in_2030] =
    ///     [1_789_484_400, 1_830_297_600, 1_900_000_000].map(|it| UNIX_EPOCH + Duration::from_secs(it));
    /// let end_at = |now| snapshot.decide("atlas", &Visit::new([192, 0, 2, 7].into(), now)).access_ends();
    /// assert_eq!(end_at(in_2026), Some(start_of_2028));
    /// assert_eq!(end_at(in_2030), None);
    /// # Ok::<(), sitepass_resolver::BuildError>(())
    /// ```
    pub fn access_ends(&self) -> Option<SystemTime> {
        let (place, window) = self.holding().filter(|_| self.reason == Reason::Granted)?;
        let lines = || self.tables.lines_held(self.owner, self.product);
        let (.., own) = lines().find(|it| it.0 == place)?;
        // A line for other content renews nothing.
        let renewal_at = |second| {
            let alike = lines()
                .filter(|it| it.2 == own || (it.2.limit == NONE && it.2.product == self.product));
            alike.filter(|it| it.1.admits(self.is_off_site, second)).map(|it| it.1.until).max()
        };
        let until =
            std::iter::successors(Some(window.until), |&second| renewal_at(second)).last()?;
        let seconds = u64::try_from(until).ok().filter(|_| until != i64::MAX)?;
        SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(seconds))
    }
}
