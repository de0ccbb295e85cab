//! A customer's portal, which signs links.

use base64::prelude::{BASE64_STANDARD, Engine};
use jsonwebtoken::{Algorithm, EncodingKey, Header};
use rcgen::{KeyPair, PublicKeyData};
use serde_json::Value;

use crate::oidc::new_key;

/// A private key with its name.
#[derive(Debug)]
pub struct NamedKey {
    name: String,
    pair: KeyPair,
}

impl NamedKey {
    /// A new one.
    pub fn new(name: &str) -> Self {
        Self { name: name.into(), pair: new_key() }
    }

    /// The one in `pem`.
    pub fn read(name: &str, pem: &str) -> Self {
        Self { name: name.into(), pair: KeyPair::from_pem(pem).unwrap() }
    }

    /// Its public half, on one line.
    pub fn public(&self) -> String {
        BASE64_STANDARD.encode(self.pair.subject_public_key_info())
    }

    /// A token with these claims.
    pub fn sign(&self, claims: &Value) -> String {
        let header = Header { kid: Some(self.name.clone()), ..Header::new(Algorithm::ES256) };
        let key = EncodingKey::from_ec_der(self.pair.serialized_der());
        jsonwebtoken::encode(&header, claims, &key).unwrap()
    }
}
