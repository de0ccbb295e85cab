//! What is asked of every signed ID token, whether it answers a sign-in or carries a launch.

use serde_json::Value;
use sitepass_tokens::{ClaimSet, SKEW};

use crate::error::{Error, Result, ensure, same};
use crate::oidc::values;

/// Fails unless it is for `client`, answers the request with this `nonce`, and is current.
pub(crate) fn check(claims: &ClaimSet, client: &str, nonce: &str, now: i64) -> Result<()> {
    let text = |name| claims.get(name).and_then(Value::as_str);
    let time = |name| claims.get(name).and_then(Value::as_f64);
    let audiences = check_audience(claims.get("aud").unwrap_or(&Value::Null), client)?;
    if audiences > 1 || text("azp").is_some() {
        same("authorised party", text("azp"), client)?;
    }
    ensure(
        text("nonce") == Some(nonce),
        Error::Unexpected("its ID token is from another sign-in"),
    )?;
    let is_current = claims.get("exp").is_some_and(|it| is_before(now, it))
        && [time("iat"), time("nbf").or(Some(0.0))]
            .iter()
            .all(|from| from.is_some_and(|from| from <= (now + SKEW) as f64));
    ensure(
        is_current,
        Error::Lifetime("its ID token has expired, or is not yet good; check both clocks"),
    )
}

/// Fails unless `client` is among the audiences, and counts them.
pub(crate) fn check_audience(claim: &Value, client: &str) -> Result<usize> {
    let all = values(claim);
    let found = all.iter().find(|it| *it == client).or(all.first());
    same("audience", found.map(String::as_str), client).map(|()| all.len())
}

pub(crate) fn is_before(now: i64, expiry: &Value) -> bool {
    expiry.as_f64().is_some_and(|until| ((now - SKEW) as f64) < until)
}
