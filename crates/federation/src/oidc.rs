//! OpenID Connect's code flow with PKCE, as a client. The caller carries the requests.

use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD, Engine};
use serde::Deserialize;
use serde_json::Value;
use sha2::{Digest, Sha256};
use sitepass_domain::{Attribute, OidcProvider, SecureUrl};
pub use sitepass_tokens::ClaimSet;

use crate::error::{Error, Result, ensure, same};
use crate::id_token::{self, is_before};
use crate::{Demands, query_of, with_query};

/// The most bytes in any answer from a provider.
pub const SIZE_LIMIT: u64 = 1 << 20;
/// Where Microsoft's issuer for all organisations has each one's id.
const TENANT: &str = "{tenantid}";
/// Google's tokens may name it without the scheme.
const GOOGLE: &str = "https://accounts.google.com";

/// What a provider publishes of itself.
#[derive(Debug, Clone, Deserialize)]
pub struct Discovery {
    issuer: String,
    authorization_endpoint: String,
    /// Where a code is exchanged.
    pub token_endpoint: String,
    /// Where its keys are.
    pub jwks_uri: String,
    /// Where more claims are.
    pub userinfo_endpoint: Option<String>,
    end_session_endpoint: Option<String>,
    token_endpoint_auth_methods_supported: Option<Vec<String>>,
}

/// One sign-in at a provider.
#[derive(Debug, Clone, Copy)]
pub struct Flow<'a> {
    /// Our id at the provider.
    pub client: &'a str,
    /// What is asked for besides `openid`, between spaces.
    pub scopes: &'a str,
    /// What it publishes.
    pub discovery: &'a Discovery,
    /// Where the visitor comes back to.
    pub redirect_uri: &'a str,
    /// What they come back with. It is the nonce too.
    pub state: &'a str,
    /// The secret that binds the code to this sign-in.
    pub verifier: &'a str,
}

/// The token endpoint's answer.
#[derive(Deserialize)]
pub struct Tokens {
    /// What the provider says, signed. A school portal may send none.
    pub id_token: Option<String>,
    /// What the userinfo endpoint is asked with.
    pub access_token: Option<String>,
}

/// The userinfo endpoint's answer.
#[derive(Debug)]
pub enum Userinfo {
    /// As JSON.
    Plain(ClaimSet),
    /// As a token, whose signature is still to be checked.
    Signed(String),
}

pub(crate) fn json<T: serde::de::DeserializeOwned>(what: &'static str, bytes: &[u8]) -> Result<T> {
    serde_json::from_slice(bytes).map_err(|_| Error::NotJson(what))
}

impl Discovery {
    /// Where a provider publishes it.
    pub fn url(issuer: &str) -> String {
        format!("{}/.well-known/openid-configuration", issuer.trim_end_matches('/'))
    }

    /// Reads what is there.
    pub fn read(bytes: &[u8], ours: &str) -> Result<Self> {
        let found: Self = json("configuration", bytes)?;
        if !["organizations", "common"].iter().any(|it| found.issuer.replace(TENANT, it) == ours) {
            same("issuer", Some(&found.issuer), ours)?;
        }
        let required =
            [&found.authorization_endpoint, &found.token_endpoint, &found.jwks_uri].into_iter();
        for url in required.chain(&found.userinfo_endpoint).chain(&found.end_session_endpoint) {
            url.parse::<SecureUrl>()?;
        }
        Ok(found)
    }

    /// The URL at which a visitor ends their session there, if there is one.
    pub fn logout_url(&self, provider: &OidcProvider) -> Option<String> {
        Some(with_query(
            self.end_session_endpoint.as_ref()?,
            &query_of([("client_id", provider.client_id.as_str())]),
        ))
    }
}

impl Tokens {
    /// Reads the answer, whatever its status.
    pub fn read(bytes: &[u8]) -> Result<Self> {
        match json::<ClaimSet>("answer to our code", bytes)?.get("error").and_then(Value::as_str) {
            Some(error) => Err(Error::CodeRefused(error.into())),
            None => json("answer to our code", bytes),
        }
    }
}

impl Userinfo {
    /// Reads the answer. Its shape tells which kind it is, as not every provider labels that rightly.
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let text = str::from_utf8(bytes).unwrap_or_default().trim();
        match text.split('.').count() {
            3 if !text.starts_with('{') => Ok(Self::Signed(text.into())),
            5 if !text.starts_with('{') => Err(Error::Unsupported(
                "its userinfo is encrypted; register the client for userinfo that is plain or signed",
            )),
            _ => json("userinfo", bytes).map(Self::Plain),
        }
    }
}

