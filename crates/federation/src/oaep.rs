//! RSA-OAEP, by which the key of an encrypted element comes to us.

use bergshamra::core::algorithm;
use bergshamra::crypto::keytransport::{self, OaepParams};

use crate::Credential;
use crate::error::{Error, Result, ensure};
use crate::xml::{self, ENCRYPTION, Element, SIGNATURE};

const ENCRYPTION_1_1: &str = "http://www.w3.org/2009/xmlenc11#";

/// A hash function, by each of its names.
#[derive(PartialEq)]
struct Hash {
    name: &'static str,
    as_digest: &'static str,
    as_mask: &'static str,
}

/// The first is the default, both for the digest and for the mask.
static HASHES: [Hash; 4] = [
    Hash { name: "SHA1", as_digest: algorithm::SHA1, as_mask: algorithm::MGF1_SHA1 },
    Hash { name: "SHA256", as_digest: algorithm::SHA256, as_mask: algorithm::MGF1_SHA256 },
    Hash { name: "SHA384", as_digest: algorithm::SHA384, as_mask: algorithm::MGF1_SHA384 },
    Hash { name: "SHA512", as_digest: algorithm::SHA512, as_mask: algorithm::MGF1_SHA512 },
];

/// How one key was encrypted.
pub(crate) struct Oaep {
    digest: &'static Hash,
    mask: &'static Hash,
    label: Option<Vec<u8>>,
}

impl Oaep {
    /// Reads an `EncryptionMethod`. A refusal may say why, as it depends on nothing that is secret.
    pub(crate) fn read(method: Element<'_>) -> Result<Self> {
        let hash = |namespace, element, uri_of: fn(&Hash) -> &'static str| {
            let Some(uri) = method.first(namespace, element).and_then(|it| it.get("Algorithm"))
            else {
                return Ok(&HASHES[0]);
            };
            HASHES
                .iter()
                .find(|it| uri_of(it) == uri)
                .ok_or_else(|| Error::ForbiddenKeyHash(uri.into()))
        };
        let digest = hash(SIGNATURE, "DigestMethod", |it| it.as_digest)?;
        let mask = hash(ENCRYPTION_1_1, "MGF", |it| it.as_mask)?;
        let why = Error::NeedsOpenssl { digest: digest.name, mask: mask.name };
        ensure(digest == mask || cfg!(feature = "openssl"), why)?;
        let label = method.first(ENCRYPTION, "OAEPparams").map(|it| xml::decoded(&it.text()));
        Ok(Self { digest, mask, label: label.transpose()? })
    }

    /// The key that is `wrapped`, if it is for `own`.
    pub(crate) fn decrypt(&self, own: &Credential, wrapped: &[u8]) -> Option<Vec<u8>> {
        #[cfg(feature = "openssl")]
        if self.digest != self.mask {
            return self.decrypt_by_openssl(own, wrapped);
        }
        let params = OaepParams {
            digest_uri: Some(self.digest.as_digest.into()),
            mgf_uri: Some(self.mask.as_mask.into()),
            oaep_params: self.label.clone(),
        };
        let transport =
            keytransport::from_uri_with_params(algorithm::RSA_OAEP_ENC11, params).ok()?;
        transport.decrypt(&own.key.software_key().ok()??, wrapped).ok()
    }

    #[cfg(feature = "openssl")]
    fn decrypt_by_openssl(&self, own: &Credential, wrapped: &[u8]) -> Option<Vec<u8>> {
        use openssl::hash::MessageDigest;

        let mut decrypter = openssl::encrypt::Decrypter::new(&own.openssl_key).ok()?;
        decrypter.set_rsa_padding(openssl::rsa::Padding::PKCS1_OAEP).ok()?;
        decrypter.set_rsa_oaep_md(MessageDigest::from_name(self.digest.name)?).ok()?;
        decrypter.set_rsa_mgf1_md(MessageDigest::from_name(self.mask.name)?).ok()?;
        if let Some(label) = self.label.as_ref().filter(|it| !it.is_empty()) {
            decrypter.set_rsa_oaep_label(label).ok()?;
        }
        let mut key = vec![0; decrypter.decrypt_len(wrapped).ok()?];
        let length = decrypter.decrypt(wrapped, &mut key).ok()?;
        key.truncate(length);
        Some(key)
    }
}
