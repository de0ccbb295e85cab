//! Signatures. The library takes much that SAML forbids, so a signature's form is checked first.

mod root;

use bergshamra::core::algorithm::{self, RSA_SHA256};
use bergshamra::dsig::verify::verify_all_document_with_source;
use bergshamra::{DsigContext, KeysManager, VerifyResult, crypto};
use sitepass_domain::IdentityProvider;

use crate::error::{Error, Result, ensure};
use crate::xml::{Element, SIGNATURE};
use crate::{Certificate, Credential};

const METHODS: [&str; 6] = [
    RSA_SHA256,
    algorithm::RSA_SHA384,
    algorithm::RSA_SHA512,
    algorithm::ECDSA_SHA256,
    algorithm::ECDSA_SHA384,
    algorithm::ECDSA_SHA512,
];
const DIGESTS: [&str; 3] = [algorithm::SHA256, algorithm::SHA384, algorithm::SHA512];
const CANONICAL_FORMS: [&str; 4] = [
    algorithm::EXC_C14N,
    algorithm::EXC_C14N_WITH_COMMENTS,
    algorithm::C14N,
    algorithm::C14N_WITH_COMMENTS,
];

/// Whose signature is wanted.
pub(crate) struct Signer {
    pub(crate) certificates: Vec<Certificate>,
    pub(crate) allow_sha1: bool,
}

impl Signer {
    pub(crate) fn of(provider: &IdentityProvider, allow_sha1: bool) -> Self {
        let certificates =
            provider.certificates.iter().flat_map(|it| Certificate::from_base64(it.as_str()));
        Self { certificates: certificates.collect(), allow_sha1 }
    }

    fn check_algorithm(&self, name: &str, allowed: &[&str]) -> Result<()> {
        if [algorithm::SHA1, algorithm::RSA_SHA1].contains(&name) {
            return ensure(self.allow_sha1, Error::Sha1);
        }
        ensure(allowed.contains(&name), Error::ForbiddenAlgorithm(name.into()))
    }

    /// Fails unless `signature` covers all of `parent` and nothing else, by algorithms that are allowed.
    fn check_form(&self, parent: Element<'_>, signature: Element<'_>) -> Result<()> {
        let info = signature.required(SIGNATURE, "SignedInfo")?;
        let reference = info.required(SIGNATURE, "Reference")?;
        let is_own = match reference.get("URI") {
            Some("") => parent.id == Element::root(parent.document).id,
            Some(uri) => uri
                .strip_prefix('#')
                .is_some_and(|id| parent.get("ID") == Some(id) && !id.contains('(')),
            None => false,
        };
        ensure(
            is_own,
            Error::ForbiddenSignature(
                "its signature is for something other than the element that holds it",
            ),
        )?;
        let transforms = Vec::from_iter(
            reference.required(SIGNATURE, "Transforms")?.children().map(|it| it.get("Algorithm")),
        );
        let is_plain = match transforms[..] {
            [Some(algorithm::ENVELOPED_SIGNATURE)] => true,
            [Some(algorithm::ENVELOPED_SIGNATURE), Some(form)] => CANONICAL_FORMS.contains(&form),
            _ => false,
        };
        ensure(
            is_plain,
            Error::ForbiddenSignature("its signature has a transform that is not allowed"),
        )?;
        let algorithms = [
            (info, "CanonicalizationMethod", &CANONICAL_FORMS[..]),
            (info, "SignatureMethod", &METHODS),
            (reference, "DigestMethod", &DIGESTS),
        ];
        for (holder, name, allowed) in algorithms {
            let element = holder.required(SIGNATURE, name)?;
            self.check_algorithm(element.get("Algorithm").unwrap_or_default(), allowed)?;
        }
        // The library finds an attribute by its local name, and must not find another than we did.
        let all = info
            .document
            .descendants(info.id)
            .into_iter()
            .filter_map(|id| info.document.element(id));
        ensure(
            all.flat_map(|it| &it.attributes).all(|it| it.name.namespace_uri.is_none()),
            Error::ForbiddenSignature("its signature has a foreign attribute"),
        )
    }

