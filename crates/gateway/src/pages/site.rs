//! The ways in of the site that a reader has chosen, and the browser's memory of that choice.

use actix_web::http::StatusCode;
use serde::Serialize;
use sitepass_domain::MethodKind;
use sitepass_web::Page;
use sitepass_wording::{Key, key};

use super::offers::Offers;
use crate::finder::{Directory, Site};
use crate::handler::{Call, Reply, Screen};
use crate::session::{CookieKind, SITE_COOKIE};
use crate::ways_in;

/// A site as a list shows it.
#[derive(Serialize)]
pub(super) struct Choice {
    name: String,
    hint: Option<String>,
    href: String,
}

impl Choice {
    pub(super) fn new(call: &Call, site: &Site) -> Self {
        let href = call.link_with("/sitepass/institution", &[("site", &hex::encode(site.mark))]);
        Self { name: site.name.clone(), hint: site.hint.clone(), href }
    }
}

/// The fields of the partial `_site`.
#[derive(Serialize)]
pub(super) struct SiteWays {
    #[serde(flatten)]
    choice: Choice,
    pub(super) offers: Offers,
    /// What is said of its network or region or, if it has no way in at all, of that.
    note: Option<Key>,
    /// Whether the visitor is on that network.
    is_here: bool,
    /// Its parent, if that has a way in from anywhere.
    parent: Option<Choice>,
}

impl SiteWays {
    pub(super) fn new(call: &Call, directory: &Directory, site: &Site) -> Self {
        let offers = offers_at(call, site);
        let parent = site.parent.and_then(|mark| directory.get(&mark));
        let parent = parent.filter(|it| offers_at(call, it).count() > 0);
        let by_address = call.snapshot.recognitions(&call.visitor.visit_with(&[]));
        let is_here = site.has_addresses
            && by_address.iter().any(|it| !it.is_agreement && Some(it.id) == site.id());
        let note = match (site.has_addresses, offers.count() > 0 || parent.is_some()) {
            (true, _) if is_here => Some(key!("site_here")),
            (true, true) => Some(key!("site_has_network")),
            (true, false) => Some(key!("site_has_only_network")),
            (false, _) if site.has(&call.snapshot, MethodKind::Region) => {
                Some(key!("site_has_region"))
            }
            (false, true) => None,
            (false, false) => Some(key!("site_has_no_way")),
        };
        let parent = parent.map(|it| Choice::new(call, it));
        Self { choice: Choice::new(call, site), offers, note, is_here, parent }
    }
}

fn offers_at(call: &Call, site: &Site) -> Offers {
    ways_in::ALL.iter().flat_map(|way| way.offers_at(call, site)).collect()
}

#[derive(Serialize)]
struct SitePage {
    site: SiteWays,
    /// For the password's form, which starts blank.
    username: &'static str,
}

impl Page for SitePage {
    const TEMPLATE: &str = "site";
}

/// Remembers `site`, and shows its ways in. If its only one is a provider, it leads there.
pub(super) fn choose(call: &mut Call, directory: &Directory, site: &Site) -> Reply {
    call.chosen_site = Some(site.mark);
    let ways = SiteWays::new(call, directory, site);
    if let ([provider], 1) = (&ways.offers.providers[..], ways.offers.count()) {
        return Reply::Redirect(provider.href.clone());
    }
    Screen::new(StatusCode::OK, key!("unidentified_title"), SitePage { site: ways, username: "" })
        .with_value("site", Some(&site.name))
        .into()
}

/// The site that this browser last chose, or else signed in at through a provider, while that is listed.
pub(super) fn remembered<'a>(call: &Call, directory: &'a Directory) -> Option<&'a Site> {
    match sitepass_web::cookie_in(call.request.headers(), SITE_COOKIE) {
        Some(chosen) => directory.get(&hex::FromHex::from_hex(&*chosen).ok()?),
        None => {
            let known = &call.visitor.cookie(CookieKind::Known)?.known_for;
            known.iter().find_map(|mark| directory.get(mark))
        }
    }
}
