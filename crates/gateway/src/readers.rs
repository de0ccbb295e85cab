//! The local accounts of readers who come through a sign-on network.
//!
//! An account holds what its reader typed here. What they share through the network is read from the
//! hub each time and never kept, so that withdrawing it holds at once.

use std::collections::BTreeMap;

use actix_web::http::StatusCode;
use actix_web::http::header::CACHE_CONTROL;
use actix_web::web::{self, Data, Path};
use actix_web::{HttpRequest, HttpResponse};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sitepass_domain::{Claims, Groups, Invalid, MethodKind, ProfileField, Provider};
use sitepass_federation::oidc::{ClaimSet, basic};
use sitepass_federation::query_of;

use crate::federated::{Arrival, Setback};
use crate::{DAY, Gateway, HOUR};

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Reader {
    provider: String,
    network_user_id: String,
    home: String,
    groups: u32,
    /// The fields that the network did not have when they last signed in.
    pub(crate) lacking: Vec<String>,
    /// Their answers, once they have been asked.
    pub(crate) details: Option<BTreeMap<String, String>>,
}

impl Gateway {
    /// The reader with this pseudonym.
    pub(crate) fn reader(&self, user: &str) -> Result<Option<Reader>, Setback> {
        let found = self.use_store(|store| store.reader(user)).map_err(|_| Setback::Unavailable)?;
        Ok(found.and_then(|text| serde_json::from_str(&text).ok()))
    }

    pub(crate) fn keep_reader(&self, user: &str, reader: &Reader, now: i64) -> Result<(), Setback> {
        let until = now + i64::from(self.settings().remote_account_days) * DAY;
        self.use_store(|store| store.put_reader(user, &json!(reader).to_string(), until))
            .map_err(|_| Setback::Unavailable)
    }

    /// Makes or renews the account of a reader for whom a hub has vouched with `claims`.
    pub(crate) fn receive_reader(
        &self,
        arrival: &mut Arrival,
        claims: &ClaimSet,
        now: i64,
    ) -> Result<(), Setback> {
        let settings = &self.setup.installation.settings.network;
        let text = |name| claims.get(name).and_then(Value::as_str).unwrap_or_default().to_owned();
        let groups =
            claims.get(Claims::GROUPS).and_then(|it| it.as_u64()?.try_into().ok()).unwrap_or(0);
        arrival.until = now + i64::from(settings.sign_in_hours) * HOUR;
        arrival.user = arrival.user.filter(|_| !Groups(groups).is_shared());
        let Some(user) = arrival.user.filter(|_| !arrival.passes.is_empty()).map(hex::encode)
        else {
            return Ok(());
        };
        let asked = settings
            .ask_for
            .iter()
            .flat_map(|it| it.parse::<ProfileField>())
            .map(|it| it.to_string());
        let reader = Reader {
            provider: arrival.attempt.provider.clone(),
            network_user_id: text("sub"),
            home: text(Claims::HOME),
            groups,
            lacking: asked.filter(|it| !claims.contains_key(it)).collect(),
            details: self.reader(&user)?.and_then(|it| it.details),
        };
        arrival.asks_details = reader.details.is_none() && !reader.lacking.is_empty();
        self.keep_reader(&user, &reader, now)
    }

    fn shared_by(&self, reader: &Reader) -> Result<Value, Invalid> {
        let snapshot = self.snapshot();
        let providers = snapshot.trust().named(MethodKind::Oidc, &reader.provider);
        let (&[Provider::Oidc(hub)], Some(federated)) = (&providers[..], &self.federated) else {
            return Err(Invalid::new("its network has been removed"));
        };
        let url =
            format!("{}/profile?{}", hub.issuer, query_of([("user", &*reader.network_user_id)]));
        let authorization =
            basic(hub.client_id.as_str(), self.client_secret(hub).unwrap_or_default());
        serde_json::from_slice(&federated.oidc.get(&url, Some(&authorization))?)
            .map_err(|_| Invalid::new("the hub's answer is not JSON"))
    }
}

/// `/v1/readers/USER`: what a product may know of the reader with that pseudonym.
pub(crate) async fn answer(
    gateway: Data<Gateway>,
    request: HttpRequest,
    user: Path<String>,
) -> HttpResponse {
    let reply = |status, value| {
        HttpResponse::build(status).insert_header((CACHE_CONTROL, "no-store")).json(value)
    };
    if let Err(why) = gateway.trusts_caller(&request) {
        return reply(StatusCode::FORBIDDEN, json!({ "error": why }));
    }
    let found = web::block(move || {
        let reader = gateway.reader(&user.replace('\0', ""))?;
        Ok::<_, Setback>(reader.map(|it| (gateway.shared_by(&it), it)))
    });
    match found.await {
        Ok(Ok(Some((shared, Reader { network_user_id, home, groups, details, .. })))) => {
            let shared =
                shared.inspect_err(|why| tracing::warn!("cannot read a profile: {why}")).ok();
            let details = details.unwrap_or_default();
            reply(
                StatusCode::OK,
                json!({ "network_user_id": network_user_id, "home": home, "groups": groups, "details": details, "shared": shared }),
            )
        }
        Ok(Ok(None)) => reply(StatusCode::NOT_FOUND, json!({ "error": "no reader has this id" })),
        _ => {
            reply(StatusCode::SERVICE_UNAVAILABLE, json!({ "error": "the runtime store is down" }))
        }
    }
}
