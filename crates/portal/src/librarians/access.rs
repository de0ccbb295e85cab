//! A site's ranges, referrers and contacts, and requests to change them.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};
use sitepass_domain::{
    ChangeRequest, Contact, ContactRole, CustomerId, Kind, Method, MethodKind, Record, RequestKind,
    RequestState, Role, Values,
};
use sitepass_operations::{Failure, change_request};
use sitepass_persistence::Reading;
use sitepass_web::{Page, Reply, capitalised, new_secret};

use super::call::Call;
use super::choice::Choice;
use super::format::{date, link};
use super::frame::{ACCESS, Titled};
use super::problem::{Answer, Problem};

/// The most closed requests that are listed.
const CLOSED_LIMIT: usize = 20;

#[derive(Default, Serialize)]
pub(super) struct AccessPage<'a> {
    pub(super) site_id: &'a str,
    pub(super) site_name: &'a str,
    pub(super) choice: Option<Choice>,
    pub(super) is_sent: bool,
    pub(super) requests: Vec<RequestRow>,
    pub(super) ranges: Vec<MethodRow>,
    pub(super) referrers: Vec<MethodRow>,
    pub(super) contacts: Vec<ContactRow>,
    pub(super) roles: Choice,
    /// The three forms that add something. One that was refused comes back as it was typed.
    pub(super) add_ranges: RequestForm,
    pub(super) add_referrer: RequestForm,
    pub(super) add_contact: RequestForm,
}

#[derive(Default, Serialize)]
pub(super) struct RequestRow {
    pub(super) what: String,
    pub(super) value: String,
    pub(super) on: String,
    pub(super) by: String,
    pub(super) state: &'static str,
    pub(super) badge: &'static str,
    pub(super) answer: Option<String>,
}

#[derive(Default, Serialize)]
pub(super) struct MethodRow {
    pub(super) value: String,
    pub(super) location: String,
    pub(super) is_excluded: bool,
}

#[derive(Default, Serialize)]
pub(super) struct ContactRow {
    role: &'static str,
    name: String,
    email: Option<String>,
    /// What a request to remove it has.
    value: String,
}

/// Any of the page's forms.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct RequestForm {
    pub(super) kind: String,
    pub(super) value: String,
    pub(super) reason: String,
    pub(super) role: String,
    pub(super) name: String,
    pub(super) email: String,
}

impl Page for AccessPage<'_> {
    const TEMPLATE: &'static str = "access";
}

impl Titled for AccessPage<'_> {
    const TITLE: &'static str = ACCESS;
}

pub(super) fn page(call: &Call<'_>) -> Answer {
    show(call, None)
}

fn show(call: &Call<'_>, problem: Option<Problem>) -> Answer {
    let (site, choice) = call.family_site()?;
    let id = site.id.as_str();
    let typed = |kind: RequestKind| match problem.is_some() && call.get("kind") == kind.as_str() {
        true => call.fields.parse_exact(),
        false => RequestForm::default(),
    };
    let roles = Role::WORDS.iter().map(|&role| (role.into(), capitalised(role)));
    let page = call.read(|reading| {
        let mut methods = reading.under::<Method>(&site.id)?;
        methods.sort_by_key(|it| it.proof.range());
        Ok(AccessPage {
            site_id: id,
            site_name: site.name.as_str(),
            choice,
            is_sent: !call.get("sent").is_empty(),
            requests: requests_of(reading, &site.id)?,
            ranges: method_rows(&methods, &[MethodKind::Ip, MethodKind::IpExclude]),
            referrers: method_rows(&methods, &[MethodKind::Referrer]),
            contacts: contacts_of(reading, &site.id)?,
            roles: Choice::new("role", "Role", call.get("role"), roles),
            add_ranges: typed(RequestKind::AddRanges),
            add_referrer: typed(RequestKind::AddReferrer),
            add_contact: typed(RequestKind::AddContact),
        })
    })?;
    call.show(page, problem)
}

