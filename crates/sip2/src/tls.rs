//! TLS round a whole connection.

use std::path::Path;
use std::sync::{Arc, LazyLock, OnceLock};

use rustls::client::WebPkiServerVerifier;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{CryptoProvider, aws_lc_rs};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{
    ClientConfig, ClientConnection, DigitallySignedStruct, Error, RootCertStore, SignatureScheme,
    StreamOwned,
};
use sitepass_domain::LibrarySystem;

use crate::Cause;
use crate::connection::{Socket, Stream};

static PROVIDER: LazyLock<Arc<CryptoProvider>> =
    LazyLock::new(|| Arc::new(aws_lc_rs::default_provider()));

/// Our own certificate with its key, from one file in PEM.
pub(crate) fn read_identity(path: &Path) -> Result<Arc<CertifiedKey>, String> {
    let pem = std::fs::read(path).map_err(|why| why.to_string())?;
    let chain = Vec::from_iter(CertificateDer::pem_slice_iter(&pem).flatten());
    let key = PrivateKeyDer::from_pem_slice(&pem).ok().filter(|_| !chain.is_empty());
    let key = key.ok_or("it must have a certificate and its key, in PEM and with no passphrase")?;
    CertifiedKey::from_der(chain, key, &PROVIDER).map(Arc::new).map_err(|why| why.to_string())
}

/// Completes a handshake with `system` on `socket`.
pub(crate) fn start(
    system: &LibrarySystem,
    identity: Option<Arc<CertifiedKey>>,
    mut socket: Socket,
) -> Result<Box<dyn Stream>, Cause> {
    let mut connection =
        connection_to(system, identity).map_err(|why| Cause::Transport(why.to_string()))?;
    while connection.is_handshaking() {
        connection.complete_io(&mut socket)?;
    }
    Ok(Box::new(StreamOwned::new(connection, socket)))
}

fn connection_to(
    system: &LibrarySystem,
    identity: Option<Arc<CertifiedKey>>,
) -> Result<ClientConnection, Box<dyn std::error::Error>> {
    let verifier: Arc<dyn ServerCertVerifier> = match &system.certificate {
        Some(pem) => Arc::new(OwnCertificates::read(pem.as_str())?),
        None => public_authorities()?,
    };
    let builder = ClientConfig::builder_with_provider(PROVIDER.clone())
        .with_safe_default_protocol_versions()?
        .dangerous()
        .with_custom_certificate_verifier(verifier);
    let config = match identity {
        Some(own) => builder.with_client_cert_resolver(Arc::new(SingleCertAndKey::from(own))),
        None => builder.with_no_client_auth(),
    };
    Ok(ClientConnection::new(Arc::new(config), ServerName::try_from(system.server.host())?)?)
}

/// Those of this machine, which are read once.
fn public_authorities() -> Result<Arc<dyn ServerCertVerifier>, Error> {
    static READ: OnceLock<Arc<dyn ServerCertVerifier>> = OnceLock::new();
    if let Some(verifier) = READ.get() {
        return Ok(verifier.clone());
    }
    let verifier = Arc::new(rustls_platform_verifier::Verifier::new(PROVIDER.clone())?);
    Ok(READ.get_or_init(|| verifier).clone())
}

/// Trusts a server that shows one of these certificates, or one for its name that they signed.
///
/// A library's self-signed certificate seldom has the right name, and often calls itself an authority. So
/// it could not be checked as a chain.
#[derive(Debug)]
struct OwnCertificates {
    certificates: Vec<CertificateDer<'static>>,
    as_authorities: Arc<WebPkiServerVerifier>,
}

impl OwnCertificates {
    fn read(pem: &str) -> Result<Self, &'static str> {
        let certificates = Vec::from_iter(CertificateDer::pem_slice_iter(pem.as_bytes()).flatten());
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(certificates.iter().cloned());
        let built = WebPkiServerVerifier::builder_with_provider(roots.into(), PROVIDER.clone());
        let as_authorities =
            built.build().map_err(|_| "the certificate that is saved for it cannot be read")?;
        Ok(Self { certificates, as_authorities })
    }
}

impl ServerCertVerifier for OwnCertificates {
    fn verify_server_cert(
        &self,
        shown: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        if self.certificates.iter().any(|own| own.as_ref() == shown.as_ref()) {
            return Ok(ServerCertVerified::assertion());
        }
        self.as_authorities.verify_server_cert(shown, intermediates, name, ocsp_response, now)
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.as_authorities.verify_tls12_signature(message, certificate, signed)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.as_authorities.verify_tls13_signature(message, certificate, signed)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.as_authorities.supported_verify_schemes()
    }
}
