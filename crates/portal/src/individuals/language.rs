//! The switch between languages.

use sitepass_identity::Door;
use sitepass_web::{Reply, query_string};
use sitepass_wording::{LANGUAGE_COOKIE, LANGUAGE_COOKIE_DAYS, SwitchLink, page_under};

use super::routes::NOT_FOUND;
use super::visit::{Answer, Visit};

fn root_of(door: Door) -> &'static str {
    match door {
        Door::Accounts => "/id",
        Door::Hub => "/hub",
    }
}

/// Remembers the choice, in any account too, and leads back to the page that it was made on.
pub(super) fn choose(visit: &Visit<'_>) -> Answer {
    let languages = visit.realm.languages();
    let tag = languages.find(visit.incoming.path_param("tag")).ok_or(NOT_FOUND)?.tag();
    let person = visit.session()?.map(|session| session.person);
    if let Some(person) = person.filter(|it| it.language.as_deref() != Some(tag)) {
        visit.change(&person, |_, person| {
            person.language = Some(tag.into());
            Ok(())
        })?;
    }
    let root = root_of(visit.door);
    let reply = Reply::redirect(page_under(root, visit.get("page")).unwrap_or(root));
    Ok(reply.with_cookie_for(visit.incoming, LANGUAGE_COOKIE, tag, Some(LANGUAGE_COOKIE_DAYS)))
}

/// The switch for a page. The answer to a form has none, as it cannot be asked for again.
pub(super) fn switch(visit: &Visit<'_>) -> Vec<SwitchLink> {
    let (root, incoming) = (root_of(visit.door), visit.incoming);
    let page = format!("{}?{}", incoming.path, incoming.query);
    let Some(page) = page_under(root, page.trim_end_matches('?')).filter(|_| !visit.is_post())
    else {
        return Vec::new();
    };
    let query = query_string([("page", page)]);
    let href_for = |tag: &str| format!("{root}/language/{tag}?{query}");
    visit.realm.languages().switch(visit.words().wording(), href_for)
}
