//! "Find your institution".

use actix_web::http::StatusCode;
use serde_json::{Value, json};
use sitepass_domain::{MethodKind, words};
use sitepass_resolver::pass::Institution;

use super::{Call, Reply, return_address};
use crate::cookies::Kind;

/// The most that are listed before a reader types, and after.
const LISTED: (usize, usize) = (8, 25);

pub(super) fn show(call: &Call<'_>) -> Reply {
    let (all, search) = (call.snapshot.institutions(), call.field("q"));
    let wanted = words(&search.chars().take(200).collect::<String>());
    let fits = |it: &&Institution| {
        wanted.iter().all(|start| it.words.iter().any(|word| word.starts_with(start)))
    };
    let mut found = Vec::from_iter(
        all.iter().filter(|_| !wanted.is_empty() || all.len() <= LISTED.0).filter(fits),
    );
    // Those that match by their own names come before those that match by their providers'.
    found.sort_by_cached_key(|it| {
        let own = &it.words[..it.name.split_whitespace().count().min(it.words.len())];
        wanted.iter().filter(|start| !own.iter().any(|word| word.starts_with(*start))).count()
    });
    let known = call.visitor.cookie(Kind::Known).into_iter().flat_map(|it| &it.known_for);
    let last = known.filter_map(|mark| all.iter().find(|it| it.mark == *mark)).next();
    let describe = |it: &Institution| -> Value {
        let name = if it.kind == MethodKind::Saml { "entityID" } else { "provider" };
        let pairs = [(name, &*it.provider), ("as", &hex::encode(it.mark))];
        let is_ambiguous = all.iter().any(|other| other.name == it.name && other.mark != it.mark);
        let href = return_address::link("/sitepass/login", &pairs, call.back.as_deref());
        json!({ "name": it.name, "through": is_ambiguous.then_some(&it.provider_name), "href": href })
    };
    let notice = match found.len() {
        0 if all.is_empty() || !wanted.is_empty() => Some("no_institution"),
        count => (count > LISTED.1).then_some("more_institutions"),
    };
    let data = json!({
        "title": "institution_title",
        "q": search,
        "last": last.map(describe),
        "found": Vec::from_iter(found.into_iter().take(LISTED.1).map(describe)),
        "notice": notice,
    });
    Reply::Page(StatusCode::OK, "institution", data)
}
