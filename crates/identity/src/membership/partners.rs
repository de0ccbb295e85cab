//! How an organisation and a merchant agree on rules.
//!
//! Each signs only the rules that it stands by. Either can post its statement to the other, and is
//! answered with that one's. Rules come into force when both have signed the same.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sitepass_domain::{BenefitRule, Invalid, Partner, PartnerRole, ProviderId, SecureUrl};
use sitepass_federation::membership::{LIFE, RULES};
use sitepass_federation::{Addressed, KeySet, claimed_issuer, unchecked_claims};
use sitepass_persistence::Author;

use crate::accounts::Accounts;
use crate::error::{Result, require};
use crate::time::instant;

/// The seconds between exchanges with a partner, while they work.
const EXCHANGE_PAUSE: i64 = 600;

/// The installation's dealings with its partners, as an organisation or as a merchant.
#[derive(Debug)]
pub struct Partners {
    accounts: Arc<Accounts>,
}

#[derive(Serialize, Deserialize)]
struct Statement {
    /// What its signer is.
    role: String,
    rules: Vec<String>,
}

/// The last exchange with each partner.
#[derive(Default)]
pub(crate) struct Schedule(HashMap<ProviderId, LastExchange>);

struct LastExchange {
    position: Position,
    next_at: i64,
    failures_in_a_row: u32,
}

/// What makes an exchange due at once when it changes.
#[derive(PartialEq)]
struct Position {
    issuer: SecureUrl,
    our_rules: Vec<BenefitRule>,
    has_their_statement: bool,
}

impl Partners {
    pub(crate) fn new(accounts: Arc<Accounts>) -> Self {
        Self { accounts }
    }

    /// Every partner.
    pub fn all(&self) -> Result<Vec<Partner>> {
        self.accounts.realm().read(|reading| Ok(reading.all()?))
    }

    /// Takes a partner's statement, and gives ours.
    pub fn take_statement(&self, token: &str, now: i64) -> Result<String> {
        let (realm, issuer) = (self.accounts.realm(), claimed_issuer(token).unwrap_or_default());
        let mut partners = self.all()?;
        partners.retain(|it| it.issuer.as_str() == issuer);
        let stranger = || Invalid::new("we have no partner with that issuer and role");
        partners.first().ok_or_else(stranger)?;
        let addressed = Addressed { kind: RULES, from: &issuer, to: &realm.url("") };
        let claims = realm.client.accept(token, addressed, now)?;
        let Statement { role, rules } = serde_json::from_value(claims.into())
            .map_err(|_| Invalid::new("it needs role and rules"))?;
        let partner = partners.iter().find(|it| it.role.as_str() == role).ok_or_else(stranger)?;
        require(rules.len() <= 1_000, "it has more than 1,000 rules")?;
        let rules = rules.iter().map(|rule| rule.parse()).collect::<Result<_, _>>()?;
        let (rules, statement) = (BenefitRule::in_order(rules), token.parse()?);
        let partner = self.change(partner, now, |stored| {
            let last = stored.their_statement.as_ref().map(|it| expiry(it.as_str()));
            // An older statement that comes late undoes nothing.
            if last.is_none_or(|last| rules != stored.their_rules && last <= expiry(token)) {
                (stored.their_rules, stored.their_statement) = (rules, Some(statement));
            }
            if stored.their_rules == stored.our_rules {
                stored.agreed_rules.clone_from(&stored.our_rules);
            }
        })?;
        self.statement_for(&partner, now)
    }

