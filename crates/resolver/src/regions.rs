//! The identities that a visitor has by the region of their address.

use sitepass_domain::{MethodKind, Proof};

use crate::identity::{Basis, Shown};
use crate::pass::Recognition;
use crate::{RegionFile, Snapshot, Visit};

impl Snapshot {
    /// The same snapshot, in which methods of the kind `region` match by `file`. Without one they match nobody.
    ///
    /// A [`Resolver`](crate::Resolver) hands the file on to each snapshot that follows.
    #[must_use]
    pub fn with_regions(mut self, file: impl Into<Option<RegionFile>>) -> Self {
        self.region_file = file.into();
        self.minds_regions = self.region_file.is_some() && self.has_methods(MethodKind::Region);
        self
    }

    /// Why some of its regions cannot match, if that is so.
    #[doc(hidden)]
    pub fn fault_in_regions(&self) -> Option<&'static str> {
        let mut regions = self.methods(MethodKind::Region).filter_map(|it| it.proof());
        let is_part = |it: &Proof| matches!(it, Proof::Region(it) if it.subdivision().is_some());
        match &self.region_file {
            None => regions.next().map(|_| {
                "a method names a region, but there is no file under [regions] in sitepass.toml"
            }),
            Some(file) => (!file.has_subdivisions() && regions.any(is_part)).then_some(
                "a method names a subdivision, but the file of regions seems to have only countries",
            ),
        }
    }

    /// Those whose regions hold the visit's address, whatever they bought.
    #[doc(hidden)]
    pub fn recognitions_by_region(&self, visit: &Visit<'_>) -> Vec<Recognition<'_>> {
        let identities = self.identities_by_region(visit).into_iter();
        identities.filter_map(|shown| self.recognition(shown.owner, None)).collect()
    }

    pub(crate) fn identities_by_region(&self, visit: &Visit<'_>) -> Vec<Shown> {
        let file = self.region_file.as_ref().filter(|_| self.minds_regions);
        let Some((file, (family, number))) = file.zip(visit.address) else { return Vec::new() };
        let mut identities = Vec::new();
        for (width, code) in file.regions_of(family.address(number)).iter().enumerate() {
            // A country's own methods are sorted before those of its subdivisions.
            let rows = self.methods_starting(MethodKind::Region, code).map(|it| *it.row);
            let rows = rows.take_while(|row| self.tables.text(row.value) == code);
            let inside = rows.filter(|row| self.is_inside(row.network, visit.address));
            identities.extend(inside.map(|row| Shown::by(Basis::Region(width), row)));
        }
        identities
    }

    /// Whether an identity has a say in a decision about `product`.
    ///
    /// A region has one only while it holds the product. It takes in everyone who lives there, and they would
    /// otherwise be told that their state has not subscribed, in place of being asked to sign in.
    pub(crate) fn has_say(&self, shown: &Shown, product: u32, at: i64) -> bool {
        let held = || self.tables.held(self.tables.holdings_of(shown.owner), product);
        !shown.is_by_region() || held().any(|(_, window)| window.grants(at))
    }
}
