//! A provider's response, and every check that it must pass but that for replay.

use serde::{Deserialize, Serialize};
use sitepass_domain::{Attribute, Claims, Federation, IdentityProvider};

use crate::encryption::decrypt;
use crate::error::{Error, Result, ensure, same};
use crate::signature::Signer;
use crate::xml::{self, ASSERTION, Element, PROTOCOL};
use crate::{SKEW, Service};

pub(crate) const SUCCESS: &str = "urn:oasis:names:tc:SAML:2.0:status:Success";
pub(crate) const PERSISTENT: &str = "urn:oasis:names:tc:SAML:2.0:nameid-format:persistent";
pub(crate) const BEARER: &str = "urn:oasis:names:tc:SAML:2.0:cm:bearer";
/// The most seconds since it was issued for which an assertion is taken, whatever it allows itself.
const FRESH: i64 = 600;

/// A response as it was posted. Nothing in it is believed yet.
#[derive(Debug)]
pub struct Posted {
    text: String,
    /// Whom it claims to be from.
    pub issuer: String,
}

/// Why a response gives no assertion.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Failure {
    /// The provider did not sign the visitor in, for this reason of its own.
    Declined(String),
    /// It fails a check.
    Refused(Error),
}

impl From<Error> for Failure {
    fn from(why: Error) -> Self {
        Self::Refused(why)
    }
}

/// What a provider has vouched for.
#[derive(Debug, Clone)]
pub struct Assertion {
    /// Its id, which must not have been seen before.
    pub id: String,
    /// The second from which it would be refused anyway.
    pub expires: i64,
    /// The second at which the provider wants the session to end.
    pub session_until: Option<i64>,
    /// Whom it is about, for logout.
    pub subject: Option<Subject>,
    /// Its attributes, with any persistent NameID.
    pub attributes: Vec<Attribute>,
}

/// A provider's name for a user, and for their session there.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Subject {
    /// The NameID.
    pub name: String,
    /// Its format and qualifiers, by the names of their attributes.
    pub(crate) details: Vec<Attribute>,
    /// The session's index.
    pub session: Option<String>,
}

impl Posted {
    /// The most bytes in a response.
    pub const SIZE_LIMIT: usize = 256 << 10;

    /// Reads the form's `SAMLResponse`.
    pub fn read(base64: &str) -> Result<Self> {
        let bytes = xml::decoded(base64)?;
        ensure(bytes.len() <= Self::SIZE_LIMIT, Error::TooLarge("256 KiB"))?;
        let text =
            String::from_utf8(bytes).map_err(|_| Error::Malformed("it is not XML in UTF-8"))?;
        let document = xml::parse(&text)?;
        let root = Element::root(&document);
        ensure(
            root.is(PROTOCOL, "Response") && root.get("Version") == Some("2.0"),
            Error::Malformed("it is not a SAML 2 response"),
        )?;
        let issuer = [root]
            .into_iter()
            .chain(root.first(ASSERTION, "Assertion"))
            .find_map(|it| it.first(ASSERTION, "Issuer"));
        let issuer = issuer.map(Element::text).unwrap_or_default();
        Ok(Self { text, issuer })
    }

