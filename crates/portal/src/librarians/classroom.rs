//! A site's learning platforms, and the ways to connect one.

use serde::{Deserialize, Serialize};
use sitepass_domain::{
    ChangeRequest, Customer, Invalid, LtiPlatform, LtiRule, Method, PortalUser, RequestKind,
    RequestState,
};
use sitepass_operations::change_request;
use sitepass_persistence::Reading;
use sitepass_reporting::Rights;
use sitepass_web::{Page, Reply, new_secret};

use super::Portal;
use super::call::Call;
use super::choice::Choice;
use super::format::link;
use super::frame::{CLASSROOM, Titled};
use super::problem::{Answer, Problem};
use super::registration::{LINK_DAYS, link_for};

const PLATFORMS: [(&str, &str); 4] = [
    ("canvas", "Canvas, hosted by Instructure"),
    ("moodle", "Moodle"),
    ("schoology", "Schoology"),
    ("other", "Another"),
];

#[derive(Default, Serialize)]
pub(super) struct ClassroomPage<'a> {
    pub(super) site_id: &'a str,
    pub(super) site_name: &'a str,
    pub(super) choice: Option<Choice>,
    pub(super) is_sent: bool,
    pub(super) platforms: Vec<PlatformRow>,
    /// `None` if the publisher takes no launches.
    pub(super) urls: Option<Urls>,
    pub(super) kinds: Choice,
    /// The form, as it was typed if it was refused.
    pub(super) typed: PlatformForm,
}

#[derive(Default, Serialize)]
pub(super) struct PlatformRow {
    pub(super) issuer: String,
    pub(super) client: String,
    pub(super) deployment: Option<String>,
    /// What a request to remove it has.
    pub(super) value: String,
    /// What is asked for it, if anything is.
    pub(super) waiting: Option<&'static str>,
}

#[derive(Default, Serialize)]
pub(super) struct Urls {
    registration: String,
    days: i64,
    login: String,
    launch: String,
    keys: String,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct PlatformForm {
    pub(super) platform: String,
    issuer: String,
    client: String,
    deployment: String,
    login: String,
    keys: String,
}

impl Page for ClassroomPage<'_> {
    const TEMPLATE: &'static str = "classroom";
}

impl Titled for ClassroomPage<'_> {
    const TITLE: &'static str = CLASSROOM;
}

impl PlatformForm {
    fn into_rule(self) -> Result<LtiRule, Invalid> {
        let issuer = match (self.platform.as_str(), self.issuer.as_str()) {
            ("canvas", "") => LtiPlatform::CANVAS,
            ("schoology", "") => LtiPlatform::SCHOOLOGY,
            (_, "") => return Err(Invalid::new("give the platform's issuer")),
            // Moodle's never ends with a slash, though its address in a browser does.
            ("moodle", typed) => typed.trim_end_matches('/'),
            (_, typed) => typed,
        };
        let make = if self.platform == "moodle" { LtiRule::of_moodle } else { LtiRule::new };
        let (client, login_url, keys_url) = (self.client, self.login, self.keys);
        make(LtiPlatform { issuer: issuer.into(), client, login_url, keys_url }, &self.deployment)
    }
}

/// A request about a platform.
pub(super) struct Asking<'a> {
    pub(super) id: &'a str,
    pub(super) site: &'a Customer,
    pub(super) kind: RequestKind,
    pub(super) value: &'a str,
    pub(super) reason: &'a str,
}

impl Asking<'_> {
    /// Stores it as `user`'s, unless the same is waiting already.
    pub(super) fn store(
        &self,
        portal: &Portal,
        user: &PortalUser,
        rights: &Rights,
    ) -> Result<(), Problem> {
        let request = ChangeRequest {
            id: self.id.parse().map_err(Problem::wrong)?,
            customer: self.site.id.clone(),
            kind: self.kind,
            value: self.value.parse().map_err(Problem::wrong)?,
            reason: self.reason.parse().ok(),
            asked_by: user.user_name.as_str().parse().map_err(Problem::wrong)?,
            asked_on: rights.zone.day_at(portal.now()),
            state: RequestState::Open,
            answer: None,
        };
        portal.setup.registry.write(&portal.author(user, "ask for a change"), |writing| {
            let is_same =
                |it: &ChangeRequest| (it.kind, &it.value) == (request.kind, &request.value);
            if waiting(writing, self.site)?.iter().any(is_same) {
                return Ok(());
            }
            Ok(change_request::ask(writing, request)?)
        })
    }
}

