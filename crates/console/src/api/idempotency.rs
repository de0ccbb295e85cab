//! The header `Idempotency-Key`, with which a change can be sent again and is made once.
//!
//! A request may hold a password, and so may its answer. Both are stored under keys that are derived from
//! the caller's token, of which the registry has only a hash. So every server can answer a repeat, and
//! nobody who reads the registry learns either.

use actix_web::http::StatusCode;
use actix_web::http::header::HeaderName;
use aws_lc_rs::digest::{SHA256, digest};
use chrono::{DateTime, TimeDelta, Utc};
use rand::CryptoRng;
use serde_json::{Value, json};
use sitepass_persistence::{FirstAnswer, Reading, Writing};
use sitepass_web::{Reply, decrypt, derive, encrypt, hash_of};

use super::{success, token_of};
use crate::call::Call;
use crate::problem::Problem;

const HEADER: &str = "Idempotency-Key";
/// Marks an answer as that to an earlier request.
const REPLAYED: HeaderName = HeaderName::from_static("idempotent-replayed");
/// How long a repeat gets the first answer: enough for a run that failed before a long weekend.
const LIFETIME: TimeDelta = TimeDelta::days(7);
/// The most characters in a key.
const LENGTH_LIMIT: usize = 255;

/// A caller's key, with the request that came with it.
pub(super) struct IdempotencyKey {
    id: String,
    request: String,
    cipher_key: [u8; 32],
    now: DateTime<Utc>,
}

impl IdempotencyKey {
    /// That of `call`, if it has one. Its consent is no part of the request, so the same key serves for a
    /// change and for its confirmation.
    pub(super) fn of(call: &Call<'_>, files: &[&[u8]]) -> Result<Option<Self>, Problem> {
        let given = Vec::from_iter(call.incoming.headers.get_all(HEADER));
        let text = match given[..] {
            [] => return Ok(None),
            [only] => only.to_str().unwrap_or_default().trim(),
            _ => "",
        };
        // The IETF's draft puts it in quotes, and most clients do not.
        let key = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(text);
        if !(1..=LENGTH_LIMIT).contains(&key.len()) {
            let why = format!("send one {HEADER}, of 1 to {LENGTH_LIMIT} characters of ASCII");
            return Err(Problem::new(StatusCode::BAD_REQUEST, why));
        }
        // A token's successor has its label, and so cannot make one of its changes a second time.
        let caller = call.caller.map(|it| [it.member.name.as_str(), &it.credential.label]);
        let id = hash_of(&json!([caller, key]).to_string());
        let secret = derive(&[0; 32], HEADER, token_of(call.incoming));
        let route = call.spec.api.as_ref().map(|(method, path)| [method.as_str(), path]);
        let files = Vec::from_iter(files.iter().map(|file| hex::encode(digest(&SHA256, file))));
        let request = json!([id, route, call.key, call.input.0, files]).to_string();
        Ok(Some(Self {
            request: hex::encode(derive(&secret, "request", &request)),
            cipher_key: derive(&secret, "answer", &id),
            id,
            now: call.now,
        }))
    }

    /// The answer that was kept for it, if it has saved a change.
    pub(super) fn first_answer(&self, reading: &mut Reading<'_>) -> Result<Option<Reply>, Problem> {
        let Some(first) = reading.first_answer(&self.id, self.now.timestamp())? else {
            return Ok(None);
        };
        if first.request != self.request {
            let why = format!(
                "this {HEADER} has already saved a change, with another request or another token; \
                 give each change a key of its own"
            );
            return Err(Problem::new(StatusCode::UNPROCESSABLE_ENTITY, why));
        }
        let answer =
            decrypt(&self.cipher_key, first.answer).map_err(|why| Problem::internal(&why))?;
        Ok(Some(success(answer).with(REPLAYED, true)))
    }

    /// Keeps `answer`, if the change that `writing` has made is kept.
    pub(super) fn keep(
        &self,
        writing: &mut Writing<'_>,
        answer: &str,
        rng: &mut dyn CryptoRng,
    ) -> Result<(), Problem> {
        let first = FirstAnswer {
            id: self.id.clone(),
            request: self.request.clone(),
            answer: encrypt(&self.cipher_key, answer.as_bytes(), rng)
                .map_err(|why| Problem::internal(&why))?,
            expires_at: (self.now + LIFETIME).timestamp(),
        };
        Ok(writing.add_first_answer(&first, self.now.timestamp())?)
    }
}

/// The header, as OpenAPI describes a parameter.
pub(crate) fn parameter() -> Value {
    let about = format!(
        "Once the change is saved, a repeat gets the first answer for {} days. The same key with \
         another request is a 422.",
        LIFETIME.num_days()
    );
    let schema = json!({ "type": "string", "minLength": 1, "maxLength": LENGTH_LIMIT });
    json!({ "name": HEADER, "in": "header", "required": false, "description": about, "schema": schema })
}

/// What the answer to a change may have, likewise.
pub(crate) fn response_headers() -> Value {
    let about = "`true` if this is the answer to an earlier request.";
    json!({ REPLAYED.as_str(): { "description": about, "schema": { "type": "string" } } })
}