    /// Its assertion, if `provider` made it for `service`, lately, in answer to `request`; or without
    /// one, unasked.
    pub fn accept(
        &self,
        service: &Service,
        federation: &Federation,
        provider: &IdentityProvider,
        request: Option<&str>,
        now: i64,
    ) -> Result<Assertion, Failure> {
        let document = xml::parse(&self.text)?;
        let (root, signer) =
            (Element::root(&document), Signer::of(provider, federation.allow_sha1));
        let check = Check { service, issuer: provider.entity_id.as_str(), request, now };
        root.all(ASSERTION, "Issuer")
            .try_for_each(|it| same("issuer", Some(&it.text()), check.issuer))?;
        let status = root.required(PROTOCOL, "Status")?.required(PROTOCOL, "StatusCode")?;
        if status.get("Value") != Some(SUCCESS) {
            let code = status
                .first(PROTOCOL, "StatusCode")
                .unwrap_or(status)
                .get("Value")
                .unwrap_or_default();
            let word = code
                .rsplit(':')
                .next()
                .unwrap_or_default()
                .chars()
                .filter(char::is_ascii_alphabetic);
            return Err(Failure::Declined(word.take(40).collect()));
        }
        ensure(
            request.is_some() || federation.allow_unsolicited,
            Error::Unexpected("we did not ask for it, or asked too long ago"),
        )?;
        check.answers(root.get("InResponseTo").or(request))?;
        let held = only_assertion(root)?;
        let is_signed = signer.check_message(&[root, held])?;
        if root.get("Destination").is_some() || root.first(xml::SIGNATURE, "Signature").is_some() {
            same("destination", root.get("Destination"), &service.consumer_url)?;
        }
        if held.is(ASSERTION, "Assertion") {
            ensure(is_signed, Error::Unsigned)?;
            return Ok(check.assertion(held)?);
        }
        let is_covered = root.first(xml::SIGNATURE, "Signature").is_some();
        let vague = |why| if is_covered { why } else { Error::Undecryptable };
        let text = decrypt(held, &service.credentials)?;
        let inner = xml::parse(&text).map_err(vague)?;
        let assertion = only_assertion(Element::root(&inner)).map_err(vague)?;
        let is_signed = signer.check_message(&[assertion]).map_err(vague)?;
        ensure(
            (is_signed || is_covered) && assertion.is(ASSERTION, "Assertion"),
            Error::Undecryptable,
        )?;
        Ok(check.assertion(assertion)?)
    }
}

/// The one assertion, plain or encrypted, in all of a document. It must be a child of `root`.
fn only_assertion(root: Element<'_>) -> Result<Element<'_>> {
    let all = ["Assertion", "EncryptedAssertion"]
        .map(|name| root.document.get_elements_by_tag_name_ns(ASSERTION, name));
    let own = root.children().find(|it| all.concat() == [it.id]);
    own.ok_or(Error::Malformed("it must have exactly one assertion"))
}

/// Fails unless a message was issued lately. Gives the second from which it is too old.
pub(crate) fn check_age(message: Element<'_>, now: i64) -> Result<i64> {
    let issued = message.time("IssueInstant")?.ok_or(Error::Malformed("it has no IssueInstant"))?;
    let why = Error::NotFresh { issued: xml::moment(issued), now: xml::moment(now) };
    ensure((issued - SKEW..issued + FRESH + SKEW).contains(&now), why)
        .map(|()| issued + FRESH + SKEW)
}

pub(crate) fn check_window(element: Element<'_>, now: i64) -> Result<()> {
    let (from, until) =
        (element.time("NotBefore")?.unwrap_or(now), element.time("NotOnOrAfter")?.unwrap_or(now));
    ensure(from - SKEW <= now, Error::NotYetValid(xml::moment(from)))?;
    ensure(now < until + SKEW, Error::Expired(xml::moment(until)))
}

/// The NameID within `holder`, which may be encrypted.
pub(crate) fn subject_in(holder: Element<'_>, service: &Service) -> Result<Option<Subject>> {
    let read = |holder: Element<'_>| {
        let name = holder.first(ASSERTION, "NameID")?;
        let details = ["Format", "NameQualifier", "SPNameQualifier"]
            .map(|it| Some((it.to_owned(), name.get(it)?.to_owned())));
        Some(Subject {
            name: name.text(),
            details: details.into_iter().flatten().collect(),
            session: None,
        })
    };
    match holder.first(ASSERTION, "EncryptedID") {
        Some(sealed) => {
            Ok(read(Element::root(&xml::parse(&decrypt(sealed, &service.credentials)?)?)))
        }
        None => Ok(read(holder)),
    }
}

struct Check<'a> {
    service: &'a Service,
    issuer: &'a str,
    request: Option<&'a str>,
    now: i64,
}

