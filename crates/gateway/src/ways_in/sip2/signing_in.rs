//! The page on which a card and a PIN are given, and what comes of them.

use actix_web::http::StatusCode;
use serde::{Deserialize, Serialize};
use sitepass_resolver::pass::{Pass, Way};
use sitepass_sip2::{Card, Verdict};
use sitepass_web::Page;
use sitepass_wording::key;

use super::asking::Systems;
use super::library::{CardForm, Library, Method};
use crate::handler::{Call, Outcome, Reply, Screen};
use crate::limits::Refusal;
use crate::session::CookieKind;

/// The most passes that one card earns.
const PASS_LIMIT: usize = 4;

#[derive(Default, Deserialize)]
#[serde(default)]
struct Typed {
    library: String,
    card: String,
    pin: String,
}

#[derive(Serialize)]
struct CardPage<'a> {
    name: &'a str,
    #[serde(flatten)]
    form: CardForm<'a>,
}

impl Page for CardPage<'_> {
    const TEMPLATE: &'static str = "card_pin";
}

/// Why a card earned no pass.
#[derive(Clone, Copy, PartialEq)]
enum Failure {
    Refused(Refusal),
    Expired,
    Blocked,
    /// It is good, but of a branch or a class that none of the library's methods takes.
    NotCovered,
}

impl Failure {
    const WRONG: Self = Self::Refused(Refusal::WRONG);

    fn refusal(self) -> Refusal {
        match self {
            Self::Refused(refusal) => refusal,
            Self::Expired | Self::Blocked | Self::NotCovered => Refusal::AccountLapsed,
        }
    }
}

fn screen(library: &Library<'_>, card: &str) -> Screen {
    let page = CardPage { name: library.name, form: library.form(card) };
    Screen::new(StatusCode::OK, key!("card_title"), page).with_value("site", Some(library.name))
}

/// The page for a reader who has given `card` elsewhere, if that library has its system check cards.
pub(in crate::ways_in) fn page_for(call: &Call, library: &str, card: &str) -> Option<Screen> {
    Library::find(&call.snapshot, library).map(|library| screen(&library, card))
}

/// For a link that names no library, or one that no longer takes cards.
fn to_other_ways(call: &Call) -> Reply {
    Reply::Redirect(call.link("/sitepass/sign-in"))
}

pub(super) async fn show(call: &mut Call) -> Outcome {
    page_for(call, call.form.get("library"), "").map(Reply::from).ok_or_else(|| to_other_ways(call))
}

pub(super) async fn submit(call: &mut Call) -> Outcome {
    let (typed, snapshot): (Typed, _) = (call.fields(), call.snapshot.share());
    let library = Library::find(&snapshot, &typed.library).ok_or_else(|| to_other_ways(call))?;
    // The browser's cookie keeps a hash of this, so it must not be the card's number.
    let counted_as = format!("library {}", library.id);
    let mut outcome = Err(Failure::WRONG);
    for methods in library.methods.chunk_by(|a, b| a.system.id == b.system.id) {
        match try_system(call, methods, &typed, &counted_as).await {
            Err(Failure::WRONG) => {}
            telling => outcome = telling,
        }
        if outcome.is_ok() {
            break;
        }
    }
    let refusal = outcome.as_ref().err().map(|failure| failure.refusal());
    call.gateway.note_try(&mut call.visitor, &counted_as, refusal);
    let mut passes =
        outcome.map_err(|failure| refused(&library, &typed.card, failure))?.into_iter();
    if let Some(first) = passes.next() {
        call.gateway.sign_in(&mut call.visitor, CookieKind::Session, first, i64::MAX);
    }
    for pass in passes {
        call.gateway.sessions.give(&mut call.visitor, CookieKind::Session, pass, i64::MAX);
    }
    Ok(call.go_on())
}

/// The passes that a card earns by `methods`, which all name one system. That is asked only if one of them
/// could take the card.
async fn try_system(
    call: &Call,
    methods: &[Method<'_>],
    typed: &Typed,
    counted_as: &str,
) -> Result<Vec<Pass>, Failure> {
    let system = methods.first().ok_or(Failure::WRONG)?.system;
    let card = Card::new(system, &typed.card, &typed.pin).ok_or(Failure::WRONG)?;
    let (mut possible, mut obstacle) = (Vec::new(), Failure::WRONG);
    for method in methods.iter().filter(|it| it.rule.fits_card(card.number())) {
        match method.exported.pass(Way::Sip2, &call.visitor.visit()) {
            Ok(pass) => possible.push((method.rule, pass)),
            Err(reason) => obstacle = Failure::Refused(Refusal::Denied(reason)),
        }
    }
    if possible.is_empty() {
        return Err(obstacle);
    }
    let asked = Systems::ask(&call.gateway, &call.visitor, counted_as, system, card).await;
    let patron = asked.map_err(Failure::Refused)?;
    possible.retain(|(rule, _)| rule.fits_patron(&patron.branch, &patron.class));
    match patron.verdict {
        Verdict::UnknownCard | Verdict::WrongPin | Verdict::NoPinVerdict => Err(Failure::WRONG),
        Verdict::Expired => Err(Failure::Expired),
        Verdict::Blocked(_) => Err(Failure::Blocked),
        Verdict::Accepted if possible.is_empty() => Err(Failure::NotCovered),
        Verdict::Accepted => Ok(possible.into_iter().map(|it| it.1).take(PASS_LIMIT).collect()),
    }
}

fn refused(library: &Library<'_>, card: &str, failure: Failure) -> Screen {
    let screen = screen(library, card);
    let forbidden = StatusCode::FORBIDDEN;
    match failure {
        Failure::Refused(down @ Refusal::Unavailable) => {
            Screen { title: key!("library_down_title"), retry_after: down.retry_after(), ..screen }
                .with_error(StatusCode::SERVICE_UNAVAILABLE, key!("library_down"))
                .with_detail(key!("support_problem"), "the library's system gave no answer by SIP2")
        }
        Failure::Refused(refusal) if library.asks_pin() => {
            screen.refused(refusal, key!("wrong_card_or_pin"))
        }
        Failure::Refused(refusal) => screen.refused(refusal, key!("card_unknown")),
        Failure::Expired => screen.with_error(forbidden, key!("card_expired")),
        Failure::Blocked => screen.with_error(forbidden, key!("card_blocked")),
        Failure::NotCovered => screen.with_error(forbidden, key!("card_not_covered")),
    }
}
