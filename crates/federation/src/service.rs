//! Our own service provider: its addresses, its metadata and its requests.

use base64::prelude::{BASE64_STANDARD, Engine};
use sitepass_domain::{Binding, IdentityProvider};

use crate::encryption::{CIPHERS, KEY_TRANSPORTS};
use crate::error::{Error, Result};
use crate::xml::{
    self, ASSERTION, ENTITY_ATTRIBUTES, METADATA, POST, PROTOCOL, REDIRECT, SIGNATURE,
    USER_INTERFACE, escaped,
};
use crate::{Credential, redirect};

const DISCOVERY: &str = "urn:oasis:names:tc:SAML:profiles:SSO:idp-discovery-protocol";
const INITIATOR: &str = "urn:oasis:names:tc:SAML:profiles:SSO:request-init";
pub(crate) const BY_URI: &str = "urn:oasis:names:tc:SAML:2.0:attrname-format:uri";

/// A service provider.
#[derive(Debug, Clone)]
pub struct Service {
    /// Its entity id.
    pub entity_id: String,
    /// Where a sign-in starts, and where a discovery service returns to.
    pub login_url: String,
    /// Where responses are posted.
    pub consumer_url: String,
    /// Where logout messages are redirected.
    pub logout_url: String,
    /// Its keys, the oldest first. All of them decrypt.
    pub credentials: Vec<Credential>,
    /// Which of those signs. Those before it are on their way out, and those after on their way in.
    pub signer: usize,
}

/// How a service is shown to readers and to federations. What is blank is left out.
#[derive(Debug, Clone, Copy)]
pub struct Presentation<'a> {
    /// Its name.
    pub name: &'a str,
    /// Its logo.
    pub logo_url: &'a str,
    /// Its privacy statement.
    pub privacy_url: &'a str,
    /// The e-mail address of its technical contact.
    pub contact: &'a str,
}

/// What a request asks of a provider besides a sign-in.
#[derive(Debug, Clone, Copy, Default)]
pub struct Demands {
    /// That it show no page.
    pub is_passive: bool,
    /// That it ask for a password again.
    pub is_forced: bool,
}

/// How a browser takes a request to a provider.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Departure {
    /// It is redirected to this URL.
    Redirect(String),
    /// It posts a form.
    Post {
        /// Where to.
        url: String,
        /// The name and value of each field.
        fields: Vec<(&'static str, String)>,
    },
}

impl Service {
    /// Its metadata.
    pub fn metadata(&self, shown: Presentation<'_>) -> String {
        let [id, login, consumer, logout] =
            [&self.entity_id, &self.login_url, &self.consumer_url, &self.logout_url]
                .map(|it| escaped(it));
        let unless_blank = |text: &str, before: &str, after: &str| {
            if text.is_empty() {
                String::new()
            } else {
                format!("{before}{}{after}", escaped(text))
            }
        };
        let key = |purpose: &str, own: &Credential, methods: &[&str]| {
            let methods = String::from_iter(
                methods
                    .iter()
                    .map(|it| format!("\n      <md:EncryptionMethod Algorithm=\"{it}\"/>")),
            );
            let certificate = own.certificate.to_base64();
            format!(
                "    <md:KeyDescriptor use=\"{purpose}\">\n      <ds:KeyInfo><ds:X509Data><ds:X509Certificate>{certificate}\
                 </ds:X509Certificate></ds:X509Data></ds:KeyInfo>{methods}\n    </md:KeyDescriptor>\n"
            )
        };
        let signing = self.credentials.iter().skip(self.signer).map(|own| key("signing", own, &[]));
        let methods = [&CIPHERS[..], &KEY_TRANSPORTS[..1]].concat();
        let keys = String::from_iter(
            signing.chain(self.credentials.last().map(|own| key("encryption", own, &methods))),
        );
        let wanted = [
            ("5923.1.1.1.9", "eduPersonScopedAffiliation"),
            ("5923.1.1.1.7", "eduPersonEntitlement"),
            ("5923.1.1.1.1", "eduPersonAffiliation"),
            ("5923.1.1.1.10", "eduPersonTargetedID"),
            ("25178.1.2.9", "schacHomeOrganization"),
        ];
        let wanted = wanted.map(|(number, name)| {
            format!("      <md:RequestedAttribute Name=\"urn:oid:1.3.6.1.4.1.{number}\" FriendlyName=\"{name}\" NameFormat=\"{BY_URI}\"/>\n")
        });
        let (name, wanted) = (escaped(shown.name), wanted.concat());
        let logo = unless_blank(
            shown.logo_url,
            "\n        <mdui:Logo width=\"80\" height=\"60\">",
            "</mdui:Logo>",
        );
        let privacy = unless_blank(
            shown.privacy_url,
            "\n        <mdui:PrivacyStatementURL xml:lang=\"en\">",
            "</mdui:PrivacyStatementURL>",
        );
        let contact = unless_blank(
            shown.contact,
            "  <md:ContactPerson contactType=\"technical\"><md:EmailAddress>mailto:",
            "</md:EmailAddress></md:ContactPerson>\n",
        );
        format!(
            r#"<?xml version="1.0" encoding="UTF-8"?>
<md:EntityDescriptor xmlns:md="{METADATA}" xmlns:ds="{SIGNATURE}" xmlns:mdui="{USER_INTERFACE}" entityID="{id}">
  <md:Extensions>
    <mdattr:EntityAttributes xmlns:mdattr="{ENTITY_ATTRIBUTES}" xmlns:saml="{ASSERTION}">
      <saml:Attribute Name="urn:oasis:names:tc:SAML:profiles:subject-id:req" NameFormat="{BY_URI}"><saml:AttributeValue>pairwise-id</saml:AttributeValue></saml:Attribute>
    </mdattr:EntityAttributes>
  </md:Extensions>
  <md:SPSSODescriptor protocolSupportEnumeration="{PROTOCOL}">
    <md:Extensions>
      <init:RequestInitiator xmlns:init="{INITIATOR}" Binding="{INITIATOR}" Location="{login}"/>
      <idpdisc:DiscoveryResponse xmlns:idpdisc="{DISCOVERY}" Binding="{DISCOVERY}" Location="{login}" index="1"/>
      <mdui:UIInfo>
        <mdui:DisplayName xml:lang="en">{name}</mdui:DisplayName>{logo}{privacy}
      </mdui:UIInfo>
    </md:Extensions>
{keys}    <md:SingleLogoutService Binding="{REDIRECT}" Location="{logout}"/>
    <md:AssertionConsumerService Binding="{POST}" Location="{consumer}" index="1"/>
    <md:AttributeConsumingService index="1">
      <md:ServiceName xml:lang="en">{name}</md:ServiceName>
{wanted}    </md:AttributeConsumingService>
  </md:SPSSODescriptor>
{contact}</md:EntityDescriptor>
"#
        )
    }

