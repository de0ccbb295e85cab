//! What a way in gives to the gateway.

use actix_web::http::StatusCode;
use actix_web::web::{Data, ServiceConfig};
use serde::Serialize;
use sitepass_installation::{Error, Installation};
use sitepass_jobs::Job;
use sitepass_resolver::{Reason, Snapshot};
use sitepass_web::{TemplateError, Templates, View};
use sitepass_wording::{Key, Translations};

use super::call::Call;
use super::reply::Reply;
use super::route::PageRoute;
use crate::finder::{PublicSite, Site};
use crate::gateway::{Extensions, Gateway};

/// One way in which a visitor earns a pass.
pub(crate) trait WayIn: Sync {
    /// Its pages and forms.
    fn routes(&self) -> Vec<PageRoute>;

    /// What the sign-in page shows for it. That is nothing unless some customer can use it.
    fn offers(&self, call: &Call) -> Vec<Offer>;

    /// What it offers a reader who has chosen `site`. That is nothing unless it serves that site.
    fn offers_at(&self, _call: &Call, _site: &Site) -> Vec<Offer> {
        Vec::new()
    }

    /// The sites that it cannot serve unless readers choose them by name, which are listed by default.
    fn public_sites<'a>(&self, _snapshot: &'a Snapshot) -> Vec<PublicSite<'a>> {
        Vec::new()
    }

    /// Its Fluent files, if it has words of its own.
    fn words(&self) -> Translations {
        Translations::default()
    }

    /// Adds its folder of templates.
    fn add_templates(&self, _templates: &mut Templates) -> Result<(), TemplateError> {
        Ok(())
    }

    /// Checks its settings, and adds any state that it keeps.
    fn configure(
        &self,
        _installation: &Installation,
        _state: &mut Extensions,
    ) -> Result<(), Error> {
        Ok(())
    }

    /// What to answer in place of the sign-in page, if it knows the visitor's way without asking.
    /// `denial` is `None` if they asked for that page themselves.
    fn instead_of_sign_in(&self, _call: &mut Call, _denial: Option<Denial>) -> Option<Reply> {
        None
    }

    /// Adds its routes for products, under `/v1`.
    fn add_api_routes(&self, _config: &mut ServiceConfig) {}

    /// Its background work.
    fn jobs(&self, _gateway: &Data<Gateway>) -> Vec<Job> {
        Vec::new()
    }
}

/// Something on the sign-in page, or on a site's own. The kinds are in the order in which those show them.
pub(crate) enum Offer {
    /// A button that leads to a provider.
    Provider(Button),
    /// A lesser button below those.
    ProviderLink(Button),
    /// The form for a user name and password.
    PasswordForm,
    /// A form of the way's own. Its template is a partial, which has the frame's fields under `@root`.
    Form(View),
    /// A button that leads to the way's own page.
    Page(Button),
    /// Words on a way that starts elsewhere.
    Advice(Key),
}

/// A link with a label.
#[derive(Serialize)]
pub(crate) struct Button {
    pub(crate) href: String,
    pub(crate) label: Key,
    /// What follows the label, to tell several apart.
    pub(crate) name: Option<String>,
}

impl Button {
    /// One to `path` that keeps the page to go on to.
    pub(crate) fn to(call: &Call, path: &str, label: Key) -> Self {
        Self { href: call.link(path), label, name: None }
    }
}

/// Why a product's page was denied.
#[derive(Clone, Copy)]
pub(crate) struct Denial {
    pub(crate) reason: Reason,
    pub(crate) status: StatusCode,
}
