//! Others' public keys, and our own private ones.

use std::fmt;

use base64::prelude::{BASE64_STANDARD, Engine};
use bergshamra::Key;
use bergshamra::keys::loader;
use jsonwebtoken::EncodingKey;
use rcgen::{CertificateParams, DnType, KeyPair, PKCS_RSA_SHA256, RsaKeySize};

use crate::error::{Error, Result, ensure};
use crate::xml;

/// A public key. Its certificate is only a container, so dates and issuers count for nothing.
#[derive(Clone)]
pub struct Certificate {
    pub(crate) key: Key,
    der: Vec<u8>,
}

impl Certificate {
    /// Reads one as metadata has it.
    pub(crate) fn from_base64(text: &str) -> Result<Self> {
        let unfit = || {
            Error::BadCertificate(
                "its certificate is damaged, or its key is not RSA of 2048 bits or EC of 256, or more",
            )
        };
        let der = xml::decoded(text).map_err(|_| unfit())?;
        Ok(Self { key: loader::load_x509_cert_der(&der).map_err(|_| unfit())?, der })
    }

    /// Reads one or more in PEM.
    pub fn all_in(pem: &str) -> Result<Vec<Self>> {
        let blocks = pem.split("-----BEGIN CERTIFICATE-----").skip(1);
        let all =
            blocks.map(|block| Self::from_base64(block.split("-----").next().unwrap_or_default()));
        let all = all.collect::<Result<Vec<_>>>()?;
        ensure(
            !all.is_empty(),
            Error::BadCertificate(
                "a certificate must be in PEM, which starts with -----BEGIN CERTIFICATE-----",
            ),
        )
        .map(|()| all)
    }

    /// Reads one in PEM, or as metadata has it.
    pub fn read(text: &str) -> Result<Self> {
        if text.contains("-----") {
            Ok(Self::all_in(text)?.remove(0))
        } else {
            Self::from_base64(text)
        }
    }

    /// As metadata has it.
    pub(crate) fn to_base64(&self) -> String {
        BASE64_STANDARD.encode(&self.der)
    }
}

/// A private key with its certificate.
#[derive(Clone)]
pub struct Credential {
    pub(crate) key: Key,
    /// The same key, for tokens.
    pub(crate) token_key: EncodingKey,
    /// The same key, for what only OpenSSL decrypts.
    #[cfg(feature = "openssl")]
    pub(crate) openssl_key: openssl::pkey::PKey<openssl::pkey::Private>,
    /// What others know it by.
    pub certificate: Certificate,
}

impl Credential {
    /// A new RSA key of 3072 bits and a certificate for `name`, in PEM. The cryptographic library
    /// draws the randomness itself.
    pub fn generate(name: &str) -> Result<String> {
        let generate = || {
            let key = KeyPair::generate_rsa_for(&PKCS_RSA_SHA256, RsaKeySize::_3072)?;
            let mut params = CertificateParams::default();
            params.distinguished_name.push(DnType::CommonName, name);
            Ok(key.serialize_pem() + &params.self_signed(&key)?.pem())
        };
        generate().map_err(|why: rcgen::Error| Error::KeyGeneration(why.to_string()))
    }

    /// Reads a key in PKCS #8 and then its certificate, in PEM.
    pub fn from_pem(pem: &str) -> Result<Self> {
        let certificate = Certificate::all_in(pem)?.remove(0);
        let own = pem.split("-----BEGIN CERTIFICATE").next().unwrap_or_default();
        let key = loader::load_rsa_private_pem(own.trim().as_bytes()).ok();
        let key = key.filter(|key| key.to_spki_der() == certificate.key.to_spki_der());
        let damaged = || Error::OwnKey("its key is damaged");
        Ok(Self {
            key: key.ok_or(Error::OwnKey("each certificate must follow its own RSA key"))?,
            token_key: EncodingKey::from_rsa_pem(own.trim().as_bytes()).map_err(|_| damaged())?,
            #[cfg(feature = "openssl")]
            openssl_key: openssl::pkey::PKey::private_key_from_pem(own.trim().as_bytes())
                .map_err(|_| damaged())?,
            certificate,
        })
    }
}

impl fmt::Debug for Certificate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Certificate").field(&self.key.algorithm_name()).finish()
    }
}

impl fmt::Debug for Credential {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Credential").finish_non_exhaustive()
    }
}
