//! A membership organisation: who is a member, what they get today, and the instruments that prove it.

use rand_core::CryptoRng;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;
use sitepass_credentials::new_secret;
use sitepass_domain::{Benefit, BenefitRule, Invalid, Partner, PartnerRole, Percent, quoted};
use sitepass_federation::Addressed;
use sitepass_federation::membership::{Discount, INSTRUMENT, Instrument, LIFE};

use crate::provider::Wire;
use crate::review::expect;
use crate::{Asked, Error, Identity, Individual, Outgoing, Result, Step};

/// One individual's membership.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Membership {
    /// Its tier, in lower case.
    pub tier: String,
    /// Whether it gives nothing for now.
    pub is_suspended: bool,
}

/// A benefit that a member has now.
#[derive(Debug, Clone)]
pub struct Perk {
    /// The merchant.
    pub merchant: Partner,
    /// The benefit.
    pub benefit: Benefit,
    /// As much of its discount as the merchant has agreed to.
    pub discount: Percent,
}

impl Individual {
    /// Their tier, if they are a member in good standing. Otherwise, the words that say why not.
    pub fn tier(&self, now: i64) -> Result<&str, &'static str> {
        let own = self.membership.as_ref().ok_or("not_a_member")?;
        if own.is_suspended || self.standing(now).is_blocked {
            Err("membership_suspended")
        } else {
            Ok(&own.tier)
        }
    }
}

impl Asked {
    /// The merchant's id, if it is for an instrument.
    pub fn merchant(&self) -> Option<&str> {
        matches!(self.wire, Wire::Membership(..)).then_some(&self.service)
    }
}

impl Identity {
    fn merchants(&self) -> Result<Vec<Partner>> {
        let mut all = self.read(|reading| Ok(reading.all::<Partner>()?))?;
        all.retain(|it| self.has_members && it.role == PartnerRole::Merchant && !it.suspended);
        Ok(all)
    }

    /// What `person` gets at the second `now`, at the merchant with this id or else at all. The best are first.
    pub fn perks(
        &self,
        person: &Individual,
        merchant: Option<&str>,
        now: i64,
    ) -> Result<Vec<Perk>> {
        let Ok(tier) = person.tier(now) else { return Ok(Vec::new()) };
        let (merchants, benefits) =
            (self.merchants()?, self.read(|reading| Ok(reading.all::<Benefit>()?))?);
        let own = benefits.into_iter().filter(|it| {
            it.is_for(tier, now) && merchant.is_none_or(|id| id == it.partner.as_str())
        });
        let mut perks = Vec::from_iter(own.filter_map(|benefit| {
            let merchant = merchants.iter().find(|it| it.id == benefit.partner)?.clone();
            let discount = BenefitRule::allowed(
                &merchant.agreed_rules,
                (benefit.product.as_str(), tier),
                benefit.discount,
            )?;
            Some(Perk { merchant, benefit, discount })
        }));
        perks.sort_by_key(|it| std::cmp::Reverse(it.discount.points()));
        Ok(perks)
    }

    /// Checks the request for an instrument of the merchant with this issuer.
    pub fn instrument_request(&self, issuer: &str, state: &str, now: i64) -> Result<Asked> {
        let found = self
            .merchants()?
            .into_iter()
            .find(|it| it.issuer.as_str() == issuer && state.len() <= 2_000);
        let Some(Partner { id, name, return_url: Some(url), .. }) = found else {
            return Err(Invalid::new(format!(
                "{} is not one of our merchants, or its state is over 2,000 bytes",
                quoted(issuer)
            ))
            .into());
        };
        Ok(Asked::plain(
            [id.as_str(), name.as_str()],
            Wire::Membership(url.to_string(), state.into()),
            now,
        ))
    }

    /// The way back to the merchant, with an instrument. Nothing of it is kept here.
    pub fn instrument(
        &self,
        asked: &Asked,
        person: &Individual,
        now: i64,
        rng: &mut dyn CryptoRng,
    ) -> Result<Outgoing> {
        let Wire::Membership(url, state) = &asked.wire else {
            return Err(Error::Refused("request_spent"));
        };
        let (tier, mut perks) =
            (person.tier(now).map_err(Error::Refused)?, self.perks(person, asked.merchant(), now)?);
        perks.sort_by(|a, b| a.benefit.product.cmp(&b.benefit.product));
        perks.dedup_by(|a, b| a.benefit.product == b.benefit.product);
        let merchant = &perks.first().ok_or(Error::Refused("no_benefits"))?.merchant;
        let benefits = perks.iter().map(|it| Discount {
            product: it.benefit.product.to_string(),
            discount: it.discount.to_string(),
        });
        let claims = json!(Instrument {
            jti: new_secret(rng),
            tier: tier.into(),
            benefits: benefits.collect()
        });
        let addressed =
            Addressed { kind: INSTRUMENT, from: &self.url(""), to: merchant.issuer.as_str() };
        let token = self.issuer(now).signer()?.sign_message(addressed, claims, now + LIFE)?;
        Ok(Outgoing::Post(url.clone(), vec![("instrument", token), ("state", state.clone())]))
    }
}

impl Step<'_, '_> {
    /// Gives `person` the membership that `change` makes of theirs, or none. It is audited.
    pub fn change_membership(
        &mut self,
        person: &mut Individual,
        change: impl FnOnce(Option<Membership>) -> Option<Membership>,
    ) -> Result<()> {
        let was_member = person.membership.is_some();
        person.membership = change(person.membership.take());
        expect(self.identity.has_members, "set has_members under [membership] in sitepass.toml")?;
        expect(was_member || person.membership.is_some(), "they are not a member")?;
        let (tier, is_suspended) =
            person.membership.as_ref().map_or(("", false), |it| (&it.tier, it.is_suspended));
        Ok(self.writing.audit_individual(
            &person.id,
            &[("tier", tier), ("suspended", &is_suspended.to_string())],
        )?)
    }
}
