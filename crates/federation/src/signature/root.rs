//! The signature on the root of metadata.
//!
//! The library's verifier refuses a document in which any two elements share an `ID`, lest a
//! reference find the wrong one. An aggregate's entities come from many hands, so that happens. Here
//! no reference is followed: the digest is always of the root, and all that is read lies within it.

use bergshamra::c14n::{self, C14nMode, C14nSink};
use bergshamra::crypto::digest::{self, DigestAlgorithm};
use bergshamra::xml::NodeSet;

use super::Signer;
use crate::error::{Error, Result, ensure};
use crate::xml::{self, Element, SIGNATURE};

const EXCLUSIVE: &str = "http://www.w3.org/2001/10/xml-exc-c14n#";

impl Signer {
    /// Checks the signature on the root of metadata. Those of the entities within count for nothing.
    pub(crate) fn check_root(&self, root: Element<'_>) -> Result<()> {
        let first = root.children().next().filter(|it| it.is(SIGNATURE, "Signature"));
        let signature = first.ok_or(Error::Unsigned)?;
        self.check_form(root, signature)?;

        let info = signature.required(SIGNATURE, "SignedInfo")?;
        let (nodes, mut signed) =
            (NodeSet::tree_without_comments(info.id, info.document), Vec::new());
        let form = info.required(SIGNATURE, "CanonicalizationMethod")?;
        canonicalise(root, &nodes, Some(form), &mut signed)?;
        let value = xml::decoded(&signature.required(SIGNATURE, "SignatureValue")?.text())?;
        self.check_bytes(
            algorithm_of(info.required(SIGNATURE, "SignatureMethod")?),
            &signed,
            &value,
        )?;

        let reference = info.required(SIGNATURE, "Reference")?;
        let wanted = xml::decoded(&reference.required(SIGNATURE, "DigestValue")?.text())?;
        ensure(digest_of(root, signature, reference)? == wanted, Error::WrongSignature)
    }
}

/// The digest of `root` without its `signature`, as `reference` says to make it.
fn digest_of(root: Element<'_>, signature: Element<'_>, reference: Element<'_>) -> Result<Vec<u8>> {
    let document = root.document;
    let top = if reference.get("URI") == Some("") { document.root() } else { root.id };
    let mut nodes = NodeSet::tree_without_comments(top, document);
    nodes.remove_id(signature.id);
    document.descendants(signature.id).into_iter().for_each(|id| nodes.remove_id(id));
    // The first transform is the one that removes the signature.
    let form = reference.required(SIGNATURE, "Transforms")?.children().nth(1);
    let method = algorithm_of(reference.required(SIGNATURE, "DigestMethod")?);
    let mut hashing = Hashing(digest::from_uri(method).map_err(unchecked)?);
    canonicalise(root, &nodes, form, &mut hashing)?;
    hashing.0.finalize().map_err(unchecked)
}

/// Writes `nodes` of the document of `root` in the canonical form that `form` names, or the default.
fn canonicalise(
    root: Element<'_>,
    nodes: &NodeSet,
    form: Option<Element<'_>>,
    out: &mut impl C14nSink,
) -> Result<()> {
    let mode = form.map_or(Some(C14nMode::Inclusive), |it| C14nMode::from_uri(algorithm_of(it)));
    let prefixes =
        form.and_then(|it| it.first(EXCLUSIVE, "InclusiveNamespaces")?.get("PrefixList"));
    let prefixes = Vec::from_iter(prefixes.unwrap_or_default().split_whitespace());
    c14n::canonicalize_doc_to(
        root.document,
        mode.ok_or(Error::WrongSignature)?,
        Some(nodes),
        &prefixes,
        out,
    )
    .map_err(unchecked)
}

fn algorithm_of(element: Element<'_>) -> &str {
    element.get("Algorithm").unwrap_or_default()
}

fn unchecked(why: bergshamra::Error) -> Error {
    Error::UncheckedSignature(why.to_string())
}

/// Hashes what is written, so that an aggregate is not held twice.
struct Hashing(Box<dyn DigestAlgorithm>);

impl C14nSink for Hashing {
    fn write(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }
}