    /// Reads a partner's keys and exchanges statements with it. Tells whether that worked; if not,
    /// its record says why.
    pub fn exchange_with(&self, partner: &Partner, now: i64) -> Result<bool> {
        let (realm, issuer) = (self.accounts.realm(), partner.issuer.as_str());
        let (client, known_as) = (&realm.client, realm.url("").parse()?);
        let read_keys = || -> Result<_> {
            let published = client.published(issuer, now, true)?;
            let bytes = client.get(&published.discovery.jwks_uri, None)?;
            KeySet::read(&bytes).map_err(sitepass_federation::Error::from)?;
            Ok(String::from_utf8_lossy(&bytes).parse()?)
        };
        let (keys, problem) = match read_keys() {
            Ok(keys) => (Some(keys), self.swap_statements(partner, now).err()),
            Err(why) => (None, Some(why)),
        };
        let problem = problem.map(|why| why.to_string().replace(char::is_control, " "));
        self.change(partner, now, |stored| {
            stored.problem =
                problem.as_ref().and_then(|it| it[..it.floor_char_boundary(900)].parse().ok());
            stored.known_as = Some(known_as);
            stored.keys = keys.or(stored.keys.take());
        })?;
        Ok(problem.is_none())
    }

    /// Exchanges with each partner that is due. After a failure, the pauses double from 2 to 512 seconds.
    pub(crate) fn exchange_due(
        &self,
        schedule: &mut Schedule,
        clock: impl Fn() -> i64,
    ) -> Result<()> {
        for partner in self.all()? {
            let (now, last) = (clock(), schedule.0.get(&partner.id));
            let position = Position {
                issuer: partner.issuer.clone(),
                our_rules: partner.our_rules.clone(),
                has_their_statement: partner.their_statement.is_some(),
            };
            if last.is_some_and(|last| last.position == position && now < last.next_at) {
                continue;
            }
            let (failures_in_a_row, pause) = if self.exchange_with(&partner, now)? {
                (0, EXCHANGE_PAUSE)
            } else {
                let failures = last.map_or(0, |last| last.failures_in_a_row) + 1;
                (failures, 1 << failures.min(9))
            };
            let next_at = now + pause;
            schedule.0.insert(partner.id, LastExchange { position, next_at, failures_in_a_row });
        }
        Ok(())
    }

    /// Posts our statement, and takes the one that is the answer.
    fn swap_statements(&self, partner: &Partner, now: i64) -> Result<()> {
        let (issuer, ours) = (partner.issuer.as_str(), self.statement_for(partner, now)?);
        let url = format!("{issuer}/membership/rules");
        let answer = self.accounts.realm().client.post(&url, "application/jwt", &ours)?;
        let answer = String::from_utf8_lossy(&answer);
        let is_theirs = claimed_issuer(answer.trim()).as_deref() == Some(issuer);
        require(is_theirs, "its answer is not its statement")?;
        self.take_statement(answer.trim(), now).map(drop)
    }

    fn statement_for(&self, partner: &Partner, now: i64) -> Result<String> {
        let our_role = match partner.role {
            PartnerRole::Merchant => PartnerRole::Organisation,
            PartnerRole::Organisation => PartnerRole::Merchant,
        };
        let statement = Statement {
            role: our_role.to_string(),
            rules: partner.our_rules.iter().map(ToString::to_string).collect(),
        };
        let realm = self.accounts.realm();
        let addressed =
            Addressed { kind: RULES, from: &realm.url(""), to: partner.issuer.as_str() };
        realm.sign_message(addressed, &statement, LIFE, now)
    }

    /// Changes `partner` as it is stored by then, unless staff have given it another issuer.
    fn change(
        &self,
        partner: &Partner,
        now: i64,
        change: impl FnOnce(&mut Partner),
    ) -> Result<Partner> {
        let author = Author {
            name: format!("the partner {}", partner.id),
            action: "exchange rules".into(),
            at: instant(now),
        };
        self.accounts.realm().registry.write(&author, |writing| {
            let stored = writing.get::<Partner>(&partner.id)?;
            let stored = stored.filter(|it| it.issuer == partner.issuer);
            let mut stored = stored.ok_or(Invalid::new("the partner has just been changed"))?;
            change(&mut stored);
            writing.put(vec![stored.clone()])?;
            Ok(stored)
        })
    }
}

fn expiry(token: &str) -> Option<i64> {
    unchecked_claims(token)?.get("exp")?.as_i64()
}
