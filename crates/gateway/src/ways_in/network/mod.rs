//! A remote site's part in a sign-on network, whose hub is an OpenID Connect provider.

mod details;
mod hubs;
mod readers;
mod readers_api;

use actix_web::web::{self, ServiceConfig};
use sitepass_domain::ProfileField;
use sitepass_installation::{Error, Installation};
use sitepass_resolver::Reason;
use sitepass_web::{TemplateError, Templates};
use sitepass_wording::{Translations, translations};

pub(crate) use details::has_details;
pub(crate) use hubs::hubs;
pub(super) use hubs::retry_buttons;
pub(super) use readers::receive_reader;

use crate::finder::Site;
use crate::gateway::Extensions;
use crate::handler::{Call, Denial, Offer, PageRoute, Reply, WayIn, route};

#[derive(rust_embed::Embed)]
#[folder = "src/ways_in/network/templates"]
struct TemplateFolder;

pub(super) struct Network;

impl WayIn for Network {
    fn routes(&self) -> Vec<PageRoute> {
        vec![
            route::page("/network", hubs::go_silently),
            route::page("/details", details::show),
            route::form("/details", details::submit),
        ]
    }

    fn offers(&self, call: &Call) -> Vec<Offer> {
        hubs::buttons(call).into_iter().map(Offer::Provider).collect()
    }

    fn offers_at(&self, call: &Call, site: &Site) -> Vec<Offer> {
        hubs::buttons_at(call, site).into_iter().map(Offer::Provider).collect()
    }

    fn instead_of_sign_in(&self, call: &mut Call, denial: Option<Denial>) -> Option<Reply> {
        denial.filter(|it| it.reason == Reason::Unidentified).and_then(|_| hubs::silent_try(call))
    }

    fn configure(&self, installation: &Installation, _: &mut Extensions) -> Result<(), Error> {
        let settings = &installation.settings;
        if settings.federation.public_url.is_empty() {
            return Ok(());
        } else if settings.network.sign_in_hours == 0 {
            return Err(installation.wrong_setting("sign_in_hours must be at least 1".to_owned()));
        }
        for name in &settings.network.ask_for {
            let field = name.parse::<ProfileField>();
            field.map_err(|why| installation.wrong_setting(format!("ask_for: {why}")))?;
        }
        Ok(())
    }

    fn add_api_routes(&self, config: &mut ServiceConfig) {
        config.service(web::resource("/v1/readers/{user}").get(readers_api::answer));
    }

    fn words(&self) -> Translations {
        translations!()
    }

    fn add_templates(&self, templates: &mut Templates) -> Result<(), TemplateError> {
        templates.add_folder::<TemplateFolder>()
    }
}
