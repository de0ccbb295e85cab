//! The page on which a patron, sent by their library's set-up page, makes or renews a remote account.

use actix_web::http::StatusCode;
use serde::Serialize;
use sitepass_domain::UserName;
use sitepass_resolver::pass::Pass;
use sitepass_resolver::{Reason, Visit};
use sitepass_web::Page;
use sitepass_wording::{Key, key, titled};

use super::accounts::{self, Ready};
use crate::gateway::Gateway;
use crate::handler::{Call, Credentials, Message, Outcome, Reply, Screen};
use crate::limits::{Refusal, user_key};
use crate::session::{CookieKind, Visitor};
use crate::time::{HOUR, day_of};

/// What the form's proof of where the patron came from is signed for.
const TICKET: &str = "remote set-up";
const TICKET_LIFE: i64 = HOUR;

#[derive(Serialize)]
struct SetUpPage<'a> {
    ticket: Option<String>,
    new_name: &'a str,
    username: &'a str,
}

impl Page for SetUpPage<'_> {
    const TEMPLATE: &'static str = "remote";
}

#[derive(Serialize)]
struct ReadyPage {
    username: String,
    password: Option<String>,
}

impl Page for ReadyPage {
    const TEMPLATE: &str = "remote_ready";
}

/// Shows how to write the set-up page's link, so that browsers send its whole address.
#[derive(Serialize)]
struct TruncatedPage {
    link: String,
}

impl Page for TruncatedPage {
    const TEMPLATE: &str = "remote_truncated";
}

/// A library's set-up page, and what an account from it would open.
struct Library {
    pass: Pass,
    name: Option<String>,
    products: String,
}

impl Library {
    /// It fails unless `pass` gives some product off site.
    fn of(call: &Call, pass: Pass) -> Result<Self, Reply> {
        let passes = [pass];
        let off_site = Visit::without_address(call.visitor.at).with_passes(&passes);
        let owner =
            call.snapshot.recognitions(&off_site).into_iter().next().ok_or_else(not_linked)?;
        let grants = call.snapshot.entitlements(&off_site);
        let products: Vec<_> = grants.iter().filter_map(|grant| grant.product_name()).collect();
        let library = Self {
            pass,
            name: owner.name.map(Into::into),
            products: call.language().list(&products),
        };
        if products.is_empty() {
            let unsold = Message::screen(StatusCode::FORBIDDEN, titled!("remote_unsold"));
            return Err(library.named_on(unsold).into());
        }
        Ok(library)
    }

    fn named_on(&self, screen: Screen) -> Screen {
        screen.with_value("site", self.name.as_deref()).with_value("products", Some(&self.products))
    }

    fn set_up_screen(&self, call: &Call) -> Screen {
        let page = SetUpPage {
            ticket: call.gateway.sessions.sign(TICKET, &self.pass, call.visitor.now),
            new_name: call.form.get("new_name"),
            username: call.form.get("username"),
        };
        self.named_on(Screen::new(StatusCode::OK, key!("remote_title"), page)).without_switch()
    }
}

fn not_linked() -> Reply {
    Reply::message(StatusCode::FORBIDDEN, titled!("remote_not_linked"))
}

pub(super) async fn show(call: &mut Call) -> Outcome {
    // This page only offers a form, so it can take a link that a sign-out holds back.
    let visit = call.visitor.visit();
    let visit = call.visitor.held_referrer.as_deref().map_or(visit, |url| visit.with_referrer(url));
    match call.snapshot.pass_by_set_up_page(&visit) {
        Ok(pass) => Ok(Library::of(call, pass)?.set_up_screen(call).into()),
        Err(Reason::OutsideProxyNetwork) => {
            Err(Reply::message(StatusCode::FORBIDDEN, titled!("outside_proxy_network")))
        }
        Err(Reason::ReferrerTruncated) => {
            let page = TruncatedPage { link: call.absolute(&call.link("/sitepass/remote")) };
            Err(Screen::new(StatusCode::FORBIDDEN, key!("referrer_truncated_title"), page)
                .without_switch()
                .into())
        }
        Err(_) => Err(not_linked()),
    }
}

pub(super) async fn submit(call: &mut Call) -> Outcome {
    let now = call.visitor.now;
    let ticket = call.gateway.sessions.verify::<Pass>(TICKET, call.form.get("ticket"), now);
    let pass = ticket.filter(|pass| now - pass.since < TICKET_LIFE).ok_or_else(not_linked)?;
    let library = Library::of(call, pass)?;
    let (title, outcome) = match call.given("new_name") {
        Some(name) => (key!("remote_ready_title"), open(call, pass, name).await),
        None => (key!("remote_renewed_title"), renew(call, pass).await),
    };
    let Ready { name, password, until, elsewhere } = outcome.map_err(|problem| {
        let screen = library.set_up_screen(call);
        match problem {
            Problem::BadName(why) => screen.with_error(StatusCode::UNPROCESSABLE_ENTITY, why),
            Problem::Refused(refusal) => screen.refused(refusal, key!("wrong_password")),
        }
    })?;
    for (pass, until) in elsewhere {
        call.gateway.sessions.give(&mut call.visitor, CookieKind::Session, pass, until);
    }
    call.gateway.sign_in(&mut call.visitor, CookieKind::Session, pass, until);
    let screen = Screen::new(StatusCode::OK, title, ReadyPage { username: name, password });
    Ok(library
        .named_on(screen)
        .with_value("date", Some(call.language().day(day_of(until - 1))))
        .into())
}

/// Why an account was not made or renewed.
enum Problem {
    BadName(Key),
    Refused(Refusal),
}

async fn open(call: &Call, pass: Pass, name: &str) -> Result<Ready, Problem> {
    let name = name.parse::<UserName>().map_err(|_| Problem::BadName(key!("bad_name")))?;
    let (gateway, visitor) = (&call.gateway, &call.visitor);
    let admitted = gateway.guesses.writes_by_network.admit(visitor.network(), visitor.at);
    admitted.map_err(|wait| Problem::Refused(Refusal::Throttled(wait)))?;
    let work = move |gateway: &Gateway, _: &Visitor| accounts::open(gateway, &pass, &name);
    let opened = Gateway::run_in_turn(gateway, visitor, work).await.map_err(Problem::Refused)?;
    opened.ok_or(Problem::BadName(key!("name_taken")))
}

async fn renew(call: &mut Call, pass: Pass) -> Result<Ready, Problem> {
    let credentials: Credentials = call.fields();
    let counted_as = user_key(&credentials.username);
    let work = move |gateway: &Gateway, visitor: &Visitor| {
        accounts::renew(gateway, visitor, &pass, credentials)
    };
    let renewed = Gateway::try_secret(&call.gateway, &mut call.visitor, &counted_as, work).await;
    renewed.map_err(Problem::Refused)
}
