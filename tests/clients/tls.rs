//! Both ends of rustls, which both show a throwaway certificate for `localhost` and `::1`.

use std::sync::Arc;

use ed25519_dalek::pkcs8::EncodePrivateKey;
use ed25519_dalek::{Signer, SigningKey};
use tokio_rustls::rustls::pki_types::PrivatePkcs8KeyDer;
use tokio_rustls::rustls::server::WebPkiClientVerifier;
use tokio_rustls::rustls::{ClientConfig, RootCertStore, ServerConfig};
use tokio_rustls::{TlsAcceptor, TlsConnector};

/// A throwaway key, and its public half.
struct TestKey(SigningKey, [u8; 32]);

impl rcgen::PublicKeyData for TestKey {
    fn der_bytes(&self) -> &[u8] {
        &self.1
    }

    fn algorithm(&self) -> &'static rcgen::SignatureAlgorithm {
        &rcgen::PKCS_ED25519
    }
}

impl rcgen::SigningKey for TestKey {
    fn sign(&self, message: &[u8]) -> Result<Vec<u8>, rcgen::Error> {
        Ok(self.0.sign(message).to_vec())
    }
}

pub fn ends() -> (TlsConnector, TlsAcceptor) {
    let secret = SigningKey::from_bytes(&[7; 32]);
    let key = PrivatePkcs8KeyDer::from(secret.to_pkcs8_der().unwrap().as_bytes().to_vec());
    let mut parameters = rcgen::CertificateParams::new(["localhost".into(), "::1".into()]).unwrap();
    parameters.serial_number = Some(1.into());
    let public = secret.verifying_key().to_bytes();
    let certificate = parameters.self_signed(&TestKey(secret, public)).unwrap().der().clone();
    let mut roots = RootCertStore::empty();
    roots.add(certificate.clone()).unwrap();
    let provider = Arc::new(rustls_rustcrypto::provider());
    let client = ClientConfig::builder_with_provider(provider.clone())
        .with_safe_default_protocol_versions()
        .unwrap();
    let client = client.with_root_certificates(roots.clone());
    let client = client.with_client_auth_cert(vec![certificate.clone()], key.clone_key().into());
    let verifier = WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone());
    let server = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_client_cert_verifier(verifier.build().unwrap())
        .with_single_cert(vec![certificate], key.into());
    (Arc::new(client.unwrap()).into(), Arc::new(server.unwrap()).into())
}
