//! Launches from a course in a learning platform, by LTI 1.3.
//!
//! All of it happens at `public_url`, mostly in the platform's frame. `login` gives the browser a secret and sends
//! it to the platform. `launch` checks the token that is posted back, which may come without cookies, and stores
//! what it earns. `arrival` gives that to the browser with the secret, once.

mod arrival;
mod attempt;
mod deep_linking;
mod launch;
mod login;
mod products;
mod refusal;

use actix_web::HttpResponse;
use actix_web::http::header::CACHE_CONTROL;
use sitepass_credentials::LtiClient;
use sitepass_domain::MethodKind;
use sitepass_federation::Credential;
use sitepass_federation::lti::Tool;
use sitepass_installation::{Error, Installation};
use sitepass_web::{TemplateError, Templates};
use sitepass_wording::{Translations, key, translations};

use crate::federated::SignInError;
use crate::federation::Federation;
use crate::finder::Site;
use crate::gateway::Extensions;
use crate::handler::{Call, Cookies, Offer, Outcome, PageRoute, WayIn, route};

#[derive(rust_embed::Embed)]
#[folder = "src/ways_in/lti/templates"]
struct TemplateFolder;

pub(super) struct Lti;

impl WayIn for Lti {
    fn routes(&self) -> Vec<PageRoute> {
        vec![
            route::page_with(Cookies::Untouched, "/lti/login", login::start),
            route::cross_site_form("/lti/login", login::start),
            route::page_with(Cookies::Untouched, "/lti/leave", login::leave),
            route::cross_site_form("/lti/launch", launch::receive),
            route::page("/lti/launch", launch::without_platform),
            route::page("/lti/arrive", arrival::finish),
            route::page("/lti/open", arrival::open),
            route::page("/lti/products", products::show),
            route::page("/lti/choose", deep_linking::choose),
            route::page("/lti/chosen", deep_linking::answer),
            route::page_with(Cookies::Untouched, "/lti/keys", keys),
        ]
    }

    /// Only a platform can start a launch.
    fn offers(&self, _: &Call) -> Vec<Offer> {
        Vec::new()
    }

    fn offers_at(&self, call: &Call, site: &Site) -> Vec<Offer> {
        let has_platform = site.has(&call.snapshot, MethodKind::Lti);
        Vec::from_iter(has_platform.then_some(Offer::Advice(key!("site_has_courses"))))
    }

    fn words(&self) -> Translations {
        translations!()
    }

    fn add_templates(&self, templates: &mut Templates) -> Result<(), TemplateError> {
        templates.add_folder::<TemplateFolder>()
    }

    fn configure(&self, installation: &Installation, state: &mut Extensions) -> Result<(), Error> {
        let client = LtiClient::new(&installation.settings.federation);
        client.map(|client| state.insert(client)).map_err(|why| installation.wrong_setting(why))
    }
}

/// Its name matters only to a registration, which the portal makes.
fn tool(federation: &Federation) -> Tool<'_> {
    Tool { origin: &federation.party.origin, name: "" }
}

/// The keys with which a platform checks our deep links.
async fn keys(call: &mut Call) -> Outcome {
    let (all, _) = call.federation()?.party.keys().at(call.visitor.now);
    let keys = Credential::key_set(&all).map_err(SignInError::from)?;
    Ok(HttpResponse::Ok().insert_header((CACHE_CONTROL, "max-age=300")).json(keys).into())
}
