//! Protects an axum service with the resolver: `embed-axum EXPORT-FOLDER ADDRESS`.
//!
//! It knows only addresses and a folder of exports. With an admin server, start from `protect-axum` instead.

use std::error::Error;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use axum::extract::{ConnectInfo, Request, State};
use axum::http::StatusCode;
use axum::http::header::CACHE_CONTROL;
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Extension, Router};
use sitepass_resolver::{Resolver, Snapshot, Visit};

/// Whose use a request is.
#[derive(Clone)]
struct Customer(Option<String>);

async fn require_atlas(
    State(resolver): State<Arc<Resolver>>,
    // Behind a proxy, use the address that the proxy vouches for.
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    mut request: Request,
    next: Next,
) -> Response {
    {
        let snapshot = resolver.current();
        let decision = snapshot.decide("atlas", &Visit::new(peer.ip(), SystemTime::now()));
        if !decision.is_allowed() {
            return (StatusCode::FORBIDDEN, decision.reason().as_str()).into_response();
        }
        request.extensions_mut().insert(Customer(decision.customer_name().map(str::to_owned)));
    }
    // A cache would give the page to those who are never asked about.
    ([(CACHE_CONTROL, "private, no-store")], next.run(request).await).into_response()
}

async fn atlas(Extension(customer): Extension<Customer>) -> String {
    format!("The atlas, provided by {}.\n", customer.0.as_deref().unwrap_or("your consortium"))
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let (folder, address) =
        arguments.next().zip(arguments.next()).ok_or("give an export folder and an address")?;
    let resolver = Arc::new(Resolver::new(Snapshot::open(folder)?));

    let followed = resolver.clone();
    std::thread::spawn(move || {
        loop {
            std::thread::sleep(Duration::from_secs(1));
            if let Err(error) = followed.refresh() {
                eprintln!("keeping the last good export: {error}");
            }
        }
    });

    let app = Router::new()
        .route("/atlas/", get(atlas))
        .route_layer(from_fn_with_state(resolver, require_atlas));
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        let listener = tokio::net::TcpListener::bind(address).await?;
        println!("listening on http://{}", listener.local_addr()?);
        Ok(axum::serve(listener, app.into_make_service_with_connect_info::<SocketAddr>()).await?)
    })
}
