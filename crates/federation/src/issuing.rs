//! Our own SAML identity provider: its metadata, services' requests, and its responses.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};
use sitepass_domain::RelyingParty;

use crate::error::{Error, Result, ensure, same};
use crate::redirect::Query;
use crate::response::{BEARER, PERSISTENT, SUCCESS, check_age};
use crate::service::BY_URI;
use crate::signature::Signer;
use crate::xml::{
    self, ASSERTION, Element, METADATA, POST, PROTOCOL, REDIRECT, SIGNATURE, USER_INTERFACE,
    escaped,
};
use crate::{Certificate, Credential, Demands, encryption};

const TRANSIENT: &str = "urn:oasis:names:tc:SAML:2.0:nameid-format:transient";
const STATUS: &str = "urn:oasis:names:tc:SAML:2.0:status:";
const PASSWORD: &str = "urn:oasis:names:tc:SAML:2.0:ac:classes:PasswordProtectedTransport";
/// The seconds for which an assertion is good.
const LIFE: i64 = 300;

/// An identity provider.
#[derive(Debug, Clone)]
pub struct Issuer {
    /// Its entity id.
    pub entity_id: String,
    /// Where requests are redirected to.
    pub sign_in_url: String,
    /// The domain of its ids.
    pub scope: String,
    /// Its keys, the oldest first.
    pub credentials: Vec<Credential>,
    /// Which of those signs.
    pub signer: usize,
}

/// A service's request as it came. Nothing in it is believed yet.
#[derive(Debug)]
pub struct Redirected<'a> {
    query: &'a str,
    text: String,
    /// Whom it claims to be from.
    pub issuer: String,
}

/// A request that has been checked.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Request {
    id: String,
    audience: String,
    wants_persistent: bool,
    /// Where its response is posted.
    pub consumer: String,
    /// What goes back with that.
    pub relay_state: Option<String>,
}

/// What is said of someone who has signed in.
#[derive(Debug, Clone, Copy)]
pub struct Statement<'a> {
    /// The id that this service knows them by, of letters and digits.
    pub persistent_id: &'a str,
    /// Their entitlement, if they have it.
    pub entitlement: Option<&'a str>,
    /// The second at which they gave their password.
    pub signed_in_at: i64,
    /// The second at which the service's session must end.
    pub session_until: i64,
}

impl<'a> Redirected<'a> {
    /// Reads a query string.
    pub fn read(query: &'a str) -> Result<Self> {
        let text = Query(query).message("SAMLRequest")?;
        let document = xml::parse(&text)?;
        let root = Element::root(&document);
        ensure(
            root.is(PROTOCOL, "AuthnRequest"),
            Error::Malformed("it is not a request for a sign-in"),
        )?;
        let issuer = root.required(ASSERTION, "Issuer")?.text();
        Ok(Self { query, text, issuer })
    }

    /// What it asks, if it can be from `party` and is for `issuer`.
    pub fn accept(
        &self,
        issuer: &Issuer,
        party: &RelyingParty,
        now: i64,
    ) -> Result<(Request, Demands)> {
        let (query, document) = (Query(self.query), xml::parse(&self.text)?);
        let (root, keys) = (Element::root(&document), &party.signing_certificates);
        if party.signs_requests || (query.get("Signature").is_some() && !keys.is_empty()) {
            let certificates =
                keys.iter().flat_map(|it| Certificate::from_base64(it.as_str())).collect();
            query.check_signature("SAMLRequest", &Signer { certificates, allow_sha1: false })?;
        }
        check_age(root, now)?;
        same(
            "destination",
            root.get("Destination").or(Some(&issuer.sign_in_url)),
            &issuer.sign_in_url,
        )?;
        same("binding", root.get("ProtocolBinding").or(Some(POST)), POST)?;
        let asked = root.get("AssertionConsumerServiceURL");
        let consumer =
            party.return_urls.iter().find(|it| asked.is_none_or(|asked| asked == it.as_str()));
        let unknown = || Error::UnregisteredUrl(asked.unwrap_or_default().into());
        let (id, relay_state) = (root.get("ID").unwrap_or_default(), query.get("RelayState"));
        ensure(
            (1..=256).contains(&id.len()),
            Error::Malformed("its ID is missing, or longer than 256 bytes"),
        )?;
        ensure(
            relay_state.as_ref().is_none_or(|it| it.len() <= 2_000),
            Error::Malformed("its RelayState is longer than 2,000 bytes"),
        )?;
        let request = Request {
            id: id.into(),
            audience: party.id.to_string(),
            wants_persistent: root.first(PROTOCOL, "NameIDPolicy").and_then(|it| it.get("Format"))
                == Some(PERSISTENT),
            consumer: consumer.ok_or_else(unknown)?.to_string(),
            relay_state,
        };
        Ok((
            request,
            Demands { is_passive: root.flag("IsPassive"), is_forced: root.flag("ForceAuthn") },
        ))
    }
}

