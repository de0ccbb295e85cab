//! The page on which an administrator installs a workstation's cookie, sees it and removes it.

use actix_web::http::StatusCode;
use serde_json::{Value, json};
use sitepass_resolver::pass::Way;

use super::{Call, Reply, day_of, return_address};
use crate::cookies::Kind;
use crate::guessing::Refusal;
use crate::{Gateway, Visitor};

fn form(call: &Call<'_>) -> Value {
    let passes = call.visitor.passes().iter().filter(|pass| pass.way == Way::Workstation);
    let installed = passes.map(|pass| {
        let passes = [*pass];
        let seen = call.snapshot.recognitions(&call.visitor.visit_with(&passes));
        let owner = call.snapshot.owner_of(pass);
        let state = match (seen.iter().any(|seen| seen.way.is_some()), owner) {
            (true, _) => "workstation_working",
            (false, Some(_)) => "workstation_outside",
            (false, None) => "workstation_withdrawn",
        };
        json!({
            "name": owner.map(|owner| owner.name.unwrap_or(owner.id)),
            "location": owner.and_then(|owner| owner.location),
            "state": state,
            "since": day_of(pass.since),
            "mark": hex::encode(pass.mark),
        })
    });
    json!({ "title": "workstation_title", "installed": installed.collect::<Vec<_>>(), "username": call.field("username") })
}

pub(super) fn show(call: &Call<'_>) -> Reply {
    Reply::Page(StatusCode::OK, "workstation", form(call))
}

pub(super) async fn submit(call: &mut Call<'_>) -> Reply {
    let query = call.back.as_deref().map(return_address::as_query).unwrap_or_default();
    let again = Reply::Redirect(format!("/sitepass/workstation{query}"));
    if let Some(mark) = call.input.get("remove").cloned() {
        call.gateway.change_cookie(&mut call.visitor, Kind::Workstation, |contents| {
            contents.passes.retain(|(pass, _)| hex::encode(pass.mark) != mark);
        });
        if call.visitor.cookie(Kind::Workstation).is_some_and(|contents| contents.passes.is_empty())
        {
            call.visitor.remove_cookie(Kind::Workstation);
        }
        return again;
    }
    let [name, password] = ["username", "password"].map(|name| call.field(name).to_owned());
    // Apart from sign-ins, or a remote account of this name would lift the wider limits on it.
    let counted = format!("workstation {}", crate::credentials::counted(&name));
    let check = move |gateway: &Gateway, visitor: &Visitor| {
        gateway
            .snapshot()
            .pass_by_password(Way::Workstation, &name, &password, &visitor.visit())
            .map_err(Refusal::Denied)
    };
    match Gateway::try_secret(call.gateway, &mut call.visitor, &counted, check).await {
        Ok(pass) => {
            let snapshot = &call.snapshot;
            let site = |pass| snapshot.owner_of(pass).map(|owner| owner.id);
            let own = site(&pass);
            // A computer is in one location of a site, and a withdrawn pass is of no more use.
            call.gateway.change_cookie(&mut call.visitor, Kind::Workstation, |contents| {
                contents.passes.retain(|(held, _)| {
                    snapshot.owner_of(held).is_some_and(|other| Some(other.id) != own)
                });
            });
            call.gateway.sign_in_with(&mut call.visitor, pass, i64::MAX);
            again
        }
        Err(refusal) => {
            Reply::refused("workstation", form(call), refusal, "wrong_workstation_password")
        }
    }
}
