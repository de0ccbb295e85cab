//! The token in a signed link: a JWT that a customer's own portal signs with ES256.

use jsonwebtoken::{Algorithm, DecodingKey, EncodingKey, Header, Validation};
use rcgen::{KeyPair, PKCS_ECDSA_P256_SHA256};
use serde_json::Value;
use sitepass_domain::{LinkKey, Moment, UserName};

use crate::SKEW;
use crate::error::{Error, Result, ensure};
use crate::oidc::{ClaimSet, values};

/// The most seconds for which a link may be good.
const LIFE_LIMIT: i64 = 600;
/// The most bytes in a token, and in its id.
const SIZE_LIMIT: usize = 16 * 1_024;
const ID_LIMIT: usize = 200;

/// What a token says, once its signature is checked.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SignedLink {
    /// Tells it from all others under its key.
    pub id: String,
    /// The origins that it is for.
    pub audiences: Vec<String>,
    /// The page that it leads to.
    pub target: Option<String>,
    starts: i64,
    expires: i64,
}

impl SignedLink {
    /// The name of the key that `token` says it is signed with.
    pub fn key_name(token: &str) -> Result<UserName> {
        ensure(token.len() <= SIZE_LIMIT, Error::TooLarge("16 KiB"))?;
        let header = jsonwebtoken::decode_header(token)
            .map_err(|_| Error::Malformed("its token is missing, cut short or not a JWT"))?;
        let other = Error::ForbiddenSignature("its token must be signed with ES256");
        ensure(header.alg == Algorithm::ES256, other)?;
        Ok(header.kid.ok_or(Error::Malformed("its header lacks kid, the key's name"))?.parse()?)
    }

    /// Reads `token`, if `key` signed it.
    pub fn open(token: &str, key: &LinkKey) -> Result<Self> {
        let mut rules = Validation::new(Algorithm::ES256);
        // The library would read the clock.
        (rules.validate_exp, rules.validate_aud) = (false, false);
        rules.required_spec_claims.clear();
        let opened =
            jsonwebtoken::decode::<ClaimSet>(token, &DecodingKey::from_ec_der(key.point()), &rules);
        let claims = Value::Object(opened.map_err(|_| Error::WrongSignature)?.claims);
        let second = |name: &str| claims[name].as_f64().map(|it| it as i64);
        let id = claims["jti"].as_str().filter(|it| (1..=ID_LIMIT).contains(&it.len()));
        Ok(Self {
            id: id.ok_or(Error::Malformed("it lacks jti, a new id of up to 200 bytes"))?.into(),
            audiences: values(&claims["aud"]),
            target: claims["target"].as_str().map(str::to_owned),
            starts: second("nbf").unwrap_or(0),
            expires: second("exp").ok_or(Error::Lifetime("it lacks exp, in seconds since 1970"))?,
        })
    }

    /// Fails unless it is good at the second `now`, and not for long after.
    pub fn check_time(&self, now: i64) -> Result<()> {
        let moment =
            |second| Moment(chrono::DateTime::from_timestamp(second, 0).unwrap_or_default());
        ensure(now < self.last_until(), Error::Expired(moment(self.expires)))?;
        ensure(
            self.expires <= now + LIFE_LIMIT + SKEW,
            Error::Lifetime("its exp is over 10 minutes away; give seconds, and check both clocks"),
        )?;
        ensure(self.starts <= now + SKEW, Error::NotYetValid(moment(self.starts)))
    }

    /// The second from which no gateway takes it.
    pub fn last_until(&self) -> i64 {
        self.expires.saturating_add(SKEW)
    }
}

/// Both halves of a key for signed links, of which the private one is the customer's to keep.
pub struct LinkSigner(KeyPair);

impl LinkSigner {
    /// A new one.
    pub fn generate() -> Result<Self> {
        let pair = KeyPair::generate_for(&PKCS_ECDSA_P256_SHA256);
        pair.map(Self).map_err(|why| Error::KeyGeneration(why.to_string()))
    }

    /// Its private key, in PEM.
    pub fn private_pem(&self) -> String {
        self.0.serialize_pem()
    }

    /// Its public key, likewise.
    pub fn public_pem(&self) -> String {
        self.0.public_key_pem()
    }

    /// A token with these claims, as a customer's portal makes it.
    pub fn sign(&self, key_name: &str, claims: &Value) -> Result<String> {
        let header = Header { kid: Some(key_name.into()), ..Header::new(Algorithm::ES256) };
        jsonwebtoken::encode(&header, claims, &EncodingKey::from_ec_der(self.0.serialized_der()))
            .map_err(|_| Error::OwnKey("the key cannot sign"))
    }
}

impl std::fmt::Debug for LinkSigner {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("LinkSigner").finish_non_exhaustive()
    }
}
