//! The page that shows where an application stands, and takes its next step.

use serde_json::json;
use sitepass_identity::{Address, Error, Event, Individual, Residence, Session};

use super::Answer;
use super::visit::Visit;

fn typed_address(visit: &Visit<'_>) -> Address {
    let [name, addition, street, postcode, town] =
        ["addressee", "addition", "street", "postcode", "town"].map(|it| visit.get(it).into());
    Address { name, addition, street, postcode, town }
}

pub(super) fn show(visit: &Visit<'_>, session: &Session) -> Answer {
    if visit.identity.licence.offered {
        page(visit, &session.person, None)
    } else {
        Ok(visit.go_to(if visit.identity.has_members { "/benefits" } else { "/data" }))
    }
}

pub(super) fn change(visit: &Visit<'_>, Session { person, .. }: &Session) -> Answer {
    let (action, code) = (visit.get("do"), visit.get("code"));
    let attempt = || {
        let is_right = visit.change(person, |step, person| {
            match action {
                "terms" if visit.get("accept").is_empty() => Err(Error::Refused("terms_unticked")),
                "terms" => step.accept_terms(person, visit.get("version")),
                "address" => step.give_address(person, &typed_address(visit)),
                "letter_code" => return step.enter_letter_code(person, code),
                "mobile" => step.give_mobile(person, visit.get("mobile")),
                "text_code" => return step.enter_text_code(person, code),
                "temporary" => step.start_temporary(person),
                "withdraw" => step.withdraw(person),
                _ => Err(Error::Refused("not_now")),
            }
            .map(|()| true)
        })?;
        if !is_right {
            return Err(Error::Refused("wrong_code"));
        } else if action == "text_code" && visit.identity.offers_temporary(person, visit.now) {
            visit.change(person, |step, person| step.start_temporary(person))?;
        }
        Ok(visit.go_to(""))
    };
    visit.form(attempt, |error| {
        let now =
            visit.identity.read(|reading| Session::find(reading, &visit.cookie(), visit.now))?;
        page(visit, now.as_ref().map_or(person, |it| &it.person), error)
    })
}

fn page(visit: &Visit<'_>, person: &Individual, error: Option<&str>) -> Answer {
    let (identity, now, standing) = (visit.identity, visit.now, person.standing(visit.now));
    let (stage, answer) = match person.residence() {
        None if person
            .history
            .0
            .iter()
            .rfind(|it| matches!(it.1, Event::Lapsed | Event::Withdrawn))
            .is_some_and(|it| it.1 == Event::Lapsed) =>
        {
            ("lapsed", "")
        }
        None => ("new", ""),
        Some(Residence::Unstated) => ("unstated", ""),
        Some(Residence::InReview { .. }) => ("in_review", ""),
        Some(Residence::Declined { answer }) => ("declined", answer.as_str()),
        Some(Residence::Posted { code }) => {
            (if code.is_open(now) { "posted" } else { "spent" }, "")
        }
        Some(Residence::Verified) => ("verified", ""),
    };
    let state = match standing.temporary_until {
        _ if standing.is_blocked => "blocked",
        Some(_) => "temporary",
        None => stage,
    };
    let (application, pending, is_retyping) =
        (person.application.as_ref(), person.pending_mobile(now), visit.get("do") == "address");
    let usual = || {
        person
            .address()
            .cloned()
            .unwrap_or(Address { name: person.name.clone(), ..Address::default() })
    };
    let data = json!({
        "state_title": format!("state_{state}_title"),
        "state": format!("state_{state}"),
        "meanwhile": (state == "temporary").then(|| [format!("state_{stage}_title"), format!("state_{stage}")]),
        "tone": if standing.is_entitled() { "allowed" } else if standing.is_blocked { "denied" } else { "waiting" },
        "is_entitled": standing.is_entitled(),
        "is_blocked": standing.is_blocked,
        "has_applied": application.is_some(),
        "stage": { stage: true },
        "terms": Vec::from_iter(identity.say("terms", &[]).lines().filter(|it| !it.trim().is_empty())),
        "version": identity.licence.terms_version,
        "address": person.address().map(Address::lines),
        "typed": if is_retyping { typed_address(visit) } else { usual() },
        "must_retype": is_retyping || ["declined", "spent"].contains(&stage),
        "shows_mobile": application.is_some() && !standing.had_temporary && !standing.is_verified,
        "may_start": identity.offers_temporary(person, now) && error != Some("had_temporary"),
        "mobile": { "typed": visit.get("mobile"), "is_pending": pending.is_some(), "is_verified": person.mobile.is_some() },
        "error": error,
        "fill": {
            "answer": answer,
            "until": standing.temporary_until.map(|it| identity.clock(it)),
            "version": application.map(|it| &it.terms_version),
            "accepted": application.map(|it| identity.date(it.accepted_at)),
            "number": pending.or(person.mobile.as_deref()),
        },
    });
    Ok(visit.page("home", "home_title", data))
}
