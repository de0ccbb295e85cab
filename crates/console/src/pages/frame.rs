//! What stands round every page, and rendering a page in it.

use std::collections::BTreeMap;

use actix_web::http::StatusCode;
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::Scope;
use sitepass_web::{Incoming, Page, Reply, View, new_secret};

use super::navigation::{self, SectionLink};
use crate::auth::authenticator::SESSION_COOKIE;
use crate::auth::caller::Caller;
use crate::call::{Answer, Call};
use crate::console::Console;
use crate::display::assets;
use crate::problem::Problem;

/// Carries a change's message to the page that follows it.
const NOTICE_COOKIE: &str = "sitepass_notice";
/// The most characters in that message.
const NOTICE_LIMIT: usize = 300;

/// What every template is given, besides its page's own fields.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Frame {
    page: FrameFields,
}

#[derive(Serialize, JsonSchema)]
struct FrameFields {
    title: String,
    user: Option<String>,
    /// For each scope, whether the caller has it.
    may: BTreeMap<&'static str, bool>,
    /// The form token.
    token: String,
    links: Vec<SectionLink>,
    notice: Option<String>,
    /// Whether to warn that publishing has stopped.
    is_held: bool,
    /// Whether to warn that it fails.
    is_failing: bool,
    /// The page's path and query string.
    here: String,
    today: String,
    /// The assets' version.
    assets: &'static str,
    section: String,
    has_members: bool,
    is_home: bool,
    is_demo: bool,
    /// What the search box holds.
    q: String,
}

/// A page of the console.
pub(crate) trait TitledPage: Page {
    /// Its title, unless that is its endpoint's.
    fn title(&self) -> Option<String> {
        None
    }
}

/// Whom a page is for.
pub(super) struct Viewer<'a> {
    pub(super) console: &'a Console,
    pub(super) incoming: &'a Incoming,
    pub(super) caller: Option<&'a Caller>,
    /// Their parameter `q`.
    pub(super) search_text: &'a str,
}

/// The reply to `call` that shows `page`.
pub(crate) fn render(call: &Call<'_>, status: StatusCode, page: impl TitledPage) -> Answer {
    let Call { console, incoming, caller, .. } = *call;
    let search_text = call.input.given("q").unwrap_or_default();
    let title = page.title().unwrap_or_else(|| call.spec.title.clone());
    Viewer { console, incoming, caller, search_text }.render(status, title, page.into())
}

/// Goes to `path`, and shows `message` there.
pub(crate) fn redirect_with_notice(call: &Call<'_>, path: &str, message: &str) -> Reply {
    let notice: String = message.chars().take(NOTICE_LIMIT).collect();
    Reply::redirect(path).with_cookie(call.incoming, NOTICE_COOKIE, &notice)
}

impl Viewer<'_> {
    pub(super) fn render(&self, status: StatusCode, title: String, view: View) -> Answer {
        let Self { console, incoming, .. } = *self;
        let sent_cookie = incoming.cookie(SESSION_COOKIE).filter(|cookie| !cookie.is_empty());
        let is_new_browser = sent_cookie.is_none();
        let cookie = sent_cookie.unwrap_or_else(|| new_secret(&mut *(console.setup.rng)()));
        let frame = self.frame(title, &cookie);
        let html = console.templates.render(view, &frame).map_err(|why| Problem::internal(&why))?;
        let mut reply = Reply::html(status, html);
        if is_new_browser {
            reply = reply.with_cookie(incoming, SESSION_COOKIE, &cookie);
        }
        if frame.page.notice.is_some() {
            reply = reply.with_cookie(incoming, NOTICE_COOKIE, "");
        }
        Ok(reply)
    }

    fn frame(&self, title: String, session_cookie: &str) -> Frame {
        let Self { console, incoming, caller, search_text } = *self;
        let may = |scope| caller.is_some_and(|caller| caller.may(scope));
        let identity = console.setup.identity.as_deref();
        let section = navigation::section_of(&incoming.path);
        let (publishing, warns) =
            (console.publishing.last(), caller.is_some() && section != "publishing");
        let page = FrameFields {
            title,
            user: caller.map(|caller| caller.member.name.to_string()),
            may: Scope::ALL.iter().map(|&scope| (scope.as_str(), may(scope))).collect(),
            token: console.auth.form_token(session_cookie),
            links: navigation::links(section, identity, may),
            notice: incoming.cookie(NOTICE_COOKIE),
            is_held: warns && publishing.is_held,
            is_failing: warns && publishing.is_failing,
            here: format!("{}?{}", incoming.path, incoming.query),
            today: console.now().date_naive().to_string(),
            assets: &assets::VERSION,
            section: section.into(),
            has_members: identity.is_some_and(|it| it.organisation().is_some()),
            is_home: identity.is_some_and(|it| it.home().is_some()),
            is_demo: console.setup.is_demo,
            q: if section == "search" { search_text.into() } else { String::new() },
        };
        Frame { page }
    }
}