fn method_rows(methods: &[Method], kinds: &[MethodKind]) -> Vec<MethodRow> {
    let row = |method: &Method| MethodRow {
        value: method.proof.to_string(),
        location: method.owner.parts()[1].into(),
        is_excluded: method.proof.kind() == MethodKind::IpExclude,
    };
    methods.iter().filter(|method| kinds.contains(&method.proof.kind())).map(row).collect()
}

fn contacts_of(reading: &mut Reading<'_>, site: &CustomerId) -> Result<Vec<ContactRow>, Problem> {
    let roles = reading.under::<ContactRole>(site)?;
    let people = reading.get_all::<Contact>(roles.iter().map(|it| &it.contact))?;
    let rows = roles.iter().filter_map(|it| {
        let contact = people.get(it.contact.as_str())?;
        Some(ContactRow {
            role: it.role.as_str(),
            name: contact.name.to_string(),
            email: contact.email.as_ref().map(ToString::to_string),
            value: format!("{}\n{}\n{}", it.role, contact.name, contact.id),
        })
    });
    Ok(rows.collect())
}

/// The open requests, and then the latest closed ones.
fn requests_of(reading: &mut Reading<'_>, site: &CustomerId) -> Result<Vec<RequestRow>, Problem> {
    let mut asked = reading.find_by(ChangeRequest::FIELD.customer_id, [site])?;
    asked.sort_by_key(|it| (it.state != RequestState::Open, Reverse(it.asked_on)));
    asked.truncate(asked.partition_point(|it| it.state == RequestState::Open) + CLOSED_LIMIT);
    Ok(asked.iter().map(request_row).collect())
}

fn request_row(asked: &ChangeRequest) -> RequestRow {
    // The third line of a contact that is to be removed is its id.
    let shown_lines = if asked.kind == RequestKind::RemoveContact { 2 } else { usize::MAX };
    let (state, badge) = match asked.state {
        RequestState::Open => ("Waiting", "not_started"),
        RequestState::Approved => ("Approved", "in_force"),
        RequestState::Declined => ("Declined", "bad"),
    };
    RequestRow {
        what: capitalised(&asked.kind.as_str().replace('_', " ")),
        value: Vec::from_iter(asked.value.as_str().lines().take(shown_lines)).join(", "),
        on: date(asked.asked_on),
        by: asked.asked_by.to_string(),
        state,
        badge,
        answer: asked.answer.as_ref().map(ToString::to_string),
    }
}

pub(super) fn ask(call: &Call<'_>) -> Answer {
    let ((site, _), form) = (call.family_site()?, call.fields.parse::<RequestForm>());
    let value = match form.kind.parse() {
        Ok(RequestKind::AddContact) => {
            [form.role, form.name, form.email].map(|it| it.replace(['\r', '\n'], " ")).join("\n")
        }
        _ => form.value.replace("\r\n", "\n"),
    };
    let values = Values::new(Kind::ChangeRequest)
        .with(
            ChangeRequest::FIELD.id,
            format!("R-{}", &new_secret(&mut *(call.portal.setup.rng)())[..12]),
        )
        .with(ChangeRequest::FIELD.customer_id, &site.id)
        .with(ChangeRequest::FIELD.kind, form.kind)
        .with(ChangeRequest::FIELD.value, value)
        .with(ChangeRequest::FIELD.reason, form.reason)
        .with(ChangeRequest::FIELD.asked_by, &call.user.user_name)
        .with(ChangeRequest::FIELD.asked_on, call.rights.zone.day_at(call.portal.now()));
    let outcome = call.write("ask for a change", |writing| {
        let request = ChangeRequest::from_values(&values).map_err(Failure::Invalid)?;
        Ok(change_request::ask(writing, request)?)
    });
    let back = link("/portal/access", [("site", site.id.as_str()), ("sent", "1")]);
    outcome.map(|()| Reply::redirect(&back)).or_else(|problem| show(call, Some(problem)))
}
