//! How an organisation and a merchant agree on rules.
//!
//! Each signs only the rules that it stands by. Either can post its statement to the other, and is
//! answered with that one's. Rules come into force when both have signed the same.

use serde::{Deserialize, Serialize};
use serde_json::json;
use sitepass_domain::{BenefitRule, Invalid, Partner, PartnerRole};
use sitepass_federation::membership::{LIFE, RULES};
use sitepass_federation::{Addressed, KeySet, claimed_issuer, unchecked_claims};
use sitepass_persistence::Author;

use crate::{Identity, Result, instant};

#[derive(Serialize, Deserialize)]
struct Statement {
    /// What its signer is.
    role: String,
    rules: Vec<String>,
}

fn expiry(token: &str) -> Option<i64> {
    unchecked_claims(token)?.get("exp")?.as_i64()
}

impl Identity {
    /// Every partner.
    pub fn partners(&self) -> Result<Vec<Partner>> {
        self.read(|reading| Ok(reading.all()?))
    }

    fn statement_for(&self, partner: &Partner, now: i64) -> Result<String> {
        let role = if partner.role == PartnerRole::Merchant {
            PartnerRole::Organisation
        } else {
            PartnerRole::Merchant
        };
        let statement = Statement {
            role: role.to_string(),
            rules: partner.our_rules.iter().map(ToString::to_string).collect(),
        };
        let addressed = Addressed { kind: RULES, from: &self.url(""), to: partner.issuer.as_str() };
        Ok(self.issuer(now).signer()?.sign_message(addressed, json!(statement), now + LIFE)?)
    }

    /// Changes `partner` as it is stored by then, unless staff have given it another issuer.
    fn change_partner(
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
        self.registry.write(&author, |writing| {
            let stored = writing
                .get::<Partner>(partner.id.as_str())?
                .filter(|it| it.issuer == partner.issuer);
            let mut stored = stored.ok_or(Invalid::new("the partner has just been changed"))?;
            change(&mut stored);
            writing.put(vec![stored.clone()])?;
            Ok(stored)
        })
    }

    /// Takes a partner's statement, and gives ours.
    pub fn take_statement(&self, token: &str, now: i64) -> Result<String> {
        let (issuer, mut partners) = (claimed_issuer(token).unwrap_or_default(), self.partners()?);
        partners.retain(|it| it.issuer.as_str() == issuer);
        let stranger = || Invalid::new("we have no partner with that issuer and role");
        partners.first().ok_or_else(stranger)?;
        let claims = self.client.accept(
            token,
            Addressed { kind: RULES, from: &issuer, to: &self.url("") },
            now,
        )?;
        let Statement { role, rules } = serde_json::from_value(claims.into())
            .map_err(|_| Invalid::new("it needs role and rules"))?;
        let partner = partners.iter().find(|it| it.role.as_str() == role).ok_or_else(stranger)?;
        crate::review::expect(rules.len() <= 1_000, "it has more than 1,000 rules")?;
        let (rules, kept) = (
            BenefitRule::in_order(rules.iter().map(|it| it.parse()).collect::<Result<_, _>>()?),
            token.parse()?,
        );
        let partner = self.change_partner(partner, now, |stored| {
            let last = stored.their_statement.as_ref().map(|it| expiry(it.as_str()));
            // An older statement that comes late undoes nothing.
            if last.is_none_or(|last| rules != stored.their_rules && last <= expiry(token)) {
                (stored.their_rules, stored.their_statement) = (rules, Some(kept));
            }
            if stored.their_rules == stored.our_rules {
                stored.agreed_rules.clone_from(&stored.our_rules);
            }
        })?;
        self.statement_for(&partner, now)
    }

    /// Reads a partner's keys and exchanges statements with it. Tells whether that worked; if not, its record says why.
    pub fn exchange_with(&self, partner: &Partner, now: i64) -> Result<bool> {
        let (issuer, known_as) = (partner.issuer.as_str(), self.url("").parse()?);
        let keys = self.client.published(issuer, now, true).and_then(|it| {
            let bytes = self.client.get(&it.discovery.jwks_uri, None)?;
            KeySet::read(&bytes).and_then(|_| String::from_utf8_lossy(&bytes).parse())
        });
        let exchange = || {
            keys.as_ref().map_err(Clone::clone)?;
            let answer = self.client.post(
                &format!("{issuer}/membership/rules"),
                "application/jwt",
                &self.statement_for(partner, now)?,
            )?;
            let answer = String::from_utf8_lossy(&answer);
            crate::review::expect(
                claimed_issuer(answer.trim()).as_deref() == Some(issuer),
                "its answer is not its statement",
            )?;
            self.take_statement(answer.trim(), now)
        };
        let problem = exchange().err().map(|why| why.to_string().replace(char::is_control, " "));
        self.change_partner(partner, now, |stored| {
            stored.problem =
                problem.as_ref().and_then(|it| it[..it.floor_char_boundary(900)].parse().ok());
            (stored.known_as, stored.keys) = (Some(known_as), keys.ok().or(stored.keys.take()));
        })?;
        Ok(problem.is_none())
    }
}
