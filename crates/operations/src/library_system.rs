//! Trying a library system out, with or without a card.

use std::time::Instant;

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{Kind, LibrarySystem, Method, Owner, PatronRule};
use sitepass_persistence::Reading;
use sitepass_sip2::{Block, Card, Client, Fault, Patron, Step, Verdict, timeout_of};

use crate::operation::view::names_of;
use crate::{Failure, Link, Request, Result};

/// The most owners that are shown as taking a card.
const OWNER_LIMIT: usize = 20;

/// What came of asking a library system.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Trial {
    /// Whether the connection works, and any card gets in.
    pub has_passed: bool,
    /// The same in a few words.
    pub summary: String,
    /// Why not, and what to do about it.
    pub advice: Option<String>,
    /// What was done, up to any step that failed.
    pub steps: Vec<TrialStep>,
    /// What the system said of a card whose PIN is right.
    pub card: Option<TrialCard>,
}

/// One step of a [`Trial`].
#[derive(Debug, Serialize, JsonSchema)]
pub struct TrialStep {
    /// What was done.
    pub name: String,
    /// Whether it worked.
    pub has_passed: bool,
}

/// What a system said of a card. It names no patron.
#[derive(Debug, Serialize, JsonSchema)]
pub struct TrialCard {
    /// Its home library, or a blank.
    pub branch: String,
    /// Its patron class, or a blank.
    pub class: String,
    /// Its last day.
    pub last_day: Option<String>,
    /// What the system holds against it.
    pub blocks: Vec<&'static str>,
    /// The customers and agreements that have a method which it fits.
    pub owners: Vec<Link>,
}

/// The rule of each method that names a system, with its owner.
#[derive(Debug)]
pub struct Takers(Vec<(PatronRule, Link)>);

/// Those of `system`.
pub fn takers(reading: &mut Reading<'_>, system: &LibrarySystem) -> Result<Takers> {
    let methods: Vec<Method> = reading.methods_at(system.id.as_str())?;
    let sites = methods.iter().map(|it| it.owner.parts()[0]).filter(|id| !id.is_empty());
    let names = names_of(reading, Kind::Customer, sites)?;
    let each = methods.iter().filter_map(|method| {
        let rule = method.proof.patron_rule().filter(|rule| *rule.system() == system.id)?;
        let owner = match &method.owner {
            Owner::Site(site) => {
                Link::to(names.get(site.customer.as_str())?, Kind::Customer, &site.customer)
            }
            Owner::Agreement(id) => Link::to(format!("Agreement {id}"), Kind::Agreement, id),
        };
        Some((rule.clone(), owner))
    });
    Ok(Takers(each.collect()))
}

/// Asks `system`, about any `card` and `pin` and with any `password` that `request` gives. It blocks until
/// that system's deadline, from `start`, at most.
pub fn try_out(
    client: &Client,
    system: &LibrarySystem,
    takers: &Takers,
    request: &Request<'_>,
    start: Instant,
) -> Result<Trial> {
    let (input, deadline) = (request.input, start + timeout_of(system));
    let client = match input.given("password").filter(|it| !it.is_empty()) {
        Some(password) => &client.clone().with_password(system, password),
        None => client,
    };
    if input.get("card").is_empty() {
        let fault = client.test(system, deadline).err();
        return Ok(Trial::of_connection(system, fault, Step::AskStatus));
    }
    let card = Card::new(system, input.get("card"), input.given("pin").unwrap_or_default());
    let card = card.ok_or_else(|| match input.get("pin") {
        "" if !system.without_pins => Failure::field("pin", "give the card's PIN too"),
        _ => Failure::field(
            "card",
            "it or its PIN is too long, or has a character that cannot be sent",
        ),
    })?;
    Ok(match client.check(system, &card, request.now, deadline) {
        Ok(patron) => {
            Trial::of_connection(system, None, Step::AskAboutCard).with(&card, patron, takers)
        }
        Err(fault) => Trial::of_connection(system, Some(fault), Step::AskAboutCard),
    })
}

impl Trial {
    /// That of a connection which went as far as the step `last`, unless it had a `fault`.
    fn of_connection(system: &LibrarySystem, fault: Option<Fault>, last: Step) -> Self {
        let user = system.login_user.as_ref();
        let all = [
            (Step::Connect, Some(format!("Connect to {}", system.server))),
            (Step::Encrypt, (!system.without_tls).then(|| "Start TLS".into())),
            (Step::LogIn, user.map(|name| format!("Log in as {name}"))),
            (Step::AskStatus, Some("Ask whether it is online".into())),
            (Step::AskAboutCard, Some("Ask about the card".into())),
        ];
        let failed = fault.as_ref().map(|it| it.step);
        let taken = all.into_iter().filter(|(step, _)| *step <= failed.unwrap_or(last));
        let steps = taken.filter_map(|(step, name)| {
            Some(TrialStep { name: name?, has_passed: Some(step) != failed })
        });
        Self {
            has_passed: fault.is_none(),
            summary: failed
                .map_or("The connection works".into(), |it| format!("Cannot {}", it.aim())),
            advice: fault.map(|it| it.cause.to_string()),
            steps: steps.collect(),
            card: None,
        }
    }

    fn with(self, card: &Card, patron: Patron, Takers(takers): &Takers) -> Self {
        let Patron { verdict, branch, class, expires_on, blocks } = patron;
        let fitting = takers
            .iter()
            .filter(|(rule, _)| rule.fits_card(card.number()) && rule.fits_patron(&branch, &class));
        let mut owners = Vec::from_iter(fitting.map(|(_, owner)| owner.clone()).take(OWNER_LIMIT));
        owners.dedup();
        let (advice, has_right_pin) = match verdict {
            Verdict::Accepted if owners.is_empty() => {
                (Some("the system accepts it, but it fits no customer's method".into()), true)
            }
            Verdict::Accepted => (None, true),
            Verdict::UnknownCard => (Some("the system does not know it".into()), false),
            Verdict::WrongPin => (Some("the system says that the PIN is wrong".into()), false),
            Verdict::NoPinVerdict => {
                let why = "the system did not say whether the PIN is right (CQ); ask the library to turn that on";
                (Some(why.into()), false)
            }
            Verdict::Expired => (Some("it has expired".into()), true),
            Verdict::Blocked(block) => (Some(format!("it is blocked: {}", in_words(block))), true),
        };
        let card = has_right_pin.then(|| TrialCard {
            last_day: expires_on.map(|day| day.to_string()),
            blocks: blocks.into_iter().map(in_words).collect(),
            branch,
            class,
            owners,
        });
        let summary =
            if advice.is_none() { "The card gets in" } else { "The card does not get in" };
        Self { has_passed: advice.is_none(), summary: summary.into(), advice, card, ..self }
    }
}

fn in_words(block: Block) -> &'static str {
    match block {
        Block::LostCard => "reported lost",
        Block::Borrowing => "may not borrow",
        Block::Fines => "owes too much",
        Block::Overdue => "too many items overdue or lost",
    }
}
