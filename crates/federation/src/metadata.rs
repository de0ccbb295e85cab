//! The identity providers and services in a federation's metadata.

use std::collections::HashSet;

use sitepass_domain::{
    Binding, Federation, IdentityProvider, Invalid, Kind, Line, Moment, Record, RelyingParty,
    ScopePattern, SecureUrl, Values,
};

use crate::Certificate;
use crate::error::{Error, Result, ensure};
use crate::signature::Signer;
use crate::xml::{
    self, ASSERTION, ENTITY_ATTRIBUTES, Element, METADATA, POST, PROTOCOL, REDIRECT, SIGNATURE,
    USER_INTERFACE,
};

/// The most bytes in metadata.
pub const SIZE_LIMIT: u64 = 512 << 20;
/// The most seconds for which an aggregate may claim to be good.
const LONGEST_LIFE: i64 = 366 * 86_400;
/// The most signing keys of one provider.
const KEY_LIMIT: usize = 10;
/// The most patterns for the scopes of one provider.
const PATTERN_LIMIT: usize = 50;
const HIDDEN: &str = "http://refeds.org/category/hide-from-discovery";

/// Metadata that has been checked.
#[derive(Debug, Default)]
pub struct Metadata {
    /// When it expires.
    pub valid_until: Option<Moment>,
    /// How many entities it has, with those that are skipped.
    pub entities: usize,
    /// How many of those are identity providers.
    pub identity_providers: usize,
    /// The identity providers that can be used.
    pub usable: Vec<IdentityProvider>,
    /// The services that can be used, if the federation's may be.
    pub services: Vec<RelyingParty>,
    /// The others' entity ids, each with why.
    pub skipped: Vec<(String, String)>,
    /// The entity id of each pattern for scopes that is ignored, with why.
    pub ignored_scopes: Vec<(String, String)>,
}

/// Reads the metadata of `federation` at the second `now`. One provider's own need not be signed.
pub fn read(bytes: &[u8], federation: &Federation, now: i64) -> Result<Metadata> {
    ensure(bytes.len() as u64 <= SIZE_LIMIT, Error::TooLarge("512 MiB"))?;
    let document =
        xml::parse(str::from_utf8(bytes).map_err(|_| Error::Malformed("it is not XML in UTF-8"))?)?;
    let root = Element::root(&document);
    let is_aggregate = root.is(METADATA, "EntitiesDescriptor");
    ensure(
        is_aggregate || root.is(METADATA, "EntityDescriptor"),
        Error::Malformed("it is not SAML metadata"),
    )?;
    match &federation.certificate {
        Some(pem) => Signer {
            certificates: Certificate::all_in(pem.as_str())?,
            allow_sha1: federation.allow_sha1,
        }
        .check_root(root)?,
        None => ensure(
            !is_aggregate,
            Error::BadCertificate("an aggregate needs the certificate that signs it"),
        )?,
    }
    let until = root.time("validUntil")?;
    let must_expire = is_aggregate && !federation.allow_no_expiry;
    match until {
        Some(until) if until <= now => {
            return Err(Error::MetadataExpired(xml::moment(until)));
        }
        Some(until) => ensure(
            !must_expire || until - now <= LONGEST_LIFE,
            Error::Lifetime("its validUntil is more than a year away"),
        )?,
        None => ensure(!must_expire, Error::Lifetime("it has no validUntil"))?,
    }
    let mut reader =
        Reader { federation, now, until, seen: HashSet::new(), found: Metadata::default() };
    reader.walk(root, Ok(until));
    Ok(Metadata { valid_until: until.map(xml::moment), ..reader.found })
}

struct Reader<'a> {
    federation: &'a Federation,
    now: i64,
    /// When the whole expires.
    until: Option<i64>,
    /// Each entity id, with each of its roles.
    seen: HashSet<(&'a str, &'a str)>,
    found: Metadata,
}

/// When `element` expires, within one that expires `until`.
fn expiry(element: Element<'_>, until: Result<Option<i64>>) -> Result<Option<i64>> {
    Ok(element.time("validUntil")?.into_iter().chain(until?).min())
}

impl<'a> Reader<'a> {
    fn walk(&mut self, element: Element<'a>, until: Result<Option<i64>>) {
        let until = expiry(element, until);
        if element.is(METADATA, "EntitiesDescriptor") {
            return element.children().for_each(|child| self.walk(child, until.clone()));
        } else if !element.is(METADATA, "EntityDescriptor") {
            return;
        }
        self.found.entities += 1;
        let (id, mut flaw) = (element.get("entityID").unwrap_or_default(), None);
        if element.first(METADATA, "IDPSSODescriptor").is_some() {
            self.found.identity_providers += 1;
            flaw = self
                .provider(element, id, until.clone())
                .map(|it| self.found.usable.push(it))
                .err();
        }
        if self.federation.has_services && element.first(METADATA, "SPSSODescriptor").is_some() {
            flaw = flaw
                .or(self.service(element, id, until).map(|it| self.found.services.push(it)).err());
        }
        let shown = || id.chars().filter(|c| !c.is_control()).take(256).collect();
        self.found.skipped.extend(flaw.map(|why| (shown(), why.to_string())));
    }

