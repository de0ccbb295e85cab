//! Signing in through an institution: leaving for its provider and coming back.
//!
//! The protocols have folders of their own, and each match here names them all.

mod link;
mod login;
mod redirector;
mod sign_out;
mod signed_in;
mod switch;

use sitepass_domain::MethodKind;
use sitepass_resolver::Snapshot;
use sitepass_web::{TemplateError, Templates};
use sitepass_wording::{Translations, key, translations};

pub(crate) use sign_out::{ProviderSignOut, provider_sign_out};

use crate::finder::{PublicSite, Site};
use crate::handler::{Button, Call, Offer, PageRoute, WayIn, route};

#[derive(rust_embed::Embed)]
#[folder = "src/ways_in/institution/templates"]
struct TemplateFolder;

pub(super) struct Institution;

impl WayIn for Institution {
    fn routes(&self) -> Vec<PageRoute> {
        vec![
            route::page("/login", login::start),
            route::page("/redirector", redirector::forward),
            route::one_time_link("/signed-in", signed_in::finish),
            route::page("/switch", switch::start),
        ]
    }

    fn offers(&self, call: &Call) -> Vec<Offer> {
        let button = || Button::to(call, "/sitepass/login", key!("institution_link"));
        let discovery = has_discovery_service(call).then(button).map(Offer::Provider);
        discovery.into_iter().chain(switch::button(call).map(Offer::ProviderLink)).collect()
    }

    fn offers_at(&self, call: &Call, site: &Site) -> Vec<Offer> {
        link::buttons(call, site).into_iter().map(Offer::Provider).collect()
    }

    fn public_sites<'a>(&self, snapshot: &'a Snapshot) -> Vec<PublicSite<'a>> {
        snapshot.institutions().iter().map(PublicSite::AtProvider).collect()
    }

    fn words(&self) -> Translations {
        translations!()
    }

    fn add_templates(&self, templates: &mut Templates) -> Result<(), TemplateError> {
        templates.add_folder::<TemplateFolder>()
    }
}

/// Whether readers choose at an outside service. That knows only SAML's providers.
pub(crate) fn has_discovery_service(call: &Call) -> bool {
    call.gateway.federation.is_some()
        && !call.gateway.settings().federation.discovery_url.is_empty()
        && call.snapshot.has_methods(MethodKind::Saml)
}
