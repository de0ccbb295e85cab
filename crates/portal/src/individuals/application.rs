//! The page that shows where an application for the licence stands, and takes its next step.

use serde::{Deserialize, Serialize};
use sitepass_identity::{Address, Error, Individual, Licence, Reason, Residence, Session, Step};
use sitepass_web::Page;
use sitepass_wording::{Key, Titled, key, titled};

use super::frame::{APPLICATION_TITLE, Worded};
use super::visit::{Answer, Visit};

#[derive(Serialize)]
pub(super) struct ApplicationPage<'a> {
    #[serde(skip)]
    pub(super) values: Vec<(&'static str, String)>,
    /// How things stand, and the class of the box that says so.
    pub(super) state: Titled,
    pub(super) tone: &'static str,
    /// How the address stands, during temporary access.
    pub(super) meanwhile: Option<Titled>,
    pub(super) is_entitled: bool,
    pub(super) is_blocked: bool,
    pub(super) terms: Vec<&'a str>,
    /// It is not the page's if the operator has not translated their own.
    pub(super) terms_language: &'a str,
    pub(super) version: &'a str,
    pub(super) has_applied: bool,
    pub(super) address: Option<String>,
    /// What the address form starts with, and whether that is open.
    pub(super) typed: Address,
    pub(super) must_retype: bool,
    pub(super) awaits_letter_code: bool,
    pub(super) is_verified: bool,
    pub(super) shows_mobile: bool,
    pub(super) typed_mobile: &'a str,
    pub(super) awaits_text_code: bool,
    pub(super) has_mobile: bool,
    /// Whether temporary access can start now.
    pub(super) may_start: bool,
}

/// Any of the page's forms.
#[derive(Default, Deserialize)]
#[serde(default)]
struct ApplicationForm {
    #[serde(rename = "do")]
    action: Action,
    accept: String,
    version: String,
    addressee: String,
    addition: String,
    street: String,
    postcode: String,
    town: String,
    mobile: String,
    code: String,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Action {
    Terms,
    Address,
    LetterCode,
    Mobile,
    TextCode,
    Temporary,
    Withdraw,
    #[default]
    #[serde(other)]
    Unknown,
}

/// How far someone has got with their address.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    New,
    Lapsed,
    Unstated,
    InReview,
    Declined,
    Posted,
    /// The letter's code can no longer be entered.
    Spent,
    Verified,
}

impl Page for ApplicationPage<'_> {
    const TEMPLATE: &'static str = "application";
}

impl Worded for ApplicationPage<'_> {
    fn title(&self) -> Key {
        APPLICATION_TITLE
    }

    fn values(&self) -> Vec<(&'static str, String)> {
        self.values.clone()
    }
}

impl ApplicationForm {
    fn address(&self) -> Address {
        Address {
            name: self.addressee.clone(),
            addition: self.addition.clone(),
            street: self.street.clone(),
            postcode: self.postcode.clone(),
            town: self.town.clone(),
        }
    }

    /// Takes its step. A wrong code gives `false` and no error, so that the try is counted.
    fn apply(
        &self,
        licence: &Licence,
        step: &mut Step<'_, '_>,
        person: &mut Individual,
    ) -> Result<bool, Error> {
        match self.action {
            Action::LetterCode => return licence.enter_letter_code(step, person, &self.code),
            Action::TextCode => return licence.enter_text_code(step, person, &self.code),
            Action::Terms if self.accept.is_empty() => {
                Err(Reason::invalid(key!("terms_unticked")).into())
            }
            Action::Terms => licence.accept_terms(step, person, &self.version),
            Action::Address => licence.give_address(step, person, &self.address()),
            Action::Mobile => licence.give_mobile(step, person, &self.mobile),
            Action::Temporary => licence.start_temporary(step, person),
            Action::Withdraw => licence.withdraw(step, person),
            Action::Unknown => Err(Reason::NOT_NOW.into()),
        }
        .map(|()| true)
    }
}

impl Stage {
    fn of(person: &Individual, now: i64) -> Self {
        match person.residence() {
            None if person.history.has_lapsed() => Self::Lapsed,
            None => Self::New,
            Some(Residence::Unstated) => Self::Unstated,
            Some(Residence::InReview { .. }) => Self::InReview,
            Some(Residence::Declined { .. }) => Self::Declined,
            Some(Residence::Posted { code }) if code.is_open(now) => Self::Posted,
            Some(Residence::Posted { .. }) => Self::Spent,
            Some(Residence::Verified) => Self::Verified,
        }
    }

