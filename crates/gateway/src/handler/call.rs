//! One request for a page.

use std::sync::Arc;

use actix_web::HttpRequest;
use actix_web::http::header::ACCEPT_LANGUAGE;
use actix_web::web::Data;
use serde::de::DeserializeOwned;
use sitepass_resolver::pass::Mark;
use sitepass_resolver::{Current, Reason};
use sitepass_web::Form;
use sitepass_wording::{LANGUAGE_COOKIE, Wording};

use super::reply::Reply;
use super::return_address;
use crate::federation::Federation;
use crate::finder::Directory;
use crate::gateway::Gateway;
use crate::requested;
use crate::session::Visitor;

/// What a handler is given. It may change the visitor's cookies, and where they go on to.
pub(crate) struct Call {
    pub(crate) gateway: Data<Gateway>,
    pub(crate) request: HttpRequest,
    pub(crate) snapshot: Current,
    pub(crate) visitor: Visitor,
    /// The fields of the query and the form. Of those with one name, only the last.
    pub(crate) form: Form,
    /// The product's page to go on to.
    pub(crate) back: Option<String>,
    /// The reason, if the answer stands in for a product's page that is denied.
    pub(crate) denied_as: Option<Reason>,
    /// The site that the browser is to remember.
    pub(crate) chosen_site: Option<Mark>,
    /// A `Set-Cookie` header of the handler's own, which is sent whatever the route does with the visitor's.
    pub(crate) set_cookie: Option<String>,
    /// The id under which the answer is kept, for its session to go back to.
    pub(crate) kept_as: Option<String>,
}

impl Call {
    pub(crate) fn new(gateway: &Data<Gateway>, request: &HttpRequest, visitor: Visitor) -> Self {
        Self {
            gateway: gateway.clone(),
            request: request.clone(),
            snapshot: gateway.snapshot(),
            visitor,
            form: Form::default(),
            back: None,
            denied_as: None,
            chosen_site: None,
            set_cookie: None,
            kept_as: None,
        }
    }

    /// The words in the visitor's language.
    pub(crate) fn language(&self) -> &Wording {
        let (request, languages) = (&self.request, &self.gateway.theme.languages);
        let accepted = request.headers().get(ACCEPT_LANGUAGE).map(requested::text_of);
        let chosen = sitepass_web::cookie_in(request.headers(), LANGUAGE_COOKIE);
        let asked_for = languages.asked_for(chosen.as_deref(), &accepted.unwrap_or_default());
        asked_for.unwrap_or(languages.usual())
    }

    /// A field, if it was sent.
    pub(crate) fn given(&self, name: &str) -> Option<&str> {
        self.form.all(name).next()
    }

    /// The fields as a struct of texts with `#[serde(default)]`, which any form fills.
    pub(crate) fn fields<T: DeserializeOwned + Default>(&self) -> T {
        self.form.parse().unwrap_or_default()
    }

    /// The sites that readers can find by name.
    pub(crate) fn directory(&self) -> Arc<Directory> {
        self.gateway.directory.load_full()
    }

    /// For a page that exists only with a `public_url`.
    pub(crate) fn federation(&self) -> Result<Arc<Federation>, Reply> {
        self.gateway.federation.clone().ok_or_else(Reply::not_found)
    }

    /// The host that the visitor asked, with any port.
    pub(crate) fn host(&self) -> String {
        requested::host(&self.request)
    }

    /// `url` with the scheme and host that the visitor asked, unless it has its own.
    pub(crate) fn absolute(&self, url: &str) -> String {
        return_address::on(&requested::origin(&self.request), url)
    }

    /// Makes `url` the page to go on to, if it is a product's.
    pub(crate) fn return_to(&mut self, url: Option<String>) {
        self.back = url.and_then(|url| return_address::checked(&url, &self.host(), &self.snapshot));
    }

    /// A link to `path` that keeps the page to go on to.
    pub(crate) fn link(&self, path: &str) -> String {
        format!("{path}{}", self.back.as_deref().map(return_address::as_query).unwrap_or_default())
    }

    /// The same, with these parameters.
    pub(crate) fn link_with(&self, path: &str, pairs: &[(&str, &str)]) -> String {
        return_address::link(path, pairs, self.back.as_deref())
    }

    /// On to the product, or without one to the page that shows what the visitor can use.
    pub(crate) fn go_on(&self) -> Reply {
        Reply::Redirect(self.back.clone().unwrap_or_else(|| "/sitepass/who".into()))
    }

    /// The code of the product that the visitor is on their way to.
    pub(crate) fn product(&self) -> Option<&str> {
        self.snapshot.product_at(&return_address::whole(self.back.as_ref()?, &self.host()))
    }

    /// Its name.
    pub(crate) fn product_name(&self) -> Option<&str> {
        self.snapshot.decide(self.product()?, &self.visitor.visit_with(&[])).product_name()
    }
}
