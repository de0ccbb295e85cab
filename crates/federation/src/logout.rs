//! Single logout by redirect, whichever side starts it.

use sitepass_domain::{Federation, IdentityProvider};

use crate::error::{Error, Result, ensure, same};
use crate::redirect::{self, Query};
use crate::response::{SUCCESS, check_age, check_window, subject_in};
use crate::signature::Signer;
use crate::xml::{self, ASSERTION, Element, PROTOCOL, escaped};
use crate::{Service, Subject};

/// A provider's request to end sessions, as it came. Nothing in it is believed yet.
#[derive(Debug)]
pub struct LogoutRequest<'a> {
    query: &'a str,
    text: String,
    /// Whom it claims to be from.
    pub issuer: String,
}

/// Such a request, once it is checked.
#[derive(Debug)]
pub struct Logout {
    /// Its id, which must not have been seen before.
    pub id: String,
    /// The second from which it would be refused anyway.
    pub expires: i64,
    /// The NameID whose sessions end.
    pub name: String,
    /// The indexes of those; none for all.
    pub sessions: Vec<String>,
    relay_state: Option<String>,
}

impl<'a> LogoutRequest<'a> {
    /// Reads a query string.
    pub fn read(query: &'a str) -> Result<Self> {
        let text = Query(query).message("SAMLRequest")?;
        let document = xml::parse(&text)?;
        let root = Element::root(&document);
        ensure(root.is(PROTOCOL, "LogoutRequest"), Error::Malformed("it is not a logout request"))?;
        let issuer = root.required(ASSERTION, "Issuer")?.text();
        Ok(Self { query, text, issuer })
    }

    /// What it asks, if `provider` signed it for `service` lately.
    pub fn accept(
        &self,
        service: &Service,
        federation: &Federation,
        provider: &IdentityProvider,
        now: i64,
    ) -> Result<Logout> {
        let query = Query(self.query);
        same("issuer", Some(&self.issuer), provider.entity_id.as_str())?;
        query.check_signature("SAMLRequest", &Signer::of(provider, federation.allow_sha1))?;
        let document = xml::parse(&self.text)?;
        let root = Element::root(&document);
        same("destination", root.get("Destination"), &service.logout_url)?;
        check_window(root, now)?;
        Ok(Logout {
            id: root.get("ID").ok_or(Error::Malformed("it has no ID"))?.into(),
            expires: check_age(root, now)?,
            name: subject_in(root, service)?.ok_or(Error::Malformed("it names nobody"))?.name,
            sessions: root.all(PROTOCOL, "SessionIndex").map(Element::text).collect(),
            relay_state: query.get("RelayState"),
        })
    }
}

impl Service {
    /// The URL that asks `provider` to end a subject's session, if it offers that.
    pub fn logout_url(
        &self,
        provider: &IdentityProvider,
        subject: &Subject,
        id: &str,
        now: i64,
    ) -> Option<String> {
        let endpoint = provider.sign_out_url.as_ref()?.as_str();
        let details = String::from_iter(
            subject.details.iter().map(|(name, value)| format!(" {name}=\"{}\"", escaped(value))),
        );
        let session = subject
            .session
            .as_ref()
            .map(|it| format!("<samlp:SessionIndex>{}</samlp:SessionIndex>", escaped(it)));
        let contents = format!(
            "<saml:NameID{details}>{}</saml:NameID>{}",
            escaped(&subject.name),
            session.unwrap_or_default()
        );
        let message = self.message("LogoutRequest", "", &contents, id, endpoint, now).concat();
        redirect::url(endpoint, "SAMLRequest", &message, None, Some(self.signer().ok()?)).ok()
    }

    /// The URL that tells `provider` that what it asked is done, if it has a place for that.
    pub fn logged_out_url(
        &self,
        provider: &IdentityProvider,
        done: &Logout,
        id: &str,
        now: i64,
    ) -> Option<String> {
        let usual = provider.sign_out_url.as_ref()?;
        let endpoint = provider.sign_out_response_url.as_ref().unwrap_or(usual).as_str();
        let answers = format!(" InResponseTo=\"{}\"", escaped(&done.id));
        let status =
            format!("<samlp:Status><samlp:StatusCode Value=\"{SUCCESS}\"/></samlp:Status>");
        let message = self.message("LogoutResponse", &answers, &status, id, endpoint, now).concat();
        redirect::url(
            endpoint,
            "SAMLResponse",
            &message,
            done.relay_state.as_deref(),
            Some(self.signer().ok()?),
        )
        .ok()
    }

    /// Whether the response in a query string says that a logout succeeded. It only picks a page's words.
    pub fn is_logged_out(query: &str) -> bool {
        let is_success = |text: String| {
            let document = xml::parse(&text).ok()?;
            Some(
                Element::root(&document)
                    .first(PROTOCOL, "Status")?
                    .first(PROTOCOL, "StatusCode")?
                    .get("Value")?
                    == SUCCESS,
            )
        };
        Query(query).message("SAMLResponse").ok().and_then(is_success).unwrap_or(false)
    }
}