    fn words(self) -> Titled {
        match self {
            Self::New => titled!("state_new"),
            Self::Lapsed => titled!("state_lapsed"),
            Self::Unstated => titled!("state_unstated"),
            Self::InReview => titled!("state_in_review"),
            Self::Declined => titled!("state_declined"),
            Self::Posted => titled!("state_posted"),
            Self::Spent => titled!("state_spent"),
            Self::Verified => titled!("state_verified"),
        }
    }
}

/// An account's first page: the application, or without a licence the next in the menu.
pub(super) fn show(visit: &Visit<'_>, session: &Session) -> Answer {
    match (visit.identity.licence(), visit.identity.organisation()) {
        (Some(licence), _) => page(visit, licence, &session.person, None),
        (None, Some(_)) => Ok(visit.go_to("/benefits")),
        (None, None) => Ok(visit.go_to("/data")),
    }
}

pub(super) fn change(visit: &Visit<'_>, Session { person, .. }: &Session) -> Answer {
    let licence = visit.identity.licence().ok_or(Reason::NOT_NOW)?;
    let form: ApplicationForm = visit.fields.parse();
    let attempt = || {
        if !visit.change(person, |step, person| form.apply(licence, step, person))? {
            return Err(Reason::invalid(key!("wrong_code")).into());
        }
        if form.action == Action::TextCode && licence.offers_temporary(person, visit.now) {
            visit.change(person, |step, person| licence.start_temporary(step, person))?;
        }
        Ok(visit.go_to(""))
    };
    visit.form(attempt, |refusal| {
        let latest = visit.session()?;
        page(visit, licence, latest.as_ref().map_or(person, |it| &it.person), refusal)
    })
}

fn page(
    visit: &Visit<'_>,
    licence: &Licence,
    person: &Individual,
    refusal: Option<Reason>,
) -> Answer {
    let (now, form) = (visit.now, visit.fields.parse::<ApplicationForm>());
    let (standing, stage) = (person.standing(now), Stage::of(person, now));
    let (state, meanwhile) = match standing.temporary_until {
        _ if standing.is_blocked => (titled!("state_blocked"), None),
        Some(_) => (titled!("state_temporary"), Some(stage.words())),
        None => (stage.words(), None),
    };
    let tone = match standing.is_entitled() {
        true => "allowed",
        false if standing.is_blocked => "denied",
        false => "waiting",
    };
    let is_retyping = form.action == Action::Address;
    let typed = match person.address() {
        _ if is_retyping => form.address(),
        Some(address) => address.clone(),
        None => Address { name: person.name.clone(), ..Address::default() },
    };
    let terms = visit.words().text(key!("terms"), &[]);
    let has_applied = person.application.is_some();
    let page = ApplicationPage {
        values: values(visit, person),
        state,
        tone,
        meanwhile,
        is_entitled: standing.is_entitled(),
        is_blocked: standing.is_blocked,
        terms: terms.lines().filter(|line| !line.trim().is_empty()).collect(),
        terms_language: visit.words().wording().language_of(key!("terms")),
        version: licence.terms_version(),
        has_applied,
        address: person.address().map(Address::lines),
        typed,
        must_retype: is_retyping || matches!(stage, Stage::Declined | Stage::Spent),
        awaits_letter_code: stage == Stage::Posted,
        is_verified: stage == Stage::Verified,
        shows_mobile: has_applied && !standing.had_temporary && !standing.is_verified,
        typed_mobile: &form.mobile,
        awaits_text_code: person.pending_mobile(now).is_some(),
        has_mobile: person.mobile.is_some(),
        may_start: licence.offers_temporary(person, now) && refusal != Some(Licence::HAD_TEMPORARY),
    };
    Ok(visit.show(page, refusal))
}

/// Those of the variables in the page's words.
fn values(visit: &Visit<'_>, person: &Individual) -> Vec<(&'static str, String)> {
    let (words, now, application) = (visit.words(), visit.now, person.application.as_ref());
    let answer = match person.residence() {
        Some(Residence::Declined { answer }) => answer.clone(),
        _ => String::new(),
    };
    let values = [
        ("answer", Some(answer)),
        ("until", person.standing(now).temporary_until.map(|until| words.clock(until))),
        ("version", application.map(|it| it.terms_version.clone())),
        ("accepted", application.map(|it| words.date(it.accepted_at))),
        ("number", person.pending_mobile(now).or(person.mobile.as_deref()).map(String::from)),
    ];
    values.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
}
