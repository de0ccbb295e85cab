//! What helps readers to find their site: places, parents and who may be listed.

use std::borrow::Cow;

use crate::{SiteEntry, SitePart};
use foldhash::{HashMap, HashSet};
use sitepass_domain::{Customer, Estate, Listed};

/// A customer with no method is in it only if it asks to be listed, or is a recipient whose parent has one.
pub(super) fn part(estate: &Estate) -> SitePart<'_> {
    let in_use = || estate.customers.iter().filter(|it| !it.retired);
    let described =
        in_use().filter(|it| it.listed.is_some() || it.place.is_some() || it.parent.is_some());
    let described = Vec::from_iter(described);
    let mut part = SitePart { agreements: agreements(estate), ..SitePart::default() };
    if described.is_empty() {
        return part;
    }
    let owners: HashSet<_> = estate.methods.iter().map(|it| it.owner.parts()[0]).collect();
    let recipients: HashSet<_> = estate.recipients.iter().map(|it| it.customer.as_str()).collect();
    let listable: HashMap<_, _> = in_use()
        .filter(|it| it.listed != Some(Listed::No))
        .map(|it| (it.id.as_str(), it))
        .collect();
    let mut parents = HashMap::<_, &Customer>::default();
    for site in described {
        let id = site.id.as_str();
        let parent = site.parent.as_ref().and_then(|it| listable.get(it.as_str()).copied());
        let has_method = owners.contains(id);
        let is_wanted = match site.listed {
            Some(Listed::Yes) => true,
            Some(Listed::No) => has_method,
            None if has_method => site.place.is_some() || parent.is_some(),
            None => {
                parent.is_some_and(|it| owners.contains(it.id.as_str())) && recipients.contains(id)
            }
        };
        if is_wanted {
            parents.extend(parent.map(|it| (it.id.as_str(), it)));
            part.sites.push(SiteEntry {
                id: id.into(),
                name: (!has_method).then(|| site.name.as_str().into()),
                is_listed: site.listed.map(|it| it == Listed::Yes),
                place: site.place.as_ref().map(|it| it.as_str().into()),
                parent: parent.map(|it| it.id.as_str().into()),
            });
        }
    }
    part.sites.sort_unstable_by(|one, other| one.id.cmp(&other.id));
    part.parents.extend(parents.into_iter().map(|(id, it)| (id.into(), it.name.as_str().into())));
    part.parents.sort_unstable();
    part
}

fn agreements(estate: &Estate) -> Vec<(Cow<'_, str>, Cow<'_, str>)> {
    let owners = estate.methods.iter().map(|it| it.owner.parts()[2]);
    let owners: HashSet<_> = owners.filter(|id| !id.is_empty()).collect();
    let own = estate.agreements.iter().filter(|it| owners.contains(it.id.as_str()));
    let mut named =
        Vec::from_iter(own.filter_map(|it| {
            Some((it.id.as_str().into(), it.listed_as.as_ref()?.as_str().into()))
        }));
    named.sort_unstable();
    named
}
