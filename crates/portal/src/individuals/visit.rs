//! One request, and the pages that it can be answered with.

use std::time::SystemTime;

use actix_web::http::{Method, StatusCode};
use chrono::{DateTime, Utc};
use serde_json::{Value, json};
use sitepass_identity::{Asked, Door, Error, Identity, Individual, Session, Step};
use sitepass_installation::with_causes;
use sitepass_web::{Incoming, Reply, sentence};

use super::{Answer, Individuals};
use crate::call::Fields;

pub(super) const COOKIE: &str = "sitepass_individual";

pub(super) struct Visit<'a> {
    pub(super) server: &'a Individuals,
    pub(super) identity: &'a Identity,
    pub(super) incoming: &'a Incoming,
    pub(super) door: Door,
    pub(super) fields: Fields,
    pub(super) at: SystemTime,
    pub(super) now: i64,
    pub(super) session: Option<Session>,
    /// The request of the service that the visitor is on their way to, if it is still good.
    pub(super) asked: Option<Asked>,
}

fn status_of(words: &str) -> StatusCode {
    match words {
        "" => StatusCode::OK,
        "not_found" => StatusCode::NOT_FOUND,
        "form_too_large" => StatusCode::PAYLOAD_TOO_LARGE,
        "stale_form" | "wrong_password" | "blocked" | "not_a_member" | "membership_suspended" => {
            StatusCode::FORBIDDEN
        }
        "throttled" | "too_many_sent" | "sending_paused" => StatusCode::TOO_MANY_REQUESTS,
        "unavailable" | "home_down" => StatusCode::SERVICE_UNAVAILABLE,
        _ => StatusCode::BAD_REQUEST,
    }
}

impl<'a> Visit<'a> {
    pub(super) fn new(server: &'a Individuals, incoming: &'a Incoming) -> Self {
        let is_post = incoming.method == Method::POST;
        let fields = Fields::parse(if is_post {
            incoming.body.as_deref().unwrap_or_default()
        } else {
            incoming.query.as_bytes()
        });
        let at = (server.clock)();
        let now = DateTime::<Utc>::from(at).timestamp();
        let door = if incoming.path.starts_with("/hub/") { Door::Hub } else { Door::Accounts };
        let asked =
            server.identity.unseal(fields.get("request"), now).ok().filter(|it| it.door() == door);
        Self {
            server,
            identity: &server.identity,
            incoming,
            door,
            fields,
            at,
            now,
            session: None,
            asked,
        }
    }

    pub(super) fn get(&self, name: &str) -> &str {
        self.fields.get(name)
    }

    /// The body, where that is a signed token.
    pub(super) fn token(&self) -> &str {
        str::from_utf8(self.incoming.body.as_deref().unwrap_or_default()).unwrap_or_default()
    }

    pub(super) fn is_post(&self) -> bool {
        self.incoming.method == Method::POST
    }

    pub(super) fn cookie(&self) -> String {
        self.incoming.cookie(COOKIE).unwrap_or_default()
    }

    pub(super) fn find_session(&mut self) -> Result<(), Error> {
        self.session =
            self.identity.read(|reading| Session::find(reading, &self.cookie(), self.now))?;
        Ok(())
    }

    pub(super) fn form_token(&self) -> String {
        self.identity.mark("form", &self.cookie())
    }

