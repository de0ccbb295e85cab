//! Encrypted elements. Only values within the message are read, never references.

use base64::prelude::{BASE64_STANDARD, Engine};
use bergshamra::core::algorithm;
use bergshamra::crypto::cipher;
use bergshamra::crypto::keytransport;

use crate::error::{Error, Result, ensure};
use crate::oaep::Oaep;
use crate::xml::{self, ENCRYPTION, Element, SIGNATURE};
use crate::{Certificate, Credential};

/// The ciphers that are taken, the best first.
pub(crate) const CIPHERS: [&str; 6] = [
    algorithm::AES256_GCM,
    algorithm::AES192_GCM,
    algorithm::AES128_GCM,
    algorithm::AES256_CBC,
    algorithm::AES192_CBC,
    algorithm::AES128_CBC,
];
pub(crate) const KEY_TRANSPORTS: [&str; 2] = [algorithm::RSA_OAEP, algorithm::RSA_OAEP_ENC11];
/// The most encrypted keys that are tried, as each costs a private-key operation.
const KEY_LIMIT: usize = 4;

fn method_of<'a>(element: Element<'a>, allowed: &[&str]) -> Result<(Element<'a>, &'a str)> {
    let method = element.required(ENCRYPTION, "EncryptionMethod")?;
    let name = method.get("Algorithm").unwrap_or_default();
    let why = Error::ForbiddenCipher(name.into());
    ensure(allowed.contains(&name), why).map(|()| (method, name))
}

fn value_of(element: Element<'_>) -> Result<Vec<u8>> {
    xml::decoded(
        &element.required(ENCRYPTION, "CipherData")?.required(ENCRYPTION, "CipherValue")?.text(),
    )
}

/// What `holder` has encrypted, within an element that declares the namespaces which it stood in.
pub(crate) fn decrypt(holder: Element<'_>, credentials: &[Credential]) -> Result<String> {
    let data = holder.required(ENCRYPTION, "EncryptedData")?;
    let (cipher, sealed) = (cipher::from_uri(method_of(data, &CIPHERS)?.1).ok(), value_of(data)?);
    // Some providers put the key beside the data, with nothing that points to it.
    let places = data.first(SIGNATURE, "KeyInfo").into_iter().chain([holder]);
    for key in places.flat_map(|it| it.all(ENCRYPTION, "EncryptedKey")).take(KEY_LIMIT) {
        let (transport, wrapped) =
            (Oaep::read(method_of(key, &KEY_TRANSPORTS)?.0)?, value_of(key)?);
        let opened = credentials.iter().find_map(|own| {
            let secret = transport.decrypt(own, &wrapped)?;
            String::from_utf8(cipher.as_ref()?.decrypt(&secret, &sealed).ok()?).ok()
        });
        if let Some(text) = opened {
            return Ok(in_place_of(holder, &text));
        }
    }
    Err(Error::Undecryptable)
}

/// `element`, encrypted for `certificate` under a new `secret`.
pub(crate) fn encrypt(
    element: &str,
    certificate: &Certificate,
    secret: &[u8; 32],
) -> Result<String> {
    let (method, transport) = (algorithm::AES256_GCM, algorithm::RSA_OAEP);
    let seal = || {
        let wrapped = keytransport::from_uri(transport)
            .ok()?
            .encrypt(&certificate.key.software_key().ok()??, secret)
            .ok()?;
        Some([wrapped, cipher::from_uri(method).ok()?.encrypt(secret, element.as_bytes()).ok()?])
    };
    let [wrapped, sealed] = seal()
        .ok_or(Error::BadCertificate("its certificate for encryption is not RSA"))?
        .map(|it| BASE64_STANDARD.encode(it));
    Ok(format!(
        "<xenc:EncryptedData xmlns:xenc=\"{ENCRYPTION}\" Type=\"{ENCRYPTION}Element\"><xenc:EncryptionMethod Algorithm=\"{method}\"/>\
         <ds:KeyInfo xmlns:ds=\"{SIGNATURE}\"><xenc:EncryptedKey><xenc:EncryptionMethod Algorithm=\"{transport}\"/>\
         <xenc:CipherData><xenc:CipherValue>{wrapped}</xenc:CipherValue></xenc:CipherData></xenc:EncryptedKey></ds:KeyInfo>\
         <xenc:CipherData><xenc:CipherValue>{sealed}</xenc:CipherValue></xenc:CipherData></xenc:EncryptedData>"
    ))
}

fn in_place_of(holder: Element<'_>, text: &str) -> String {
    let mut declared = std::collections::BTreeMap::new();
    let outwards = [holder.id].into_iter().chain(holder.document.ancestors(holder.id));
    for (prefix, uri) in outwards
        .filter_map(|id| holder.document.element(id))
        .flat_map(|it| &it.namespace_declarations)
    {
        declared.entry(prefix).or_insert(uri);
    }
    let declarations = declared.into_iter().map(|(prefix, uri)| {
        format!(
            " xmlns{}{prefix}=\"{}\"",
            if prefix.is_empty() { "" } else { ":" },
            xml::escaped(uri)
        )
    });
    let text =
        text.strip_prefix("<?xml").and_then(|rest| rest.split_once("?>")).map_or(text, |it| it.1);
    format!("<decrypted{}>{text}</decrypted>", String::from_iter(declarations))
}
