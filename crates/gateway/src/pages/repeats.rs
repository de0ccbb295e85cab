//! Gives a repeated request the first one's answer, with the changes that it made to the cookies.
//!
//! In a double click the browser drops the first answer whole, so the repeat must set its cookies. After a reload
//! it has them, and perhaps newer ones, which must stay.

use actix_web::HttpResponse;
use actix_web::http::Method;
use actix_web::http::header::{LINK, SET_COOKIE};
use serde_json::{Value, json};
use sitepass_persistence::Error;
use sitepass_web::{AnswerStore, Claim, PAGE_FIELD, Repeatable, RequestKind, Turn};

use super::history::KEPT_FIELD;
use super::response::{respond, set_cookies};
use crate::gateway::Gateway;
use crate::handler::route::{Handler, Repeats};
use crate::handler::{Call, Reply};
use crate::session::{Changes, CookieKind, is_session_cookie};

/// Marks a link that has already been sent round to fetch a session.
const AGAIN: &str = "again";

impl AnswerStore for Gateway {
    fn claim(&self, id: &str, seconds: i64) -> Claim {
        let now = self.now();
        match self.store.run(|store| store.claim_ticket(id, now, now + seconds)) {
            Ok(held) => held.map_or(Claim::Granted, Claim::Held),
            Err(_) => Claim::Unavailable,
        }
    }

    fn settle(&self, id: &str, contents: &str, seconds: i64) {
        let expires_at = self.now() + seconds;
        let _: Result<(), Error> =
            self.store.run(|store| store.change_ticket(id, contents, expires_at));
    }
}

/// What `handler` answers, or what it answered if the request is a repeat.
pub(super) async fn answer(mut call: Call, handler: &'static Handler) -> HttpResponse {
    if let Some(url) = way_round_for_session(&call, handler.repeats) {
        return respond(call, Reply::Redirect(url), handler.cookies);
    }
    let Some(request) = repeatable(&call, handler.repeats) else {
        return afresh(call, handler).await;
    };
    // As a task of its own, it leaves its answer even though the browser has hung up.
    let task = actix_web::rt::spawn(async move {
        match request.turn::<Option<Changes>>().await {
            Turn::First if handler.repeats == Repeats::Kept => {
                request.release().await;
                afresh(call, handler).await
            }
            Turn::First => first(call, handler, request).await,
            Turn::Repeat(mut response, changes) => {
                if changes.is_some_and(|it| !it.repeat_for(&mut call.visitor)) {
                    return afresh(call, handler).await;
                }
                set_cookies(&mut call, &mut response, handler.cookies);
                response
            }
            Turn::Unknown => afresh(call, handler).await,
        }
    });
    task.await.unwrap_or_else(|_| HttpResponse::InternalServerError().finish())
}

async fn afresh(mut call: Call, handler: &Handler) -> HttpResponse {
    let (Ok(reply) | Err(reply)) = handler.answer(&mut call).await;
    respond(call, reply, handler.cookies)
}

async fn first(mut call: Call, handler: &Handler, request: Repeatable) -> HttpResponse {
    let before = call.visitor.clone();
    let (Ok(reply) | Err(reply)) = handler.answer(&mut call).await;
    // Whoever sends a provider's message is given its answer, so that must hold nothing of one browser's.
    let is_for_anyone = handler.repeats == Repeats::Message;
    if !is_for_anyone {
        call.gateway.sessions.start(&mut call.visitor);
    }
    let changes = Changes::between(&before, &call.visitor);
    let has_changes = !changes.is_empty();
    let changes = (!is_for_anyone).then_some(changes);
    let is_spent = matches!(handler.repeats, Repeats::Spending { .. });
    let copy = match &reply {
        Reply::Screen(it)
            if !is_for_anyone
                && (is_spent || it.status.is_success())
                && call.request.method() == Method::POST =>
        {
            claim_copy(&mut call).await
        }
        _ => None,
    };
    let mut rng = (call.gateway.setup.rng)();
    let mut response = respond(call, reply, handler.cookies);
    if is_for_anyone && (has_changes || !response.status().is_redirection()) {
        request.release().await;
        return response;
    }
    let headers = response.headers_mut();
    let (own, others): (Vec<_>, Vec<_>) = headers
        .remove(SET_COOKIE)
        .partition(|line| is_for_anyone || is_session_cookie(line.as_bytes()));
    others.into_iter().for_each(|line| headers.append(SET_COOKIE, line));
    let links = Vec::from_iter(headers.remove(LINK));
    if let Some(copy) = copy {
        response = copy.keep(response, &changes, &mut *rng).await;
    }
    let mut response = request.keep(response, changes, &mut *rng).await;
    let headers = response.headers_mut();
    own.into_iter().for_each(|line| headers.append(SET_COOKIE, line));
    links.into_iter().for_each(|line| headers.append(LINK, line));
    response
}