fn waiting(reading: &mut Reading<'_>, site: &Customer) -> Result<Vec<ChangeRequest>, Problem> {
    let mut asked = reading.find_by(ChangeRequest::FIELD.customer_id, [&site.id])?;
    asked.retain(|it| it.state == RequestState::Open);
    Ok(asked)
}

pub(super) fn page(call: &Call<'_>) -> Answer {
    show(call, None)
}

fn show(call: &Call<'_>, problem: Option<Problem>) -> Answer {
    let (site, choice) = call.family_site()?;
    let urls = call.portal.setup.lti.as_ref().map(|lti| Urls {
        registration: format!(
            "{}{}",
            call.incoming.origin,
            link_for(call.portal, &call.user, site)
        ),
        days: LINK_DAYS,
        login: lti.tool().login_url(),
        launch: lti.tool().launch_url(),
        keys: lti.tool().keys_url(),
    });
    let kinds = PLATFORMS.map(|(value, text)| (value.to_owned(), text.to_owned()));
    let page = ClassroomPage {
        site_id: site.id.as_str(),
        site_name: site.name.as_str(),
        choice,
        is_sent: !call.get("sent").is_empty(),
        platforms: call.read(|reading| rows_of(reading, site))?,
        urls,
        kinds: Choice::new("platform", "Platform", call.get("platform"), kinds),
        typed: if problem.is_some() { call.fields.parse_exact() } else { PlatformForm::default() },
    };
    call.show(page, problem)
}

/// Its methods, and then those that are asked for.
fn rows_of(reading: &mut Reading<'_>, site: &Customer) -> Result<Vec<PlatformRow>, Problem> {
    let (methods, asked) = (reading.under::<Method>(&site.id)?, waiting(reading, site)?);
    let of_kind = |kind: RequestKind| {
        let asked = asked.iter().filter(move |it| it.kind == kind);
        asked.filter_map(|it| it.value.as_str().parse::<LtiRule>().ok())
    };
    let row = |rule: &LtiRule, waiting| PlatformRow {
        issuer: rule.platform.issuer.clone(),
        client: rule.platform.client.clone(),
        deployment: rule.deployment().map(String::from),
        value: rule.to_string(),
        waiting,
    };
    let connected = methods.iter().filter_map(|it| it.proof.lti()).map(|rule| {
        let is_leaving = of_kind(RequestKind::RemovePlatform).any(|it| it == *rule);
        row(rule, is_leaving.then_some("Waiting to be removed"))
    });
    let new =
        of_kind(RequestKind::AddPlatform).map(|rule| row(&rule, Some("Waiting for the publisher")));
    Ok(connected.chain(new).collect())
}

pub(super) fn ask(call: &Call<'_>) -> Answer {
    let (site, _) = call.family_site()?;
    let asked = match call.get("remove") {
        "" => (call.fields.parse::<PlatformForm>().into_rule())
            .map(|rule| (RequestKind::AddPlatform, rule.to_string())),
        value => Ok((RequestKind::RemovePlatform, value.to_owned())),
    };
    let id = format!("R-{}", &new_secret(&mut *(call.portal.setup.rng)())[..12]);
    let stored = asked.map_err(Problem::wrong).and_then(|(kind, value)| {
        Asking { id: &id, site, kind, value: &value, reason: "" }.store(
            call.portal,
            &call.user,
            &call.rights,
        )
    });
    let back = link("/portal/classroom", [("site", site.id.as_str()), ("sent", "1")]);
    stored.map(|()| Reply::redirect(&back)).or_else(|problem| show(call, Some(problem)))
}
