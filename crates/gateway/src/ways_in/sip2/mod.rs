//! Signing in with a card and a PIN, which the library's own system checks.

mod asking;
mod library;
mod signing_in;

use sitepass_domain::MethodKind;
use sitepass_installation::{Error, Installation};
use sitepass_web::{TemplateError, Templates};
use sitepass_wording::{Translations, key, translations};

use self::asking::Systems;
use self::library::Library;
use crate::gateway::Extensions;
use crate::handler::{Button, Call, Offer, PageRoute, WayIn, route};

/// The most buttons for agreements' own methods.
const OFFERED: usize = 3;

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

    /// A site is found by its name. An agreement has none, so its cards need a button.
    fn offers(&self, call: &Call) -> Vec<Offer> {
        let methods = call.snapshot.methods(MethodKind::Sip2).filter(|it| it.is_agreements());
        let mut ids = Vec::from_iter(methods.filter_map(|it| Some(it.owner()?.id)));
        ids.sort_unstable();
        ids.dedup();
        let libraries = ids.into_iter().filter_map(|id| Library::find(&call.snapshot, id));
        let buttons = libraries.take(OFFERED).map(|library| Button {
            href: call.link_with("/sitepass/card-pin", &[("library", library.id)]),
            label: key!("card_link"),
            name: Some(library.name.into()),
        });
        buttons.map(Offer::Page).collect()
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
