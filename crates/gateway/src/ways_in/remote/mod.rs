//! Remote accounts, which a patron makes by a link on their library's set-up page, and uses anywhere.

pub(super) mod accounts;
mod set_up;

use sitepass_domain::MethodKind;
use sitepass_web::{TemplateError, Templates};
use sitepass_wording::{Translations, key, translations};

use crate::finder::Site;
use crate::handler::{Call, Offer, PageRoute, WayIn, route};

#[derive(rust_embed::Embed)]
#[folder = "src/ways_in/remote/templates"]
struct TemplateFolder;

pub(super) struct Remote;

impl WayIn for Remote {
    fn routes(&self) -> Vec<PageRoute> {
        vec![
            route::page("/remote", set_up::show),
            route::spending_form("/remote", "new_name", set_up::submit),
        ]
    }

    fn offers(&self, call: &Call) -> Vec<Offer> {
        let has_accounts = call.snapshot.has_methods(MethodKind::RemoteSetup);
        Vec::from_iter(has_accounts.then_some(Offer::PasswordForm))
    }

    fn offers_at(&self, call: &Call, site: &Site) -> Vec<Offer> {
        if !site.has(&call.snapshot, MethodKind::RemoteSetup) {
            return Vec::new();
        }
        // The set-up page's address is all that guards it, so it is not shown.
        vec![Offer::PasswordForm, Offer::Advice(key!("site_has_accounts"))]
    }

    fn words(&self) -> Translations {
        translations!()
    }

    fn add_templates(&self, templates: &mut Templates) -> Result<(), TemplateError> {
        templates.add_folder::<TemplateFolder>()
    }
}
