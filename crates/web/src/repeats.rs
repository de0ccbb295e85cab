//! A request that a browser may send twice, by a double click, a reload or Back, is acted on once.
//!
//! The first claims a row in a store that all servers share, and leaves its answer there. A repeat waits for
//! that answer, and is given it. The row's id and the key that encrypts it are both derived from the
//! request, so the store holds nothing that can be read without sending the same request.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use actix_web::body::MessageBody;
use actix_web::http::StatusCode;
use actix_web::rt::time::sleep;
use actix_web::{HttpResponse, web};
use base64::prelude::{BASE64_STANDARD, Engine};
use rand_core::CryptoRng;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sitepass_credentials::{decrypt, derive, encrypt, hash_of};

/// The hidden field in which a form names the showing of its page, by a random id.
pub const PAGE_FIELD: &str = "page_id";

/// The seconds within which a reader may still be clicking on the page that they sent the request from.
const CLICKING: i64 = 30;
/// The seconds for which a reader may come back to an answer.
const RETURNING: i64 = 3_600;
/// The seconds that a request has to leave its answer. After that, its server is taken to have died.
const CLAIM_LIFE: i64 = 30;
/// The pauses of a repeat that waits. Each is twice the last, up to the longest.
const FIRST_PAUSE: Duration = Duration::from_millis(20);
const LONGEST_PAUSE: Duration = Duration::from_millis(500);

/// Where first answers are kept. Its methods may block, and log their own failures.
pub trait AnswerStore: Send + Sync {
    /// Claims the row `id` for so many `seconds`, unless it is held.
    fn claim(&self, id: &str, seconds: i64) -> Claim;

    /// Puts `contents` in a row that was claimed, for so many `seconds`. With 0, the row is free again.
    fn settle(&self, id: &str, contents: &str, seconds: i64);
}

/// What came of claiming a row.
#[derive(Debug)]
pub enum Claim {
    /// It is the caller's.
    Granted,
    /// It is another's, and has these contents. They are blank until it is settled.
    Held(String),
    /// The store does not answer.
    Unavailable,
}

/// A request that may be a repeat.
pub struct Repeatable {
    store: Arc<dyn AnswerStore>,
    id: String,
    key: [u8; 32],
    kind: RequestKind,
}

/// What a request does, which tells for how long its answer is repeated.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RequestKind {
    /// It could be sent again on purpose, and a refusal may count against its sender.
    Form,
    /// It uses something up, unless it is refused.
    Spending,
    /// It is used up whatever its answer.
    OneTime,
}

/// Which of its kind a request is. `T` is what its server notes beside an answer.
#[derive(Debug)]
pub enum Turn<T> {
    /// It is to be answered, and then [kept](Repeatable::keep) or [released](Repeatable::release).
    First,
    /// An earlier one had this answer.
    Repeat(HttpResponse, T),
    /// That cannot be told, so it is answered as if it were alone.
    Unknown,
}

#[derive(Serialize, Deserialize)]
struct FirstAnswer<T> {
    status: u16,
    headers: Vec<(String, String)>,
    body: String,
    note: T,
}

impl RequestKind {
    /// The seconds for which an answer is given to repeats.
    fn life_of(self, status: StatusCode) -> i64 {
        if status.is_server_error() || status == StatusCode::TOO_MANY_REQUESTS {
            // Trying again may help.
            return 0;
        }
        match self {
            // A redirect stays in no history, and the cause of a refusal may be mended.
            Self::Form if !status.is_success() => CLICKING,
            Self::Spending if status.is_client_error() => 0,
            Self::Form | Self::Spending | Self::OneTime => RETURNING,
        }
    }
}

impl Repeatable {
    /// `secret` is the same for a request and its repeats, and cannot be guessed by one who reads `store`.
    pub fn new(store: Arc<dyn AnswerStore>, secret: &str, kind: RequestKind) -> Self {
        let (id, key) = (format!("answer {}", hash_of(secret)), derive(&[0; 32], "answer", secret));
        Self { store, id, key, kind }
    }

    /// Waits until it is known whether this request is the first.
    pub async fn turn<T: DeserializeOwned>(&self) -> Turn<T> {
        let (mut pause, mut waited) = (FIRST_PAUSE, Duration::ZERO);
        while waited.as_secs() <= CLAIM_LIFE.unsigned_abs() {
            let (store, id) = (self.store.clone(), self.id.clone());
            match web::block(move || store.claim(&id, CLAIM_LIFE)).await {
                Ok(Claim::Granted) => return Turn::First,
                Ok(Claim::Held(contents)) if contents.is_empty() => sleep(pause).await,
                Ok(Claim::Held(contents)) => return self.open(&contents).unwrap_or(Turn::Unknown),
                Ok(Claim::Unavailable) | Err(_) => break,
            }
            (waited, pause) = (waited + pause, LONGEST_PAUSE.min(2 * pause));
        }
        Turn::Unknown
    }

    /// Leaves the first request's `response` for its repeats, and gives it back.
    pub async fn keep(
        self,
        response: HttpResponse,
        note: impl Serialize,
        rng: &mut dyn CryptoRng,
    ) -> HttpResponse {
        let (head, body) = response.into_parts();
        let bytes = match body.try_into_bytes() {
            Ok(bytes) => bytes,
            Err(stream) => {
                self.release().await;
                return head.set_body(stream);
            }
        };
        let seconds = self.kind.life_of(head.status());
        match self.seal(&head, &bytes, note, rng).filter(|_| seconds > 0) {
            Some(contents) => self.settle(contents, seconds).await,
            None => self.release().await,
        }
        head.set_body(bytes).map_into_boxed_body()
    }

    /// Lets a repeat be answered afresh.
    pub async fn release(self) {
        self.settle(String::new(), 0).await;
    }

    async fn settle(self, contents: String, seconds: i64) {
        // If this fails, the claim runs out.
        let _ = web::block(move || self.store.settle(&self.id, &contents, seconds)).await;
    }

    fn seal(
        &self,
        head: &HttpResponse<()>,
        body: &[u8],
        note: impl Serialize,
        rng: &mut dyn CryptoRng,
    ) -> Option<String> {
        let headers = head.headers().iter();
        let headers =
            headers.map(|(name, value)| Some((name.to_string(), value.to_str().ok()?.to_owned())));
        let answer = FirstAnswer {
            status: head.status().as_u16(),
            headers: headers.collect::<Option<_>>()?,
            body: str::from_utf8(body).ok()?.to_owned(),
            note,
        };
        let plain = serde_json::to_vec(&answer).ok()?;
        Some(BASE64_STANDARD.encode(encrypt(&self.key, &plain, rng).ok()?))
    }

    fn open<T: DeserializeOwned>(&self, contents: &str) -> Option<Turn<T>> {
        let plain = decrypt(&self.key, BASE64_STANDARD.decode(contents).ok()?).ok()?;
        let FirstAnswer { status, headers, body, note } = serde_json::from_slice(&plain).ok()?;
        let mut response = HttpResponse::build(StatusCode::from_u16(status).ok()?);
        for header in headers {
            response.append_header(header);
        }
        Some(Turn::Repeat(response.body(body), note))
    }
}

impl fmt::Debug for Repeatable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Repeatable").field("id", &self.id).finish_non_exhaustive()
    }
}
