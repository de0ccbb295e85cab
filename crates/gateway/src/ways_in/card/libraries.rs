//! The libraries that the page for cards offers.

use std::collections::{BTreeMap, HashMap};

use serde::Serialize;
use sitepass_domain::{MethodKind, Proof};
use sitepass_resolver::pass::{ExportedMethod, OwnerId};
use sitepass_wording::{Key, key};

use crate::finder::Site;
use crate::handler::Call;

/// The most that are offered at once. With more, a reader searches first.
const OFFERED: usize = 50;

#[derive(Serialize)]
pub(super) struct Libraries {
    has_search: bool,
    search: String,
    notice: Option<Key>,
    libraries: Vec<Library>,
    /// Whether every card of those is all digits.
    is_numeric: bool,
}

#[derive(Serialize)]
struct Library {
    id: String,
    /// An agreement may have none.
    name: Option<String>,
    hint: Option<String>,
    is_chosen: bool,
}

/// Whether its cards are known to have no letters.
pub(super) fn is_numeric(method: ExportedMethod<'_>) -> bool {
    matches!(method.proof(), Some(Proof::Card(rule, _)) if rule.is_all_digits())
}

impl Libraries {
    /// Those that fit the field `q`, or the one that the field `library` names, which may be unlisted.
    pub(super) fn new(call: &Call, kinds: &[MethodKind]) -> Self {
        let mut owners = BTreeMap::<OwnerId<'_>, Vec<ExportedMethod<'_>>>::new();
        for method in kinds.iter().flat_map(|&kind| call.snapshot.methods(kind)) {
            method.owner_id().into_iter().for_each(|id| owners.entry(id).or_default().push(method));
        }
        let (directory, chosen, search) =
            (call.directory(), call.form.get("library"), call.form.get("q"));
        let by_mark = HashMap::<_, _>::from_iter(owners.keys().map(|it| (it.mark(), *it)));
        let with_cards = |site: &Site| by_mark.get(&site.mark).copied();
        let listed =
            Vec::from_iter(directory.sites().iter().filter_map(with_cards).take(OFFERED + 1));
        let has_search = listed.len() > OFFERED;
        let (mut found, is_asked) = match directory.search(search) {
            Some(found) => (found.filter_map(with_cards).take(OFFERED + 1).collect(), true),
            None => (if has_search { Vec::new() } else { listed }, false),
        };
        let linked = owners.keys().copied().find(|it| it.as_str() == chosen);
        let is_in_vain = is_asked || !has_search || !chosen.is_empty();
        let notice = if found.len() > OFFERED {
            Some(key!("more_libraries"))
        } else {
            (found.is_empty() && linked.is_none() && is_in_vain).then_some(key!("no_library"))
        };
        found.truncate(OFFERED);
        found.extend(linked.filter(|it| !found.contains(it)));
        let only = found.first().copied().filter(|_| found.len() == 1);
        // An agreement with no public name cannot be searched for, so it is always offered.
        let is_nameless = |it: &OwnerId<'_>| {
            matches!(it, OwnerId::Agreement(_)) && directory.get(&it.mark()).is_none()
        };
        let nameless = owners.keys().copied().filter(|it| is_nameless(it) && Some(*it) != linked);
        let nameless = Vec::from_iter(nameless.take(OFFERED));
        let notice = notice.filter(|_| is_asked || nameless.is_empty());
        found.extend(nameless);

        let methods = |id| owners.get(id).into_iter().flatten().copied();
        let library = |id: &OwnerId<'_>| {
            let site = directory.get(&id.mark());
            let unlisted = || match id {
                OwnerId::Site(_) => {
                    Some(owners.iter().find(|it| it.0 == id)?.1.first()?.owner()?.name.to_owned())
                }
                OwnerId::Agreement(_) => None,
            };
            Library {
                id: id.as_str().into(),
                name: site.map(|it| it.name.clone()).or_else(unlisted),
                hint: site.and_then(|it| it.hint.clone()),
                is_chosen: found.len() == 1 || linked.or(only) == Some(*id),
            }
        };
        Self {
            has_search,
            search: search.into(),
            notice,
            libraries: found.iter().map(library).collect(),
            is_numeric: found.iter().flat_map(methods).all(is_numeric),
        }
    }
}
