//! [`Protect`] as middleware of actix-web.

use std::future::{Future, Ready, ready};
use std::net::IpAddr;
use std::pin::Pin;

use actix_web::body::EitherBody;
use actix_web::dev::{Service, ServiceRequest, ServiceResponse, Transform, forward_ready};
use actix_web::http::StatusCode;
use actix_web::http::header::{CACHE_CONTROL, HeaderValue, LOCATION};
use actix_web::{Error, HttpMessage, HttpResponse};

use crate::front::Incoming;
use crate::protect::{CDN_HEADERS, NO_CACHING, REASON_HEADER, Refusal};
use crate::{Protect, Protected};

impl Incoming for ServiceRequest {
    fn method_name(&self) -> &str {
        self.method().as_str()
    }

    fn target(&self) -> &str {
        self.uri().path_and_query().map_or("/", |it| it.as_str())
    }

    fn peer(&self) -> Option<IpAddr> {
        self.peer_addr().map(|it| it.ip())
    }

    fn header_lines(&self, name: &str) -> Vec<&[u8]> {
        self.headers().get_all(name).map(HeaderValue::as_bytes).collect()
    }
}

impl<S, B> Transform<S, ServiceRequest> for Protect
where
    S: Service<ServiceRequest, Response = ServiceResponse<B>, Error = Error>,
    S::Future: 'static,
    B: 'static,
{
    type Response = ServiceResponse<EitherBody<B>>;
    type Error = Error;
    type Transform = Protected<S>;
    type InitError = ();
    type Future = Ready<Result<Protected<S>, ()>>;

    fn new_transform(&self, inner: S) -> Self::Future {
        ready(Ok(Protected { protect: self.clone(), inner }))
    }
}

impl<S, B> Service<ServiceRequest> for Protected<S>
where
    S: Service<ServiceRequest, Response = ServiceResponse<B>, Error = Error>,
    S::Future: 'static,
    B: 'static,
{
    type Response = ServiceResponse<EitherBody<B>>;
    type Error = Error;
    type Future = Pin<Box<dyn Future<Output = Result<Self::Response, Error>>>>;

    forward_ready!(inner);

    fn call(&self, request: ServiceRequest) -> Self::Future {
        let (access, pending) = match self.protect.admit(&request) {
            Ok(granted) => granted,
            Err(refusal) => {
                let response = request.into_response(response_to(refusal)).map_into_right_body();
                return Box::pin(ready(Ok(response)));
            }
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
            Ok(response.map_into_left_body())
        })
    }
}

fn response_to(Refusal { status, reason, location }: Refusal) -> HttpResponse {
    let mut response =
        HttpResponse::build(StatusCode::from_u16(status).unwrap_or(StatusCode::FORBIDDEN));
    if let Some(location) = location {
        response.insert_header((LOCATION, location));
    }
    response.insert_header((CACHE_CONTROL, NO_CACHING)).insert_header((REASON_HEADER, reason));
    response.content_type("text/plain").body(reason)
}
