//! Answers for a server that is alive, and cannot yet do its work.

use std::io;
use std::net::TcpListener;
use std::sync::mpsc;
use std::time::Duration;

use actix_web::http::KeepAlive;
use actix_web::http::header::{CACHE_CONTROL, RETRY_AFTER};
use actix_web::{App, HttpResponse, HttpServer, rt, web};

/// The time for connections that were just accepted to be answered, as a stop would drop them. Later ones wait for
/// the next server.
const HANDOVER: Duration = Duration::from_millis(250);

/// Until `work` is done, answers `/healthz` on `socket`, and all else with 503 and `why`. Gives `None` if
/// the process is told to stop first. The socket stays open, for [`serve_on`](crate::serve_on).
pub fn wait_on<T: Send + 'static>(
    socket: &TcpListener,
    why: &'static str,
    work: impl FnOnce() -> T + Send + 'static,
) -> io::Result<Option<T>> {
    let (socket, (tell, told)) = (socket.try_clone()?, mpsc::channel());
    let app = move || {
        let refuse = move || async move {
            HttpResponse::ServiceUnavailable()
                .insert_header((RETRY_AFTER, "1"))
                .insert_header((CACHE_CONTROL, "no-store"))
                .body(why)
        };
        App::new().route("/healthz", web::to(|| async { "ok\n" })).default_service(web::to(refuse))
    };
    rt::System::new().block_on(async move {
        let server = HttpServer::new(app).workers(1).keep_alive(KeepAlive::Disabled);
        let server = server.shutdown_timeout(1).listen(socket)?.run();
        let (handle, running) = (server.handle(), rt::spawn(server));
        // It listens for signals from its first turn.
        rt::task::yield_now().await;
        std::thread::Builder::new().name("waiting".into()).spawn(move || {
            let _ = tell.send(work());
            // Each call gives its order, and its future would only wait for the end.
            drop(handle.pause());
            std::thread::sleep(HANDOVER);
            drop(handle.stop(true));
        })?;
        running.await.map_err(io::Error::other)?
    })?;
    Ok(told.try_recv().ok())
}
