//! The routes for web servers, products and monitors, which visitors must not reach.

mod asking;
mod auth;
mod decide;
mod entitlements;
mod events;
mod monitoring;
mod openapi;
mod question;
mod sign_outs;

use actix_web::web::{self, Data, ServiceConfig};

pub use question::{Answer, Question};

use crate::gateway::Gateway;
use crate::ways_in;

impl Gateway {
    /// Adds its routes to an application, but for its [pages](Self::page_resource).
    pub fn routes(gateway: &Data<Self>, config: &mut ServiceConfig) {
        config
            .app_data(gateway.clone())
            .service(auth::service(gateway.clone()))
            .service(auth::service_with_path(gateway.clone()))
            .service(web::resource("/v1/decide").post(decide::answer))
            .service(web::resource("/v1/entitlements").post(entitlements::answer))
            .service(web::resource("/v1/events").post(events::answer))
            .service(web::resource("/v1/sign-outs").get(sign_outs::answer))
            .service(web::resource("/v1/openapi.json").get(openapi::answer))
            .service(web::resource("/healthz").to(monitoring::alive))
            .service(web::resource("/readyz").to(monitoring::ready))
            .service(web::resource("/metrics").get(monitoring::metrics));
        ways_in::ALL.iter().for_each(|way| way.add_api_routes(config));
    }
}
