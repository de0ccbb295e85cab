//! Verifies membership instruments, for a merchant who does not use the Sitepass gateway.
//!
//! An instrument is an organisation's signed word that its bearer is a member. It is for one merchant,
//! is good for minutes, and does not say who the member is.
//!
//! ```
//! use std::collections::HashSet;
//! use std::time::SystemTime;
//!
//! use sitepass_membership::{Refusal, Verifier};
//!
//! # let (keys, token) = (r#"{"keys": []}"#, "e30.e30.");
//! let verifier = Verifier::default().trusting(
//!     "https://medics.example/id",
//!     "https://shop.example/id",
//!     keys,
//!     &["product=atlas tier=gold discount=50%"],
//! )?;
//! // With several servers, this must be a store that they share.
//! let mut spent = HashSet::new();
//! let outcome = verifier.verify(token, SystemTime::now()).and_then(|instrument| {
//!     let discount = instrument.discount("atlas")?;
//!     instrument.spend(|id, _keep_until| spent.insert(id.to_owned())).map(|()| discount)
//! });
//! assert_eq!(outcome, Err(Refusal::Malformed));
//! # Ok::<(), sitepass_membership::Error>(())
//! ```

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use serde_json::Value;
use sitepass_domain::{BenefitRule, Invalid};
use sitepass_tokens::{KeySet, SKEW, claimed_issuer, kind_of, membership};

/// The most bytes in an instrument.
const SIZE_LIMIT: usize = 32 * 1_024;
/// The most seconds for which one may be good.
const LONGEST_LIFE: i64 = 15 * 60;

/// An organisation's keys or rules cannot be read.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

/// Why an instrument buys nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// It is some other kind of token, lacks a claim, is over 32 KiB, is not good yet, or is good for over 15 minutes.
    #[error("it is not a membership instrument")]
    Malformed,
    /// Its issuer is not trusted.
    #[error("it is not from an organisation that we have an agreement with")]
    Foreign,
    /// None of its organisation's keys signed it.
    #[error("its signature is wrong")]
    Altered,
    /// Its audience is not this merchant alone.
    #[error("it is for another merchant")]
    WrongMerchant,
    /// It has expired, by more than the three minutes by which clocks may differ.
    #[error("it has expired")]
    Expired,
    /// It has no benefit for the product that the agreed rules allow.
    #[error("it has no benefit for this product")]
    NoBenefit,
    /// It has been spent.
    #[error("it has been used")]
    Replayed,
}

/// The organisations that a merchant trusts.
#[derive(Debug, Clone, Default)]
pub struct Verifier(Vec<Organisation>);

#[derive(Debug, Clone)]
struct Organisation {
    issuer: String,
    merchant: String,
    keys: KeySet,
    rules: Vec<BenefitRule>,
}

/// One that has been verified, and is yet to be spent.
#[derive(Debug)]
pub struct Instrument<'a> {
    organisation: &'a Organisation,
    claims: membership::Instrument,
    expires: i64,
}

impl Verifier {
    /// Also trusts the organisation that signs as `issuer` and knows us as `merchant`. Its `keys` are a JSON
    /// Web Key Set, and `rules` are the agreed ones. They replace any that it was trusted with before.
    pub fn trusting(
        mut self,
        issuer: &str,
        merchant: &str,
        keys: &str,
        rules: &[impl ToString],
    ) -> Result<Self, Error> {
        let wrong = |why: Invalid| Error(format!("{issuer}: {why}"));
        let rules = rules
            .iter()
            .map(|it| it.to_string().parse())
            .collect::<Result<_, _>>()
            .map_err(wrong)?;
        let keys = KeySet::read(keys.as_bytes()).map_err(|why| wrong(why.into()))?;
        self.0.retain(|it| it.issuer != issuer);
        self.0.push(Organisation { issuer: issuer.into(), merchant: merchant.into(), keys, rules });
        Ok(self)
    }

    /// Checks all but whether `token` has been spent.
    pub fn verify(&self, token: &str, now: SystemTime) -> Result<Instrument<'_>, Refusal> {
        let issuer = Some(token)
            .filter(|it| it.len() <= SIZE_LIMIT)
            .and_then(claimed_issuer)
            .ok_or(Refusal::Malformed)?;
        let organisation = self.0.iter().find(|it| it.issuer == issuer).ok_or(Refusal::Foreign)?;
        let claims = Value::from(organisation.keys.open(token).map_err(|_| Refusal::Altered)?);
        let now = now.duration_since(UNIX_EPOCH).unwrap_or_default().as_secs().cast_signed();
        let expires = claims["exp"].as_i64().filter(|&it| {
            it <= now + LONGEST_LIFE + SKEW
                && claims["nbf"].as_i64().is_none_or(|from| from <= now + SKEW)
                && kind_of(token).as_deref() == Some(membership::INSTRUMENT)
        });
        let expires = expires.ok_or(Refusal::Malformed)?;
        let audience = match claims["aud"].as_array().map(Vec::as_slice) {
            Some([only]) => only,
            _ => &claims["aud"],
        };
        if *audience != *organisation.merchant {
            return Err(Refusal::WrongMerchant);
        } else if expires <= now - SKEW {
            return Err(Refusal::Expired);
        }
        let claims = serde_json::from_value(claims)
            .ok()
            .filter(|it: &membership::Instrument| !it.jti.is_empty());
        Ok(Instrument { organisation, claims: claims.ok_or(Refusal::Malformed)?, expires })
    }
}

impl Instrument<'_> {
    /// Its organisation's issuer.
    pub fn issuer(&self) -> &str {
        &self.organisation.issuer
    }

    /// The member's tier.
    pub fn tier(&self) -> &str {
        &self.claims.tier
    }

    /// What the member gets off `product`, in hundredths of one per cent: the best of its benefits, as far as
    /// the agreed rules allow. Of several instruments, propose the one with the most.
    pub fn discount(&self, product: &str) -> Result<u32, Refusal> {
        let own = self
            .claims
            .benefits
            .iter()
            .filter(|it| it.product == product)
            .flat_map(|it| it.discount.parse());
        let allowed = own.filter_map(|it| {
            BenefitRule::allowed(&self.organisation.rules, product, self.tier(), it)
        });
        allowed.map(|it| it.points()).max().ok_or(Refusal::NoBenefit)
    }

    /// The id to store when it is spent, and until when. It is for a store that cannot be used from
    /// [`spend`](Self::spend), such as an asynchronous one.
    pub fn receipt(&self) -> (String, SystemTime) {
        let until = Duration::from_secs((self.expires + 2 * SKEW).max(0).cast_unsigned());
        (format!("{} {}", self.issuer(), self.claims.jti), UNIX_EPOCH + until)
    }

    /// Uses it up. `is_new` must store the id that it is given until the time that it is given, and tell
    /// whether nobody had stored it before.
    pub fn spend(self, is_new: impl FnOnce(&str, SystemTime) -> bool) -> Result<(), Refusal> {
        let (id, until) = self.receipt();
        if is_new(&id, until) { Ok(()) } else { Err(Refusal::Replayed) }
    }
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
