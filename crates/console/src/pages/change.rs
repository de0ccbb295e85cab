//! A change in the console: its form, its preview, and what follows when it is saved.

use actix_web::http::StatusCode;
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::FieldType;
use sitepass_operations::{Consent, Failure, Link, Prepared, Receipt, record};
use sitepass_persistence::Reading;
use sitepass_web::{Page, TOKEN_FIELD};

use super::form::{FormPage, FormView, shown_params};
use super::frame::{TitledPage, redirect_with_notice, render};
use crate::auth::two_step::Enrolment;
use crate::call::{Answer, Call, Prepare, Write};
use crate::display::paths::path_of;
use crate::problem::Problem;

/// The prepared values in which a form is given an [`Enrolment`] to show.
pub(crate) const ENROLMENT_KEY: &str = "enrolment_key";
pub(crate) const ENROLMENT_IMAGE: &str = "enrolment_image";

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
        let consent = Consent {
            preview: false,
            confirm: &confirm,
            always_ask: self.is_previewed,
            guards_reports: true,
        };
        match call.is_post().then(|| call.change(&*self.run, consent)).transpose() {
            Ok(Some(receipt)) => self.after_saving(&call, receipt, back),
            Ok(None) => self.show_form(call, prepare, back, None),
            Err(failure) => self.show_form(call, prepare, back, Some(failure)),
        }
    }

    fn show_form(
        &self,
        mut call: Call<'_>,
        prepare: &Prepare,
        back: Option<String>,
        failure: Option<Failure>,
    ) -> Answer {
        let (subject, prepared) =
            call.read(|reading| Ok((subject_of(&call, reading)?, prepare(&call, reading)?)))?;
        let is_stale = matches!(failure, Some(Failure::Stale));
        if is_stale {
            // Now that they are shown the other's changes, saving again overwrites them knowingly.
            call.input.set("record_version", prepared.values.get("record_version"));
        }
        let problem = failure.map(Problem::from);
        let mut form = FormView::new(&call, &prepared, problem.as_ref());
        if is_stale {
            mark_differences(&mut form, &call, &prepared);
        }
        let (status, receipt) = match problem {
            Some(Problem { receipt: None, status, .. }) => (status, None),
            unconfirmed => (StatusCode::OK, unconfirmed.and_then(|it| it.receipt)),
        };
        let list = call.spec.kind.map(|kind| Link::to(kind.rules().plural, kind, ""));
        let cancel = back.clone().or(subject.as_ref().or(list.as_ref()).map(path_of));
        let page = FormPage {
            form: FormView { back, ..form },
            button: if self.is_previewed && receipt.is_none() { "Preview" } else { &self.button }
                .into(),
            is_grave: self.button == "Remove"
                || receipt.as_ref().is_some_and(|it| it.loss_count + it.moved_report_count > 0),
            cancel: Some(cancel.unwrap_or("/".into())),
            subject,
            receipt,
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

/// Marks the fields in which what was entered differs from what someone else has since `saved`.
fn mark_differences(form: &mut FormView, call: &Call<'_>, saved: &Prepared) {
    let fields = form.fields.iter_mut().zip(shown_params(call.spec));
    for (field, param) in fields.filter(|(_, param)| param.holds != FieldType::Secret) {
        let theirs = saved.values.get(param.name);
        if theirs.replace("false", "") != call.input.get(param.name).replace("false", "") {
            let shown = if theirs.is_empty() { "blank".into() } else { format!("“{theirs}”") };
            field.error = Some(format!("it is now saved as {shown}"));
        }
    }
    let alert = "someone else changed this since you opened it, so nothing was saved. The fields \
        where you differ are marked; take over what you want to keep, and save again";
    form.alert = Some(alert.into());
}
