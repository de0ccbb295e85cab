//! A home site in a sign-on network: the way on to a remote site, and what readers share with each.

use actix_web::http::header::COOKIE;
use serde_json::{Value, json};
use sitepass_domain::ProfileField;
use sitepass_identity::{Asked, Error, Individual, Refusal, Session, SiteVisitor};
use sitepass_web::Reply;

use super::Answer;
use super::protocols::{carry, refuse};
use super::visit::Visit;

fn site_visitor(visit: &Visit<'_>) -> Result<Option<SiteVisitor>, Error> {
    let cookies =
        Vec::from_iter(visit.incoming.headers.get_all(COOKIE).flat_map(|it| it.to_str())).join(";");
    visit.identity.site_visitor(visit.incoming.address, &cookies, visit.now)
}

/// The fields that are ticked in a form.
fn ticked(visit: &Visit<'_>) -> Vec<ProfileField> {
    visit
        .fields
        .0
        .iter()
        .filter(|it| it.0 == "field" && visit.is_post())
        .flat_map(|it| it.1.parse())
        .collect()
}

fn ticks(fields: impl Iterator<Item = ProfileField>, person: &Individual, chosen: &str) -> Value {
    let tick = |it: ProfileField| json!({ "name": it.as_str(), "label": format!("field_{it}"), "value": person.field(it), "is_ticked": chosen.split(',').any(|name| name == it.as_str()) });
    fields.map(tick).collect()
}

/// The answer to a hub's request, unless a password is needed first.
pub(super) fn go_on(
    visit: &Visit<'_>,
    asked: &Asked,
    session: Option<&Session>,
) -> Result<Option<Reply>, Error> {
    let Some(session) = session else {
        visit.admit_passer()?;
        let visitor = if asked.takes_site_visitors() { site_visitor(visit)? } else { None };
        let outgoing =
            visitor.map(|it| visit.write(|step| step.vouch_for_site(asked, &it))).transpose()?;
        return Ok(outgoing.map(|it| carry(visit, it)));
    };
    let wanted = visit.identity.read(|reading| asked.wanted_of(reading, &session.person))?;
    // Someone who has seen no page is shown none, and shares nothing.
    if wanted.is_empty()
        || asked.is_passive
        || (visit.get("signed_in").is_empty() && !asked.shows_pages())
    {
        return vouch(visit, asked, session).map(Some);
    }
    let warns = wanted.iter().any(|it| it.identifies());
    Ok(Some(visit.page(
        "share",
        "share_title",
        json!({ "ticks": ticks(wanted.into_iter(), &session.person, ""), "warns": warns }),
    )))
}

pub(super) fn vouch(visit: &Visit<'_>, asked: &Asked, session: &Session) -> Answer {
    let (how, visitor) = ((session.since, visit.incoming.address), site_visitor(visit)?);
    match visit.change(&session.person, |step, person| {
        step.vouch_for(asked, person, how, visitor.as_ref(), &ticked(visit))
    }) {
        Err(Error::Refused(_)) if asked.is_passive => refuse(visit, asked, Refusal::NotSignedIn),
        outgoing => Ok(carry(visit, outgoing?)),
    }
}

/// The page on which a reader keeps their profile, says who may see what, and unlinks sites.
pub(super) fn choices(visit: &Visit<'_>, Session { person, .. }: &Session) -> Answer {
    let (site, action) = (visit.get("site"), visit.get("do"));
    let attempt = || {
        visit.change(person, |step, person| match action {
            "profile" => step.set_profile(person, |name| visit.get(name), &ticked(visit)),
            "share" => step.share(person, site, &ticked(visit)),
            "unlink" => step.unlink(person, Some(site)).map(drop),
            "unlink_all" => step.unlink(person, None).map(drop),
            _ => Err(Error::Refused("not_now")),
        })?;
        Ok(Reply::redirect("/id/network?saved=1"))
    };
    visit.form(attempt, |error| {
        let all = || ProfileField::ALL.iter().copied();
        let sites = visit.identity.read(|reading| person.remote_sites(reading))?.into_iter().map(|it| {
            let ticks = ticks(all().filter(|&it| person.field(it).is_some()), person, &it.consent.unwrap_or_default());
            json!({ "name": it.service_name, "id": it.persistent_id, "ticks": ticks })
        });
        let mut own = ticks(all().filter(|it| !it.identifies()), person, &person.profile.counted.join(","));
        for field in own.as_array_mut().into_iter().flatten().filter(|_| action == "profile") {
            field["value"] = visit.get(field["name"].as_str().unwrap_or_default()).into();
        }
        let notice = if person.profile.is_unpublished() { Some("unpublished") } else { (!visit.get("saved").is_empty()).then_some("saved") };
        Ok(visit.page("network", "network_title", json!({ "sites": Vec::from_iter(sites), "ticks": own, "notice": notice, "error": error })))
    })
}
