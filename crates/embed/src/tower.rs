//! [`Protect`] as a layer of tower, and so of axum.

use std::future::{Future, ready};
use std::net::{IpAddr, SocketAddr};
use std::pin::Pin;
use std::task::{Context, Poll};

#[cfg(feature = "axum")]
use axum::extract::connect_info::{ConnectInfo, MockConnectInfo};
use http::header::{CACHE_CONTROL, CONTENT_TYPE, LOCATION};
use http::{HeaderValue, Request, Response, StatusCode};
use tower_layer::Layer;
use tower_service::Service;

use crate::front::Incoming;
use crate::protect::{CDN_HEADERS, NO_CACHING, REASON_HEADER, Refusal};
use crate::{Protect, Protected};

impl<B> Incoming for Request<B> {
    fn method_name(&self) -> &str {
        self.method().as_str()
    }

    fn target(&self) -> &str {
        let uri = self.uri();
        // A nested router takes its prefix off the path.
        #[cfg(feature = "axum")]
        let uri = self.extensions().get::<axum::extract::OriginalUri>().map_or(uri, |it| &it.0);
        uri.path_and_query().map_or("/", |it| it.as_str())
    }

    fn peer(&self) -> Option<IpAddr> {
        let peer = self.extensions().get::<SocketAddr>();
        #[cfg(feature = "axum")]
        let peer = peer
            .or(self.extensions().get::<ConnectInfo<SocketAddr>>().map(|it| &it.0))
            .or(self.extensions().get::<MockConnectInfo<SocketAddr>>().map(|it| &it.0));
        peer.map(SocketAddr::ip)
    }

    fn header_lines(&self, name: &str) -> Vec<&[u8]> {
        self.headers().get_all(name).into_iter().map(HeaderValue::as_bytes).collect()
    }
}

impl<S> Layer<S> for Protect {
    type Service = Protected<S>;

    fn layer(&self, inner: S) -> Protected<S> {
        Protected { protect: self.clone(), inner }
    }
}

impl<S, In, Out> Service<Request<In>> for Protected<S>
where
    S: Service<Request<In>, Response = Response<Out>>,
    S::Future: Send + 'static,
    S::Error: Send + 'static,
    Out: From<&'static str> + Send + 'static,
{
    type Response = Response<Out>;
    type Error = S::Error;
    type Future = Pin<Box<dyn Future<Output = Result<Response<Out>, S::Error>> + Send>>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.inner.poll_ready(context)
    }

    fn call(&mut self, mut request: Request<In>) -> Self::Future {
        let (access, pending) = match self.protect.admit(&request) {
            Ok(granted) => granted,
            Err(refusal) => return Box::pin(ready(Ok(response_to(refusal)))),
        };
        request.extensions_mut().insert(access);
        let answer = self.inner.call(request);
        Box::pin(async move {
            let mut response = answer.await?;
            pending.record(response.status().as_u16());
            for name in CDN_HEADERS {
                response.headers_mut().remove(name);
            }
            response.headers_mut().insert(CACHE_CONTROL, HeaderValue::from_static(NO_CACHING));
            Ok(response)
        })
    }
}

fn response_to<B: From<&'static str>>(
    Refusal { status, reason, location }: Refusal,
) -> Response<B> {
    let mut response = Response::new(B::from(reason));
    *response.status_mut() = StatusCode::from_u16(status).unwrap_or(StatusCode::FORBIDDEN);
    let headers = response.headers_mut();
    headers.insert(CACHE_CONTROL, HeaderValue::from_static(NO_CACHING));
    headers.insert(CONTENT_TYPE, HeaderValue::from_static("text/plain"));
    headers.insert(REASON_HEADER, HeaderValue::from_static(reason));
    if let Some(location) = location.and_then(|it| HeaderValue::try_from(it).ok()) {
        headers.insert(LOCATION, location);
    }
    response
}
