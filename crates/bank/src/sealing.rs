//! JSON Web Encryption in its compact form, with RSA-OAEP-256 and A256GCM alone.

use std::io;
use std::path::Path;

use aws_lc_rs::aead::{AES_256_GCM, Aad, Nonce, RandomizedNonceKey};
use aws_lc_rs::encoding::{AsDer, Pkcs8V1Der};
use aws_lc_rs::rsa::{
    KeyPair, KeySize, OAEP_SHA256_MGF1SHA256, OaepPrivateDecryptingKey, OaepPublicEncryptingKey,
    PrivateDecryptingKey, PublicKeyComponents,
};
use aws_lc_rs::signature::KeyPair as _;
use base64::prelude::{BASE64_URL_SAFE_NO_PAD as BASE64, Engine};
use serde_json::{Value, json};

const ALGORITHM: &str = "RSA-OAEP-256";
const CIPHER: &str = "A256GCM";

/// A signed token, sealed so that only the holder of the key `jwk` can read it.
pub(crate) fn seal(token: &str, jwk: &Value) -> Option<String> {
    let [n, e] = ["n", "e"].map(|name| BASE64.decode(jwk[name].as_str()?).ok());
    let public =
        OaepPublicEncryptingKey::new(PublicKeyComponents { n: n?, e: e? }.try_into().ok()?).ok()?;
    let (mut secret, mut room, mut text) =
        ([0; 32], vec![0; public.ciphertext_size()], token.as_bytes().to_vec());
    aws_lc_rs::rand::fill(&mut secret).ok()?;
    let wrapped = public.encrypt(&OAEP_SHA256_MGF1SHA256, &secret, &mut room, None).ok()?;
    let header =
        BASE64.encode(json!({ "alg": ALGORITHM, "enc": CIPHER, "cty": "JWT" }).to_string());
    let (nonce, tag) = RandomizedNonceKey::new(&AES_256_GCM, &secret)
        .ok()?
        .seal_in_place_separate_tag(Aad::from(&header), &mut text)
        .ok()?;
    let rest: [&[u8]; 4] = [wrapped, nonce.as_ref(), &text, tag.as_ref()];
    Some(format!("{header}.{}", rest.map(|it| BASE64.encode(it)).join(".")))
}

/// A key that opens what is sealed for it.
pub(crate) struct Opener {
    key: OaepPrivateDecryptingKey,
    public: PublicKeyComponents<Vec<u8>>,
}

impl Opener {
    pub(crate) fn at(path: &Path) -> io::Result<Self> {
        let make = || {
            Some(
                AsDer::<Pkcs8V1Der<'_>>::as_der(&KeyPair::generate(KeySize::Rsa2048).ok()?)
                    .ok()?
                    .as_ref()
                    .into(),
            )
        };
        let der = crate::keys::kept(path, make)?;
        let key = PrivateDecryptingKey::from_pkcs8(&der).map_err(io::Error::other)?;
        let public = KeyPair::from_pkcs8(&der).map_err(io::Error::other)?.public_key().into();
        Ok(Self { key: OaepPrivateDecryptingKey::new(key).map_err(io::Error::other)?, public })
    }

    pub(crate) fn jwk(&self) -> Value {
        json!({ "kty": "RSA", "use": "enc", "alg": ALGORITHM, "n": BASE64.encode(&self.public.n), "e": BASE64.encode(&self.public.e) })
    }

    pub(crate) fn open(&self, sealed: &str) -> Option<String> {
        let parts =
            sealed.split('.').map(|it| BASE64.decode(it).ok()).collect::<Option<Vec<_>>>()?;
        let [header, wrapped, nonce, text, tag] = <[_; 5]>::try_from(parts).ok()?;
        serde_json::from_slice::<Value>(&header)
            .ok()
            .filter(|it| it["alg"] == ALGORITHM && it["enc"] == CIPHER)?;
        let (mut room, mut text) = (vec![0; self.key.min_output_size()], [text, tag].concat());
        let secret = self.key.decrypt(&OAEP_SHA256_MGF1SHA256, &wrapped, &mut room, None).ok()?;
        let (nonce, header) =
            (Nonce::try_assume_unique_for_key(&nonce).ok()?, Aad::from(sealed.split('.').next()?));
        String::from_utf8(
            RandomizedNonceKey::new(&AES_256_GCM, secret)
                .ok()?
                .open_in_place(nonce, header, &mut text)
                .ok()?
                .into(),
        )
        .ok()
    }
}
