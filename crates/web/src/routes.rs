//! A table of routes, which actix matches requests against.

use std::fmt;
use std::future::Future;

use actix_web::dev::ResourceDef;
use actix_web::http::Method;
use actix_web::web::{self, Data, Payload};
use actix_web::{HttpRequest, HttpResponse, Scope, guard};
use percent_encoding::percent_decode_str;

use crate::{CrossSite, Incoming, Proxies, read_body};

/// The routes below one prefix. `H` is what the server needs to answer one, such as a function.
///
/// A request takes the first path that fits and has its method. `HEAD` counts as `GET`.
pub struct Routes<H> {
    prefix: &'static str,
    body_limit: usize,
    paths: Vec<PathRoutes<H>>,
    ignores_trailing_slashes: bool,
    has_only_get_and_post: bool,
}

/// The routes that have one path.
struct PathRoutes<H> {
    pattern: ResourceDef,
    routes: Vec<Route<H>>,
}

/// A method and a path, with what answers them.
pub struct Route<H> {
    /// `None` takes every method.
    pub method: Option<Method>,
    /// Its path below the table's prefix, as an actix pattern such as `/customers/{key}`.
    pub path: String,
    /// Which sites' pages may send it anything but a `GET`.
    pub cross_site: CrossSite,
    /// What answers it.
    pub handler: H,
    body_limit: Option<usize>,
}

/// A request whose route has been looked for, and whose body is not yet read.
pub struct Routed<H: 'static> {
    /// Its route, or why it has none.
    pub route: Result<&'static Route<H>, Unrouted>,
    /// It as actix has it.
    pub http: HttpRequest,
    /// The most bytes that [`receive`](Self::receive) takes: the route's limit, or else the table's.
    pub body_limit: usize,
    method: Method,
    body: Option<Payload>,
}

/// Why a request has no route.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Unrouted {
    /// No route has its path.
    NotFound,
    /// Its path takes only these methods.
    MethodNotAllowed(Vec<Method>),
}

impl<H> Route<H> {
    /// A route for one method.
    pub fn new(method: Method, path: impl Into<String>, cross_site: CrossSite, handler: H) -> Self {
        Self { method: Some(method), ..Self::any(path, cross_site, handler) }
    }

    /// A route for `GET`, to which any site may link.
    pub fn get(path: impl Into<String>, handler: H) -> Self {
        Self::new(Method::GET, path, CrossSite::Allowed, handler)
    }

    /// A route for `POST`.
    pub fn post(path: impl Into<String>, cross_site: CrossSite, handler: H) -> Self {
        Self::new(Method::POST, path, cross_site, handler)
    }

    /// A route for every method.
    pub fn any(path: impl Into<String>, cross_site: CrossSite, handler: H) -> Self {
        Self { method: None, path: path.into(), cross_site, handler, body_limit: None }
    }

    /// Gives it its own limit on a body, in bytes.
    #[must_use]
    pub fn with_body_limit(self, bytes: usize) -> Self {
        Self { body_limit: Some(bytes), ..self }
    }

    fn takes(&self, method: &Method) -> bool {
        self.method.as_ref().is_none_or(|own| own == method)
    }
}

impl<H> Routes<H> {
    /// A table below `prefix`, which is blank or like `/portal`. A body may have `body_limit` bytes.
    pub fn new(
        prefix: &'static str,
        body_limit: usize,
        routes: impl IntoIterator<Item = Route<H>>,
    ) -> Self {
        let mut paths: Vec<PathRoutes<H>> = Vec::new();
        for route in routes {
            match paths.iter_mut().find(|path| path.pattern.pattern() == Some(&route.path)) {
                Some(path) => path.routes.push(route),
                None => paths.push(PathRoutes {
                    pattern: ResourceDef::new(route.path.as_str()),
                    routes: vec![route],
                }),
            }
        }
        Self {
            prefix,
            body_limit,
            paths,
            ignores_trailing_slashes: false,
            has_only_get_and_post: false,
        }
    }