impl Issuer {
    /// Its metadata, with its name, its page of help, and any contact's e-mail address.
    pub fn metadata(&self, name: &str, help_url: &str, contact: &str) -> String {
        let [id, sign_in, scope, name, help] =
            [&*self.entity_id, &self.sign_in_url, &self.scope, name, help_url].map(escaped);
        let keys = String::from_iter(self.credentials.iter().skip(self.signer).map(|own| {
            format!(
                "    <md:KeyDescriptor use=\"signing\"><ds:KeyInfo><ds:X509Data><ds:X509Certificate>{}\
                 </ds:X509Certificate></ds:X509Data></ds:KeyInfo></md:KeyDescriptor>\n",
                own.certificate.to_base64()
            )
        }));
        let contacts = ["support", "technical"].into_iter().filter(|_| !contact.is_empty()).map(|kind| {
            format!("  <md:ContactPerson contactType=\"{kind}\"><md:EmailAddress>mailto:{}</md:EmailAddress></md:ContactPerson>\n", escaped(contact))
        });
        let contacts = String::from_iter(contacts);
        format!(
            r#"<?xml version="1.0" encoding="UTF-8"?>
<md:EntityDescriptor xmlns:md="{METADATA}" xmlns:ds="{SIGNATURE}" xmlns:mdui="{USER_INTERFACE}" entityID="{id}">
  <md:IDPSSODescriptor protocolSupportEnumeration="{PROTOCOL}" errorURL="{help}">
    <md:Extensions>
      <shibmd:Scope xmlns:shibmd="urn:mace:shibboleth:metadata:1.0" regexp="false">{scope}</shibmd:Scope>
      <mdui:UIInfo><mdui:DisplayName xml:lang="en">{name}</mdui:DisplayName></mdui:UIInfo>
    </md:Extensions>
{keys}    <md:NameIDFormat>{TRANSIENT}</md:NameIDFormat>
    <md:NameIDFormat>{PERSISTENT}</md:NameIDFormat>
    <md:SingleSignOnService Binding="{REDIRECT}" Location="{sign_in}"/>
  </md:IDPSSODescriptor>
{contacts}</md:EntityDescriptor>
"#
        )
    }

