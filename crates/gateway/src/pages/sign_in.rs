//! The sign-in page, which shows what each way in offers.

use actix_web::http::StatusCode;
use serde::Serialize;
use sitepass_web::Page;
use sitepass_wording::{Key, titled};

use crate::handler::{Button, Call, Denial, Offer, Outcome, Reply, Screen};
use crate::ways_in;

#[derive(Serialize)]
pub(super) struct SignInPage {
    text: Key,
    pub(super) notice: Option<Key>,
    /// The link that a library's page should have, if the browser cut its referrer short.
    pub(super) link: Option<String>,
    /// Whether some way has been tried already, so that these are "other ways".
    pub(super) is_second_try: bool,
    providers: Vec<ProviderButton>,
    provider_links: Vec<Button>,
    pages: Vec<Button>,
    has_password_form: bool,
    username: String,
}

#[derive(Serialize)]
struct ProviderButton {
    #[serde(flatten)]
    button: Button,
    /// Only the first way's buttons stand out.
    is_primary: bool,
}

impl Page for SignInPage {
    const TEMPLATE: &str = "sign_in";
}

impl SignInPage {
    /// One that starts with `text`.
    pub(super) fn new(call: &Call, text: Key) -> Self {
        let mut page = Self {
            text,
            notice: None,
            link: None,
            is_second_try: false,
            providers: Vec::new(),
            provider_links: Vec::new(),
            pages: Vec::new(),
            has_password_form: false,
            username: call.form.get("username").into(),
        };
        for way in ways_in::ALL {
            let is_primary = page.providers.is_empty();
            for offer in way.offers(call) {
                match offer {
                    Offer::Provider(button) => {
                        page.providers.push(ProviderButton { button, is_primary });
                    }
                    Offer::ProviderLink(button) => page.provider_links.push(button),
                    Offer::Page(button) => page.pages.push(button),
                    Offer::PasswordForm => page.has_password_form = true,
                }
            }
        }
        page
    }

    /// The page as a visitor asks for it.
    pub(super) fn screen(call: &Call) -> Screen {
        let words = titled!("unidentified");
        Screen::new(StatusCode::OK, words.title, Self::new(call, words.text))
    }
}

/// What the first way in that knows better answers in the page's place.
pub(super) fn instead(call: &mut Call, denial: Option<Denial>) -> Option<Reply> {
    ways_in::ALL.iter().find_map(|way| way.instead_of_sign_in(call, denial))
}

pub(super) async fn show(call: &mut Call) -> Outcome {
    Ok(instead(call, None).unwrap_or_else(|| SignInPage::screen(call).into()))
}
