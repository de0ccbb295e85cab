//! What a page's handler answers with.

use actix_web::HttpResponse;
use actix_web::http::StatusCode;
use serde::Serialize;
use sitepass_resolver::Reason;
use sitepass_web::{Page, View};
use sitepass_wording::{Key, Titled, key, titled};

use crate::limits::Refusal;

/// A handler's answer. Both sides are sent alike; the error lets `?` stop early.
pub(crate) type Outcome = Result<Reply, Reply>;

/// What a request is answered with.
pub(crate) enum Reply {
    Screen(Box<Screen>),
    Redirect(String),
    /// The sign-in page, with all that it offers, and why its own form was refused.
    SignInAgain {
        refusal: Refusal,
        /// The words for a wrong secret.
        wrong: Key,
    },
    /// "Find your school or library".
    Finder,
    /// A file, which is sent as it is, without cookies.
    File(Box<HttpResponse>),
}

/// A page, with what the layout round it shows.
pub(crate) struct Screen {
    pub(crate) status: StatusCode,
    pub(crate) title: Key,
    pub(crate) view: View,
    pub(crate) error: Option<Key>,
    /// What the words mention, by name.
    pub(crate) values: Vec<(&'static str, String)>,
    /// In seconds.
    pub(crate) retry_after: Option<u64>,
    /// The reason for a denial, which the footer shows for support.
    pub(crate) reason: Option<Reason>,
    /// Whether another site may show it in a frame, provided that it has no form.
    pub(crate) is_frameable: bool,
    /// What else it shows for support.
    pub(crate) details: Vec<Detail>,
    /// Whether it offers other languages.
    pub(crate) has_switch: bool,
}

/// One line under "details for support".
#[derive(Serialize)]
pub(crate) struct Detail {
    pub(crate) label: Key,
    pub(crate) value: String,
}

/// A page that only says something.
#[derive(Serialize)]
pub(crate) struct Message {
    text: Key,
    /// The label of the link back to the product.
    back_label: Key,
    /// A link that ends the sign-in at a provider too.
    provider_url: Option<String>,
}

impl Page for Message {
    const TEMPLATE: &str = "message";
}

impl Message {
    /// One that offers to try again.
    pub(crate) fn screen(status: StatusCode, words: Titled) -> Screen {
        let page = Self { text: words.text, back_label: key!("try_again"), provider_url: None };
        Screen::new(status, words.title, page).frameable()
    }

    /// One that says the visitor is signed out.
    pub(crate) fn signed_out(
        status: StatusCode,
        text: Key,
        back_label: Key,
        provider_url: Option<String>,
    ) -> Screen {
        let page = Self { text, back_label, provider_url };
        Screen::new(status, key!("signed_out_title"), page).frameable()
    }
}

impl Screen {
    pub(crate) fn new(status: StatusCode, title: Key, page: impl Page) -> Self {
        Self {
            status,
            title,
            view: page.into(),
            error: None,
            values: Vec::new(),
            retry_after: None,
            reason: None,
            details: Vec::new(),
            has_switch: true,
            is_frameable: false,
        }
    }

    /// Gives the variable `name` of the words a value, if there is one.
    pub(crate) fn with_value(
        mut self,
        name: &'static str,
        value: Option<impl Into<String>>,
    ) -> Self {
        self.values.extend(value.map(|value| (name, value.into())));
        self
    }

    /// Adds a line under "details for support", unless `value` is blank.
    pub(crate) fn with_detail(mut self, label: Key, value: impl ToString) -> Self {
        let value = value.to_string();
        self.details.extend((!value.is_empty()).then_some(Detail { label, value }));
        self
    }

    /// For a page that only another site's link leads to, which a change of language would lose.
    pub(crate) fn without_switch(self) -> Self {
        Self { has_switch: false, ..self }
    }

    /// Lets another site show it in a frame. It must have no secret, and no link that it would harm to press.
    pub(crate) fn frameable(self) -> Self {
        Self { is_frameable: true, ..self }
    }

    /// Shows `error` above the page.
    pub(crate) fn with_error(self, status: StatusCode, error: Key) -> Self {
        Self { status, error: Some(error), ..self }
    }

    /// Says why the page's form was refused. `wrong` has the words for a wrong secret.
    pub(crate) fn refused(mut self, refusal: Refusal, wrong: Key) -> Self {
        self.retry_after = refusal.retry_after();
        let (status, error) = match refusal {
            Refusal::Denied(Reason::OutsideProxyNetwork) => {
                (StatusCode::FORBIDDEN, key!("outside_proxy_network"))
            }
            Refusal::Denied(_) => (StatusCode::UNAUTHORIZED, wrong),
            Refusal::AccountLapsed => (StatusCode::FORBIDDEN, key!("account_lapsed")),
            Refusal::Unavailable => (StatusCode::SERVICE_UNAVAILABLE, key!("sign_in_unavailable")),
            Refusal::Overloaded => (StatusCode::SERVICE_UNAVAILABLE, key!("sign_in_busy")),
            Refusal::Throttled(wait) => {
                self.values.push(("minutes", wait.as_secs().div_ceil(60).max(1).to_string()));
                (StatusCode::TOO_MANY_REQUESTS, key!("throttled"))
            }
        };
        self.with_error(status, error)
    }
}

impl Reply {
    pub(crate) fn message(status: StatusCode, words: Titled) -> Self {
        Message::screen(status, words).into()
    }

    pub(crate) fn not_found() -> Self {
        Self::message(StatusCode::NOT_FOUND, titled!("not_found"))
    }

    pub(crate) fn cookies_off() -> Self {
        Self::message(StatusCode::FORBIDDEN, titled!("cookies_off"))
    }
}

impl From<Screen> for Reply {
    fn from(screen: Screen) -> Self {
        Self::Screen(Box::new(screen))
    }
}

impl From<HttpResponse> for Reply {
    fn from(file: HttpResponse) -> Self {
        Self::File(Box::new(file))
    }
}
