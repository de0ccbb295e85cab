//! The sign-in page, which shows what each way in offers.

use actix_web::http::StatusCode;
use serde::Serialize;
use sitepass_web::Page;
use sitepass_wording::{Key, key, titled};

use super::offers::Offers;
use super::site::{self, SiteWays};
use crate::handler::{Button, Call, Denial, Outcome, Reply, Screen};
use crate::ways_in;
use crate::ways_in::institution::has_discovery_service;

#[derive(Serialize)]
pub(super) struct SignInPage {
    text: Key,
    /// The link that a library's page should have, if the browser cut its referrer short.
    pub(super) link: Option<String>,
    /// Whether some way has been tried already, so that these are "other ways".
    pub(super) is_second_try: bool,
    /// The site that this browser last chose.
    site: Option<SiteWays>,
    /// The way to choose one, if any is listed.
    finder: Option<Button>,
    /// Whether a way in sends readers to another's finder, so that ours comes second.
    has_other_finder: bool,
    offers: Offers,
    has_offers: bool,
    username: String,
}

impl Page for SignInPage {
    const TEMPLATE: &str = "sign_in";
}

impl SignInPage {
    /// One that starts with `text`.
    pub(super) fn new(call: &Call, text: Key) -> Self {
        let (directory, offers) = (call.directory(), offers(call));
        let has_other_finder = has_discovery_service(call);
        let label =
            if has_other_finder { key!("other_institutions") } else { key!("institution_link") };
        let finder = (!directory.sites().is_empty())
            .then(|| Button::to(call, "/sitepass/institution", label));
        Self {
            text,
            link: None,
            is_second_try: false,
            site: site::remembered(call, &directory).map(|it| SiteWays::new(call, &directory, it)),
            has_offers: finder.is_some() || offers.count() > 0,
            finder,
            has_other_finder,
            offers,
            username: call.form.get("username").into(),
        }
    }

    /// The page as a visitor asks for it.
    pub(super) fn screen(call: &Call) -> Screen {
        let words = titled!("unidentified");
        Screen::new(StatusCode::OK, words.title, Self::new(call, words.text))
    }
}

/// What the ways in offer to a reader whose site is not known.
pub(super) fn offers(call: &Call) -> Offers {
    ways_in::ALL.iter().flat_map(|way| way.offers(call)).collect()
}

/// What the first way in that knows better answers in the page's place.
pub(super) fn instead(call: &mut Call, denial: Option<Denial>) -> Option<Reply> {
    ways_in::ALL.iter().find_map(|way| way.instead_of_sign_in(call, denial))
}

pub(super) async fn show(call: &mut Call) -> Outcome {
    Ok(instead(call, None).unwrap_or_else(|| SignInPage::screen(call).into()))
}