impl Check<'_> {
    fn answers(&self, request: Option<&str>) -> Result<()> {
        ensure(
            request == self.request,
            Error::Unexpected("it answers another request, or one from too long ago"),
        )
    }

    fn assertion(&self, assertion: Element<'_>) -> Result<Assertion> {
        same("issuer", Some(&assertion.required(ASSERTION, "Issuer")?.text()), self.issuer)?;
        let expires = check_age(assertion, self.now)?;
        self.conditions(assertion.required(ASSERTION, "Conditions")?)?;
        let about = assertion.required(ASSERTION, "Subject")?;
        let bearers = about
            .all(ASSERTION, "SubjectConfirmation")
            .filter(|it| it.get("Method") == Some(BEARER));
        let confirmed = bearers
            .map(|it| self.confirmation(it.required(ASSERTION, "SubjectConfirmationData")?))
            .reduce(Result::or);
        confirmed.unwrap_or(Err(Error::Malformed("it has no bearer confirmation")))?;
        let statement = assertion
            .first(ASSERTION, "AuthnStatement")
            .ok_or(Error::Malformed("it tells of no sign-in"))?;
        let session_until = statement.time("SessionNotOnOrAfter")?;
        ensure(
            session_until.is_none_or(|until| self.now < until),
            Error::Lifetime("the session at the provider has ended"),
        )?;

        let session = statement.get("SessionIndex").map(str::to_owned);
        let subject = subject_in(about, self.service)?.map(|it| Subject { session, ..it });
        let mut attributes = Vec::new();
        for attribute in assertion
            .all(ASSERTION, "AttributeStatement")
            .flat_map(|it| it.all(ASSERTION, "Attribute"))
        {
            let name = attribute.get("Name").filter(|it| it.len() <= 300).unwrap_or_default();
            for value in attribute.all(ASSERTION, "AttributeValue") {
                let text = match subject_in(value, self.service)? {
                    Some(id) => self.lasting(&id),
                    None => Some(Claims::scoped_value(name, value.text(), value.get("Scope"))),
                };
                attributes.extend(text.map(|text| (name.to_owned(), text)));
            }
        }
        let is_persistent =
            |it: &&Subject| it.details.contains(&("Format".into(), PERSISTENT.into()));
        let name_id = subject.as_ref().filter(is_persistent).and_then(|it| self.lasting(it));
        attributes.extend(name_id.map(|name| (Claims::NAME_ID.to_owned(), name)));
        let id = assertion
            .get("ID")
            .filter(|id| !id.is_empty())
            .ok_or(Error::Malformed("its assertion has no ID"))?;
        Ok(Assertion { id: id.into(), expires, session_until, subject, attributes })
    }

    fn conditions(&self, conditions: Element<'_>) -> Result<()> {
        check_window(conditions, self.now)?;
        let ours = &self.service.entity_id;
        ensure(
            conditions.first(ASSERTION, "AudienceRestriction").is_some(),
            Error::Malformed("it has no audience"),
        )?;
        conditions.children().try_for_each(|condition| {
            if !condition.is(ASSERTION, "AudienceRestriction") {
                let is_known = condition.is(ASSERTION, "OneTimeUse")
                    || condition.is(ASSERTION, "ProxyRestriction");
                return ensure(
                    is_known,
                    Error::Unsupported("it has a condition that is not understood"),
                );
            }
            let all = Vec::from_iter(condition.all(ASSERTION, "Audience").map(Element::text));
            same(
                "audience",
                all.iter().find(|it| *it == ours).or(all.first()).map(String::as_str),
                ours,
            )
        })
    }

    fn confirmation(&self, data: Element<'_>) -> Result<()> {
        same("recipient", data.get("Recipient"), &self.service.consumer_url)?;
        ensure(
            data.get("NotOnOrAfter").is_some(),
            Error::Lifetime("its confirmation never expires"),
        )?;
        check_window(data, self.now)?;
        self.answers(data.get("InResponseTo"))
    }

    /// A NameID's value, unless it is transient, or is a name between other parties.
    fn lasting(&self, id: &Subject) -> Option<String> {
        let is_ours = id.details.iter().all(|(name, value)| match &**name {
            "Format" => !value.ends_with(":transient"),
            "NameQualifier" => value == self.issuer,
            _ => *value == self.service.entity_id,
        });
        is_ours.then(|| id.name.clone())
    }
}
