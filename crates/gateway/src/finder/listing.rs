//! Which sites are listed, and what is said of each.

use std::collections::{HashMap, HashSet};

use sitepass_domain::{MethodKind, words};
use sitepass_installation::ListSites;
use sitepass_resolver::Snapshot;
use sitepass_resolver::format::{SiteEntry, SitePart};
use sitepass_resolver::pass::{ExportedMethod, ExportedSite, Institution, Mark, OwnerId};

use super::site::{Site, Subject};

/// A site that a way in cannot serve unless readers choose it by name.
#[derive(Clone, Copy)]
pub(crate) enum PublicSite<'a> {
    /// The mark of a site or an agreement.
    Owner(Mark),
    /// One at a provider, by whose names it is found too.
    AtProvider(&'a Institution),
}

impl PublicSite<'_> {
    /// Every one that has a method of `kind`.
    pub(crate) fn with_methods(snapshot: &Snapshot, kind: MethodKind) -> Vec<Self> {
        let owners = snapshot.methods(kind).filter_map(ExportedMethod::owner_id);
        owners.map(|it| Self::Owner(it.mark())).collect()
    }
}

/// A site that is listed, with what it is found by.
pub(super) struct Listing<'a> {
    pub(super) site: Site,
    /// The words of its name, which namesakes share.
    pub(super) sort_name: String,
    pub(super) place: Option<&'a str>,
    pub(super) parent_name: Option<&'a str>,
    pub(super) providers: Vec<&'a Institution>,
}

impl Listing<'_> {
    fn new(mark: Mark, name: &str, subject: Subject) -> Self {
        Self {
            site: Site {
                mark,
                name: name.into(),
                hint: None,
                parent: None,
                has_addresses: false,
                subject,
            },
            sort_name: words(name).join(" "),
            place: None,
            parent_name: None,
            providers: Vec::new(),
        }
    }
}

/// All that may be listed, in the order of their names.
pub(super) fn listings<'a>(
    snapshot: &'a Snapshot,
    part: &'a SitePart<'a>,
    public: &[PublicSite<'a>],
    setting: ListSites,
) -> Vec<Listing<'a>> {
    let mut all = Vec::new();
    let mut needed = HashMap::<Mark, Vec<&Institution>>::new();
    for &site in public {
        match site {
            PublicSite::Owner(mark) => {
                needed.entry(mark).or_default();
            }
            PublicSite::AtProvider(it) if it.is_agreement => {
                let listing = Listing::new(it.mark, &readable(&it.name), Subject::Provider);
                all.push(Listing { providers: vec![it], ..listing });
            }
            PublicSite::AtProvider(it) => needed.entry(it.owner).or_default().push(it),
        }
    }
    // A site that has a provider's name stands for both.
    let of_sites = HashSet::<Mark>::from_iter(needed.values().flatten().map(|it| it.mark));
    all.retain(|it| setting != ListSites::None && !of_sites.contains(&it.site.mark));
    for (id, name) in &part.agreements {
        let subject = Subject::Agreement(id.to_string());
        all.push(Listing::new(OwnerId::Agreement(id).mark(), name, subject));
    }

    let entries: HashMap<&str, &SiteEntry<'_>> =
        part.sites.iter().map(|it| (&*it.id, it)).collect();
    let parents: HashMap<&str, &str> = part.parents.iter().map(|it| (&*it.0, &*it.1)).collect();
    let is_listed = |id: &str| {
        entries.get(id).and_then(|it| it.is_listed).unwrap_or_else(|| match setting {
            ListSites::All => true,
            ListSites::Needed => {
                !needed.is_empty() && needed.contains_key(&OwnerId::Site(id).mark())
            }
            ListSites::None => false,
        })
    };
    let without_methods = part.sites.iter().filter_map(|it| {
        Some(ExportedSite { id: &it.id, name: it.name.as_deref()?, has_addresses: false })
    });
    let sites = snapshot.sites().into_iter().chain(without_methods);
    for ExportedSite { id, name, has_addresses } in sites.filter(|it| is_listed(it.id)) {
        let (mark, entry) = (OwnerId::Site(id).mark(), entries.get(id));
        let parent = entry.and_then(|it| it.parent.as_deref()).filter(|id| is_listed(id));
        let mut listing = Listing::new(mark, name, Subject::Customer(id.into()));
        listing.site.has_addresses = has_addresses;
        listing.site.parent = parent.map(|id| OwnerId::Site(id).mark());
        listing.place = entry.and_then(|it| it.place.as_deref());
        listing.parent_name = parent.and_then(|id| parents.get(id).copied());
        listing.providers = needed.get(&mark).cloned().unwrap_or_default();
        all.push(listing);
    }

    all.sort_unstable_by(|one, other| order(one).cmp(&order(other)));
    // Several agreements may name one provider.
    all.dedup_by_key(|it| it.site.mark);
    all.chunk_by_mut(|one, other| one.sort_name == other.sort_name).for_each(tell_apart);
    all
}

/// A provider that has no name is called by its id, of which a reader may know the host.
fn readable(name: &str) -> String {
    let url = url::Url::parse(name).ok();
    url.as_ref().and_then(url::Url::host_str).unwrap_or(name).into()
}

fn order<'a>(it: &'a Listing<'_>) -> (&'a str, Option<&'a str>, Option<&'a str>, Mark) {
    (&it.sort_name, it.place, it.parent_name, it.site.mark)
}

/// Gives each of some namesakes its place, then its parent, then its provider, for as long as
/// another has the same so far.
fn tell_apart(namesakes: &mut [Listing<'_>]) {
    for in_place in namesakes.chunk_by_mut(|one, other| one.place == other.place) {
        let shares_place = in_place.len() > 1;
        for siblings in in_place.chunk_by_mut(|one, other| one.parent_name == other.parent_name) {
            let shares_parent = siblings.len() > 1;
            for it in siblings {
                let mut named = it.providers.iter().filter(|it| it.provider_name != it.provider);
                let provider = named.next().map(|it| it.provider_name.as_str());
                let parts = [
                    it.place,
                    it.parent_name.filter(|_| shares_place || it.place.is_none()),
                    provider.filter(|name| shares_parent && *name != it.site.name),
                ];
                let parts = Vec::from_iter(parts.into_iter().flatten());
                it.site.hint = (!parts.is_empty()).then(|| parts.join(" · "));
            }
        }
    }
}
