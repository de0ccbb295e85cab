//! A change in the console: its form, its preview, and what follows when it is saved.

use actix_web::http::StatusCode;
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_operations::{Consent, Failure, Link, Receipt, record};
use sitepass_persistence::Reading;
use sitepass_web::{Page, TOKEN_FIELD};

use super::form::{FormPage, FormView, RedirectUri};
use super::frame::{TitledPage, redirect_with_notice, render};
use super::opened::Opened;
use crate::auth::two_step::Enrolment;
use crate::call::{Answer, Call, Prepare, Write};
use crate::display::paths::path_of;
use crate::problem::Problem;

/// The prepared values in which a form is given an [`Enrolment`] to show.
pub(crate) const ENROLMENT_KEY: &str = "enrolment_key";
pub(crate) const ENROLMENT_IMAGE: &str = "enrolment_image";
/// The one in which it is given a redirect URI to show.
pub(crate) const REDIRECT_URI: &str = "redirect_uri";

pub(crate) struct Change {
    pub(crate) button: String,
    /// Whether a person is always shown its effect before it is kept.
    pub(crate) is_previewed: bool,
    pub(crate) run: Box<Write>,
}

/// Shows a new password, token or link, once.
#[derive(Serialize, JsonSchema)]
pub(crate) struct SecretPage {
    message: String,
    secret: String,
    next: String,
}

impl Page for SecretPage {
    const TEMPLATE: &'static str = "secret";
}

impl TitledPage for SecretPage {}

impl Change {
    /// Shows its form, or carries it out.
    pub(crate) fn answer(&self, mut call: Call<'_>, prepare: &Prepare) -> Answer {
        let back = call.return_path();
        let confirm = call.input.0.remove("confirm").unwrap_or_default();
        call.input.0.retain(|name, _| name != TOKEN_FIELD && name != "back");
        let opened = Opened::take_from(&mut call);
        let consent = Consent {
            preview: false,
            confirm: &confirm,
            always_ask: self.is_previewed,
            guards_reports: true,
        };
        match call.is_post().then(|| call.change(&*self.run, consent)).transpose() {
            Ok(Some(receipt)) => self.after_saving(&call, receipt, back),
            Ok(None) => self.show_form(call, prepare, back, &opened, None),
            Err(failure) => self.show_form(call, prepare, back, &opened, Some(failure)),
        }
    }

    fn show_form(
        &self,
        mut call: Call<'_>,
        prepare: &Prepare,
        back: Option<String>,
        opened: &Opened,
        failure: Option<Failure>,
    ) -> Answer {
        let (subject, prepared) =
            call.read(|reading| Ok((subject_of(&call, reading)?, prepare(&call, reading)?)))?;
        let subject = subject.or(prepared.subject.clone());
        let is_stale = matches!(failure, Some(Failure::Stale));
        let list = call.spec.kind.map(|kind| Link::to(kind.rules().plural, kind, ""));
        let cancel = back.clone().or(subject.as_ref().or(list.as_ref()).map(path_of));
        let cancel = cancel.unwrap_or("/".into());
        if is_stale && opened.is_saved_already(&call, &prepared) {
            return Ok(redirect_with_notice(&call, &cancel, "That is saved already."));
        } else if is_stale {
            // They are now shown the other's changes, so their next save is an informed one.
            call.input.set("record_version", prepared.values.get("record_version"));
        }
        let problem = failure.map(Problem::from);
        let mut form = FormView::new(&call, &prepared, problem.as_ref());
        if is_stale {
            opened.mark_others_changes(&mut form, &call, &prepared);
        }
        form.fields.extend(Opened::field(&call, &prepared));
        let (status, receipt) = match problem {
            Some(Problem { receipt: None, status, .. }) => (status, None),
            unconfirmed => (StatusCode::OK, unconfirmed.and_then(|it| it.receipt)),
        };
        let page = FormPage {
            form: FormView { back, ..form },
            button: if self.is_previewed && receipt.is_none() { "Preview" } else { &self.button }
                .into(),
            is_grave: self.button == "Remove"
                || receipt.as_ref().is_some_and(|it| it.loss_count + it.moved_report_count > 0),
            cancel: Some(cancel),
            subject,
            receipt,
            redirect_uri: prepared.values.given(REDIRECT_URI).map(|text| RedirectUri {
                text: text.into(),
                is_whole: !call.console.setup.public_url.is_empty(),
            }),
            provider: None,
            enrolment: prepared.values.given(ENROLMENT_KEY).map(|key| Enrolment {
                key: key.into(),
                image: prepared.values.get(ENROLMENT_IMAGE).into(),
            }),
        };
        render(&call, status, page)
    }

    fn after_saving(&self, call: &Call<'_>, receipt: Receipt, back: Option<String>) -> Answer {
        let Receipt { message, secret, notes, next, .. } = receipt;
        let next = back.or(next.as_ref().map(path_of)).unwrap_or("/".into());
        if let Some(secret) = secret {
            return render(call, StatusCode::OK, SecretPage { message, secret, next });
        }
        // A preview has shown the notes already.
        let unseen = notes.iter().filter(|_| !self.is_previewed);
        Ok(redirect_with_notice(call, &next, &unseen.fold(message, |all, note| all + " " + note)))
    }
}

/// The record that `call` changes, if it names one.
fn subject_of(call: &Call<'_>, reading: &mut Reading<'_>) -> Result<Option<Link>, Failure> {
    let Some(kind) = call.spec.kind.filter(|_| !call.key.is_empty()) else { return Ok(None) };
    Ok(Some(Link::to(record::title_of(reading, kind, &call.request())?, kind, call.key)))
}
