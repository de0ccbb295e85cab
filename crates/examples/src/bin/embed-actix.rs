//! Protects an actix-web service with the resolver: `embed-actix EXPORT-FOLDER ADDRESS`.
//!
//! It knows only addresses and a folder of exports. With an admin server, start from `protect-actix` instead.

use std::error::Error;
use std::time::{Duration, SystemTime};

use actix_web::body::BoxBody;
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::error::{ErrorForbidden, ErrorInternalServerError};
use actix_web::http::header::{CACHE_CONTROL, HeaderValue};
use actix_web::middleware::{Next, from_fn};
use actix_web::web::{self, Data, ReqData};
use actix_web::{App, HttpMessage, HttpServer};
use sitepass_resolver::{Resolver, Snapshot, Visit};

/// Whose use a request is.
#[derive(Clone)]
struct Customer(Option<String>);

async fn require_atlas(
    request: ServiceRequest,
    next: Next<BoxBody>,
) -> actix_web::Result<ServiceResponse> {
    let resolver =
        request.app_data::<Data<Resolver>>().ok_or(ErrorInternalServerError("no resolver"))?;
    // Behind a proxy, use the address that the proxy vouches for.
    let peer = request.peer_addr().ok_or(ErrorForbidden("unidentified"))?;
    let snapshot = resolver.current();
    let decision = snapshot.decide("atlas", &Visit::new(peer.ip(), SystemTime::now()));
    if !decision.is_allowed() {
        return Err(ErrorForbidden(decision.reason()));
    }
    request.extensions_mut().insert(Customer(decision.customer_name().map(str::to_owned)));
    drop(snapshot);
    let mut response = next.call(request).await?;
    // A cache would give the page to those who are never asked about.
    response.headers_mut().insert(CACHE_CONTROL, HeaderValue::from_static("private, no-store"));
    Ok(response)
}

async fn atlas(customer: ReqData<Customer>) -> String {
    format!("The atlas, provided by {}.\n", customer.0.as_deref().unwrap_or("your consortium"))
}

#[actix_web::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let (folder, address) =
        arguments.next().zip(arguments.next()).ok_or("give an export folder and an address")?;
    let resolver = Data::new(Resolver::new(Snapshot::open(folder)?));

    let followed = resolver.clone();
    std::thread::spawn(move || {
        loop {
            std::thread::sleep(Duration::from_secs(1));
            if let Err(error) = followed.refresh() {
                eprintln!("keeping the last good export: {error}");
            }
        }
    });

    let server = HttpServer::new(move || {
        let protected = web::resource("/atlas/").get(atlas).wrap(from_fn(require_atlas));
        App::new().app_data(resolver.clone()).service(protected)
    });
    let server = server.bind(address)?;
    server.addrs().iter().for_each(|address| println!("listening on http://{address}"));
    Ok(server.run().await?)
}
