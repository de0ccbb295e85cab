//! Signing in by a link on a registered page, which the browser names as its referrer.
//!
//! Admission gives such a link its pass. This has the page for a link from a site that the reader
//! signed out from. No header tells a link that is followed afresh from one that the browser repeats,
//! as when it goes back. The page's script can tell, and sends its form only for the first.

use actix_web::http::StatusCode;
use serde::Serialize;
use sitepass_domain::MethodKind;
use sitepass_resolver::pass::Pass;
use sitepass_web::{Page, TemplateError, Templates};
use sitepass_wording::{Translations, key, translations};

use crate::finder::Site;
use crate::handler::{Call, Denial, Offer, Outcome, PageRoute, Reply, Screen, WayIn, route};
use crate::time::HOUR;

/// What the form's proof of the link is signed for.
const TICKET: &str = "link after sign-out";
const TICKET_LIFE: i64 = HOUR;

#[derive(rust_embed::Embed)]
#[folder = "src/ways_in/link/templates"]
struct TemplateFolder;

pub(super) struct Link;

impl WayIn for Link {
    fn routes(&self) -> Vec<PageRoute> {
        vec![route::form("/link", submit)]
    }

    fn offers(&self, _: &Call) -> Vec<Offer> {
        Vec::new()
    }

    fn offers_at(&self, call: &Call, site: &Site) -> Vec<Offer> {
        // The page's address is all that guards it, so it is not shown.
        let kinds = [MethodKind::Referrer, MethodKind::SignedLink];
        let has_page = kinds.into_iter().any(|kind| site.has(&call.snapshot, kind));
        Vec::from_iter(has_page.then_some(Offer::Advice(key!("site_has_link"))))
    }

    fn instead_of_sign_in(&self, call: &mut Call, denial: Option<Denial>) -> Option<Reply> {
        match denial {
            Some(denial) => link_again(call, denial.status),
            None => link_again(call, StatusCode::OK).or_else(|| follow_link(call)),
        }
    }

    fn words(&self) -> Translations {
        translations!()
    }

    fn add_templates(&self, templates: &mut Templates) -> Result<(), TemplateError> {
        templates.add_folder::<TemplateFolder>()
    }
}

#[derive(Serialize)]
struct LinkAgainPage {
    ticket: Option<String>,
}

impl Page for LinkAgainPage {
    const TEMPLATE: &str = "link_again";
}

/// The page, if the visitor came by a link that a sign-out holds back.
fn link_again(call: &Call, status: StatusCode) -> Option<Reply> {
    let referrer = call.visitor.held_referrer.as_deref()?;
    let passes =
        call.snapshot.passes_by_referrer(&call.visitor.visit_with(&[]).with_referrer(referrer));
    let site = call.snapshot.owner_of(passes.first()?)?.name;
    let page =
        LinkAgainPage { ticket: call.gateway.sessions.sign(TICKET, &passes, call.visitor.now) };
    Some(Screen::new(status, key!("signed_out_title"), page).with_value("site", site).into())
}

/// Signs the visitor in, if a registered page links to the sign-in page.
fn follow_link(call: &mut Call) -> Option<Reply> {
    if call.snapshot.passes_by_referrer(&call.visitor.visit()).is_empty() {
        return None;
    }
    call.gateway.earn_passes(&call.snapshot, &mut call.visitor);
    Some(Reply::Redirect(call.link("/sitepass/continue")))
}

async fn submit(call: &mut Call) -> Outcome {
    let (sessions, now) = (&call.gateway.sessions, call.visitor.now);
    let mut passes: Vec<Pass> =
        sessions.verify(TICKET, call.form.get("ticket"), now).unwrap_or_default();
    passes.retain(|pass| now - pass.since < TICKET_LIFE);
    sessions.return_by_link(&mut call.visitor, &passes);
    Ok(call.go_on())
}
