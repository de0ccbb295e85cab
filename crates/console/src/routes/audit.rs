//! The audit trail, its revisions, and undoing one.

use actix_web::http::{Method, StatusCode};
use rand::CryptoRng;
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::Scope;
use sitepass_operations::revisions::{self, RevisionSummary};
use sitepass_operations::undo::{self, Blocked};
use sitepass_operations::{Consent, Done, Failure, Input, Page, Receipt, Result, history};
use sitepass_persistence::{Reading, Writing};

use crate::auth::caller::Access;
use crate::call::{Answer, Call};
use crate::endpoint::{Endpoint, Work};
use crate::pages::frame::{TitledPage, redirect_with_notice, render};
use crate::pages::pager::{PAGING, Pager};
use crate::pages::query::Shown;
use crate::problem::Problem;

pub(super) const UNDO_PATH: &str = "/revisions/{key}/undo";

/// The preview of an undo, or its refusal.
#[derive(Serialize, JsonSchema)]
pub(crate) struct UndoPage {
    revision: RevisionSummary,
    /// Why it cannot be undone.
    alert: Option<String>,
    blocked: Option<Box<Blocked>>,
    receipt: Option<Box<Receipt>>,
    /// Whether it takes access away, or moves a finished month.
    is_grave: bool,
}

impl sitepass_web::Page for UndoPage {
    const TEMPLATE: &'static str = "undo";
}

impl TitledPage for UndoPage {
    fn title(&self) -> Option<String> {
        Some(format!("Undo revision {}", self.revision.revision))
    }
}

pub(super) fn endpoints() -> [Endpoint; 5] {
    let entries = Work::read_for_api(|call, reading| {
        history::search(reading, &call.input, call.may(Scope::Finance))
    });
    let trail =
        Work::read(|call, reading| revisions::list(reading, &call.input, &|it| call.may(it)));
    let searched =
        |endpoint: Endpoint| endpoint.taking(history::PARAMS.iter().copied()).taking(PAGING);
    let undo_page = Work::custom(&[Method::GET, Method::POST], undo_page);
    [
        searched(Endpoint::new("Audit entries", Access::READ, entries)).api(Method::GET, "/audit"),
        searched(Endpoint::new("Audit trail", Access::READ, trail))
            .page("/audit")
            .api(Method::GET, "/revisions"),
        Endpoint::new("One revision", Access::READ, Work::read(revision))
            .at("/revisions/{key}")
            .taking(PAGING),
        Endpoint::new("Undo", Access::AnyChange, Work::previewed_change("Undo", reverse))
            .about(
                "Makes a new revision that reverses this one. It needs the scopes of the records that it \
                 changes. If later changes are in its way, a 409 names them in `in_the_way`.",
            )
            .api(Method::POST, UNDO_PATH),
        Endpoint::new("Undo", Access::AnyChange, undo_page).page(UNDO_PATH),
    ]
}

fn revision(call: &Call<'_>, reading: &mut Reading<'_>) -> Result<RevisionSummary> {
    revisions::get(reading, call.key, &call.input, &|scope| call.may(scope))
}

fn reverse(call: &Call<'_>, writing: &mut Writing<'_>, _: &mut dyn CryptoRng) -> Result<Done> {
    undo::undo(writing, call.key, &|scope| call.may(scope), call.now)
}

/// A preview takes a turn at writing, so a link from another site cannot ask for one.
fn undo_page(call: &Call<'_>) -> Answer {
    let confirm = call.input.get("confirm");
    // It has no fields, and what else a form sends must not be part of what is confirmed.
    let call = &Call { input: Input::default(), ..*call };
    let revision = call.read(|reading| revision(call, reading))?;
    let consent = Consent { confirm, always_ask: true, guards_reports: true, ..Consent::default() };
    let mut page =
        UndoPage { revision, alert: None, blocked: None, receipt: None, is_grave: false };
    let status = match call.is_post().then(|| call.change(&reverse, consent)).transpose() {
        Ok(None) => StatusCode::OK,
        Ok(Some(receipt)) => return Ok(redirect_with_notice(call, "/audit", &receipt.message)),
        Err(Failure::Unconfirmed(receipt)) => {
            page.is_grave = receipt.loss_count + receipt.moved_report_count > 0;
            page.receipt = Some(receipt);
            StatusCode::OK
        }
        Err(failure) => {
            let Problem { status, detail, blocked, .. } = failure.into();
            page.alert = Some(blocked.as_ref().map_or(detail, |it| it.headline()));
            page.blocked = blocked;
            status
        }
    };
    render(call, status, page)
}

impl Shown for Page<RevisionSummary> {
    const TEMPLATE: &'static str = "audit";

    fn pager(&self, input: &Input) -> Option<Pager> {
        Pager::of(self, input)
    }
}

impl Shown for RevisionSummary {
    const TEMPLATE: &'static str = "revision";

    fn title(&self) -> Option<String> {
        Some(format!("Revision {}", self.revision))
    }

    fn pager(&self, input: &Input) -> Option<Pager> {
        Pager::of(&self.changes, input)
    }
}
