//! Librarians' requests: asking, approving and declining.

use std::collections::HashSet;

use rand::CryptoRng;
use sitepass_domain::{
    ChangeRequest, Contact, ContactRole, Customer, Day, FieldType, Kind, LtiRule, Method,
    MethodKind, Record, RequestKind, RequestState, Scope, TimeZone, Values, quoted,
};
use sitepass_persistence::{Query, Reading, Writing};

use crate::operation::failure::{accepted, ensure, ensure_in_use};
use crate::record::{create, enter};
use crate::{
    Action, Done, Failure, Input, Link, Param, Prepared, Request, Result, conflict, method,
};

/// The most that one site can have waiting.
const OPEN_LIMIT: u32 = 50;
const ANSWER: Param =
    Param::new("answer", FieldType::Note, "Answer", "The librarian sees this in the portal.");

pub(crate) const APPROVE: Action = Action {
    subject: Kind::ChangeRequest,
    name: "approve",
    title: "Approve",
    about: "Makes the change that the librarian asked for. The preview shows any conflict that it would cause.",
    scope: Scope::Sites,
    params: &[ANSWER],
    is_previewed: true,
    prepare: |_, _| Ok(Prepared::default()),
    applies_to: |it| it.get(ChangeRequest::FIELD.state) == RequestState::Open.as_str(),
    run: approve,
};

pub(crate) const DECLINE: Action = Action {
    name: "decline",
    title: "Decline",
    about: "Closes the request, and changes nothing else.",
    params: &[ANSWER.required()],
    is_previewed: false,
    run: |writing, request, _| {
        ensure(!request.input.get("answer").is_empty(), "answer", "say why")?;
        let asked = waiting(writing, request)?;
        close(
            writing,
            asked,
            RequestState::Declined,
            request,
            Done::saying("Declined the request."),
        )
    },
    ..APPROVE
};

/// Stores a new request, once it is clear that it could be carried out.
pub fn ask(writing: &mut Writing<'_>, asked: ChangeRequest) -> Result<()> {
    let (field, value) = (ChangeRequest::FIELD, asked.value.as_str());
    let open = Query::all()
        .with(field.customer_id, &asked.customer)
        .with(field.state, &RequestState::Open);
    let open = writing.find(&open.first(OPEN_LIMIT))?;
    ensure(
        open.len() < OPEN_LIMIT as usize,
        "value",
        "this site has 50 requests waiting; wait for an answer to those",
    )?;
    ensure(
        open.iter().all(|it| (it.kind, &it.value) != (asked.kind, &asked.value)),
        "value",
        "that has been asked for already",
    )?;
    let method = |kind: MethodKind| {
        Method::interpret(
            Values::new(Kind::Method)
                .with(Method::FIELD.kind, kind)
                .with(Method::FIELD.value, value),
            None,
        )
    };
    match asked.kind {
        RequestKind::AddRanges => drop(method(MethodKind::Ip)?),
        RequestKind::AddReferrer => drop(method(MethodKind::Referrer)?),
        RequestKind::AddPlatform => drop(method(MethodKind::Lti)?),
        RequestKind::RemoveRange => drop(methods_to_remove(writing, &asked, MethodKind::Ip)?),
        RequestKind::RemoveReferrer => {
            drop(methods_to_remove(writing, &asked, MethodKind::Referrer)?)
        }
        RequestKind::RemovePlatform => drop(methods_to_remove(writing, &asked, MethodKind::Lti)?),
        RequestKind::RemoveContact => drop(role_to_remove(writing, &asked)?),
        RequestKind::AddContact => {
            let [contact, role] = new_contact(&asked);
            Contact::from_values(&contact)
                .and(ContactRole::from_values(&role))
                .map_err(Failure::Invalid)?;
        }
    }
    accepted(writing.put(vec![asked])?)
}

