//! Gives a form that is sent again the first one's answer, with its cookies.

use std::sync::Arc;

use actix_web::HttpResponse;
use actix_web::http::Method;
use actix_web::web::Data;
use chrono::{DateTime, Utc};
use serde_json::json;
use sitepass_identity::Error;
use sitepass_installation::with_causes;
use sitepass_web::{
    AnswerStore, Claim, CrossSite, Incoming, PAGE_FIELD, Repeatable, RequestKind, Turn,
};

use super::Individuals;
use super::hub::{BACK_PATH, BROWSER_COOKIE};
use super::visit::COOKIE;

impl Individuals {
    fn now(&self) -> i64 {
        DateTime::<Utc>::from((self.clock)()).timestamp()
    }
}

impl AnswerStore for Individuals {
    fn claim(&self, id: &str, seconds: i64) -> Claim {
        let held =
            self.identity.accounts().claim_answer(id, seconds, self.now(), &mut *(self.rng)());
        held.inspect_err(warn)
            .map_or(Claim::Unavailable, |it| it.map_or(Claim::Granted, Claim::Held))
    }

    fn settle(&self, id: &str, contents: &str, seconds: i64) {
        let (accounts, rng) = (self.identity.accounts(), &mut *(self.rng)());
        let _ = accounts.put_answer(id, contents, seconds, self.now(), rng).inspect_err(warn);
    }
}

fn warn(why: &Error) {
    tracing::warn!("cannot keep an answer for a form that is sent again: {}", with_causes(why));
}

/// What `afresh` answers a request to the route with this `path`, or what it answered if that is a repeat.
pub(super) async fn answer(
    server: Data<Individuals>,
    path: &str,
    incoming: Arc<Incoming>,
    afresh: impl Future<Output = HttpResponse> + 'static,
) -> HttpResponse {
    let Some(request) = repeatable(&server, path, &incoming) else { return afresh.await };
    let session = incoming.cookie(COOKIE).unwrap_or_default();
    // As a task of its own, it leaves its answer even though the browser has hung up.
    let task = actix_web::rt::spawn(async move {
        match request.turn::<[String; 2]>().await {
            Turn::First => {
                let response = afresh.await;
                let given = response.cookies().find(|it| it.name() == COOKIE);
                let after = given.map_or_else(|| session.clone(), |it| it.value().to_owned());
                request.keep(response, [session, after], &mut *(server.rng)()).await
            }
            // Nobody who has signed in or out since is given it.
            Turn::Repeat(response, sessions) if sessions.contains(&session) => response,
            Turn::Repeat(..) | Turn::Unknown => afresh.await,
        }
    });
    task.await.unwrap_or_else(|_| HttpResponse::InternalServerError().finish())
}

/// `None` if nothing would tell a repeat of this request from a new one.
fn repeatable(server: &Data<Individuals>, path: &str, incoming: &Incoming) -> Option<Repeatable> {
    let form = incoming.form()?;
    let (browser, kind) = if path == BACK_PATH {
        (incoming.cookie(BROWSER_COOKIE)?, RequestKind::OneTime)
    } else {
        // Another site could send its own form again from a reader's browser, to give that its session.
        let is_ours = incoming.method == Method::POST
            && CrossSite::RefusedByFetchSite.admits(incoming, &form, || None);
        (is_ours && form.has(PAGE_FIELD)).then_some((String::new(), RequestKind::Form))?
    };
    server.answers.admit(incoming.network(), (server.clock)()).ok()?;
    let text = json!([incoming.path, form.pairs(), browser]).to_string();
    let secret = server.identity.realm().fingerprint("repeated request", &text);
    Some(Repeatable::new(server.clone().into_inner(), &secret, kind))
}
