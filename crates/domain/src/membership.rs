//! Memberships: the partners that agree on members' benefits.

pub(crate) mod benefit;
pub(crate) mod rules;

use std::collections::HashMap;
use std::collections::HashSet;

use crate::record::rules::fields;
use crate::{
    BearsOn, BenefitRule, Change, Check, Document, Editing, Field, HasRules, Kind, Line,
    MethodKind, Note, ProviderId, Reader, Record, Rules, Scope, Search, SecureUrl, StoredRecords,
    Unreadable, Values, choice,
};

/// The other side of an agreement about members' benefits.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(partners)]
pub struct Partner {
    /// Its id.
    #[field(key, exported)]
    #[hint = "A short word of your own."]
    pub id: ProviderId,
    /// What members call it.
    #[field(title, descriptive, exported)]
    pub name: Line,
    /// What it is.
    #[field(exported)]
    #[hint = "What the partner is: an organisation has the members."]
    pub role: PartnerRole,
    /// What it signs as, and where its keys are discovered.
    #[field(exported)]
    #[hint = "Such as https://partner.example/id."]
    pub issuer: SecureUrl,
    /// For a merchant, where instruments are posted.
    #[field(private)]
    #[hint = "For a merchant, such as https://shop.example/sitepass/membership/present."]
    pub return_url: Option<SecureUrl>,
    /// The rules that we have signed.
    #[field(private, read = read_rules)]
    #[hint = "The most that members get, one on each line, such as product=atlas tier=gold \
              discount=50%. A change waits for the partner to accept it."]
    pub our_rules: Vec<BenefitRule>,
    /// Those that it has.
    #[field(maintained, private, read = read_rules)]
    pub their_rules: Vec<BenefitRule>,
    /// The last that both had, which are in force.
    #[field(maintained, exported, read = read_rules)]
    pub agreed_rules: Vec<BenefitRule>,
    /// Its signed statement of its rules.
    #[field(maintained, private)]
    pub their_statement: Option<Document>,
    /// Its keys, as a JSON Web Key Set.
    #[field(maintained, exported)]
    pub keys: Option<Document>,
    /// Our own issuer, which its instruments must be for.
    #[field(maintained, exported)]
    pub known_as: Option<SecureUrl>,
    /// Why it last could not be reached.
    #[field(descriptive, maintained, private)]
    pub problem: Option<Line>,
    /// Whether no instrument passes between us.
    #[field(exported)]
    pub suspended: bool,
    /// Staff's notes.
    #[field(descriptive, private)]
    pub note: Option<Note>,
}

impl HasRules for Partner {
    const RULES: Rules = Rules {
        noun: "partner",
        plural: "Partners",
        listed: fields![name, id, role, agreed_rules, problem],
        scope: Scope::Staff,
        editing: Editing::ExceptKey,
        search: Search::ByName,
        checks: &[Check::Fields(check_return_url), Check::WholeFile(check_issuers)],
        dependants: &[],
        bears_on: BearsOn::Methods(MethodKind::Membership),
    };
}

impl Partner {
    /// Whether its members are offered what was agreed.
    pub fn is_in_force(&self) -> bool {
        self.role == PartnerRole::Organisation && !self.suspended && !self.agreed_rules.is_empty()
    }
}

choice! {
    /// What a partner is to us.
    PartnerRole: "a partner's role" {
        /// It has members, whom we give benefits.
        Organisation = "organisation",
        /// It gives our members benefits.
        Merchant = "merchant",
    }
}

fn read_rules(reader: &mut Reader<'_>, field: &'static Field) -> Vec<BenefitRule> {
    BenefitRule::in_order(reader.list(field))
}

fn check_return_url(reader: &mut Reader<'_>) {
    let field = Partner::FIELD;
    let is_merchant = reader.peek(field.role) == Some(PartnerRole::Merchant);
    reader.ensure(
        !is_merchant || reader.has(field.return_url),
        &field.return_url,
        "a merchant needs one",
    );
}

/// Refuses a partner that another already is, or that would inherit rules which somebody else signed.
fn check_issuers(stored: &mut dyn StoredRecords, changes: &mut [Change]) -> Result<(), Unreadable> {
    let field = Partner::FIELD;
    let identity = |it: &Values| (it.get(field.issuer).to_owned(), it.get(field.role).to_owned());
    // One that keeps its issuer and role is never refused, so twins that are stored can be suspended.
    let claim = |change: &Change| {
        let wanted = identity(change.after.as_ref().ok()?);
        change.before.as_ref().is_none_or(|before| identity(before) != wanted).then_some(wanted)
    };
    for change in changes.iter_mut().filter(|change| claim(change).is_some()) {
        if change.before.as_ref().is_some_and(|before| !before.get(field.agreed_rules).is_empty()) {
            let why =
                "rules were agreed with this issuer, in this role; add another partner instead";
            change.refuse(field.issuer.error(why));
        }
    }
    let mut partners = Vec::new();
    stored
        .each(Kind::Partner, &mut |partner| partners.push((identity(&partner), partner.key())))?;
    // A refusal brings back that partner's stored issuer, which another change may have taken.
    loop {
        let moving = changes.iter().filter(|change| claim(change).is_some());
        let moving: HashSet<_> = moving.map(|change| change.key.clone()).collect();
        let staying = partners.iter().filter(|(_, id)| !moving.contains(id));
        let (mut claimed, mut has_refused): (HashMap<_, _>, _) =
            (staying.cloned().collect(), false);
        for change in changes.iter_mut() {
            let Some(wanted) = claim(change) else { continue };
            let holder = claimed.entry(wanted).or_insert_with(|| change.key.clone());
            if *holder != change.key {
                change.refuse(
                    field.issuer.error(format!("the partner {holder} has this issuer and role")),
                );
                has_refused = true;
            }
        }
        if !has_refused {
            return Ok(());
        }
    }
}
