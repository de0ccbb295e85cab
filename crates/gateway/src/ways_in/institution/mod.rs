//! Signing in through an institution: finding it, leaving for its provider and coming back.
//!
//! The protocols have folders of their own, and each match here names them all.

mod finder;
mod link;
mod login;
mod sign_out;
mod signed_in;

use sitepass_domain::MethodKind;
use sitepass_web::{TemplateError, Templates};
use sitepass_wording::{Translations, key, translations};

pub(crate) use sign_out::{ProviderSignOut, provider_sign_out};

use crate::handler::{Button, Call, Offer, PageRoute, WayIn, route};

#[derive(rust_embed::Embed)]
#[folder = "src/ways_in/institution/templates"]
struct TemplateFolder;

pub(super) struct Institution;

impl WayIn for Institution {
    fn routes(&self) -> Vec<PageRoute> {
        vec![
            route::page("/institution", finder::show),
            route::page("/login", login::start),
            route::page("/signed-in", signed_in::finish),
        ]
    }

    fn offers(&self, call: &Call) -> Vec<Offer> {
        let mut offers = Vec::new();
        if call.gateway.federation.is_none() {
            return offers;
        }
        let has_oidc = call.snapshot.has_methods(MethodKind::Oidc)
            && call.snapshot.trust().oidc_providers.iter().any(|it| !it.is_network);
        if has_oidc || call.snapshot.has_methods(MethodKind::Saml) {
            let button = Button::to(call, "/sitepass/login", key!("institution_link"));
            offers.push(Offer::Provider(button));
        }
        // An outside discovery service knows only SAML's providers.
        if has_oidc && !call.gateway.settings().federation.discovery_url.is_empty() {
            let link = Button::to(call, "/sitepass/institution", key!("other_institutions"));
            offers.push(Offer::ProviderLink(link));
        }
        offers
    }

    fn words(&self) -> Translations {
        translations!()
    }

    fn add_templates(&self, templates: &mut Templates) -> Result<(), TemplateError> {
        templates.add_folder::<TemplateFolder>()
    }
}
