//! The page on which an administrator installs a workstation's cookie, sees it and removes it.

use actix_web::http::StatusCode;
use serde::Serialize;
use sitepass_domain::MethodKind;
use sitepass_resolver::pass::{Pass, Way};
use sitepass_web::{Page, TemplateError, Templates};
use sitepass_wording::{Key, Translations, key, translations};

use crate::finder::Site;
use crate::gateway::Gateway;
use crate::handler::{Call, Credentials, Offer, Outcome, PageRoute, Reply, Screen, WayIn, route};
use crate::limits::{Refusal, user_key};
use crate::session::{CookieKind, Visitor};
use crate::time::day_of;

const COOKIE: CookieKind = CookieKind::Workstation;

#[derive(rust_embed::Embed)]
#[folder = "src/ways_in/workstation/templates"]
struct TemplateFolder;

pub(super) struct Workstation;

impl WayIn for Workstation {
    fn routes(&self) -> Vec<PageRoute> {
        vec![route::page("/workstation", show), route::form("/workstation", submit)]
    }

    /// Its page is for administrators, who are given the link.
    fn offers(&self, _: &Call) -> Vec<Offer> {
        Vec::new()
    }

    fn offers_at(&self, call: &Call, site: &Site) -> Vec<Offer> {
        let has_any = site.has(&call.snapshot, MethodKind::CookiePassword);
        Vec::from_iter(has_any.then_some(Offer::Advice(key!("site_has_workstations"))))
    }

    fn words(&self) -> Translations {
        translations!()
    }

    fn add_templates(&self, templates: &mut Templates) -> Result<(), TemplateError> {
        templates.add_folder::<TemplateFolder>()
    }
}

#[derive(Serialize)]
struct WorkstationPage<'a> {
    installed: Vec<Installed<'a>>,
    username: &'a str,
}

#[derive(Serialize)]
struct Installed<'a> {
    name: Option<&'a str>,
    location: Option<&'a str>,
    state: Key,
    since: String,
    mark: String,
}

impl Page for WorkstationPage<'_> {
    const TEMPLATE: &'static str = "workstation";
}

fn describe<'a>(call: &'a Call, pass: &Pass) -> Installed<'a> {
    let passes = [*pass];
    let seen = call.snapshot.recognitions(&call.visitor.visit_with(&passes));
    let owner = call.snapshot.owner_of(pass);
    Installed {
        name: owner.map(|owner| owner.name.unwrap_or(owner.id)),
        location: owner.and_then(|owner| owner.location),
        state: match (seen.iter().any(|seen| seen.way.is_some()), owner) {
            (true, _) => key!("workstation_working"),
            (false, Some(_)) => key!("workstation_outside"),
            (false, None) => key!("workstation_withdrawn"),
        },
        since: call.language().day(day_of(pass.since)),
        mark: hex::encode(pass.mark),
    }
}

fn screen(call: &Call) -> Screen {
    let passes = call.visitor.passes().iter().filter(|pass| pass.way == Way::Workstation);
    let installed = passes.map(|pass| describe(call, pass)).collect();
    let page = WorkstationPage { installed, username: call.form.get("username") };
    Screen::new(StatusCode::OK, key!("workstation_title"), page)
}

async fn show(call: &mut Call) -> Outcome {
    Ok(screen(call).into())
}

async fn submit(call: &mut Call) -> Outcome {
    match call.given("remove").map(str::to_owned) {
        Some(mark) => remove(call, &mark),
        None => {
            let installed = install(call).await;
            let wrong = key!("wrong_workstation_password");
            installed.map_err(|refusal| screen(call).refused(refusal, wrong))?;
        }
    }
    Ok(Reply::Redirect(call.link("/sitepass/workstation")))
}

fn remove(call: &mut Call, mark: &str) {
    call.gateway.sessions.change_cookie(&mut call.visitor, COOKIE, |contents| {
        contents.passes.retain(|(pass, _)| hex::encode(pass.mark) != mark);
    });
    if call.visitor.cookie(COOKIE).is_some_and(|contents| contents.passes.is_empty()) {
        call.visitor.remove_cookie(COOKIE);
    }
}

async fn install(call: &mut Call) -> Result<(), Refusal> {
    let Credentials { username, password } = call.fields();
    // Apart from sign-ins, or a remote account of this name would lift the wider limits on it.
    let counted_as = format!("workstation {}", user_key(&username));
    let check = move |gateway: &Gateway, visitor: &Visitor| {
        gateway
            .snapshot()
            .pass_by_password(Way::Workstation, &username, &password, &visitor.visit())
            .map_err(Refusal::Denied)
    };
    let pass = Gateway::try_secret(&call.gateway, &mut call.visitor, &counted_as, check).await?;
    let site_of = |pass: &Pass| call.snapshot.owner_of(pass).map(|owner| owner.id);
    let own = site_of(&pass);
    // A computer is in one location of a site, and a withdrawn pass is of no more use.
    call.gateway.sessions.change_cookie(&mut call.visitor, COOKIE, |contents| {
        contents.passes.retain(|(held, _)| site_of(held).is_some_and(|other| Some(other) != own));
    });
    call.gateway.sign_in(&mut call.visitor, COOKIE, pass, i64::MAX);
    Ok(())
}
