//! The pages and endpoints under `/id`, for individuals' accounts and the provider that they sign in at,
//! and under `/hub`, for a sign-on network.

mod account;
mod application;
mod home;
mod hub;
mod membership;
mod protocols;
mod visit;

use std::collections::HashSet;
use std::fmt;
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

use actix_web::http::{Method, StatusCode, header};
use actix_web::web::{self, Data, Payload, ServiceConfig};
use actix_web::{HttpRequest, HttpResponse};
use handlebars::{Handlebars, TemplateError};
use rand::CryptoRng;
use sitepass_identity::{Door, Error, Identity, Session};
use sitepass_web::{Guesses, ICON, Incoming, Proxies, Reply, STYLE, Throttle};

use self::visit::Visit;

const FORM_LIMIT: usize = 256 * 1_024;
/// Sends the form that carries an answer to a service.
const SCRIPT: &str = "document.querySelector('form[data-send]')?.submit();\n";

type Answer = Result<Reply, Error>;

/// What the workers that serve individuals share.
pub struct Individuals {
    identity: Arc<Identity>,
    proxies: Proxies,
    clock: Box<dyn Fn() -> SystemTime + Send + Sync>,
    rng: fn() -> Box<dyn CryptoRng>,
    templates: Handlebars<'static>,
    guesses: Guesses,
    /// E-mails that are asked for, from each address.
    links: Throttle,
    /// Changes, for each account.
    changes: Throttle,
    /// Sign-ins that need no account here, from each address.
    passing: Throttle,
    /// Instruments, for each member.
    instruments: Throttle,
    /// Counts that are asked of a hub, by each member.
    counts: Throttle,
    /// Keyed hashes of clients' secrets that have fitted, so that a busy one is not hashed slowly each time.
    fitting: Mutex<HashSet<String>>,
}

impl Individuals {
    /// It fails only if a built-in template is wrong.
    pub fn new(
        identity: Arc<Identity>,
        proxies: Proxies,
        clock: Box<dyn Fn() -> SystemTime + Send + Sync>,
        rng: fn() -> Box<dyn CryptoRng>,
    ) -> Result<Data<Self>, TemplateError> {
        macro_rules! files {
            ($($name:literal),*) => { [$(($name, include_str!(concat!("../templates/individuals/", $name, ".hbs")))),*] };
        }
        let mut templates = Handlebars::new();
        templates.set_prevent_indent(true);
        let all = files!(
            "layout", "message", "sign_in", "ask_link", "link", "keep", "home", "data", "consent",
            "post", "hub", "share", "network", "benefits", "_ticks", "_form", "_address",
            "_mobile"
        );
        all.into_iter()
            .try_for_each(|(name, text)| templates.register_template_string(name, text))?;
        let (links, changes) = (
            Throttle::new(30, Duration::from_hours(1)),
            Throttle::new(120, Duration::from_mins(1)),
        );
        Ok(Data::new(Self {
            identity,
            proxies,
            clock,
            rng,
            templates,
            guesses: Guesses::default(),
            links,
            changes,
            passing: Throttle::new(2_000, Duration::from_hours(1)),
            counts: Throttle::new(60, Duration::from_hours(1)),
            instruments: Throttle::new(30, Duration::from_hours(1)),
            fitting: Mutex::default(),
        }))
    }

    /// Adds its routes.
    pub fn routes(this: &Data<Self>, config: &mut ServiceConfig) {
        config
            .app_data(this.clone())
            .service(web::resource(["/id", "/id/{page:.*}", "/hub/{page:.*}"]).to(serve));
    }
}

async fn serve(this: Data<Individuals>, request: HttpRequest, body: Payload) -> HttpResponse {
    let mut incoming = Incoming::of(&request, &this.proxies);
    incoming.receive(body, FORM_LIMIT).await;
    let reply = web::block(move || {
        let mut visit = Visit::new(&this, &incoming);
        let mut reply = route(&mut visit).unwrap_or_else(|why| visit.problem(why));
        // Signing in ends at a service.
        reply.leads_away = true;
        reply
    });
    reply.await.map_or_else(|_| HttpResponse::InternalServerError().finish(), Reply::into_response)
}

fn route(visit: &mut Visit<'_>) -> Answer {
    let (incoming, is_post) = (visit.incoming, visit.incoming.method == Method::POST);
    let page = incoming.path.splitn(3, '/').nth(2).unwrap_or_default().trim_matches('/');
    let asset = |kind, text| {
        Ok(Reply::new(StatusCode::OK, kind, text).with(header::CACHE_CONTROL, "max-age=3600"))
    };
    match (is_post, page) {
        (false, _) if incoming.method != Method::GET => return Err(Error::Refused("not_found")),
        (true, _) if incoming.body.is_none() => return Err(Error::Refused("form_too_large")),
        (false, "pages.css") => return asset("text/css", STYLE),
        (false, "icon.svg") => return asset("image/svg+xml", ICON),
        (false, "send.js") => return asset("text/javascript", SCRIPT),
        _ if visit.door == Door::Hub && !visit.identity.network.is_hub => {
            return Err(Error::Refused("not_found"));
        }
        _ if let Some(answer) = protocols::endpoint(visit, page, is_post) => return answer,
        _ if visit.door == Door::Hub => return hub::route(visit, page),
        _ if !visit.identity.settings.accounts => return Err(Error::Refused("not_found")),
        _ => visit.find_session()?,
    }
    let open: Option<fn(&Visit<'_>) -> Answer> = match page {
        "sign-in" => Some(account::sign_in),
        "register" | "forgot" => Some(account::ask_for_link),
        "link" => Some(account::follow_link),
        "keep" => Some(account::keep),
        "continue" if !is_post => Some(protocols::go_on),
        _ => None,
    };
    // Before a session there is nothing from which to derive a token.
    let token = if open.is_some() { visit.get("form_token").into() } else { visit.form_token() };
    let own: fn(&Visit<'_>, &Session) -> Answer = match (is_post, page) {
        (true, _)
            if visit.session.is_some() | open.is_some()
                && !incoming.is_own_form(visit.get("form_token"), &token) =>
        {
            return Err(Error::Refused("stale_form"));
        }
        _ if let Some(answer) = open => return answer(visit),
        (false, "") => application::show,
        (true, "") => application::change,
        (false, "data") => account::data,
        (false, "data.json") => account::download,
        (true, "data") => account::change_data,
        (_, "network") if visit.identity.is_home() => home::choices,
        (false, "benefits") if visit.identity.has_members => {
            |visit, session| membership::show(visit, &session.person, None)
        }
        (true, "sign-out") => account::sign_out,
        (true, "continue") => protocols::consent,
        _ => return Err(Error::Refused("not_found")),
    };
    match &visit.session {
        Some(session) => own(visit, session),
        None => Ok(visit.go_to("/sign-in")),
    }
}

impl fmt::Debug for Individuals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Individuals").finish_non_exhaustive()
    }
}
