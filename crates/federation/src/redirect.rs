//! SAML's redirect binding: a deflated message in a query string, with any signature beside it.

use std::io::{Read, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::Compression;
use flate2::read::DeflateDecoder;
use flate2::write::DeflateEncoder;

use crate::error::{Error, Result, ensure};
use crate::signature::Signer;
use crate::{Credential, query_of, with_query, xml};

/// The most bytes in a message, once it is inflated.
const SIZE_LIMIT: usize = 64 << 10;

/// The URL that takes `message`, which is a `SAMLRequest` or a `SAMLResponse`, to `endpoint`.
pub(crate) fn url(
    endpoint: &str,
    name: &str,
    message: &str,
    relay_state: Option<&str>,
    signer: Option<&Credential>,
) -> Result<String> {
    let mut deflater = DeflateEncoder::new(Vec::new(), Compression::default());
    let deflated = deflater.write_all(message.as_bytes()).and_then(|()| deflater.finish());
    let encoded = BASE64_STANDARD.encode(deflated.map_err(|why| Error::Deflate(why.to_string()))?);
    let optional =
        [relay_state.map(|it| ("RelayState", it)), signer.map(|_| ("SigAlg", Credential::METHOD))];
    let mut query = query_of([(name, &*encoded)].into_iter().chain(optional.into_iter().flatten()));
    if let Some(signer) = signer {
        let signature = BASE64_STANDARD.encode(signer.sign_bytes(query.as_bytes())?);
        query = format!("{query}&{}", query_of([("Signature", &*signature)]));
    }
    Ok(with_query(endpoint, &query))
}

/// A query string that holds a message.
pub(crate) struct Query<'a>(pub(crate) &'a str);

impl Query<'_> {
    /// A parameter with its name, exactly as it came.
    fn raw(&self, name: &str) -> Option<&str> {
        self.0.split('&').find(|pair| pair.split('=').next() == Some(name))
    }

    pub(crate) fn get(&self, name: &str) -> Option<String> {
        Some(url::form_urlencoded::parse(self.raw(name)?.as_bytes()).next()?.1.into_owned())
    }

    pub(crate) fn message(&self, name: &str) -> Result<String> {
        let (deflated, mut text) =
            (xml::decoded(&self.get(name).unwrap_or_default())?, String::new());
        let read = DeflateDecoder::new(&deflated[..])
            .take(SIZE_LIMIT as u64 + 1)
            .read_to_string(&mut text);
        ensure(text.len() <= SIZE_LIMIT, Error::TooLarge("64 KiB"))?;
        ensure(read.is_ok(), Error::Malformed("it is not a deflated message")).map(|()| text)
    }

    pub(crate) fn check_signature(&self, name: &str, signer: &Signer) -> Result<()> {
        let (method, signature) =
            self.get("SigAlg").zip(self.get("Signature")).ok_or(Error::Unsigned)?;
        let signed = Vec::from_iter(
            [name, "RelayState", "SigAlg"].into_iter().filter_map(|it| self.raw(it)),
        )
        .join("&");
        signer.check_bytes(&method, signed.as_bytes(), &xml::decoded(&signature)?)
    }
}
