//! Serves the atlas with axum to those who may read it.

use std::env::var;
use std::net::SocketAddr;
use std::time::Duration;

use axum::{Extension, Router, routing::get};
use sitepass_embed::{Access, Config, Sitepass};
use tokio::signal::ctrl_c;
use tokio::signal::unix::{SignalKind, signal};

async fn atlas(Extension(access): Extension<Access>) -> String {
    format!("The atlas, for {}", access.customer_name.as_deref().unwrap_or("you"))
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    tracing_subscriber::fmt::init();
    let config = Config::new("https://atlas.example", "atlas-state")
        .admin(&var("ADMIN_URL")?)
        .gateway(&var("GATEWAY_URL")?)
        .trusted_proxy("127.0.0.1");
    let sitepass = Sitepass::start(config)?;

    let app = Router::new().route("/atlas/{map}", get(atlas).layer(sitepass.protect("atlas")));
    let listener = tokio::net::TcpListener::bind(var("LISTEN")?).await?;
    let server = axum::serve(listener, app.into_make_service_with_connect_info::<SocketAddr>());
    let mut terminate = signal(SignalKind::terminate())?;
    let stop = async move {
        tokio::select! { _ = terminate.recv() => {}, _ = ctrl_c() => {} }
    };
    server.with_graceful_shutdown(stop).await?;
    Ok(sitepass.flush(Duration::from_secs(5))?)
}
