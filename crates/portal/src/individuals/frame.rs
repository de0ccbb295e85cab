//! What stands round every page of individuals', and the page that only says something.

use std::collections::BTreeMap;

use actix_web::http::StatusCode;
use serde::Serialize;
use sitepass_identity::{Asked, Error, Identity, Reason, ReasonKind};
use sitepass_installation::with_causes;
use sitepass_web::{PAGE_FIELD, Page, Reply, new_secret, query_string, sentence};
use sitepass_wording::{Key, SwitchLink, Titled, key};

use super::language;
use super::visit::Visit;

/// The fields of the layout, which every page's template has too.
#[derive(Serialize)]
pub(super) struct Frame<'a> {
    pub(super) words: BTreeMap<&'a str, String>,
    pub(super) title: Key,
    /// The installation's.
    pub(super) name: &'a str,
    /// The words that say what was wrong.
    pub(super) error: Option<Key>,
    /// The sealed request of the service that the visitor is on their way to, for forms and for links.
    pub(super) request: &'a str,
    pub(super) query: String,
    /// The forms' token.
    pub(super) token: String,
    /// Tells this showing of the page from all others, in its forms.
    pub(super) page_id: String,
    /// Its address in the browser's history, if it answers one of our forms.
    pub(super) history_url: Option<String>,
    /// It is empty except on the pages that are in it.
    pub(super) menu: Vec<MenuItem>,
    pub(super) language_links: Vec<SwitchLink>,
}

#[derive(Serialize)]
pub(super) struct MenuItem {
    pub(super) path: &'static str,
    pub(super) title: Key,
    pub(super) is_current: bool,
}

/// A page that is shown in the operator's words.
pub(super) trait Worded: Page {
    /// Its heading. A page that has the title of an item in the menu is shown with the menu.
    fn title(&self) -> Key;

    /// The values of its words' variables.
    fn values(&self) -> Vec<(&'static str, String)> {
        Vec::new()
    }
}

pub(super) const APPLICATION_TITLE: Key = key!("home_title");
pub(super) const BENEFITS_TITLE: Key = key!("benefits_title");
pub(super) const NETWORK_TITLE: Key = key!("network_title");
pub(super) const DATA_TITLE: Key = key!("data_title");

/// The menu of the page with this title.
fn menu(identity: &Identity, title: Key) -> Vec<MenuItem> {
    let item = |path, own| MenuItem { path, title: own, is_current: own == title };
    let items = [
        identity.licence().map(|_| item("/id", APPLICATION_TITLE)),
        identity.organisation().map(|_| item("/id/benefits", BENEFITS_TITLE)),
        identity.home().map(|_| item("/id/network", NETWORK_TITLE)),
        Some(item("/id/data", DATA_TITLE)),
    ];
    let items = Vec::from_iter(items.into_iter().flatten());
    if items.iter().any(|item| item.is_current) { items } else { Vec::new() }
}

#[derive(Serialize)]
pub(super) struct MessagePage {
    #[serde(skip)]
    pub(super) title: Key,
    #[serde(skip)]
    pub(super) values: Vec<(&'static str, String)>,
    pub(super) text: Option<Key>,
    /// What a service's staff need to know.
    pub(super) details: Option<String>,
    /// The first page of the service that the visitor came from.
    pub(super) service_url: Option<String>,
    pub(super) links_to_account: bool,
}

impl Page for MessagePage {
    const TEMPLATE: &'static str = "message";
}

impl Worded for MessagePage {
    fn title(&self) -> Key {
        self.title
    }

    fn values(&self) -> Vec<(&'static str, String)> {
        self.values.clone()
    }
}

fn status_of(reason: Reason) -> StatusCode {
    match reason.kind {
        ReasonKind::Invalid => StatusCode::BAD_REQUEST,
        ReasonKind::Forbidden => StatusCode::FORBIDDEN,
        ReasonKind::NotFound => StatusCode::NOT_FOUND,
        ReasonKind::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
        ReasonKind::TooMany => StatusCode::TOO_MANY_REQUESTS,
        ReasonKind::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
    }
}

impl Visit<'_> {
    /// A page in its frame, with any reason why what was asked is refused.
    pub(super) fn show(&self, page: impl Worded, refusal: Option<Reason>) -> Reply {
        let (own, words) = (page.values(), self.words());
        let service = self.asked.as_ref().map(|asked| ("service", asked.service_name.as_str()));
        let values = own.iter().map(|(name, value)| (*name, value.as_str())).chain(service);
        let frame = Frame {
            words: words.all(&Vec::from_iter(values)),
            title: page.title(),
            name: self.realm.name_at(self.door, self.asked.as_ref().map(Asked::purpose)),
            error: refusal.map(|reason| reason.words),
            request: self.request(),
            query: self.query(),
            token: self.form_token(),
            page_id: new_secret(&mut *self.rng()),
            history_url: self.history_url(),
            menu: menu(self.identity, page.title()),
            language_links: language::switch(self),
        };
        match self.server.templates.render(page.into(), &frame) {
            Ok(html) => Reply::html_in(
                words.wording().tag(),
                refusal.map_or(StatusCode::OK, status_of),
                html,
            ),
            Err(why) => {
                tracing::error!("cannot render a page: {why}");
                Reply::new(StatusCode::INTERNAL_SERVER_ERROR, "text/plain", "")
            }
        }
    }

    /// A page that only says these words, with the `values` of their variables.
    pub(super) fn say(&self, words: Titled, values: Vec<(&'static str, String)>) -> Reply {
        self.show(MessagePage { text: Some(words.text), values, ..self.message(words.title) }, None)
    }

    pub(super) fn problem(&self, why: Error) -> Reply {
        self.problem_on_way_to(Asked::service_of(self.realm, self.get("request")), why)
    }

    /// The same, with the name and the first page of the `service` to go back to.
    pub(super) fn problem_on_way_to(&self, service: Option<(String, String)>, why: Error) -> Reply {
        let (reason, details) = match why {
            Error::Refused(reason) => (reason, None),
            Error::Invalid(why) => {
                (Reason::invalid(key!("bad_request")), Some(sentence(&why.to_string())))
            }
            other => {
                tracing::error!("cannot answer an individual: {}", with_causes(&other));
                (Reason::new(ReasonKind::Unavailable, key!("unavailable")), None)
            }
        };
        let (service, service_url) = service.unzip();
        let values = Vec::from_iter(service.map(|name| ("service", name)));
        let page =
            MessagePage { details, values, service_url, ..self.message(key!("problem_title")) };
        self.show(page, Some(reason))
    }

    /// Where a `GET` opens the page whose form was sent, so that Back and a reload need not send that again.
    fn history_url(&self) -> Option<String> {
        if !self.is_post() || self.get(PAGE_FIELD).is_empty() {
            return None;
        }
        // That form is on every page of an account, and has none of its own.
        let path = self.incoming.path.trim_end_matches("/sign-out");
        let given = [("request", self.request()), ("token", self.get("token"))];
        let query = query_string(given.into_iter().filter(|(_, value)| !value.is_empty()));
        Some(format!("{path}?{query}").trim_end_matches('?').into())
    }

    fn message(&self, title: Key) -> MessagePage {
        let links_to_account = self.identity.provider().is_some();
        MessagePage {
            title,
            values: Vec::new(),
            text: None,
            details: None,
            service_url: None,
            links_to_account,
        }
    }
}
