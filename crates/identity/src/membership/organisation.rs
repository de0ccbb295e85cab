//! Who is a member, what they get today, and the instruments that prove it.

use std::cmp::Reverse;
use std::sync::Arc;

use rand_core::CryptoRng;
use sitepass_credentials::new_secret;
use sitepass_domain::{Benefit, BenefitRule, Invalid, Partner, PartnerRole, Percent, quoted};
use sitepass_federation::Addressed;
use sitepass_federation::membership::{Discount, INSTRUMENT, Instrument, LIFE};
use sitepass_wording::key;

use crate::accounts::individual::{Individual, Membership};
use crate::accounts::{Accounts, Step};
use crate::error::{Reason, ReasonKind, Result, require};
use crate::sign_in::answer::Outgoing;
use crate::sign_in::request::{Asked, Binding};

/// The most bytes in a merchant's state.
const STATE_LIMIT: usize = 2_000;

/// The installation as an organisation that has members.
#[derive(Debug)]
pub struct Organisation {
    accounts: Arc<Accounts>,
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

impl Organisation {
    pub(crate) fn new(accounts: Arc<Accounts>) -> Self {
        Self { accounts }
    }

    /// The tier of `person`, if they are a member in good standing.
    pub fn tier_of<'p>(&self, person: &'p Individual, now: i64) -> Result<&'p str, Reason> {
        let forbidden = |words| Reason::new(ReasonKind::Forbidden, words);
        let own = person.membership.as_ref().ok_or(forbidden(key!("not_a_member")))?;
        if own.is_suspended || person.standing(now).is_blocked {
            return Err(forbidden(key!("membership_suspended")));
        }
        Ok(&own.tier)
    }

    /// Gives `person` the membership that `change` makes of theirs, or none. It is audited.
    pub fn change_membership(
        &self,
        step: &mut Step<'_, '_>,
        person: &mut Individual,
        change: impl FnOnce(Option<Membership>) -> Option<Membership>,
    ) -> Result<()> {
        let was_member = person.membership.is_some();
        person.membership = change(person.membership.take());
        require(was_member || person.membership.is_some(), "they are not a member")?;
        let (tier, is_suspended) =
            person.membership.as_ref().map_or(("", false), |it| (&it.tier, it.is_suspended));
        let fields = [("tier", tier), ("suspended", &is_suspended.to_string())];
        Ok(step.writing.audit_individual(&person.id, &fields)?)
    }

    fn merchants(&self) -> Result<Vec<Partner>> {
        let mut all = self.accounts.realm().read(|reading| Ok(reading.all::<Partner>()?))?;
        all.retain(|it| it.role == PartnerRole::Merchant && !it.suspended);
        Ok(all)
    }

    /// What `person` gets at the second `now`, at the merchant with this id or else at all. The best
    /// are first.
    pub fn perks(
        &self,
        person: &Individual,
        merchant: Option<&str>,
        now: i64,
    ) -> Result<Vec<Perk>> {
        let Ok(tier) = self.tier_of(person, now) else { return Ok(Vec::new()) };
        let merchants = self.merchants()?;
        let benefits = self.accounts.realm().read(|reading| Ok(reading.all::<Benefit>()?))?;
        let own = benefits.into_iter().filter(|it| {
            it.is_for(tier, now) && merchant.is_none_or(|id| id == it.partner.as_str())
        });
        let mut perks = Vec::from_iter(own.filter_map(|benefit| {
            let merchant = merchants.iter().find(|it| it.id == benefit.partner)?.clone();
            let discount = BenefitRule::allowed(
                &merchant.agreed_rules,
                benefit.product.as_str(),
                tier,
                benefit.discount,
            )?;
            Some(Perk { merchant, benefit, discount })
        }));
        perks.sort_by_key(|perk| Reverse(perk.discount.points()));
        Ok(perks)
    }

    /// Checks the request for an instrument of the merchant with this issuer.
    pub fn instrument_request(&self, issuer: &str, state: &str, now: i64) -> Result<Asked> {
        let mut merchants = self.merchants()?.into_iter();
        let found = merchants.find(|it| it.issuer.as_str() == issuer && state.len() <= STATE_LIMIT);
        let Some(Partner { id, name, return_url: Some(url), .. }) = found else {
            let issuer = quoted(issuer);
            let why =
                format!("{issuer} is not one of our merchants, or its state is over 2,000 bytes");
            return Err(Invalid::new(why).into());
        };
        let binding = Binding::Membership { return_url: url.to_string(), state: state.into() };
        Ok(Asked::plain(id.as_str(), name.as_str(), binding, now))
    }

    /// The way back to the merchant, with an instrument. Nothing of it is kept here.
    pub fn instrument(
        &self,
        asked: &Asked,
        person: &Individual,
        now: i64,
        rng: &mut dyn CryptoRng,
    ) -> Result<Outgoing> {
        let Binding::Membership { return_url, state } = &asked.binding else {
            return Err(Reason::REQUEST_SPENT.into());
        };
        let tier = self.tier_of(person, now)?;
        let mut perks = self.perks(person, Some(&asked.service), now)?;
        perks.sort_by(|a, b| a.benefit.product.cmp(&b.benefit.product));
        perks.dedup_by(|a, b| a.benefit.product == b.benefit.product);
        let merchant = &perks.first().ok_or(Reason::invalid(key!("no_benefits")))?.merchant;
        let benefits = perks.iter().map(|perk| Discount {
            product: perk.benefit.product.to_string(),
            discount: perk.discount.to_string(),
        });
        let claims =
            Instrument { jti: new_secret(rng), tier: tier.into(), benefits: benefits.collect() };
        let realm = self.accounts.realm();
        let addressed =
            Addressed { kind: INSTRUMENT, from: &realm.url(""), to: merchant.issuer.as_str() };
        let token = realm.sign_message(addressed, &claims, LIFE, now)?;
        Ok(Outgoing::Post(
            return_url.clone(),
            vec![("instrument", token), ("state", state.clone())],
        ))
    }
}
