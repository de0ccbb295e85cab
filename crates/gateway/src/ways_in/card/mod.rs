//! Signing in with a library card.

mod libraries;

use actix_web::http::StatusCode;
use serde::{Deserialize, Serialize};
use sitepass_domain::MethodKind;
use sitepass_resolver::Snapshot;
use sitepass_web::{Page, TemplateError, Templates};
use sitepass_wording::{Translations, key, translations};

use self::libraries::Libraries;
use crate::finder::{PublicSite, Site};
use crate::gateway::Gateway;
use crate::handler::{Button, Call, Offer, Outcome, PageRoute, Screen, WayIn, route};
use crate::limits::Refusal;
use crate::session::{CookieKind, Visitor};

#[derive(rust_embed::Embed)]
#[folder = "src/ways_in/card/templates"]
struct TemplateFolder;

pub(super) struct Card;

impl WayIn for Card {
    fn routes(&self) -> Vec<PageRoute> {
        vec![route::page("/card", show), route::form("/card", submit)]
    }

    fn offers(&self, call: &Call) -> Vec<Offer> {
        let button = || Offer::Page(Button::to(call, "/sitepass/card", key!("card_link")));
        Vec::from_iter(call.snapshot.has_methods(MethodKind::Card).then(button))
    }

    fn offers_at(&self, call: &Call, site: &Site) -> Vec<Offer> {
        let cards = Vec::from_iter(site.methods(&call.snapshot, MethodKind::Card));
        let is_numeric = cards.iter().copied().all(libraries::is_numeric);
        let library = site.id().filter(|_| !cards.is_empty());
        Vec::from_iter(library.map(|library| Offer::Form(SiteForm { library, is_numeric }.into())))
    }

    fn public_sites<'a>(&self, snapshot: &'a Snapshot) -> Vec<PublicSite<'a>> {
        PublicSite::with_methods(snapshot, MethodKind::Card)
    }

    fn words(&self) -> Translations {
        translations!()
    }

    fn add_templates(&self, templates: &mut Templates) -> Result<(), TemplateError> {
        templates.add_folder::<TemplateFolder>()
    }
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct CardForm {
    library: String,
    card: String,
}

#[derive(Serialize)]
struct CardPage {
    #[serde(flatten)]
    libraries: Libraries,
}

impl Page for CardPage {
    const TEMPLATE: &str = "card";
}

/// The form on a site's own page.
#[derive(Serialize)]
struct SiteForm<'a> {
    library: &'a str,
    is_numeric: bool,
}

impl Page for SiteForm<'_> {
    const TEMPLATE: &'static str = "_card_form";
}

fn screen(call: &Call) -> Screen {
    let page = CardPage { libraries: Libraries::new(call, &[MethodKind::Card, MethodKind::Sip2]) };
    Screen::new(StatusCode::OK, key!("card_title"), page)
}

async fn show(call: &mut Call) -> Outcome {
    Ok(screen(call).into())
}

async fn submit(call: &mut Call) -> Outcome {
    let CardForm { library, card } = call.fields();
    // A number that no rule takes may yet be one that the library's own system knows.
    let mut with_pin = super::sip2::page_for(call, &library, &card);
    let has_rules = call
        .snapshot
        .methods(MethodKind::Card)
        .filter_map(|it| it.owner())
        .any(|it| it.id == library);
    if let Some(page) = with_pin.take_if(|_| !has_rules) {
        return Ok(page.into());
    }
    let counted_as = format!("library {library}");
    let check = move |gateway: &Gateway, visitor: &Visitor| {
        gateway.snapshot().pass_by_card(&library, &card, &visitor.visit()).map_err(Refusal::Denied)
    };
    let tried = Gateway::try_secret(&call.gateway, &mut call.visitor, &counted_as, check).await;
    let pass = tried.map_err(|refusal| match with_pin {
        Some(page) if refusal == Refusal::WRONG => page,
        _ => screen(call).refused(refusal, key!("wrong_card")),
    })?;
    call.gateway.sign_in(&mut call.visitor, CookieKind::Session, pass, i64::MAX);
    Ok(call.go_on())
}
