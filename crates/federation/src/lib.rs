//! SAML 2 and OpenID Connect, from the side of a service and from that of a provider.
//!
//! Bytes go in and come out: nothing here uses a network, a store or a clock. Every refusal is an
//! [`Error`] that says why.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod documents;
mod encryption;
mod error;
mod id_token;
pub mod issuing;
mod key_file;
mod keys;
mod logout;
pub mod lti;
pub mod metadata;
mod oaep;
pub mod oidc;
mod redirect;
mod response;
pub mod school_portal;
mod service;
mod signature;
pub mod signed_link;
mod token;
mod xml;

pub use documents::{SamlDocuments, usable_metadata};
pub use error::Error;
pub use key_file::KeyFile;
pub use keys::{Certificate, Credential};
pub use logout::{Logout, LogoutRequest};
pub use response::{Assertion, Failure, Posted, Subject};
pub use service::{Demands, Departure, Presentation, Service};
pub use sitepass_tokens::{
    Addressed, Error as TokenError, KeySet, SKEW, claimed_issuer, kind_of, membership,
    unchecked_claims,
};

/// `url` with a query added to any that it has.
pub fn with_query(url: &str, query: &str) -> String {
    format!("{url}{}{query}", if url.contains('?') { '&' } else { '?' })
}

/// These names and values as a query string or a form.
pub fn query_of<'a>(pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> String {
    url::form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish()
}
