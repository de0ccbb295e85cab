//! Signing in with a card and a PIN, which the library's own system checks.

mod asking;
mod library;
mod signing_in;

use sitepass_domain::MethodKind;
use sitepass_installation::{Error, Installation};
use sitepass_resolver::Snapshot;
use sitepass_web::{TemplateError, Templates};
use sitepass_wording::{Translations, translations};

use self::asking::Systems;
use self::library::Library;
pub(super) use self::signing_in::page_for;
use crate::finder::{PublicSite, Site};
use crate::gateway::Extensions;
use crate::handler::{Call, Offer, PageRoute, WayIn, route};

#[derive(rust_embed::Embed)]
#[folder = "src/ways_in/sip2/templates"]
struct TemplateFolder;

pub(super) struct Sip2;

impl WayIn for Sip2 {
    fn routes(&self) -> Vec<PageRoute> {
        vec![
            route::page("/card-pin", signing_in::show),
            route::form("/card-pin", signing_in::submit),
        ]
    }

    /// A reader first finds their library.
    fn offers(&self, _: &Call) -> Vec<Offer> {
        Vec::new()
    }

    /// A site that has card rules too offers their form, which leads on to this one.
    fn offers_at(&self, call: &Call, site: &Site) -> Vec<Offer> {
        let id = site.id().filter(|_| !site.has(&call.snapshot, MethodKind::Card));
        let library = id.and_then(|id| Library::find(&call.snapshot, id));
        Vec::from_iter(library.map(|it| Offer::Form(it.form("").into())))
    }

    fn public_sites<'a>(&self, snapshot: &'a Snapshot) -> Vec<PublicSite<'a>> {
        PublicSite::with_methods(snapshot, MethodKind::Sip2)
    }

    fn words(&self) -> Translations {
        translations!()
    }

    fn add_templates(&self, templates: &mut Templates) -> Result<(), TemplateError> {
        templates.add_folder::<TemplateFolder>()
    }

    fn configure(&self, installation: &Installation, state: &mut Extensions) -> Result<(), Error> {
        Systems::new(installation).map(|systems| state.insert(systems))
    }
}
