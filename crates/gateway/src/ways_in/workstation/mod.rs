//! The page on which an administrator installs a workstation's cookie, sees it and removes it.

mod installed;

use actix_web::http::StatusCode;
use serde::Serialize;
use sitepass_domain::MethodKind;
use sitepass_resolver::Reason;
use sitepass_resolver::pass::{Pass, Way};
use sitepass_web::{Page, TemplateError, Templates};
use sitepass_wording::{Translations, key, translations};

use crate::finder::Site;
use crate::gateway::Gateway;
use crate::handler::{Call, Credentials, Offer, Outcome, PageRoute, Reply, Screen, WayIn, route};
use crate::limits::{Refusal, user_key};
use crate::session::{CookieKind, Visitor};
use installed::Installed;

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

impl Page for WorkstationPage<'_> {
    const TEMPLATE: &'static str = "workstation";
}

/// Asks for the password that removes one.
#[derive(Serialize)]
struct RemovalPage<'a> {
    mark: String,
    username: &'a str,
}

impl Page for RemovalPage<'_> {
    const TEMPLATE: &'static str = "workstation_removal";
}

fn held(call: &Call) -> impl Iterator<Item = &Pass> {
    call.visitor.passes().iter().filter(|pass| pass.way == Way::Workstation)
}

/// The one that the field `remove` names.
fn chosen(call: &Call) -> Option<Pass> {
    held(call).find(|pass| hex::encode(pass.mark) == call.form.get("remove")).copied()
}

fn screen(call: &Call) -> Screen {
    let installed = held(call).map(|pass| Installed::of(call, pass)).collect();
    let page = WorkstationPage { installed, username: call.form.get("username") };
    Screen::new(StatusCode::OK, key!("workstation_title"), page)
}

fn removal_screen(call: &Call, pass: &Pass) -> Screen {
    let page = RemovalPage { mark: hex::encode(pass.mark), username: call.form.get("username") };
    Screen::new(StatusCode::OK, key!("workstation_removal_title"), page)
        .with_value("site", call.snapshot.owner_of(pass).and_then(|owner| owner.name))
}

async fn show(call: &mut Call) -> Outcome {
    Ok(chosen(call).map_or_else(|| screen(call), |pass| removal_screen(call, &pass)).into())
}

async fn submit(call: &mut Call) -> Outcome {
    let wrong = key!("wrong_workstation_password");
    if call.given("remove").is_none() {
        install(call).await.map_err(|refusal| screen(call).refused(refusal, wrong))?;
    } else if let Some(pass) = chosen(call) {
        let removed = remove(call, pass).await;
        removed.map_err(|refusal| removal_screen(call, &pass).refused(refusal, wrong))?;
    }
    Ok(Reply::Redirect(call.link("/sitepass/workstation")))
}

/// It takes a workstation password of the same site, unless its own has been withdrawn.
async fn remove(call: &mut Call, pass: Pass) -> Result<(), Refusal> {
    if let Some(site) = call.snapshot.owner_of(&pass).map(|owner| owner.id.to_owned()) {
        match try_password(call).await {
            Ok(given) if call.snapshot.owner_of(&given).is_some_and(|it| it.id == site) => {}
            Ok(_) => return Err(Refusal::WRONG),
            // The password is right, and a computer that has left its network must be able to let go.
            Err(Refusal::Denied(Reason::OutsideProxyNetwork))
                if !installed::is_recognised(call, &pass) => {}
            Err(refusal) => return Err(refusal),
        }
    }
    call.gateway.sessions.change_cookie(&mut call.visitor, COOKIE, |contents| {
        contents.passes.retain(|(held, _)| held.mark != pass.mark);
    });
    if call.visitor.cookie(COOKIE).is_some_and(|contents| contents.passes.is_empty()) {
        call.visitor.remove_cookie(COOKIE);
    }
    Ok(())
}

async fn try_password(call: &mut Call) -> Result<Pass, Refusal> {
    let Credentials { username, password } = call.fields();
    // Apart from sign-ins, or a remote account of this name would lift the wider limits on it.
    let counted_as = format!("workstation {}", user_key(&username));
    let check = move |gateway: &Gateway, visitor: &Visitor| {
        gateway
            .snapshot()
            .pass_by_password(Way::Workstation, &username, &password, &visitor.visit())
            .map_err(Refusal::Denied)
    };
    Gateway::try_secret(&call.gateway, &mut call.visitor, &counted_as, check).await
}

async fn install(call: &mut Call) -> Result<(), Refusal> {
    let pass = try_password(call).await?;
    let site_of = |pass: &Pass| call.snapshot.owner_of(pass).map(|owner| owner.id);
    let own = site_of(&pass);
    // A computer is in one location of a site, and a withdrawn pass is of no more use.
    call.gateway.sessions.change_cookie(&mut call.visitor, COOKIE, |contents| {
        contents.passes.retain(|(held, _)| site_of(held).is_some_and(|other| Some(other) != own));
    });
    call.gateway.sign_in(&mut call.visitor, COOKIE, pass, i64::MAX);
    Ok(())
}
