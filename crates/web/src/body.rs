//! A request's body, within a limit.

use actix_web::http::header::{CONTENT_LENGTH, HeaderMap};
use actix_web::web::{Bytes, Payload};
use futures_util::StreamExt;

/// All of a body, or `None` if it is cut off or has more than `limit` bytes.
///
/// It takes memory once, and no more than the limit: a buffer that doubles can take four times that.
pub async fn read_body(headers: &HeaderMap, mut body: Payload, limit: usize) -> Option<Bytes> {
    let declared = headers.get(CONTENT_LENGTH).and_then(|it| it.to_str().ok()?.parse().ok());
    let room = declared.unwrap_or(limit);
    let (mut kept, mut length) = (Vec::new(), 0);
    while let Some(chunk) = body.next().await {
        let chunk = chunk.ok()?;
        length += chunk.len();
        if length > limit {
            return None;
        }
        // What is declared too large is still read up to the limit, as a client may not look for
        // the refusal while it sends.
        if room <= limit {
            kept.try_reserve_exact(room.saturating_sub(kept.len())).ok()?;
            kept.extend_from_slice(&chunk);
        }
    }
    (room <= limit).then(|| kept.into())
}