    /// An entity's role of this name, and when that expires.
    fn role(
        &mut self,
        entity: Element<'a>,
        id: &'a str,
        name: &'a str,
        until: Result<Option<i64>>,
    ) -> Result<(Element<'a>, Option<i64>)> {
        let is_plain =
            (1..=256).contains(&id.len()) && id.bytes().all(|byte| byte.is_ascii_graphic());
        ensure(
            is_plain,
            Error::Malformed(
                "its entity id is blank, has a space, or is longer than 256 characters",
            ),
        )?;
        ensure(self.seen.insert((id, name)), Error::Malformed("its entity id comes twice"))?;
        let speaks = |role: &Element<'_>| {
            role.get("protocolSupportEnumeration")
                .is_some_and(|all| all.split_whitespace().any(|it| it == PROTOCOL))
        };
        let role = entity
            .all(METADATA, name)
            .find(speaks)
            .ok_or(Error::Unsupported("it does not speak SAML 2"))?;
        let until = expiry(role, until)?;
        ensure(until.is_none_or(|until| self.now < until), Error::Lifetime("it has expired"))
            .map(|()| (role, until))
    }

    fn service(
        &mut self,
        entity: Element<'a>,
        id: &'a str,
        until: Result<Option<i64>>,
    ) -> Result<RelyingParty> {
        let (role, _) = self.role(entity, id, "SPSSODescriptor", until)?;
        let mut consumers = Vec::from_iter(
            role.all(METADATA, "AssertionConsumerService")
                .filter(|it| it.get("Binding") == Some(POST)),
        );
        consumers.sort_by_key(|it| !it.flag("isDefault"));
        let urls = consumers
            .iter()
            .filter_map(|it| it.get("Location"))
            .filter(|it| it.parse::<SecureUrl>().is_ok() && !it.contains('|'));
        let urls = Vec::from_iter(urls.take(1_000));
        ensure(!urls.is_empty(), Error::Unsupported("it takes no responses by POST over https"))?;
        let keys = |purpose| {
            if keys_of(role, purpose).next().is_some() {
                certificates(role, purpose)
            } else {
                Ok(Vec::new())
            }
        };
        let field = RelyingParty::FIELD;
        record(
            &Values::new(Kind::RelyingParty)
                .with(field.federation_id, &self.federation.id)
                .with(field.id, id)
                .with(field.name, names(entity, role).first().map_or(id, String::as_str))
                .with(field.protocol, "saml")
                .with(field.return_urls, urls.join("|"))
                .with_optional(field.certificate, keys("encryption")?.first())
                .with(field.signing_certificates, keys("signing")?.join("|"))
                .with(field.signs_requests, role.flag("AuthnRequestsSigned")),
        )
    }

    fn provider(
        &mut self,
        entity: Element<'a>,
        id: &'a str,
        until: Result<Option<i64>>,
    ) -> Result<IdentityProvider> {
        let (role, until) = self.role(entity, id, "IDPSSODescriptor", until)?;
        let (sign_in, binding) = sign_in_endpoint(role)?;
        let logout = endpoint(role, "SingleLogoutService", REDIRECT);
        let [sign_out, response] = ["Location", "ResponseLocation"]
            .map(|name| logout?.get(name)?.parse::<SecureUrl>().ok());
        let response = response.filter(|it| sign_out.as_ref().is_some_and(|usual| usual != it));
        let extensions =
            || [entity, role].into_iter().flat_map(|it| it.all(METADATA, "Extensions"));
        let scopes =
            extensions().flat_map(|it| it.all("urn:mace:shibboleth:metadata:1.0", "Scope"));
        let (scopes, patterns) = self.scopes(id, scopes);
        let tags = extensions()
            .flat_map(|it| it.all(ENTITY_ATTRIBUTES, "EntityAttributes"))
            .flat_map(|it| it.all(ASSERTION, "Attribute"));
        let is_hidden =
            tags.flat_map(|it| it.all(ASSERTION, "AttributeValue")).any(|it| it.text() == HIDDEN);
        let names = names(entity, role);
        let field = IdentityProvider::FIELD;
        let values = Values::new(Kind::IdentityProvider)
            .with(field.federation_id, &self.federation.id)
            .with(field.entity_id, id)
            .with(field.name, names.first().map_or(id, String::as_str))
            .with(field.other_names, names.get(1..).unwrap_or_default().join("|"))
            .with(field.scopes, scopes.join("|"))
            .with(field.sign_in_url, sign_in)
            .with(field.sign_in_binding, binding)
            .with(field.scope_patterns, ScopePattern::join(&patterns))
            .with_optional(field.sign_out_url, sign_out)
            .with_optional(field.sign_out_response_url, response)
            .with(field.certificates, certificates(role, "signing")?.join("|"))
            .with_optional(field.help, help(entity, role))
            .with(field.hidden, is_hidden)
            .with(field.wants_signed_requests, role.flag("WantAuthnRequestsSigned"))
            .with_optional(
                field.valid_until,
                until.filter(|_| until != self.until).map(xml::moment),
            );
        record(&values)
    }

    /// A provider's scopes: its domains, and its patterns.
    fn scopes(
        &mut self,
        id: &str,
        elements: impl Iterator<Item = Element<'a>>,
    ) -> (Vec<String>, Vec<ScopePattern>) {
        let (mut domains, mut patterns) = (Vec::new(), Vec::new());
        for element in elements {
            if !element.flag("regexp") {
                domains.extend(item(&element.text().to_lowercase()));
                continue;
            }
            let room = ensure(
                patterns.len() < PATTERN_LIMIT,
                Error::Unsupported("it has more than 50 patterns for scopes"),
            );
            match room.and_then(|()| Ok(ScopePattern::new(&element.text())?)) {
                Ok(pattern) => patterns.push(pattern),
                Err(why) => self.found.ignored_scopes.push((id.into(), why.to_string())),
            }
        }
        (domains, patterns)
    }
}

