//! Using a membership: an organisation's instrument earns a timed pass, free or through an order.

mod bank;
mod basket;
mod choosing;
mod order;
mod orders;
mod paying;
mod shop;
mod stored;

use std::time::Duration;

use actix_web::HttpResponse;
use actix_web::web::Data;
use sitepass_federation::Credential;
use sitepass_installation::{Error, Installation};
use sitepass_jobs::Job;
use sitepass_web::{TemplateError, Templates};
use sitepass_wording::{Translations, key, translations};

use crate::gateway::{Extensions, Gateway, repeating};
use crate::handler::{Button, Call, Offer, Outcome, PageRoute, WayIn, route};
use bank::Bank;
use shop::Shop;

const SETTLE_EVERY: Duration = Duration::from_secs(1);

#[derive(rust_embed::Embed)]
#[folder = "src/ways_in/membership/templates"]
struct TemplateFolder;

pub(super) struct Membership;

impl WayIn for Membership {
    fn routes(&self) -> Vec<PageRoute> {
        vec![
            route::page("/membership", choosing::show),
            route::page("/membership/ask", basket::ask),
            route::provider_form("/membership/present", basket::present),
            route::spending_form("/membership", "instrument", choosing::spend),
            route::cross_site_form("/membership/pay", paying::pay),
            route::page("/membership/order", paying::show),
            route::page("/membership/keys", keys),
        ]
    }

    fn offers(&self, call: &Call) -> Vec<Offer> {
        let button = |_| Button::to(call, "/sitepass/membership", key!("membership_link"));
        Vec::from_iter(Shop::at(call).map(button).map(Offer::Page))
    }

    fn configure(&self, installation: &Installation, state: &mut Extensions) -> Result<(), Error> {
        if let Some(bank) = Bank::from_settings(installation)? {
            state.insert(bank);
        }
        Ok(())
    }

    /// Also without a bank, since another gateway may leave a paid order unbooked.
    fn jobs(&self, gateway: &Data<Gateway>) -> Vec<Job> {
        if gateway.federation.is_none() || gateway.usage.is_none() {
            return Vec::new();
        }
        let gateway = gateway.clone();
        vec![repeating("settle_orders", SETTLE_EVERY, move || {
            orders::settle_due(&gateway)?;
            Ok(SETTLE_EVERY)
        })]
    }

    fn words(&self) -> Translations {
        translations!()
    }

    fn add_templates(&self, templates: &mut Templates) -> Result<(), TemplateError> {
        templates.add_folder::<TemplateFolder>()
    }
}

impl Gateway {
    /// Asks the bank about the orders that wait for it, and books those that are paid, as the job
    /// `settle_orders` does every second.
    pub fn settle_orders(&self) {
        // It has logged any failure.
        let _ = orders::settle_due(self);
    }
}

/// The keys with which a bank checks our requests.
async fn keys(call: &mut Call) -> Outcome {
    let service = call.federation()?.service(call.visitor.now);
    Ok(HttpResponse::Ok()
        .json(Credential::key_set(&service.credentials).unwrap_or_default())
        .into())
}
