//! Signing in with a library card.

use std::collections::BTreeSet;

use actix_web::http::StatusCode;
use serde::{Deserialize, Serialize};
use sitepass_domain::{MethodKind, words};
use sitepass_web::{Page, TemplateError, Templates};
use sitepass_wording::{Key, Translations, key, translations};

use crate::gateway::Gateway;
use crate::handler::{Button, Call, Offer, Outcome, PageRoute, Screen, WayIn, route};
use crate::limits::Refusal;
use crate::session::{CookieKind, Visitor};

/// The most libraries that are offered at once. With more, a reader searches first.
const OFFERED: usize = 50;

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
struct CardPage<'a> {
    has_search: bool,
    search: &'a str,
    notice: Option<Key>,
    libraries: Vec<Choice<'a>>,
}

#[derive(Serialize)]
struct Choice<'a> {
    id: &'a str,
    name: &'a str,
    is_chosen: bool,
}

impl Page for CardPage<'_> {
    const TEMPLATE: &'static str = "card";
}

fn screen(call: &Call) -> Screen {
    let all: BTreeSet<_> = call.snapshot.libraries().collect();
    let (chosen, search) = (call.form.get("library"), call.form.get("q"));
    let wanted = call.search_words();
    let has_search = all.len() > OFFERED;
    let has_choice = all.iter().any(|library| library.id == chosen);
    let found = all.iter().filter(|library| {
        if has_search && wanted.is_empty() {
            return library.id == chosen;
        }
        let name = words(library.name);
        wanted.iter().all(|start| name.iter().any(|word| word.starts_with(start)))
    });
    let found: Vec<_> = found.take(OFFERED + 1).collect();
    let libraries = found.iter().take(OFFERED).map(|library| Choice {
        id: library.id,
        name: library.name,
        is_chosen: library.id == chosen || found.len() == 1,
    });
    let notice = match found.len() {
        0 if all.is_empty() || !wanted.is_empty() || (!has_choice && !chosen.is_empty()) => {
            Some(key!("no_library"))
        }
        count => (count > OFFERED).then_some(key!("more_libraries")),
    };
    let page = CardPage { has_search, search, notice, libraries: libraries.collect() };
    Screen::new(StatusCode::OK, key!("card_title"), page)
}

async fn show(call: &mut Call) -> Outcome {
    Ok(screen(call).into())
}

async fn submit(call: &mut Call) -> Outcome {
    let CardForm { library, card } = call.fields();
    let counted_as = format!("library {library}");
    let check = move |gateway: &Gateway, visitor: &Visitor| {
        gateway.snapshot().pass_by_card(&library, &card, &visitor.visit()).map_err(Refusal::Denied)
    };
    let tried = Gateway::try_secret(&call.gateway, &mut call.visitor, &counted_as, check).await;
    let pass = tried.map_err(|refusal| screen(call).refused(refusal, key!("wrong_card")))?;
    call.gateway.sign_in(&mut call.visitor, CookieKind::Session, pass, i64::MAX);
    Ok(call.go_on())
}