impl Flow<'_> {
    /// Where the visitor signs in.
    pub fn request_url(&self, demands: Demands) -> String {
        let extra = self.scopes.split(' ').filter(|it| !["openid", ""].contains(it));
        let scope = Vec::from_iter(["openid"].into_iter().chain(extra)).join(" ");
        let challenge = BASE64_URL_SAFE_NO_PAD.encode(Sha256::digest(self.verifier));
        let pairs = [
            ("response_type", "code"),
            ("client_id", self.client),
            ("redirect_uri", self.redirect_uri),
            ("scope", &scope),
            ("state", self.state),
            ("nonce", self.state),
            ("code_challenge", &challenge),
            ("code_challenge_method", "S256"),
        ];
        let prompt = demands.is_passive.then_some("none").or(demands.is_forced.then_some("login"));
        with_query(
            &self.discovery.authorization_endpoint,
            &query_of(pairs.into_iter().chain(prompt.map(|it| ("prompt", it)))),
        )
    }

    /// The form that exchanges `code` for tokens, and any `Authorization` header to send with it.
    pub fn token_request(&self, code: &str, secret: Option<&str>) -> (String, Option<String>) {
        let (client, offered) =
            (self.client, &self.discovery.token_endpoint_auth_methods_supported);
        let is_basic =
            offered.as_ref().is_none_or(|all| all.iter().any(|it| it == "client_secret_basic"));
        let mut pairs = vec![
            ("grant_type", "authorization_code"),
            ("code", code),
            ("redirect_uri", self.redirect_uri),
            ("code_verifier", self.verifier),
        ];
        let header = secret.filter(|_| is_basic).map(|secret| basic(client, secret));
        if header.is_none() {
            pairs.extend(
                [("client_id", client)].into_iter().chain(secret.map(|it| ("client_secret", it))),
            );
        }
        (query_of(pairs), header)
    }

    /// Fails unless the claims of a signed ID token are from the provider, for this sign-in, and current.
    pub fn check(&self, claims: &ClaimSet, now: i64) -> Result<()> {
        let text = |name| claims.get(name).and_then(Value::as_str);
        self.check_issuer(text("iss"), claims)?;
        id_token::check(claims, self.client, self.state, now)?;
        ensure(
            text("sub").is_some_and(|it| !it.is_empty()),
            Error::Malformed("its ID token names nobody"),
        )
    }

    /// Fails unless signed userinfo is from the provider of an ID `token`, for us, and current, as far
    /// as it says. Providers differ in which of those they state.
    pub fn check_userinfo(&self, userinfo: &ClaimSet, token: &ClaimSet, now: i64) -> Result<()> {
        if let Some(issuer) = userinfo.get("iss") {
            self.check_issuer(issuer.as_str(), token)?;
        }
        if let Some(audience) = userinfo.get("aud") {
            id_token::check_audience(audience, self.client)?;
        }
        let is_current = userinfo.get("exp").is_none_or(|it| is_before(now, it));
        ensure(is_current, Error::Lifetime("its userinfo has expired; check both clocks"))
    }

    fn check_issuer(&self, named: Option<&str>, token: &ClaimSet) -> Result<()> {
        let tenant = token.get("tid").and_then(Value::as_str).unwrap_or(TENANT);
        let ours = self.discovery.issuer.replace(TENANT, tenant);
        if ours == GOOGLE && named == GOOGLE.strip_prefix("https://") {
            return Ok(());
        }
        same("issuer", named, &ours)
    }
}

/// The `Authorization` header of a client.
pub fn basic(client: &str, secret: &str) -> String {
    let parts = [client, secret]
        .map(|it| String::from_iter(url::form_urlencoded::byte_serialize(it.as_bytes())));
    format!("Basic {}", BASE64_STANDARD.encode(parts.join(":")))
}

/// Whether a claim that counts is missing, so that the userinfo endpoint is worth asking.
pub fn lacks_claims(provider: &OidcProvider, claims: &ClaimSet) -> bool {
    let named = [
        provider.organisation_claim.as_ref(),
        provider.scope_claim.as_ref(),
        provider.affiliation_claim.as_ref(),
        provider.entitlement_claim.as_ref(),
        provider.user_claims.first(),
    ];
    provider.is_network
        || named.into_iter().flatten().any(|name| !claims.contains_key(name.as_str()))
}

/// Adds the userinfo endpoint's answer to the claims of an ID token.
pub fn add_userinfo(claims: &mut ClaimSet, more: ClaimSet) -> Result<()> {
    ensure(
        more.get("sub") == claims.get("sub"),
        Error::Unexpected("its userinfo is about someone else"),
    )?;
    for (name, value) in more {
        claims.entry(name).or_insert(value);
    }
    Ok(())
}

/// The claims that are about the user, with an entry for each value.
pub fn attributes(claims: &ClaimSet) -> Vec<Attribute> {
    const OWN: [&str; 12] = [
        "iss",
        "aud",
        "azp",
        "exp",
        "iat",
        "nbf",
        "jti",
        "nonce",
        "at_hash",
        "c_hash",
        "auth_time",
        "sid",
    ];
    let about =
        claims.iter().filter(|(name, _)| !OWN.contains(&name.as_str()) && name.len() <= 300);
    about
        .flat_map(|(name, value)| values(value).into_iter().map(|text| (name.clone(), text)))
        .collect()
}

pub(crate) fn values(claim: &Value) -> Vec<String> {
    match claim {
        Value::Array(all) => all.iter().flat_map(values).collect(),
        Value::String(text) => vec![text.clone()],
        Value::Number(_) | Value::Bool(_) => vec![claim.to_string()],
        Value::Null | Value::Object(_) => Vec::new(),
    }
}

impl std::fmt::Debug for Tokens {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Tokens").finish_non_exhaustive()
    }
}
