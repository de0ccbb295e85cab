//! The sites that are listed, ready to be searched.

use std::collections::HashMap;

use sitepass_installation::ListSites;
use sitepass_resolver::Snapshot;
use sitepass_resolver::pass::Mark;

use super::listing::{PublicSite, listings};
use super::search::{Index, IndexBuilder};
use super::site::Site;

/// The listed sites of one snapshot. It is built before it is needed, so that no request waits for that.
#[derive(Default)]
pub(crate) struct Directory {
    /// In the order of their names.
    sites: Vec<Site>,
    /// By their own marks, and by those that cookies of 0.1.0 have for them.
    positions: HashMap<Mark, usize>,
    index: Index,
}

impl Directory {
    /// It lists nobody if the export cannot say who is to stay unlisted.
    pub(crate) fn new(snapshot: &Snapshot, public: &[PublicSite<'_>], setting: ListSites) -> Self {
        let part = match snapshot.site_part() {
            Ok(part) => part,
            Err(why) => {
                tracing::error!("no site of the export is listed for readers: {why}");
                return Self::default();
            }
        };
        let (mut directory, mut index) = (Self::default(), IndexBuilder::default());
        for (at, it) in listings(snapshot, &part, public, setting).into_iter().enumerate() {
            let of_providers = it.providers.iter().flat_map(|it| &it.words).map(String::as_str);
            index
                .add(&it.site.name, it.place.into_iter().chain(it.parent_name).chain(of_providers));
            let marks = it.providers.iter().map(|it| it.mark).chain([it.site.mark]);
            directory.positions.extend(marks.map(|mark| (mark, at)));
            directory.sites.push(it.site);
        }
        Self { index: index.finish(), ..directory }
    }

    /// In the order of their names.
    pub(crate) fn sites(&self) -> &[Site] {
        &self.sites
    }

    pub(crate) fn get(&self, mark: &Mark) -> Option<&Site> {
        self.sites.get(*self.positions.get(mark)?)
    }

    /// Those that fit what a reader typed, the best first. `None` if that has no words.
    pub(crate) fn search(&self, typed: &str) -> Option<impl Iterator<Item = &Site>> {
        Some(self.index.search(typed)?.into_iter().filter_map(|at| self.sites.get(at)))
    }
}
