//! Signing in with a user name and password, which are a site's or a patron's remote account.

use actix_web::web::Data;
use sitepass_domain::{MethodKind, UserName};
use sitepass_resolver::Reason;
use sitepass_resolver::pass::Way;
use sitepass_web::{TemplateError, Templates};
use sitepass_wording::{Translations, key, translations};

use super::remote::accounts::{self, Passes};
use crate::finder::Site;
use crate::gateway::Gateway;
use crate::handler::{Call, Credentials, Offer, Outcome, PageRoute, Reply, WayIn, route};
use crate::limits::{Refusal, user_key};
use crate::session::{CookieKind, Visitor};

#[derive(rust_embed::Embed)]
#[folder = "src/ways_in/password/templates"]
struct TemplateFolder;

pub(super) struct Password;

impl WayIn for Password {
    fn routes(&self) -> Vec<PageRoute> {
        vec![route::form("/sign-in", submit)]
    }

    fn offers(&self, call: &Call) -> Vec<Offer> {
        Vec::from_iter(
            call.snapshot.has_methods(MethodKind::Password).then_some(Offer::PasswordForm),
        )
    }

    fn offers_at(&self, call: &Call, site: &Site) -> Vec<Offer> {
        Vec::from_iter(
            site.has(&call.snapshot, MethodKind::Password).then_some(Offer::PasswordForm),
        )
    }

    fn words(&self) -> Translations {
        translations!()
    }

    fn add_templates(&self, templates: &mut Templates) -> Result<(), TemplateError> {
        templates.add_folder::<TemplateFolder>()
    }
}

async fn submit(call: &mut Call) -> Outcome {
    let credentials = call.fields();
    match sign_in(&call.gateway, &mut call.visitor, credentials).await {
        Ok(()) => Ok(call.go_on()),
        Err(refusal) => Err(Reply::SignInAgain { refusal, wrong: key!("wrong_password") }),
    }
}

/// Adds the passes for a user name and password to a visitor's session.
pub(crate) async fn sign_in(
    gateway: &Data<Gateway>,
    visitor: &mut Visitor,
    credentials: Credentials,
) -> Result<(), Refusal> {
    let counted_as = user_key(&credentials.username);
    let check = move |gateway: &Gateway, visitor: &Visitor| check(gateway, visitor, &credentials);
    for (pass, until) in Gateway::try_secret(gateway, visitor, &counted_as, check).await? {
        gateway.sign_in(visitor, CookieKind::Session, pass, until);
    }
    Ok(())
}

/// Whether or not the name exists, this takes the time of one hash.
fn check(
    gateway: &Gateway,
    visitor: &Visitor,
    credentials: &Credentials,
) -> Result<Passes, Refusal> {
    let (snapshot, Credentials { username, password }) = (gateway.snapshot(), credentials);
    let name = username.parse::<UserName>().map_err(|_| Refusal::WRONG)?;
    let has_accounts = snapshot.has_methods(MethodKind::RemoteSetup);
    // A site's password must work while the store is down, so the store is asked second.
    if snapshot.has_user(&name) || !has_accounts {
        match snapshot.pass_by_password(Way::Password, username, password, &visitor.visit()) {
            // Staff may have given a site a name that a patron already had.
            Err(Reason::BadCredentials) if has_accounts && accounts::exists(gateway, &name) => {}
            outcome => return outcome.map(|pass| vec![(pass, i64::MAX)]).map_err(Refusal::Denied),
        }
    }
    accounts::sign_in(gateway, visitor, &name, password)
}
