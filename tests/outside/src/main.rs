//! Serves the atlas with actix-web on port 3000, and with axum on port 3001.

mod service;

use std::env::var;
use std::net::TcpListener;

use sitepass_embed::{Config, Sitepass};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let config = Config::new("https://atlas.example", "sitepass-state")
        .admin(&var("ADMIN_URL")?, &var("SNAPSHOT_TOKEN")?, &var("PUBLIC_KEY")?)
        .gateway("http://127.0.0.1:8090", "cookie.keys")
        .trusted_proxy("127.0.0.1");
    let sitepass = Sitepass::start(config)?;
    let (for_actix, for_axum) =
        (TcpListener::bind("127.0.0.1:3000")?, TcpListener::bind("127.0.0.1:3001")?);
    Ok(service::serve(sitepass, for_actix, for_axum)?)
}