fn endpoint<'a>(role: Element<'a>, name: &'a str, binding: &str) -> Option<Element<'a>> {
    role.all(METADATA, name).find(|it| it.get("Binding") == Some(binding))
}

/// By redirect if that is offered, as it needs no page of ours.
fn sign_in_endpoint(role: Element<'_>) -> Result<(&str, Binding)> {
    let mut offered = [(REDIRECT, Binding::Redirect), (POST, Binding::Post)].into_iter();
    let found = offered.find_map(|(name, binding)| {
        Some((endpoint(role, "SingleSignOnService", name)?.get("Location")?, binding))
    });
    found.ok_or(Error::Unsupported("it takes no requests by redirect or by POST"))
}

fn record<R: Record>(values: &Values) -> Result<R> {
    R::from_values(values).map_err(|errors| {
        Invalid::new(Vec::from_iter(errors.iter().map(ToString::to_string)).join("; ")).into()
    })
}

/// `text` as an item of a list, if it can be one.
fn item(text: &str) -> Option<String> {
    let text = Vec::from_iter(text.split_whitespace()).join(" ").replace('|', "/");
    text.parse::<Line>().is_ok().then_some(text)
}

/// Its names, with any in English first.
fn names(entity: Element<'_>, role: Element<'_>) -> Vec<String> {
    let infos = role.all(METADATA, "Extensions").flat_map(|it| it.all(USER_INTERFACE, "UIInfo"));
    let mut all = Vec::from_iter(infos.flat_map(|it| it.all(USER_INTERFACE, "DisplayName")));
    if all.is_empty() {
        all.extend(
            entity
                .all(METADATA, "Organization")
                .flat_map(|it| it.all(METADATA, "OrganizationDisplayName")),
        );
    }
    all.sort_by_key(|it| !it.language().starts_with("en"));
    let mut names = Vec::from_iter(all.into_iter().take(20).filter_map(|it| item(&it.text())));
    names.dedup();
    names
}

fn keys_of<'a>(role: Element<'a>, purpose: &'a str) -> impl Iterator<Item = Element<'a>> {
    role.all(METADATA, "KeyDescriptor")
        .filter(move |it| it.get("use").is_none_or(|it| it == purpose))
}

/// Its keys for `signing` or for `encryption`, less any that are too weak.
fn certificates<'a>(role: Element<'a>, purpose: &'a str) -> Result<Vec<String>> {
    let data = keys_of(role, purpose)
        .flat_map(|it| it.all(SIGNATURE, "KeyInfo"))
        .flat_map(|it| it.all(SIGNATURE, "X509Data"));
    let read = data.filter_map(|it| it.first(SIGNATURE, "X509Certificate")).take(KEY_LIMIT);
    let read = Vec::from_iter(read.map(|it| Certificate::from_base64(&it.text())));
    match (
        Vec::from_iter(read.iter().flatten().map(Certificate::to_base64)),
        read.into_iter().next(),
    ) {
        (good, _) if !good.is_empty() => Ok(good),
        (_, Some(Err(why))) => Err(why),
        _ => Err(Error::NoCertificate(purpose.into())),
    }
}

/// Its help desk's address, or else its page for errors, or else any contact's address.
fn help(entity: Element<'_>, role: Element<'_>) -> Option<String> {
    let address = |kind| {
        let contact =
            entity.all(METADATA, "ContactPerson").find(|it| it.get("contactType") == Some(kind))?;
        item(contact.first(METADATA, "EmailAddress")?.text().trim_start_matches("mailto:"))
    };
    let page = || {
        item(
            role.get("errorURL")
                .filter(|it| it.parse::<SecureUrl>().is_ok() && !it.contains("ERRORURL_"))?,
        )
    };
    address("support").or_else(page).or_else(|| address("technical"))
}