fn waiting(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<ChangeRequest> {
    let asked: ChangeRequest = request.subject(reading)?;
    match asked.state {
        RequestState::Open => Ok(asked),
        state => Err(Failure::Refused(format!("this request has been {state} already"))),
    }
}

fn close(
    writing: &mut Writing<'_>,
    asked: ChangeRequest,
    state: RequestState,
    request: &Request<'_>,
    done: Done,
) -> Result<Done> {
    let next = Link::to(&asked.customer, Kind::Customer, &asked.customer);
    accepted(writing.put(vec![ChangeRequest {
        state,
        answer: request.input.optional("answer")?,
        ..asked
    }])?)?;
    Ok(done.then(next))
}

fn approve(
    writing: &mut Writing<'_>,
    request: &Request<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let asked = waiting(writing, request)?;
    let (site, value) = (asked.customer.as_str(), asked.value.as_str());
    let of_site = Request { key: site, ..*request };
    ensure_in_use(&of_site.subject::<Customer>(writing)?)?;
    let today = TimeZone::default().day_at(request.now);
    let before: HashSet<_> = conflicts(writing, today)?.into_iter().map(|it| it.id).collect();
    let input = |pairs: &[(&str, &str)]| {
        Input(pairs.iter().map(|(name, text)| ((*name).into(), (*text).into())).collect())
    };
    let add = |writing: &mut Writing<'_>, kind: MethodKind, rng: &mut dyn CryptoRng| {
        let input = input(&[("customer_id", site), ("kind", kind.as_str()), ("value", value)]);
        create(writing, Kind::Method, &Request { input: &input, ..of_site }, rng)
    };
    let mut done = match asked.kind {
        RequestKind::AddRanges => (method::PASTE_FOR_CUSTOMER.run)(
            writing,
            &Request { input: &input(&[("ranges", value)]), ..of_site },
            rng,
        )?,
        RequestKind::AddReferrer => add(writing, MethodKind::Referrer, rng)?,
        RequestKind::AddPlatform => {
            let mut done = add(writing, MethodKind::Lti, rng)?;
            if value.parse::<LtiRule>().is_ok_and(|rule| rule.deployment().is_none()) {
                let note = "It takes every deployment of its client id, so that must be this customer's alone.";
                done.notes.push(note.into());
            }
            done
        }
        RequestKind::RemoveRange => remove_methods(writing, &asked, MethodKind::Ip)?,
        RequestKind::RemoveReferrer => remove_methods(writing, &asked, MethodKind::Referrer)?,
        RequestKind::RemovePlatform => remove_methods(writing, &asked, MethodKind::Lti)?,
        RequestKind::RemoveContact => {
            let role = role_to_remove(writing, &asked)?;
            writing.remove(&[role]).map(|()| Done::saying("Removed the contact's role."))?
        }
        RequestKind::AddContact => {
            let [contact, role] = new_contact(&asked);
            enter(writing, &[contact], rng)?;
            enter(writing, &[role], rng).map(|()| Done::saying("Added the contact."))?
        }
    };
    let name = of_site.subject::<Customer>(writing)?.name;
    done.notes.insert(0, format!("{name} asked for this on {}.", asked.asked_on));
    let caused = conflicts(writing, today)?.into_iter().filter(|it| !before.contains(&it.id));
    done.notes.extend(caused.take(50).map(|it| format!("New conflict: {}", it.summary)));
    close(writing, asked, RequestState::Approved, request, done)
}

fn conflicts(reading: &mut Reading<'_>, today: Day) -> Result<Vec<conflict::Conflict>> {
    conflict::find(reading.estate_without_items()?, &Default::default(), today)
}

fn remove_methods(
    writing: &mut Writing<'_>,
    asked: &ChangeRequest,
    kind: MethodKind,
) -> Result<Done> {
    let methods = methods_to_remove(writing, asked, kind)?;
    writing.remove(&methods)?;
    Ok(Done::saying(format!("Removed {}.", asked.value)))
}

fn methods_to_remove(
    reading: &mut Reading<'_>,
    asked: &ChangeRequest,
    kind: MethodKind,
) -> Result<Vec<Method>> {
    let mut methods = reading.under::<Method>(&asked.customer)?;
    methods.retain(|it| it.proof.kind() == kind && it.proof.to_string() == asked.value.as_str());
    ensure(
        !methods.is_empty(),
        "value",
        format!("the site does not have {}", quoted(asked.value.as_str())),
    )?;
    Ok(methods)
}

fn lines(asked: &ChangeRequest) -> [&str; 3] {
    let mut lines = asked.value.as_str().lines();
    [(); 3].map(|()| lines.next().unwrap_or_default())
}

fn role_of(asked: &ChangeRequest, contact: &str) -> Values {
    Values::new(Kind::ContactRole)
        .with(ContactRole::FIELD.customer_id, &asked.customer)
        .with(ContactRole::FIELD.contact_id, contact)
        .with(ContactRole::FIELD.role, lines(asked)[0])
}

fn role_to_remove(reading: &mut Reading<'_>, asked: &ChangeRequest) -> Result<ContactRole> {
    let role = reading.get_by_text(role_of(asked, lines(asked)[2]).key().as_str())?;
    role.ok_or_else(|| Failure::field("value", "the site has no such contact"))
}

/// The contact, which is named after the request, and its role.
fn new_contact(asked: &ChangeRequest) -> [Values; 2] {
    let [_, name, email] = lines(asked);
    [
        Values::new(Kind::Contact)
            .with(Contact::FIELD.id, &asked.id)
            .with(Contact::FIELD.name, name)
            .with(Contact::FIELD.email, email),
        role_of(asked, asked.id.as_str()),
    ]
}
