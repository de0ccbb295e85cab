//! Registering, signing in and out, and one's own data.

use serde_json::json;
use sitepass_domain::PasswordHash;
use sitepass_identity::{Error, Individual, Invitation, Session};
use sitepass_persistence::individuals::{SignInFilter, Which};
use sitepass_web::Reply;

use super::Answer;
use super::visit::{COOKIE, Visit};

/// On to the service whose sealed request this is, or without one to the account.
fn signed_in(visit: &Visit<'_>, session: &str, request: &str) -> Reply {
    let next = if visit.identity.unseal(request, visit.now).is_ok() {
        format!("/id/continue?request={request}&signed_in=now")
    } else {
        "/id".into()
    };
    Reply::redirect(&next).with_cookie(visit.incoming, COOKIE, session)
}

pub(super) fn sign_in(visit: &Visit<'_>) -> Answer {
    let email = visit.get("email").to_lowercase();
    let attempt = || {
        let person = visit
            .identity
            .read(|reading| Individual::get(reading, Which::Email(&email), visit.now))?;
        visit.check_password(&email, person.as_ref())?;
        let checked = person.ok_or(Error::Refused("wrong_password"))?;
        let session = visit.change(&checked, |step, person| {
            step.revoke(&visit.cookie())?;
            // It may have been reset while it was being checked.
            if person.password() == checked.password() {
                step.start_session(person)
            } else {
                Err(Error::Refused("wrong_password"))
            }
        })?;
        Ok(signed_in(visit, &session, visit.request()))
    };
    visit.form(attempt, |error| {
        Ok(visit.page("sign_in", "sign_in_title", json!({ "email": email, "error": error })))
    })
}

pub(super) fn sign_out(visit: &Visit<'_>, _: &Session) -> Answer {
    visit.write(|step| step.revoke(&visit.cookie()))?;
    Ok(visit.go_to("/sign-in").with_cookie(visit.incoming, COOKIE, ""))
}

pub(super) fn ask_for_link(visit: &Visit<'_>) -> Answer {
    let (email, page) = (
        visit.get("email"),
        if visit.incoming.path.contains("forgot") { "forgot" } else { "register" },
    );
    let attempt = || {
        visit
            .server
            .links
            .admit(visit.incoming.network(), visit.at)
            .map_err(|_| Error::Refused("throttled"))?;
        visit.write(|step| step.invite(email, visit.request()))?;
        Ok(visit.message("sent", json!({ "email": email })))
    };
    visit.form(attempt, |error| {
        let data =
            json!({ "email": email, "page": page, "say": format!("{page}_about"), "error": error });
        Ok(visit.page("ask_link", &format!("{page}_title"), data))
    })
}

/// Opening a link changes nothing, as programs that check mail open them too.
pub(super) fn follow_link(visit: &Visit<'_>) -> Answer {
    let (secret, name) = (visit.get("token"), visit.get("full_name"));
    let Invitation { email, request, person } =
        visit.identity.read(|reading| Invitation::find(reading, secret, visit.now))?;
    let attempt = || {
        visit.server.changes.admit(&email, visit.at).map_err(|_| Error::Refused("throttled"))?;
        let password =
            PasswordHash::chosen(visit.fields.exact("password"), &mut *(visit.server.rng)());
        let password = password.map_err(|_| Error::Refused("bad_password"))?;
        Ok(signed_in(
            visit,
            &visit.write(|step| step.accept_invitation(secret, name, &password))?,
            &request,
        ))
    };
    visit.form(attempt, |error| {
        let data = json!({ "email": email, "secret": secret, "is_new": person.is_none(), "full_name": name, "error": error });
        Ok(visit.page("link", if person.is_none() { "register_title" } else { "forgot_title" }, data))
    })
}

pub(super) fn keep(visit: &Visit<'_>) -> Answer {
    if !visit.is_post() {
        return Ok(visit.page("keep", "keep_title", json!({ "secret": visit.get("token") })));
    }
    visit
        .server
        .links
        .admit(visit.incoming.network(), visit.at)
        .map_err(|_| Error::Refused("throttled"))?;
    visit.write(|step| step.keep(visit.get("token")))?;
    Ok(visit.message("kept", json!({})))
}

pub(super) fn data(visit: &Visit<'_>, session: &Session) -> Answer {
    data_page(visit, &session.person, None)
}

fn data_page(visit: &Visit<'_>, person: &Individual, error: Option<&str>) -> Answer {
    let filter = SignInFilter { individual_id: Some(&person.id), ..SignInFilter::default() };
    let (links, sign_ins) = visit.identity.read(|reading| {
        Ok((reading.individual_links(&person.id)?, reading.individual_sign_ins(filter, 10)?))
    })?;
    let remote = visit.identity.read(|reading| person.remote_sites(reading))?;
    let links = links.iter().filter(|it| remote.iter().all(|site| site.service != it.service)).map(|it| json!({ "name": it.service_name, "id": it.persistent_id, "consent": it.consent.is_some() }));
    let sign_ins = sign_ins.iter().map(|it| json!({ "service": it.service_name, "at": visit.identity.clock(it.at), "address": it.address }));
    let data = json!({
        "person": { "name": person.name, "email": person.email, "mobile": person.mobile, "address": person.address().map(|it| it.lines()) },
        "services": Vec::from_iter(links),
        "sign_ins": Vec::from_iter(sign_ins),
        "is_erasing": visit.get("do") == "erase",
        "error": error,
    });
    Ok(visit.page("data", "data_title", data))
}

pub(super) fn download(visit: &Visit<'_>, session: &Session) -> Answer {
    let data = visit.identity.read(|reading| session.person.own_data(reading))?;
    Ok(Reply::download("my-data.json", "application/json", format!("{data:#}\n")))
}

pub(super) fn change_data(visit: &Visit<'_>, Session { person, .. }: &Session) -> Answer {
    let attempt = || match visit.get("do") {
        "erase" => {
            visit.check_password(&person.email, Some(person))?;
            visit.change(person, |step, person| step.erase(person))?;
            Ok(visit.message("erased", json!({})).with_cookie(visit.incoming, COOKIE, ""))
        }
        _ => {
            visit.change(person, |step, person| {
                step.withdraw_consent(person, visit.get("service"))
            })?;
            Ok(visit.go_to("/data"))
        }
    };
    visit.form(attempt, |error| data_page(visit, person, error))
}
