//! When a grant's access ends.

use std::time::{Duration, SystemTime};

use sitepass_domain::DaySet;
use sitepass_snapshot::HeldLine;

use crate::{Decision, Reason};

/// What a decision is about, and so which other lines can carry its access on.
#[derive(Clone, Copy)]
pub(crate) struct Scope {
    /// Whether the visit named a package in place of its platform.
    pub(crate) names_package: bool,
    pub(crate) names_title: bool,
    pub(crate) names_date: bool,
}

impl Scope {
    /// Any of a product will do.
    pub(crate) const PRODUCT: Self =
        Self { names_package: false, names_title: false, names_date: false };
}

impl Decision<'_> {
    /// The first instant at which the credited site no longer has this, after any grace and any renewals that
    /// follow without a gap. There is none for access with no end, for open content or for a denial.
    ///
    /// Off site, only a line that sells off-site use carries it on. For a title, only one that gives at least the
    /// same dates of it does, so some articles may be kept for longer.
    ///
    /// It is for telling readers, as in "your access ends on 30 June". Do not keep a grant until then: a later
    /// export, a moving wall, a title that leaves its package or the end of a sign-in may take it away sooner.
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
        let renewal_at = |second| {
            let in_force = lines().filter(|it| it.1.admits(self.is_off_site, second));
            in_force.filter(|it| self.renews(it.2, own, second)).map(|it| it.1.until).max()
        };
        let until =
            std::iter::successors(Some(window.until), |&second| renewal_at(second)).last()?;
        let seconds = u64::try_from(until).ok().filter(|_| until != i64::MAX)?;
        SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(seconds))
    }

    /// Whether, at `second`, `line` gives all that the decision had from its `own`.
    fn renews(&self, line: HeldLine, own: HeldLine, second: i64) -> bool {
        let Scope { names_package, names_title, names_date } = self.scope;
        if names_package && line.product != own.product {
            return false;
        } else if !names_title && !names_date {
            return true;
        }
        let [new, old] = [line, own].map(|line| {
            let (title, mut dates) = (names_title.then_some(self.title), Vec::new());
            self.tables.content.each_reach(line, title, second, |reach| dates.extend(reach.open));
            DaySet::from_iter(dates)
        });
        new.ranges().next().is_some() && DaySet::from_iter(new.ranges().chain(old.ranges())) == new
    }
}