    /// The `SAMLResponse` that makes `statement`, encrypted if `party` has a certificate. Both parts
    /// of `random` must be new.
    pub fn response(
        &self,
        request: &Request,
        party: &RelyingParty,
        statement: Statement<'_>,
        id: &str,
        secret: &[u8; 32],
        now: i64,
    ) -> Result<String> {
        let [issuer, audience, consumer, answered, own] = [
            &*self.entity_id,
            &request.audience,
            &request.consumer,
            &request.id,
            statement.persistent_id,
        ]
        .map(escaped);
        let [at, until, signed_in, ends] =
            [now, now + LIFE, statement.signed_in_at, statement.session_until].map(xml::moment);
        let name = |format, value: &str| {
            format!(
                "<saml:NameID Format=\"{format}\" NameQualifier=\"{issuer}\" SPNameQualifier=\"{audience}\">{value}</saml:NameID>"
            )
        };
        let subject =
            if request.wants_persistent { name(PERSISTENT, &own) } else { name(TRANSIENT, id) };
        let attributes = [
            (
                "urn:oasis:names:tc:SAML:attribute:pairwise-id",
                "pairwise-id",
                Some(format!("{own}@{}", escaped(&self.scope))),
            ),
            (
                "urn:oid:1.3.6.1.4.1.5923.1.1.1.10",
                "eduPersonTargetedID",
                Some(name(PERSISTENT, &own)),
            ),
            (
                "urn:oid:1.3.6.1.4.1.5923.1.1.1.7",
                "eduPersonEntitlement",
                statement.entitlement.map(escaped),
            ),
        ];
        let attributes = String::from_iter(attributes.into_iter().filter_map(|(name, friendly, value)| {
            Some(format!(
                "<saml:Attribute Name=\"{name}\" FriendlyName=\"{friendly}\" NameFormat=\"{BY_URI}\">\
                 <saml:AttributeValue>{}</saml:AttributeValue></saml:Attribute>",
                value?
            ))
        }));
        let start = format!(
            "<saml:Assertion xmlns:saml=\"{ASSERTION}\" ID=\"a{id}\" Version=\"2.0\" IssueInstant=\"{at}\"><saml:Issuer>{issuer}</saml:Issuer>"
        );
        let rest = format!(
            "<saml:Subject>{subject}<saml:SubjectConfirmation Method=\"{BEARER}\"><saml:SubjectConfirmationData \
             InResponseTo=\"{answered}\" NotOnOrAfter=\"{until}\" Recipient=\"{consumer}\"/></saml:SubjectConfirmation></saml:Subject>\
             <saml:Conditions NotBefore=\"{at}\" NotOnOrAfter=\"{until}\"><saml:AudienceRestriction><saml:Audience>{audience}\
             </saml:Audience></saml:AudienceRestriction></saml:Conditions>\
             <saml:AuthnStatement AuthnInstant=\"{signed_in}\" SessionIndex=\"{id}\" SessionNotOnOrAfter=\"{ends}\"><saml:AuthnContext>\
             <saml:AuthnContextClassRef>{PASSWORD}</saml:AuthnContextClassRef></saml:AuthnContext></saml:AuthnStatement>\
             <saml:AttributeStatement>{attributes}</saml:AttributeStatement></saml:Assertion>"
        );
        let mut assertion = self.signer()?.sign_element(&format!("a{id}"), &start, &rest)?;
        if let Some(certificate) = &party.certificate {
            let sealed =
                encryption::encrypt(&assertion, &Certificate::read(certificate.as_str())?, secret)?;
            assertion = format!("<saml:EncryptedAssertion>{sealed}</saml:EncryptedAssertion>");
        }
        self.signed(
            request,
            &format!("<samlp:StatusCode Value=\"{SUCCESS}\"/>"),
            &assertion,
            id,
            now,
        )
    }

    /// The `SAMLResponse` that signs nobody in, with a status such as `NoPassive`.
    pub fn refusal(&self, request: &Request, status: &str, id: &str, now: i64) -> Result<String> {
        let status = format!(
            "<samlp:StatusCode Value=\"{STATUS}Responder\"><samlp:StatusCode Value=\"{STATUS}{status}\"/></samlp:StatusCode>"
        );
        self.signed(request, &status, "", id, now)
    }

    /// The key that signs.
    pub fn signer(&self) -> Result<&Credential> {
        self.credentials.get(self.signer).ok_or(Error::OwnKey("we have no key"))
    }

    fn signed(
        &self,
        request: &Request,
        status: &str,
        assertion: &str,
        id: &str,
        now: i64,
    ) -> Result<String> {
        let ([issuer, consumer, answered], at) = (
            [&self.entity_id, &request.consumer, &request.id].map(|it| escaped(it)),
            xml::moment(now),
        );
        let start = format!(
            "<samlp:Response xmlns:samlp=\"{PROTOCOL}\" xmlns:saml=\"{ASSERTION}\" ID=\"r{id}\" Version=\"2.0\" IssueInstant=\"{at}\" \
             Destination=\"{consumer}\" InResponseTo=\"{answered}\"><saml:Issuer>{issuer}</saml:Issuer>"
        );
        let rest = format!("<samlp:Status>{status}</samlp:Status>{assertion}</samlp:Response>");
        Ok(BASE64_STANDARD.encode(self.signer()?.sign_element(&format!("r{id}"), &start, &rest)?))
    }
}
