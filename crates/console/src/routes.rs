//! Every endpoint, by subject, with the pages that belong to it.

mod actions;
mod assets;
pub(crate) mod audit;
mod batch;
pub(crate) mod business;
pub(crate) mod catalogue;
mod changes;
pub(crate) mod enquiries;
pub(crate) mod importing;
mod individuals;
pub(crate) mod kbart;
pub(crate) mod library_systems;
mod methods;
mod monitoring;
mod network;
mod pauses;
mod presets;
mod profiles;
mod publishing;
pub(crate) mod records;
pub(crate) mod staff;
mod webhooks;

use std::sync::LazyLock;

use actix_web::http::Method;

use crate::auth::caller::Access;
use crate::endpoint::{Endpoint, Work};

pub(crate) static ENDPOINTS: LazyLock<Vec<Endpoint>> = LazyLock::new(|| {
    let mut all = Vec::from(enquiries::endpoints());
    all.extend(audit::endpoints());
    all.extend(profiles::endpoints());
    all.extend(catalogue::endpoints());
    all.push(
        Endpoint::new("This description", Access::Public, Work::Describe)
            .api(Method::GET, "/openapi.json"),
    );
    all.extend(business::endpoints());
    all.extend(records::endpoints());
    all.extend(methods::endpoints());
    all.extend(presets::endpoints());
    all.push(library_systems::endpoint());
    all.extend(actions::endpoints());
    all.extend([batch::endpoint(), changes::endpoint(), importing::api::endpoint()]);
    all.extend(importing::endpoints());
    all.push(kbart::endpoint());
    all.extend(individuals::endpoints());
    all.extend(network::endpoints());
    all.extend(pauses::endpoints());
    all.extend(publishing::endpoints());
    all.extend(staff::members::endpoints());
    all.extend(staff::account::endpoints());
    all.extend(webhooks::endpoints());
    all.extend(assets::endpoints());
    all.extend(staff::sign_in::endpoints());
    all.extend(staff::provider::endpoints());
    all.extend(monitoring::endpoints());
    all
});
