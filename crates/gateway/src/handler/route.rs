//! The kinds of route under `/sitepass/`, each with its rules for other sites, for cookies and for repeats.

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
    pub(crate) repeats: Repeats,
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

/// Which later requests are repeats of one, and so get its answer in place of the handler's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Repeats {
    /// None: answering twice does no harm.
    Afresh,
    /// Those with the same fields, from the same showing of a page in the same browser.
    Form,
    /// Those too in which the same browser gives this field the same value, as it may after going back.
    Spending { field: &'static str },
    /// Those with the same fields, from any browser. Only a redirect is repeated.
    Message,
    /// Those for the same URL, from the same browser.
    Link,
    /// The request names a page that was kept for its session, as the answer to a form may be.
    Kept,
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
            repeats: Repeats::Afresh,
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

/// A `GET` of a URL that works once, such as one that signs in.
pub(crate) fn one_time_link(path: &str, answer: impl Answerer) -> PageRoute {
    repeating(Repeats::Link, page(path, answer))
}

/// A `POST` of a form on one of our own pages, which starts with the partial `_form`.
pub(crate) fn form(path: &str, answer: impl Answerer) -> PageRoute {
    let handler = Handler::new(Cookies::Required, answer);
    repeating(Repeats::Form, Route::post(path, CrossSite::RefusedByOrigin, handler))
}

/// The same for a form that uses up what its `field` names.
pub(crate) fn spending_form(path: &str, field: &'static str, answer: impl Answerer) -> PageRoute {
    repeating(Repeats::Spending { field }, form(path, answer))
}

/// A `GET` of a page that a form of ours was answered with. Its handler answers if that is kept no longer.
pub(crate) fn kept_page(path: &str, answer: impl Answerer) -> PageRoute {
    repeating(Repeats::Kept, page(path, answer))
}

/// A provider's answer in a `GET`, which works once. Its handler must lead to a ticket that only the right
/// browser can take.
pub(crate) fn provider_page(path: &str, answer: impl Answerer) -> PageRoute {
    repeating(Repeats::Message, page(path, answer))
}

/// The same in a `POST`.
pub(crate) fn provider_form(path: &str, answer: impl Answerer) -> PageRoute {
    repeating(Repeats::Message, cross_site_form(path, answer))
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

fn repeating(repeats: Repeats, mut route: PageRoute) -> PageRoute {
    route.handler.repeats = repeats;
    route
}