    /// What asks `provider` to sign a visitor in. The request's `id` is its RelayState too.
    pub fn request(
        &self,
        provider: &IdentityProvider,
        id: &str,
        demands: Demands,
        now: i64,
    ) -> Result<Departure> {
        let flags = [
            (demands.is_passive, " IsPassive=\"true\""),
            (demands.is_forced, " ForceAuthn=\"true\""),
        ];
        let flags = String::from_iter(flags.into_iter().filter(|it| it.0).map(|it| it.1));
        let attributes = format!(
            " AssertionConsumerServiceURL=\"{}\" ProtocolBinding=\"{POST}\"{flags}",
            escaped(&self.consumer_url)
        );
        let endpoint = provider.sign_in_url.as_str();
        let [start, rest] = self.message(
            "AuthnRequest",
            &attributes,
            "<samlp:NameIDPolicy AllowCreate=\"true\"/>",
            id,
            endpoint,
            now,
        );
        let signer = provider.wants_signed_requests.then(|| self.signer()).transpose()?;
        match provider.sign_in_binding {
            Binding::Redirect => {
                redirect::url(endpoint, "SAMLRequest", &(start + &rest), Some(id), signer)
                    .map(Departure::Redirect)
            }
            Binding::Post => {
                let message = match signer {
                    Some(signer) => signer.sign_element(id, &start, &rest)?,
                    None => start + &rest,
                };
                let fields = vec![
                    ("SAMLRequest", BASE64_STANDARD.encode(message)),
                    ("RelayState", id.into()),
                ];
                Ok(Departure::Post { url: endpoint.into(), fields })
            }
        }
    }

    /// The key that signs.
    pub fn signer(&self) -> Result<&Credential> {
        self.credentials.get(self.signer).ok_or(Error::OwnKey("we have no key"))
    }

    /// A message from us, given its name, and its own attributes and contents as XML. It comes in
    /// two parts, between which a signature may stand.
    pub(crate) fn message(
        &self,
        name: &str,
        attributes: &str,
        contents: &str,
        id: &str,
        to: &str,
        now: i64,
    ) -> [String; 2] {
        let ([id, to, issuer], at) = ([id, to, &self.entity_id].map(escaped), xml::moment(now));
        let start = format!(
            "<samlp:{name} xmlns:samlp=\"{PROTOCOL}\" xmlns:saml=\"{ASSERTION}\" ID=\"{id}\" Version=\"2.0\" \
             IssueInstant=\"{at}\" Destination=\"{to}\"{attributes}><saml:Issuer>{issuer}</saml:Issuer>"
        );
        [start, format!("{contents}</samlp:{name}>")]
    }
}