    pub(super) fn write<T>(
        &self,
        work: impl FnOnce(&mut Step<'_, '_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.identity.write(self.now, &mut *(self.server.rng)(), work)
    }

    /// Changes the account of `person`, as it is by then.
    pub(super) fn change<T>(
        &self,
        person: &Individual,
        work: impl FnOnce(&mut Step<'_, '_>, &mut Individual) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.server.changes.admit(&person.id, self.at).map_err(|_| Error::Refused("throttled"))?;
        let done =
            self.write(|step| step.change(&person.id, work))?.ok_or(Error::Refused("not_now"))?;
        // A withdrawal should hold before the page says so. If this fails, a timed job tries again.
        let _ = self.identity.publish(Some(&person.id), self.now, &mut *(self.server.rng)());
        Ok(done)
    }

    /// Fails if the visitor's address has started too many sign-ins that need no account here.
    pub(super) fn admit_passer(&self) -> Result<(), Error> {
        self.server
            .passing
            .admit(self.incoming.network(), self.at)
            .map_err(|_| Error::Refused("throttled"))
    }

    /// The sealed request, or blank.
    pub(super) fn request(&self) -> &str {
        if self.asked.is_some() { self.get("request") } else { "" }
    }

    /// What keeps the visitor's way to their service in a link.
    fn query(&self) -> String {
        if self.asked.is_some() { format!("?request={}", self.request()) } else { String::new() }
    }

    pub(super) fn go_to(&self, page: &str) -> Reply {
        Reply::redirect(&format!("/id{page}{}", self.query()))
    }

    /// A page with the words named `title`. `data["fill"]` has what words mention, and `data["error"]`
    /// names any that say what was wrong.
    pub(super) fn page(&self, template: &str, title: &str, mut data: Value) -> Reply {
        let fill = data["fill"]
            .as_object()
            .into_iter()
            .flatten()
            .filter_map(|(name, text)| Some((name.as_str(), text.as_str()?)));
        let service = self.asked.as_ref().map(|it| ("service", it.service_name.as_str()));
        let words = self.identity.words(&Vec::from_iter(fill.chain(service)));
        let status = status_of(data["error"].as_str().unwrap_or_default());
        [data["title"], data["name"], data["request"], data["query"]] = [
            json!(title),
            json!(self.identity.settings.name),
            json!(self.request()),
            json!(self.query()),
        ];
        (data["words"], data["token"], data["here"]) =
            (words, json!(self.form_token()), json!(template));
        data["has_menu"] =
            json!(["home", "data", "network"].contains(&template) || title == "benefits_title");
        data["has_members"] = json!(self.identity.has_members);
        data["is_home"] = json!(self.identity.is_home());
        data["is_hub"] = json!(self.door == Door::Hub || !self.identity.settings.accounts);
        data["offered"] = json!(self.identity.licence.offered);
        let templates = &self.server.templates;
        let html = templates.render(template, &data).and_then(|content| {
            data["content"] = content.into();
            templates.render("layout", &data)
        });
        match html {
            Ok(html) => Reply::new(status, "text/html; charset=utf-8", html),
            Err(why) => {
                tracing::error!("cannot render a page: {why}");
                Reply::new(StatusCode::INTERNAL_SERVER_ERROR, "text/plain", "")
            }
        }
    }

    /// A page that only says the words `NAME_title` and `NAME`.
    pub(super) fn message(&self, name: &str, fill: Value) -> Reply {
        self.page("message", &format!("{name}_title"), json!({ "say": name, "fill": fill }))
    }

    pub(super) fn problem(&self, why: Error) -> Reply {
        let (error, details) = match why {
            Error::Refused(words) => (words, None),
            Error::Invalid(why) => ("bad_request", Some(sentence(&why.to_string()))),
            other => {
                tracing::error!("cannot answer an individual: {}", with_causes(&other));
                ("unavailable", None)
            }
        };
        self.page("message", "problem_title", json!({ "error": error, "details": details }))
    }

    /// What `attempt` gives for a form that was sent. Before that, or if it is refused, what `show`
    /// gives for the name of any words that say why.
    pub(super) fn form(
        &self,
        attempt: impl FnOnce() -> Answer,
        show: impl FnOnce(Option<&str>) -> Answer,
    ) -> Answer {
        match self.is_post().then(attempt) {
            None => show(None),
            Some(Err(Error::Refused(words))) => show(Some(words)),
            Some(other) => other,
        }
    }

    /// Fails unless `password` is that of `person`, who may not exist.
    pub(super) fn check_password(
        &self,
        email: &str,
        person: Option<&Individual>,
    ) -> Result<(), Error> {
        let (guesses, hash) = (&self.server.guesses, person.and_then(Individual::password));
        let check =
            || guesses.is_password(hash.as_ref(), self.fields.exact("password")).then_some(());
        let outcome = guesses.attempt(email, self.incoming.address, self.at, check);
        outcome.map_err(|_| Error::Refused("throttled"))?.ok_or(Error::Refused("wrong_password"))
    }
}
