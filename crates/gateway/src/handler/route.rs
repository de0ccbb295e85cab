//! The kinds of route under `/sitepass/`, each with its rules for other sites and for cookies.

use std::pin::Pin;

use sitepass_web::{CrossSite, Route};

use super::call::Call;
use super::reply::Outcome;

/// A route whose path is below `/sitepass`.
pub(crate) type PageRoute = Route<Handler>;

type Answer<'a> = Pin<Box<dyn Future<Output = Outcome> + 'a>>;

/// What answers a route.
pub(crate) struct Handler {
    pub(crate) cookies: Cookies,
    /// Whether the query and the body are a form for the gateway.
    pub(crate) reads_form: bool,
    answer: Box<dyn for<'a> Fn(&'a mut Call) -> Answer<'a> + Send + Sync>,
}

/// How a route treats the visitor's cookies.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cookies {
    /// Its answer sets those that have changed, and starts a session.
    Set,
    /// The same, and it refuses a browser that sent no session cookie.
    Required,
    /// Its answer sets none. The browser may have held its own back, and new ones would replace them.
    Untouched,
}

/// An `async fn` that answers a call.
pub(crate) trait Answerer:
    AsyncFn(&mut Call) -> Outcome + Copy + Send + Sync + 'static
{
}

impl<F: AsyncFn(&mut Call) -> Outcome + Copy + Send + Sync + 'static> Answerer for F {}

impl Handler {
    fn new(cookies: Cookies, answer: impl Answerer) -> Self {
        Self {
            cookies,
            reads_form: true,
            answer: Box::new(move |call| Box::pin(async move { answer(call).await })),
        }
    }

    pub(crate) async fn answer(&self, call: &mut Call) -> Outcome {
        (self.answer)(call).await
    }
}

/// A `GET` of a page.
pub(crate) fn page(path: &str, answer: impl Answerer) -> PageRoute {
    page_with(Cookies::Set, path, answer)
}

/// The same, with another rule for cookies.
pub(crate) fn page_with(cookies: Cookies, path: &str, answer: impl Answerer) -> PageRoute {
    Route::get(path, Handler::new(cookies, answer))
}

/// A `POST` of a form on one of our own pages.
pub(crate) fn form(path: &str, answer: impl Answerer) -> PageRoute {
    Route::post(path, CrossSite::RefusedByOrigin, Handler::new(Cookies::Required, answer))
}

/// A `POST` from another site's page. Its handler must act on a signature or a ticket, never on a cookie.
pub(crate) fn cross_site_form(path: &str, answer: impl Answerer) -> PageRoute {
    Route::post(path, CrossSite::Allowed, Handler::new(Cookies::Untouched, answer))
}

/// Any method, for a handler that takes no form. A web server may pass on a product's own request.
pub(crate) fn without_form(path: &str, answer: impl Answerer) -> PageRoute {
    let handler = Handler { reads_form: false, ..Handler::new(Cookies::Set, answer) };
    Route::any(path, CrossSite::Allowed, handler)
}