/// Makes room for a copy of the answer that a `GET` can ask for, where the form, opened afresh, would not show the same.
async fn claim_copy(call: &mut Call) -> Option<Repeatable> {
    let id = call.gateway.new_id();
    let copy = copy_named(call, &id)?;
    matches!(copy.turn::<Option<Changes>>().await, Turn::First).then_some(())?;
    call.kept_as = Some(id);
    Some(copy)
}

/// The visitor's session's copy with this `id`.
fn copy_named(call: &Call, id: &str) -> Option<Repeatable> {
    let session = call.visitor.cookie(CookieKind::Session)?.id;
    stored_as(call, &json!([KEPT_FIELD, session, id]), RequestKind::OneTime)
}

/// A link's answer is repeated only to the session that followed it, so a browser must first have one. One
/// that keeps no cookies goes round once.
fn way_round_for_session(call: &Call, repeats: Repeats) -> Option<String> {
    let (path, query) = (call.request.path(), call.request.query_string());
    let is_due = repeats == Repeats::Link
        && call.visitor.sent_session.is_none()
        && !query.is_empty()
        && call.given(AGAIN).is_none();
    is_due.then(|| format!("{path}?{query}&{AGAIN}=true"))
}

/// `None` if nothing would tell a repeat of this request from a new one.
fn repeatable(call: &Call, repeats: Repeats) -> Option<Repeatable> {
    let fields = Vec::from_iter(call.form.pairs().iter().filter(|(name, _)| name != AGAIN));
    let session = call.visitor.cookie(CookieKind::Session).map(|it| it.id);
    let (sameness, kind) = match repeats {
        Repeats::Spending { field } if call.form.has(field) && session.is_some() => {
            (json!([session, call.form.get(field), call.back]), RequestKind::Spending)
        }
        Repeats::Form | Repeats::Spending { .. } if call.form.has(PAGE_FIELD) => {
            (json!(fields), RequestKind::Form)
        }
        Repeats::Message if !fields.is_empty() => (json!(fields), RequestKind::Spending),
        Repeats::Link if !fields.is_empty() => (json!(fields), RequestKind::OneTime),
        Repeats::Kept => return copy_named(call, call.given(KEPT_FIELD)?),
        Repeats::Form
        | Repeats::Spending { .. }
        | Repeats::Message
        | Repeats::Link
        | Repeats::Afresh => return None,
    };
    stored_as(call, &json!([call.request.path(), sameness]), kind)
}

/// The request whose answer is shared by all that have this `sameness`.
fn stored_as(call: &Call, sameness: &Value, kind: RequestKind) -> Option<Repeatable> {
    let (gateway, visitor) = (&call.gateway, &call.visitor);
    // Past this, guesses and junk cost the store nothing.
    gateway.guesses.writes_by_network.admit(("answer", visitor.network()), visitor.at).ok()?;
    let secret = gateway.sessions.sign("repeated request", &sameness.to_string(), visitor.now)?;
    Some(Repeatable::new(gateway.clone().into_inner(), &secret, kind))
}
