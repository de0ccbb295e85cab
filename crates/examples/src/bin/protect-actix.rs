//! Serves the atlas with actix-web to those who may read it.

use std::env::var;
use std::time::Duration;

use actix_web::{App, HttpServer, web};
use sitepass_embed::{Access, Config, Sitepass};

async fn atlas(access: web::ReqData<Access>) -> String {
    format!("The atlas, for {}", access.customer_name.as_deref().unwrap_or("you"))
}

fn routes(sitepass: &Sitepass, app: &mut web::ServiceConfig) {
    app.service(web::resource("/atlas/{map}").get(atlas).wrap(sitepass.protect("atlas")));
}

#[actix_web::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    tracing_subscriber::fmt::init();
    let config = Config::new("https://atlas.example", "atlas-state")
        .admin(&var("ADMIN_URL")?)
        .gateway(&var("GATEWAY_URL")?)
        .trusted_proxy("127.0.0.1");
    let sitepass = Sitepass::start(config)?;

    let shared = sitepass.clone();
    let server = HttpServer::new(move || App::new().configure(|app| routes(&shared, app)));
    server.bind(var("LISTEN")?)?.run().await?;
    Ok(sitepass.flush(Duration::from_secs(5))?)
}

#[cfg(test)]
#[actix_web::test]
async fn only_a_subscriber_gets_the_atlas() {
    use actix_web::test::{TestRequest, call_service, init_service};

    let snapshot = sitepass_embed::Snapshot::builder()
        .product("atlas", "/atlas/")
        .site("high", "192.0.2.0/24")
        .subscription("high", "atlas");
    let sitepass = Sitepass::fixed(snapshot.build().unwrap(), std::time::SystemTime::now());
    let app = init_service(App::new().configure(|app| routes(&sitepass, app))).await;
    for (peer, status) in [("192.0.2.7:1", 200), ("203.0.113.7:1", 401)] {
        let request = TestRequest::get().uri("/atlas/europe").peer_addr(peer.parse().unwrap());
        assert_eq!(call_service(&app, request.to_request()).await.status(), status);
    }
}
