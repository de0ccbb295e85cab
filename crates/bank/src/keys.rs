//! Keys in files that only their owner can read.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use aws_lc_rs::signature::{ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair};
use jsonwebtoken::jwk::Jwk;
use jsonwebtoken::{Algorithm, EncodingKey, Header};
use serde_json::Value;
use sitepass_federation::Addressed;

/// The key at `path`, which `make` makes on first use.
pub(crate) fn kept(path: &Path, make: fn() -> Option<Vec<u8>>) -> io::Result<Vec<u8>> {
    if !path.exists() {
        let (key, mut options) =
            (make().ok_or(io::Error::other("a key cannot be made"))?, File::options());
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        options.write(true).create_new(true).open(path)?.write_all(&key)?;
    }
    fs::read(path)
}

/// A key that signs with ES256.
pub(crate) struct Signer {
    key: EncodingKey,
    pub(crate) jwk: Jwk,
}

impl Signer {
    pub(crate) fn at(path: &Path) -> io::Result<Self> {
        let make = || {
            Some(
                EcdsaKeyPair::generate(&ECDSA_P256_SHA256_FIXED_SIGNING)
                    .ok()?
                    .to_pkcs8v1()
                    .ok()?
                    .as_ref()
                    .into(),
            )
        };
        let key = EncodingKey::from_ec_der(&kept(path, make)?);
        Ok(Self {
            jwk: Jwk::from_encoding_key(&key, Algorithm::ES256).map_err(io::Error::other)?,
            key,
        })
    }

    pub(crate) fn sign(
        &self,
        addressed: Addressed<'_>,
        claims: Value,
        until: i64,
    ) -> io::Result<String> {
        let header = Header { typ: Some(addressed.kind.into()), ..Header::new(Algorithm::ES256) };
        jsonwebtoken::encode(&header, &addressed.onto(claims, until), &self.key)
            .map_err(io::Error::other)
    }
}
