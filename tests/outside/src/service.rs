//! One protected route in each framework.

use std::io;
use std::net::{SocketAddr, TcpListener};

use actix_web::{App, HttpServer, rt, web};
use axum::{Extension, Router};
use sitepass_embed::{Access, Sitepass};

fn page(access: &Access) -> String {
    format!("The atlas, for {}", access.customer.as_deref().unwrap_or("you"))
}

fn actix_routes(sitepass: &Sitepass, config: &mut web::ServiceConfig) {
    let atlas = |access: web::ReqData<Access>| async move { page(&access) };
    config.service(
        web::scope("/atlas").wrap(sitepass.protect("atlas")).route("/{map}", web::get().to(atlas)),
    );
}

fn axum_routes(sitepass: &Sitepass) -> Router {
    let atlas = |Extension(access): Extension<Access>| async move { page(&access) };
    Router::new()
        .route("/atlas/{map}", axum::routing::get(atlas))
        .route_layer(sitepass.protect("atlas"))
}

pub(crate) fn serve(
    sitepass: Sitepass,
    for_actix: TcpListener,
    for_axum: TcpListener,
) -> io::Result<()> {
    rt::System::new().block_on(async {
        for_axum.set_nonblocking(true)?;
        let router = axum_routes(&sitepass).into_make_service_with_connect_info::<SocketAddr>();
        rt::spawn(axum::serve(tokio::net::TcpListener::from_std(for_axum)?, router).into_future());
        let app = move || App::new().configure(|config| actix_routes(&sitepass, config));
        HttpServer::new(app).workers(1).disable_signals().listen(for_actix)?.run().await
    })
}

#[cfg(test)]
#[actix_web::test]
async fn only_a_subscriber_gets_the_atlas() {
    use actix_web::test::{TestRequest, call_service, init_service};

    let snapshot = sitepass_embed::Snapshot::builder()
        .product("atlas", "/atlas/")
        .site("high", "192.0.2.0/24");
    let sitepass = Sitepass::fixed(snapshot.subscription("high", "atlas").build().unwrap());
    let app = init_service(App::new().configure(|config| actix_routes(&sitepass, config))).await;
    for (peer, status) in [("192.0.2.7:1", 200), ("203.0.113.7:1", 401)] {
        let request = TestRequest::get().uri("/atlas/europe").peer_addr(peer.parse().unwrap());
        assert_eq!(call_service(&app, request.to_request()).await.status().as_u16(), status);
    }
}