    /// Lets every path end with slashes.
    #[must_use]
    pub fn ignoring_trailing_slashes(mut self) -> Self {
        for path in self.paths.iter_mut().filter(|_| !self.ignores_trailing_slashes) {
            let exact = path.pattern.pattern().unwrap_or_default();
            path.pattern =
                ResourceDef::new([exact.to_owned(), format!("{exact}/{{trailing_slashes:/*}}")]);
        }
        Self { ignores_trailing_slashes: true, ..self }
    }

    /// Counts every method but `POST` as `GET`.
    #[must_use]
    pub fn treating_other_methods_as_get(self) -> Self {
        Self { has_only_get_and_post: true, ..self }
    }

    /// What all its paths start with.
    pub fn prefix(&self) -> &'static str {
        self.prefix
    }

    /// Every route.
    pub fn iter(&self) -> impl Iterator<Item = &Route<H>> {
        self.paths.iter().flat_map(|path| &path.routes)
    }

    /// The table as an actix service. `serve` answers all that is below the prefix, with or without a
    /// route, and is given the application's `Data<S>`.
    pub fn scope<S: 'static, F: Future<Output = HttpResponse> + 'static>(
        &'static self,
        serve: fn(Data<S>, Routed<H>) -> F,
    ) -> Scope {
        let endpoint = move |path: Option<&'static PathRoutes<H>>| {
            web::to(move |server: Data<S>, http: HttpRequest, body: Payload| {
                serve(server, self.route(path, http, body))
            })
        };
        let resources = self.paths.iter().map(|path| {
            let takes_method = guard::fn_guard(move |request| {
                let method = self.method_for(&request.head().method);
                path.routes.iter().any(|route| route.takes(&method))
            });
            let patterns: Vec<_> = path.pattern.pattern_iter().collect();
            web::resource(patterns).guard(takes_method).route(endpoint(Some(path)))
        });
        resources.fold(web::scope(self.prefix), Scope::service).default_service(endpoint(None))
    }

    fn method_for(&self, sent: &Method) -> Method {
        let is_get = sent == Method::HEAD || (self.has_only_get_and_post && sent != Method::POST);
        if is_get { Method::GET } else { sent.clone() }
    }

    fn route(
        &self,
        path: Option<&'static PathRoutes<H>>,
        http: HttpRequest,
        body: Payload,
    ) -> Routed<H> {
        let method = self.method_for(http.method());
        let route = path.and_then(|path| path.routes.iter().find(|route| route.takes(&method)));
        Routed {
            body_limit: route.and_then(|route| route.body_limit).unwrap_or(self.body_limit),
            route: route.ok_or_else(|| self.why_unrouted(http.match_info().unprocessed())),
            http,
            method,
            body: Some(body),
        }
    }

    fn why_unrouted(&self, asked: &str) -> Unrouted {
        let fitting = self.paths.iter().filter(|path| path.pattern.is_match(asked));
        let allowed: Vec<_> = fitting
            .flat_map(|path| &path.routes)
            .filter_map(|route| route.method.clone())
            .collect();
        if allowed.is_empty() { Unrouted::NotFound } else { Unrouted::MethodNotAllowed(allowed) }
    }
}

impl<H> Routed<H> {
    /// The request with its body, which can be received once.
    pub async fn receive(&mut self, proxies: &Proxies) -> Incoming {
        let mut incoming = Incoming::of(&self.http, proxies);
        incoming.method = self.method.clone();
        // actix leaves `%25`, `%2F` and `%2B` encoded.
        let decode = |(name, text): (&str, &str)| {
            (name.to_owned(), percent_decode_str(text).decode_utf8_lossy().into_owned())
        };
        incoming.path_params = self.http.match_info().iter().map(decode).collect();
        if let Some(body) = self.body.take() {
            incoming.body = read_body(&incoming.headers, body, self.body_limit).await;
        }
        incoming
    }
}

impl<H> fmt::Debug for Routes<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

impl<H> fmt::Debug for Route<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.method.as_ref().map_or("*", Method::as_str), self.path)
    }
}

impl<H> fmt::Debug for Routed<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Routed").field("route", &self.route).finish_non_exhaustive()
    }
}
