//! The local accounts of readers who come through a sign-on network.
//!
//! An account holds what its reader typed here. What they share through the network is read from the
//! hub each time and never kept, so that withdrawing it holds at once.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sitepass_domain::{Claims, Groups, ProfileField};
use sitepass_federation::oidc::ClaimSet;
use sitepass_persistence::Error;

use crate::federated::Arrival;
use crate::gateway::Gateway;
use crate::time::{DAY, HOUR};

/// An account, which is stored under its reader's pseudonym.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Reader {
    /// The hub's id.
    pub(super) provider: String,
    pub(super) network_user_id: String,
    pub(super) home: String,
    pub(super) groups: u32,
    /// The fields that the network did not have when they last signed in.
    pub(super) lacking: Vec<String>,
    /// Their answers, once they have been asked.
    pub(super) details: Option<BTreeMap<String, String>>,
}

impl Reader {
    pub(super) fn get(gateway: &Gateway, user: &str) -> Result<Option<Self>, Error> {
        let found = gateway.store.run(|store| store.reader(user))?;
        Ok(found.and_then(|text| serde_json::from_str(&text).ok()))
    }

    pub(super) fn put(&self, gateway: &Gateway, user: &str, now: i64) -> Result<(), Error> {
        let until = now + i64::from(gateway.settings().gateway.remote_account_days) * DAY;
        gateway.store.run(|store| store.put_reader(user, &json!(self).to_string(), until))
    }
}

/// The fields that the settings ask readers for.
pub(super) fn asked_fields(gateway: &Gateway) -> impl Iterator<Item = ProfileField> {
    gateway.settings().network.ask_for.iter().flat_map(|name| name.parse())
}

/// Makes or renews the account of a reader for whom a hub has vouched with `claims`.
pub(crate) fn receive_reader(
    gateway: &Gateway,
    arrival: &mut Arrival,
    claims: &ClaimSet,
    now: i64,
) -> Result<(), Error> {
    let text = |name| claims.get(name).and_then(Value::as_str).unwrap_or_default().to_owned();
    let groups =
        claims.get(Claims::GROUPS).and_then(|it| it.as_u64()?.try_into().ok()).unwrap_or(0);
    arrival.until = now + i64::from(gateway.settings().network.sign_in_hours) * HOUR;
    arrival.user = arrival.user.filter(|_| !Groups(groups).is_shared());
    let Some(user) = arrival.user.filter(|_| !arrival.passes.is_empty()).map(hex::encode) else {
        return Ok(());
    };
    let asked = asked_fields(gateway).map(|it| it.to_string());
    let reader = Reader {
        provider: arrival.attempt.provider.clone(),
        network_user_id: text("sub"),
        home: text(Claims::HOME),
        groups,
        lacking: asked.filter(|it| !claims.contains_key(it)).collect(),
        details: Reader::get(gateway, &user)?.and_then(|it| it.details),
    };
    arrival.asks_details = reader.details.is_none() && !reader.lacking.is_empty();
    reader.put(gateway, &user, now)
}
