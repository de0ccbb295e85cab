//! The bank that takes members' payments.

use serde_json::{Value, json};
use sitepass_domain::{Invalid, SecureUrl};
use sitepass_federation::membership::{LIFE, Payment, REQUEST, RESULT};
use sitepass_federation::{Addressed, KeySet};
use sitepass_installation::{Error, Installation};

use crate::federation::Federation;
use crate::gateway::Gateway;
use crate::handler::return_address;

/// The most characters of a bank's reason that are kept.
const REASON_LIMIT: usize = 300;

pub(super) struct Bank {
    url: String,
    keys: KeySet,
    wallet_url: String,
}

/// A bank's signed answer.
pub(super) enum Verdict {
    Paid,
    Declined(String),
}

impl Bank {
    /// `None` if the settings name none.
    pub(super) fn from_settings(installation: &Installation) -> Result<Option<Self>, Error> {
        let (all, own) = (&installation.settings, &installation.settings.membership);
        let wrong = |why: String| installation.wrong_setting(why);
        if [&own.bank_url, &own.wallet_url, &own.bank_keys].iter().all(|it| it.is_empty()) {
            return Ok(None);
        } else if all.federation.public_url.is_empty() || all.gateway.spool_megabytes == 0 {
            return Err(wrong(
                "with a bank, [federation] needs public_url, and sales need a spool".into(),
            ));
        }
        for (name, url) in [("bank_url", &own.bank_url), ("wallet_url", &own.wallet_url)] {
            url.parse::<SecureUrl>().map_err(|why| wrong(format!("{name}: {why}")))?;
        }
        let keys = KeySet::read(own.bank_keys.as_bytes()).ok().filter(|it| !it.is_empty());
        let keys = keys.ok_or_else(|| {
            wrong("bank_keys must be a JSON Web Key Set with a key that signs".into())
        })?;
        Ok(Some(Self {
            url: own.bank_url.trim_end_matches('/').into(),
            keys,
            wallet_url: own.wallet_url.clone(),
        }))
    }

    /// That of `gateway`, if it has one.
    pub(super) fn of(gateway: &Gateway) -> Option<&Self> {
        gateway.extensions.get()
    }

    /// Sends a buyer's sealed `instructions`. It fails without a signed answer about this very payment.
    pub(super) fn ask(
        &self,
        federation: &Federation,
        payment: &Payment,
        instructions: &str,
        now: i64,
    ) -> Result<Verdict, Invalid> {
        let (merchant, mut claims) = (merchant_id(federation), json!(payment));
        claims["instructions"] = instructions.into();
        let to_bank = Addressed { kind: REQUEST, from: &merchant, to: &self.url };
        let request =
            federation.service(now).signer()?.sign_message(to_bank, claims, now + LIFE)?;
        let url = format!("{}/payments", self.url);
        let answer = federation.client.post(&url, "application/jwt", &request)?;
        let from_bank = Addressed { kind: RESULT, from: &self.url, to: &merchant };
        let result = self.keys.accept(String::from_utf8_lossy(&answer).trim(), from_bank, now)?;
        let result = Value::from(result);
        let is_same =
            serde_json::from_value(result.clone()).is_ok_and(|it: Payment| it == *payment);
        match result["paid"].as_bool().filter(|_| is_same) {
            Some(true) => Ok(Verdict::Paid),
            Some(false) => {
                let reason = result["reason"].as_str().unwrap_or_default();
                Ok(Verdict::Declined(reason.chars().take(REASON_LIMIT).collect()))
            }
            None => Err(Invalid::new("its answer is not about this order")),
        }
    }
}

/// Where the buyer signs for a payment.
pub(super) fn wallet_url(
    gateway: &Gateway,
    federation: &Federation,
    payment: &Payment,
    description: &str,
) -> String {
    let given = [
        ("merchant", &*merchant_id(federation)),
        ("order", &payment.order),
        ("amount", &payment.amount),
        ("currency", &payment.currency),
        ("description", description),
    ];
    return_address::link(Bank::of(gateway).map_or("", |it| &it.wallet_url), &given, None)
}

/// What banks know us as.
fn merchant_id(federation: &Federation) -> String {
    federation.url("membership")
}
