//! The key that checks a customer's signed links.
//!
//! Only the customer holds its private half, so no registry, export or gateway has a secret to lose.

use std::fmt;
use std::str::FromStr;

use crate::Invalid;
use crate::libraries::from_base64;

/// How the DER of every public key on P-256 starts. Its point follows.
const DER_START: &[u8] =
    b"\x30\x59\x30\x13\x06\x07\x2a\x86\x48\xce\x3d\x02\x01\x06\x08\x2a\x86\x48\xce\x3d\x03\x01\x07\x03\x42\x00";
/// The bytes of a point, of which the first says that it is not compressed.
const POINT_SIZE: usize = 65;
const UNCOMPRESSED: u8 = 4;
/// The most bytes of text that are read.
const TEXT_LIMIT: usize = 10_000;

/// A public key on the curve P-256. It is read from PEM, with or without its first and last lines.
#[derive(Clone, PartialEq, Eq)]
pub struct LinkKey {
    /// Its DER, in base64.
    text: Box<str>,
    point: Box<[u8]>,
}

impl LinkKey {
    /// As it is stored.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// Its point, as SEC 1 writes that.
    pub fn point(&self) -> &[u8] {
        &self.point
    }
}

impl FromStr for LinkKey {
    type Err = Invalid;

    // No error quotes the text, which may be a private key.
    fn from_str(pem: &str) -> Result<Self, Invalid> {
        if pem.contains("PRIVATE KEY") {
            return Err(Invalid::new(
                "this is a private key, which only the customer may hold; give its public key",
            ));
        }
        let body = Some(pem).filter(|it| it.len() <= TEXT_LIMIT).unwrap_or_default();
        let body = body.replace("-----BEGIN PUBLIC KEY-----", "");
        let text =
            String::from_iter(body.replace("-----END PUBLIC KEY-----", "").split_whitespace());
        let der = from_base64(&text).unwrap_or_default();
        match der.strip_prefix(DER_START) {
            Some(point @ [UNCOMPRESSED, ..]) if point.len() == POINT_SIZE => {
                Ok(Self { text: text.into(), point: point.into() })
            }
            _ => Err(Invalid::new(
                "give an EC public key on P-256 (for ES256), in PEM, which starts with -----BEGIN PUBLIC KEY-----",
            )),
        }
    }
}

impl fmt::Debug for LinkKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("LinkKey").field(&self.text).finish()
    }
}
