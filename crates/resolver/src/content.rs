//! Weighs a visit that names a title, an item or a date.

use sitepass_domain::DaySet;
use sitepass_snapshot::{Asked, Dates, HeldLine, NONE, Window};

use crate::decision::standing_of;
use crate::ending::Scope;
use crate::{Decision, Reason, Snapshot, Visit};

/// What a visit wants of a platform.
#[derive(Clone, Copy)]
pub(crate) struct Wanted {
    pub(crate) platform: u32,
    /// The one package whose lines count, if the visit named that in place of its platform.
    package: Option<u32>,
    pub(crate) asked: Asked,
}

impl Wanted {
    pub(crate) fn title(&self) -> Option<u32> {
        self.asked.names_title.then_some(self.asked.title)
    }
}

/// What one holding alone would decide.
pub(crate) struct Standing<'a> {
    /// Its place among its owner's.
    pub(crate) place: u32,
    pub(crate) window: &'a Window,
    /// The product that was sold.
    pub(crate) product: u32,
    pub(crate) reason: Reason,
}

impl Snapshot {
    /// That of each of an owner's holdings that bears on a visit to `product`.
    pub(crate) fn standings(
        &self,
        owner: u32,
        product: u32,
        visit: &Visit<'_>,
    ) -> Vec<Standing<'_>> {
        let standing = |(place, window, line): (_, _, HeldLine), reason| Standing {
            place,
            window,
            product: line.product,
            reason,
        };
        let Some(wanted) = self.wanted(product, visit) else {
            let lines = self.tables.lines_held(owner, product);
            return lines.map(|it| standing(it, standing_of(it.1, visit.at))).collect();
        };
        let lines = self.lines_for(owner, &wanted);
        lines
            .map(|it| standing(it, self.standing_for((it.1, it.2), &wanted, visit.at, drop)))
            .collect()
    }

    /// The grant of an item, or of a title and a date, to the first identity of `list`, if the index is sure of it.
    #[inline(always)]
    pub(crate) fn quick_grant(
        &self,
        list: u32,
        platform: u32,
        visit: &Visit<'_>,
    ) -> Option<Decision<'_>> {
        let (owner, at) = (self.tables.first_owner(list), visit.at);
        let (title, place) = match visit.item {
            Some(id) => {
                self.titles.grant_item(owner, platform, self.tables.item(platform, id)?, at)
            }
            None => self.titles.grant(owner, platform, [visit.title?, visit.published?], at),
        }?;
        let granted = Decision::bare(&self.tables, Reason::Granted, platform);
        let scope = Scope { names_package: false, names_title: true, names_date: true };
        Some(Decision { first: owner, owner, place, title, at, scope, ..granted })
    }

    /// What a visit to `product` wants, unless any of that product will do.
    #[inline]
    pub(crate) fn wanted(&self, product: u32, visit: &Visit<'_>) -> Option<Wanted> {
        let content = &self.tables.content;
        let package = content.platform_of(product).map(|_| product);
        let platform = content.platform_of(product).unwrap_or(product);
        (package.is_some() || (visit.names_content() && content.is_limited(platform))).then(|| {
            let asked =
                self.tables.asked(platform, [visit.title, visit.item, visit.published], visit.at);
            Wanted { platform, package, asked }
        })
    }

    /// An owner's holdings that have anything to do with what is `wanted`.
    #[inline]
    pub(crate) fn lines_for(
        &self,
        owner: u32,
        wanted: &Wanted,
    ) -> impl Iterator<Item = (u32, &Window, HeldLine)> {
        self.tables.lines_held(owner, wanted.platform).filter(|(_, _, line)| {
            wanted.package.is_none_or(|package| package == line.product)
                && wanted.title().is_none_or(|title| self.tables.content.concerns(*line, title))
        })
    }

    /// What one holding alone would decide at the second `at`. It passes on the dates that it gives.
    #[inline]
    pub(crate) fn standing_for(
        &self,
        (window, line): (&Window, HeldLine),
        wanted: &Wanted,
        at: i64,
        mut given: impl FnMut(sitepass_domain::DayRange),
    ) -> Reason {
        if !window.grants(at) {
            return standing_of(window, at);
        }
        let (mut reason, dates) = (Reason::TitleNotSubscribed, wanted.asked.dates);
        self.tables.content.each_reach(line, wanted.title(), at, |reach| {
            reach.open.into_iter().for_each(&mut given);
            reason = match [reach.open, reach.dates].map(|it| it.is_some_and(|it| dates.lie_in(it)))
            {
                [true, _] => Reason::Granted,
                _ if reason == Reason::Granted => reason,
                [_, true] => Reason::Embargoed,
                _ if reason == Reason::Embargoed => reason,
                _ => Reason::OutsideCoverage,
            };
        });
        reason
    }

    /// As [`weigh`](Self::weigh) does for a whole product.
    pub(crate) fn weigh_content(
        &self,
        wanted: &Wanted,
        identities: impl Iterator<Item = (u32, bool)> + Clone,
        at: i64,
    ) -> Decision<'_> {
        let Wanted { platform, asked, .. } = *wanted;
        let first = identities.clone().next().map_or(NONE, |(owner, _)| owner);
        let bare = Decision::bare(&self.tables, Reason::OpenAccess, platform);
        let scope = Scope {
            names_package: wanted.package.is_some(),
            names_title: asked.names_title,
            names_date: matches!(asked.dates, Dates::All(_)),
        };
        let bare = Decision { first, owner: first, title: asked.title, scope, ..bare };
        if asked.is_open {
            return bare;
        }
        let (mut best, mut has_part) = (None, false);
        for (owner, is_off_site) in identities.clone() {
            for (place, window, line) in self.lines_for(owner, wanted) {
                let reason =
                    match self.standing_for((window, line), wanted, at, |_| has_part = true) {
                        Reason::Granted if !window.admits(is_off_site, at) => Reason::OnSiteOnly,
                        standing => standing,
                    };
                let named = Decision { reason, owner, place, at, is_off_site, ..bare };
                if reason == Reason::Granted {
                    return named;
                }
                let worth = worth_of(reason, window);
                best = best.filter(|(most, _)| *most >= worth).or(Some((worth, named)));
            }
        }
        if has_part && let Some((owner, place)) = self.joint_holding(wanted, identities.clone(), at)
        {
            let is_off_site =
                identities.clone().all(|(other, is_off_site)| other != owner || is_off_site);
            return Decision { reason: Reason::Granted, owner, place, at, is_off_site, ..bare };
        }
        best.map_or_else(
            || Decision { reason: self.lack_of(wanted, identities), ..bare },
            |it| it.1,
        )
    }

    /// If holdings cover a year or a month only together, or with what is free: the first of them.
    fn joint_holding(
        &self,
        wanted: &Wanted,
        identities: impl Iterator<Item = (u32, bool)>,
        at: i64,
    ) -> Option<(u32, u32)> {
        let Dates::All(days) = wanted.asked.dates else { return None };
        let (mut parts, mut first) = (Vec::new(), None);
        for (owner, is_off_site) in identities {
            let lines = self.lines_for(owner, wanted).filter(|it| it.1.admits(is_off_site, at));
            for (place, window, line) in lines {
                self.standing_for((window, line), wanted, at, |given| {
                    parts.extend(given.within(days))
                });
                first = first.or((!parts.is_empty()).then_some((owner, place)));
            }
        }
        let free = self.tables.content.free_dates(wanted.asked.title, at);
        parts.extend(free.within(days).ranges());
        first.filter(|_| DaySet::from_iter(parts) == days.into())
    }

    /// Why a visit is denied on which no holding bears.
    fn lack_of(
        &self,
        wanted: &Wanted,
        identities: impl Iterator<Item = (u32, bool)> + Clone,
    ) -> Reason {
        let own = self.tables.content.products.get(wanted.platform as usize);
        let is_known = wanted.title() != Some(NONE) || own.is_some_and(|it| it.sells_unlisted);
        let has_any = |(owner, _)| self.tables.lines_held(owner, wanted.platform).next().is_some();
        if !is_known {
            Reason::UnknownTitle
        } else if identities.clone().next().is_none() {
            Reason::Unidentified
        } else if wanted.title().is_some() && identities.into_iter().any(has_any) {
            Reason::TitleNotSubscribed
        } else {
            Reason::NotSubscribed
        }
    }

    /// Decides `visit` for one who is known to be on site at a customer, whatever it shows.
    #[doc(hidden)]
    pub fn decide_for_site(
        &self,
        customer: &str,
        product: &str,
        visit: &Visit<'_>,
    ) -> Option<Decision<'_>> {
        // Sites come first, in the order of their ids.
        let (owners, tables) = (&self.tables.owners, &self.tables);
        let at = owners.partition_point(|it| it.site != NONE && tables.text(it.id) < customer);
        let own = owners.get(at).filter(|it| it.site != NONE && tables.text(it.id) == customer)?;
        Some(self.weigh(self.find_product(product)?, [(own.site, false)].into_iter(), visit))
    }

    /// The publication dates that the visitor can read now of the title that `visit` names.
    #[doc(hidden)]
    pub fn dates_held(&self, product: &str, visit: &Visit<'_>) -> DaySet {
        let mut dates = Vec::new();
        if let Some(wanted) = self.find_product(product).and_then(|it| self.wanted(it, visit)) {
            for shown in self.identify(visit).identities {
                let lines = self.lines_for(shown.owner, &wanted);
                for (_, window, line) in
                    lines.filter(|it| it.1.admits(shown.is_off_site(), visit.at))
                {
                    self.standing_for((window, line), &wanted, visit.at, |given| dates.push(given));
                }
            }
        }
        dates.into_iter().collect()
    }
}

/// How much a denial by one holding tells. The greater is given.
pub(crate) fn worth_of(reason: Reason, window: &Window) -> (u8, i64) {
    match reason {
        Reason::OnSiteOnly => (6, 0),
        Reason::Suspended => (5, 0),
        Reason::Embargoed => (4, 0),
        Reason::OutsideCoverage => (3, 0),
        // What is to be kept starts when its line ends, which is no news.
        Reason::NotStarted if window.is_kept() => (0, i64::MIN),
        Reason::NotStarted => (2, window.from.saturating_neg()),
        Reason::TitleNotSubscribed => (1, i64::MAX),
        _ => (1, window.until),
    }
}
