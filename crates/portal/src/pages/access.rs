//! A site's ranges, referrers and contacts, and requests to change them.

use serde_json::{Map, Value, json};
use sitepass_domain::{
    ChangeRequest, Contact, ContactRole, Kind, Method, MethodKind, Record, RequestKind,
    RequestState, Role, Values,
};
use sitepass_operations::{Failure, change_request};
use sitepass_web::{Reply, new_secret};

use super::{choice, date, link};
use crate::call::Call;
use crate::http::{Answer, Problem};

/// The most closed requests that are listed.
const CLOSED_LIMIT: usize = 20;

pub(crate) fn page(call: &Call<'_>) -> Answer {
    show(call, None)
}

fn show(call: &Call<'_>, problem: Option<Problem>) -> Answer {
    let (site, sites) = call.family_site()?;
    let data = call.read(|reading| {
        let id = site.id.as_str();
        let mut methods = reading.under::<Method>(&[id])?;
        methods.sort_by_key(|it| it.proof.range());
        let of = |kinds: &[MethodKind]| -> Vec<_> {
            let each = methods.iter().filter(|it| kinds.contains(&it.proof.kind()));
            each.map(|it| json!({ "value": it.proof.to_string(), "location": it.owner.parts()[1], "is_excluded": it.proof.kind() == MethodKind::IpExclude })).collect()
        };
        let roles = reading.under::<ContactRole>(&[id])?;
        let people = reading.get_all::<Contact>(roles.iter().map(|it| it.contact.as_str()))?;
        let contacts = roles.iter().filter_map(|it| {
            let contact = people.get(&it.contact.to_string().into())?;
            let email = contact.email.as_ref().map(|it| it.as_str());
            Some(json!({ "role": it.role.as_str(), "name": contact.name.as_str(), "email": email, "value": format!("{}\n{}\n{}", it.role, contact.name, contact.id) }))
        });
        let mut asked: Vec<ChangeRequest> = reading.naming("customer_id", &[id])?;
        asked.sort_by_key(|it| (it.state != RequestState::Open, std::cmp::Reverse(it.asked_on)));
        asked.truncate(asked.partition_point(|it| it.state == RequestState::Open) + CLOSED_LIMIT);
        // A form that was refused comes back as it was typed.
        let typed: Map<_, _> = call.fields.0.iter().map(|(name, text)| (name.clone(), json!(text))).collect();
        Ok(json!({
            "site": { "id": id, "name": site.name.as_str() },
            "choice": sites,
            "ranges": of(&[MethodKind::Ip, MethodKind::IpExclude]),
            "referrers": of(&[MethodKind::Referrer]),
            "contacts": contacts.collect::<Vec<_>>(),
            "roles": choice("role", "Role", call.get("role"), Role::WORDS.iter().map(|&role| (role.into(), sitepass_web::capitalised(role)))),
            "requests": asked.iter().map(describe).collect::<Vec<_>>(),
            "is_sent": !call.get("sent").is_empty(),
            "typed": problem.is_some().then(|| json!({ call.get("kind"): typed })),
        }))
    })?;
    call.page("access", data, problem)
}

fn describe(asked: &ChangeRequest) -> Value {
    let lines = asked.value.as_str().lines().take(if asked.kind == RequestKind::RemoveContact {
        2
    } else {
        usize::MAX
    });
    let (state, badge) = match asked.state {
        RequestState::Open => ("Waiting", "not_started"),
        RequestState::Approved => ("Approved", "in_force"),
        RequestState::Declined => ("Declined", "bad"),
    };
    json!({
        "what": sitepass_web::capitalised(&asked.kind.as_str().replace('_', " ")),
        "value": lines.collect::<Vec<_>>().join(", "),
        "on": date(asked.asked_on),
        "by": asked.asked_by.as_str(),
        "state": state,
        "badge": badge,
        "answer": asked.answer.as_ref().map(|it| it.as_str()),
    })
}

pub(crate) fn ask(call: &Call<'_>) -> Answer {
    let (site, _) = call.family_site()?;
    let value = match call.get("kind").parse() {
        Ok(RequestKind::AddContact) => ["role", "name", "email"]
            .map(|name| call.get(name).replace(['\r', '\n'], " "))
            .join("\n"),
        _ => call.get("value").replace("\r\n", "\n"),
    };
    let values = Values::new(Kind::ChangeRequest)
        .with("id", format!("R-{}", &new_secret(&mut *(call.portal.setup.rng)())[..12]))
        .with("customer_id", &site.id)
        .with("kind", call.get("kind"))
        .with("value", value)
        .with("reason", call.get("reason"))
        .with("asked_by", &call.user.user_name)
        .with("asked_on", call.rights.zone.day_at(call.portal.now()));
    let outcome = call.write("ask for a change", |writing| {
        Ok(change_request::ask(
            writing,
            ChangeRequest::from_values(&values).map_err(Failure::Invalid)?,
        )?)
    });
    match outcome {
        Ok(()) => Ok(Reply::redirect(&link(
            "/portal/access",
            [("site", site.id.as_str()), ("sent", "1")],
        ))),
        Err(problem) => show(call, Some(problem)),
    }
}
