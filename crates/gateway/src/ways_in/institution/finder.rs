//! "Find your institution".

use actix_web::http::StatusCode;
use serde::Serialize;
use sitepass_resolver::pass::Institution;
use sitepass_web::Page;
use sitepass_wording::{Key, key};

use super::link::PROVIDER_PARAMETERS;
use crate::handler::{Call, Outcome, Screen};
use crate::session::CookieKind;

/// The most that are listed before a reader types.
const LISTED_UNASKED: usize = 8;
/// The most that are listed after.
const LISTED: usize = 25;

#[derive(Serialize)]
struct FinderPage<'a> {
    search: &'a str,
    /// The one that this browser last signed in at.
    last: Option<Choice<'a>>,
    found: Vec<Choice<'a>>,
    notice: Option<Key>,
}

#[derive(Serialize)]
struct Choice<'a> {
    name: &'a str,
    /// Its provider's name, if another has the same name of its own.
    through: Option<&'a str>,
    href: String,
}

impl Page for FinderPage<'_> {
    const TEMPLATE: &'static str = "institution";
}

pub(super) async fn show(call: &mut Call) -> Outcome {
    call.federation()?;
    Ok(screen(call).into())
}

pub(super) fn screen(call: &Call) -> Screen {
    let (all, search) = (call.snapshot.institutions(), call.form.get("q"));
    let wanted = call.search_words();
    let fits = |it: &&Institution| {
        wanted.iter().all(|start| it.words.iter().any(|word| word.starts_with(start)))
    };
    let mut found = Vec::from_iter(
        all.iter().filter(|_| !wanted.is_empty() || all.len() <= LISTED_UNASKED).filter(fits),
    );
    // Those that match by their own names come before those that match by their providers'.
    found.sort_by_cached_key(|it| {
        let own = &it.words[..it.name.split_whitespace().count().min(it.words.len())];
        wanted.iter().filter(|start| !own.iter().any(|word| word.starts_with(*start))).count()
    });
    let known = call.visitor.cookie(CookieKind::Known).into_iter().flat_map(|it| &it.known_for);
    let last = known.filter_map(|mark| all.iter().find(|it| it.mark == *mark)).next();
    let notice = match found.len() {
        0 if all.is_empty() || !wanted.is_empty() => Some(key!("no_institution")),
        count => (count > LISTED).then_some(key!("more_institutions")),
    };
    let page = FinderPage {
        search,
        last: last.and_then(|it| choice(call, it)),
        found: found.into_iter().take(LISTED).filter_map(|it| choice(call, it)).collect(),
        notice,
    };
    Screen::new(StatusCode::OK, key!("institution_title"), page)
}

fn choice<'a>(call: &Call, institution: &'a Institution) -> Option<Choice<'a>> {
    let Institution { name, mark, kind, provider, provider_name, .. } = institution;
    let (parameter, _) = PROVIDER_PARAMETERS.into_iter().find(|it| it.1.method_kind() == *kind)?;
    let mut all = call.snapshot.institutions().iter();
    let is_ambiguous = all.any(|other| other.name == *name && other.mark != *mark);
    Some(Choice {
        name,
        through: is_ambiguous.then_some(provider_name),
        href: call
            .link_with("/sitepass/login", &[(parameter, provider), ("as", &hex::encode(mark))]),
    })
}
