//! Answers a web server's question: may this visitor in?
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface. Its routes are.

mod auth;
mod following;
mod monitoring;
mod requested_product;

use std::time::SystemTime;

use actix_web::web::{self, Data, ServiceConfig};
use sitepass_resolver::{Resolver, Snapshot};

use monitoring::Metrics;
pub use sitepass_web::TrustedProxy;

/// What all of a gateway's workers share.
#[derive(Debug)]
pub struct Gateway {
    resolver: Resolver,
    trusted_proxies: Vec<TrustedProxy>,
    clock: fn() -> SystemTime,
    metrics: Metrics,
}

impl Gateway {
    /// A gateway that decides by `snapshot`, at the time that `clock` gives.
    pub fn new(
        snapshot: Snapshot,
        trusted_proxies: Vec<TrustedProxy>,
        clock: fn() -> SystemTime,
    ) -> Data<Self> {
        let resolver = Resolver::new(snapshot);
        Data::new(Self { resolver, trusted_proxies, clock, metrics: Metrics::new() })
    }

    /// Adds its routes to an application.
    pub fn routes(gateway: &Data<Self>, config: &mut ServiceConfig) {
        config
            .app_data(gateway.clone())
            // Some web servers ask with the method of the visitor's own request.
            .service(web::resource("/auth").to(auth::answer))
            .service(web::resource("/healthz").to(monitoring::alive))
            .service(web::resource("/readyz").to(monitoring::ready))
            .service(web::resource("/metrics").get(monitoring::metrics));
    }
}
