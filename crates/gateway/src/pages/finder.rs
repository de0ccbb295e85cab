//! "Find your school or library".

use actix_web::http::StatusCode;
use serde::Serialize;
use sitepass_web::Page;
use sitepass_wording::{Key, key};

use super::site::{self, Choice};
use crate::handler::{Call, Outcome, Screen};

/// The most that are listed before a reader types.
const LISTED_UNASKED: usize = 8;
/// The most that are listed after.
const LISTED: usize = 25;

#[derive(Serialize)]
struct FinderPage<'a> {
    search: &'a str,
    /// The one that this browser last chose, until the reader types.
    last: Option<Choice>,
    found: Vec<Choice>,
    notice: Option<Key>,
    /// Whether a reader who found nothing is led to the password's form.
    has_password_form: bool,
}

impl Page for FinderPage<'_> {
    const TEMPLATE: &'static str = "institution";
}

/// The search or, with `site`, what that offers. An unlisted site is answered as one that does not exist.
pub(super) async fn show(call: &mut Call) -> Outcome {
    let Some(wanted) = call.given("site") else { return Ok(screen(call).into()) };
    let directory = call.directory();
    match hex::FromHex::from_hex(wanted).ok().and_then(|mark| directory.get(&mark)) {
        Some(chosen) => Ok(site::choose(call, &directory, chosen)),
        None => Err(screen(call).with_error(StatusCode::NOT_FOUND, key!("site_unlisted")).into()),
    }
}

pub(super) fn screen(call: &Call) -> Screen {
    let (directory, search) = (call.directory(), call.form.get("q"));
    let all = directory.sites();
    let (found, is_asked) = match directory.search(search) {
        Some(found) => (Vec::from_iter(found.take(LISTED + 1)), true),
        None if all.len() <= LISTED_UNASKED => (Vec::from_iter(all), false),
        None => (Vec::new(), false),
    };
    let is_in_vain = found.is_empty() && (is_asked || all.is_empty());
    let notice = if is_in_vain {
        Some(key!("no_institution"))
    } else {
        (found.len() > LISTED).then_some(key!("more_institutions"))
    };
    let page = FinderPage {
        search,
        last: site::remembered(call, &directory)
            .filter(|_| !is_asked)
            .map(|it| Choice::new(call, it)),
        found: found.into_iter().take(LISTED).map(|it| Choice::new(call, it)).collect(),
        notice,
        has_password_form: is_in_vain && super::sign_in::offers(call).has_password_form,
    };
    Screen::new(StatusCode::OK, key!("institution_title"), page)
}
