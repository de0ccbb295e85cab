//! Signing in with a library card.

use std::collections::BTreeSet;

use actix_web::http::StatusCode;
use serde_json::{Value, json};
use sitepass_domain::words;

use super::{Call, Reply};
use crate::guessing::Refusal;
use crate::{Gateway, Visitor};

/// The most libraries that are offered at once. With more, a reader searches first.
const OFFERED: usize = 50;

fn form(call: &Call<'_>) -> Value {
    let all: BTreeSet<_> = call.snapshot.libraries().collect();
    let (chosen, search) = (call.field("library"), call.field("q"));
    let wanted = words(&search.chars().take(200).collect::<String>());
    let is_long = all.len() > OFFERED;
    let has_choice = all.iter().any(|library| library.id == chosen);
    let found = all.iter().filter(|library| {
        if is_long && wanted.is_empty() {
            return library.id == chosen;
        }
        let name = words(library.name);
        wanted.iter().all(|start| name.iter().any(|word| word.starts_with(start)))
    });
    let found: Vec<_> = found.take(OFFERED + 1).collect();
    let libraries = found.iter().take(OFFERED).map(|library| {
        json!({ "id": library.id, "name": library.name, "chosen": library.id == chosen || found.len() == 1 })
    });
    let notice = match found.len() {
        0 if all.is_empty() || !wanted.is_empty() || (!has_choice && !chosen.is_empty()) => {
            Some("no_library")
        }
        count => (count > OFFERED).then_some("more_libraries"),
    };
    json!({
        "title": "card_title",
        "has_search": is_long,
        "q": search,
        "notice": notice,
        "libraries": libraries.collect::<Vec<_>>(),
    })
}

pub(super) fn show(call: &Call<'_>) -> Reply {
    Reply::Page(StatusCode::OK, "card", form(call))
}

pub(super) async fn submit(call: &mut Call<'_>) -> Reply {
    let [library, number] = ["library", "card"].map(|name| call.field(name).to_owned());
    let counted = format!("library {library}");
    let check = move |gateway: &Gateway, visitor: &Visitor| {
        gateway
            .snapshot()
            .pass_by_card(&library, &number, &visitor.visit())
            .map_err(Refusal::Denied)
    };
    match Gateway::try_secret(call.gateway, &mut call.visitor, &counted, check).await {
        Ok(pass) => {
            call.gateway.sign_in_with(&mut call.visitor, pass, i64::MAX);
            call.go_on()
        }
        Err(refusal) => Reply::refused("card", form(call), refusal, "wrong_card"),
    }
}