    fn context(&self) -> DsigContext {
        let mut keys = KeysManager::new();
        keys.add_keys(self.certificates.iter().map(|it| it.key.clone()));
        DsigContext::new(keys)
    }

    /// Checks every signature in a message, which only `holders` may have, and tells if there is any.
    pub(crate) fn check_message(&self, holders: &[Element<'_>]) -> Result<bool> {
        let Some(&Element { document, .. }) = holders.first() else { return Ok(false) };
        let signed = Vec::from_iter(
            holders.iter().filter_map(|&it| Some((it, it.first(SIGNATURE, "Signature")?))),
        );
        let count = document.get_elements_by_tag_name_ns(SIGNATURE, "Signature").len();
        ensure(
            count == signed.len(),
            Error::ForbiddenSignature("it has a signature where none belongs"),
        )?;
        if signed.is_empty() {
            return Ok(false);
        }
        signed.iter().try_for_each(|&(parent, signature)| self.check_form(parent, signature))?;
        let results =
            verify_all_document_with_source(&self.context(), document, Some(document.input_text()))
                .unwrap_or_default();
        ensure(
            signed.iter().all(|&it| results.iter().any(|result| proves(result, it))),
            Error::WrongSignature,
        )
        .map(|()| true)
    }

    /// Checks a signature on bytes, as a redirect has it.
    pub(crate) fn check_bytes(&self, method: &str, bytes: &[u8], signature: &[u8]) -> Result<()> {
        self.check_algorithm(method, &METHODS)?;
        let is_by = |it: &Certificate| {
            crypto::sign::from_uri(method)
                .ok()?
                .verify(&it.key.to_signing_key().ok()??, bytes, signature)
                .ok()
        };
        ensure(self.certificates.iter().any(|it| is_by(it) == Some(true)), Error::WrongSignature)
    }
}

fn proves(result: &VerifyResult, (parent, signature): (Element<'_>, Element<'_>)) -> bool {
    let VerifyResult::Valid { signature_node, references, .. } = result else { return false };
    let [reference] = &references[..] else { return false };
    let is_whole = reference.resolved_node == Some(parent.id) || reference.uri.is_empty();
    *signature_node == signature.id && reference.digest_verified && is_whole
}

impl Credential {
    pub(crate) const METHOD: &str = RSA_SHA256;

    /// The element with this `id` that is `start`, a signature of it all, and `rest`.
    pub(crate) fn sign_element(&self, id: &str, start: &str, rest: &str) -> Result<String> {
        let (form, certificate) = (algorithm::EXC_C14N, self.certificate.to_base64());
        let template = format!(
            "{start}<ds:Signature xmlns:ds=\"{SIGNATURE}\"><ds:SignedInfo><ds:CanonicalizationMethod Algorithm=\"{form}\"/>\
             <ds:SignatureMethod Algorithm=\"{RSA_SHA256}\"/><ds:Reference URI=\"#{id}\"><ds:Transforms>\
             <ds:Transform Algorithm=\"{}\"/><ds:Transform Algorithm=\"{form}\"/></ds:Transforms>\
             <ds:DigestMethod Algorithm=\"{}\"/><ds:DigestValue></ds:DigestValue></ds:Reference></ds:SignedInfo>\
             <ds:SignatureValue></ds:SignatureValue><ds:KeyInfo><ds:X509Data><ds:X509Certificate>{certificate}\
             </ds:X509Certificate></ds:X509Data></ds:KeyInfo></ds:Signature>{rest}",
            algorithm::ENVELOPED_SIGNATURE,
            algorithm::SHA256
        );
        let mut keys = KeysManager::new();
        keys.add_key(self.key.clone());
        bergshamra::dsig::sign::sign_owned(&DsigContext::new(keys), template)
            .map_err(|_| Error::OwnKey("our own key cannot sign"))
    }

    pub(crate) fn sign_bytes(&self, bytes: &[u8]) -> Result<Vec<u8>> {
        let sign = || {
            crypto::sign::from_uri(Self::METHOD)
                .ok()?
                .sign(&self.key.to_signing_key().ok()??, bytes)
                .ok()
        };
        sign().ok_or(Error::OwnKey("our own key cannot sign"))
    }
}
