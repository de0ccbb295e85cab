//! Which servers are trusted, and our own certificate.

use std::sync::Arc;

use rcgen::{BasicConstraints, Certificate, CertificateParams, IsCa, Issuer, KeyPair};
use rustls::pki_types::PrivateKeyDer;
use rustls::server::WebPkiClientVerifier;
use rustls::{RootCertStore, ServerConfig};
use sitepass_domain::LibrarySystem;
use sitepass_sip2::{Step, Verdict};
use sitepass_testing::record;
use sitepass_testing::sip2::{SETTINGS, StandIn};

use crate::{PATIENT, check, client, client_in};

struct Holder {
    params: CertificateParams,
    key: KeyPair,
    certificate: Certificate,
}

impl Holder {
    /// Without a `signer` it signs itself, as an authority.
    fn new(name: &str, signer: Option<&Self>) -> Self {
        let (mut params, key) =
            (CertificateParams::new([name.into()]).unwrap(), KeyPair::generate().unwrap());
        params.distinguished_name.push(rcgen::DnType::CommonName, name);
        let certificate = match signer {
            Some(it) => params.signed_by(&key, &Issuer::from_params(&it.params, &it.key)),
            None => {
                params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
                params.self_signed(&key)
            }
        };
        Self { params, key, certificate: certificate.unwrap() }
    }

    /// A system that shows its certificate, and asks for one that `clients` signed.
    fn serve(&self, clients: Option<&Self>) -> StandIn {
        let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
        let verifier = clients.map_or(WebPkiClientVerifier::no_client_auth(), |it| {
            let mut roots = RootCertStore::empty();
            roots.add(it.certificate.der().clone()).unwrap();
            WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone())
                .build()
                .unwrap()
        });
        let key = PrivateKeyDer::try_from(self.key.serialize_der()).unwrap();
        let config =
            ServerConfig::builder_with_provider(provider).with_safe_default_protocol_versions();
        let config = config.unwrap().with_client_cert_verifier(verifier);
        StandIn::start(config.with_single_cert(vec![self.certificate.der().clone()], key).ok())
    }
}

fn trusting(server: &StandIn, holder: Option<&Holder>) -> LibrarySystem {
    let pem = holder.map(|it| it.certificate.pem()).unwrap_or_default();
    record(&format!("{}, certificate={pem}", server.fields()))
}

#[test]
fn a_server_is_trusted_only_by_the_certificate_that_is_saved_for_it() {
    let (authority, stranger) = (Holder::new("library", None), Holder::new("library", None));
    let [named, misnamed] =
        ["127.0.0.1", "other.example"].map(|it| Holder::new(it, Some(&authority)));
    let cases = [
        (&authority, Some(&authority), true),
        (&named, Some(&authority), true),
        (&misnamed, Some(&misnamed), true),
        (&misnamed, Some(&authority), false),
        (&named, Some(&stranger), false),
        (&stranger, Some(&authority), false),
        (&named, None, false),
    ];
    for (at, (shown, saved, is_trusted)) in cases.into_iter().enumerate() {
        let server = shown.serve(None);
        let outcome = check(&client(SETTINGS), &trusting(&server, saved), PATIENT);
        let expected = if is_trusted { Ok(Verdict::Accepted) } else { Err(Step::Encrypt) };
        assert_eq!(outcome.map_err(|fault| fault.step), expected, "case {at}");
        assert_eq!(server.heard("").is_empty(), !is_trusted);
    }
}

#[test]
fn our_certificate_is_shown_to_a_system_that_asks_for_one() {
    let authority = Holder::new("library", None);
    let (server, own) = (authority.serve(Some(&authority)), Holder::new("press", Some(&authority)));
    let (system, folder) = (trusting(&server, Some(&authority)), tempfile::tempdir().unwrap());
    assert!(check(&client(SETTINGS), &system, PATIENT).is_err());

    let settings = format!("{SETTINGS}client_certificates = {{ ils = 'own.pem' }}");
    let with = |pem: String| {
        std::fs::write(folder.path().join("own.pem"), pem).unwrap();
        client_in(folder.path(), &settings)
    };
    let why = with(own.certificate.pem()).unwrap_err();
    assert!(why.contains("own.pem: it must have a certificate and its key"), "{why}");
    let client = with(own.certificate.pem() + &own.key.serialize_pem()).unwrap();
    assert_eq!(check(&client, &system, PATIENT), Ok(Verdict::Accepted));
}
