//! Other people's protocols, on top and underneath.

#[path = "../support/mod.rs"]
mod support;

use std::convert::Infallible;
use std::sync::Arc;

use bytes::Bytes;
use ed25519_dalek::pkcs8::EncodePrivateKey;
use ed25519_dalek::{Signer, SigningKey};
use fastrand::Rng;
use futures::{SinkExt, TryStreamExt};
use http_body_util::{BodyExt, Full};
use hyper::body::Incoming;
use hyper::service::service_fn;
use hyper::{Request, Response};
use hyper_util::rt::TokioIo;
use serde_json::{Value, json};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_huffman::{HuffmanCodec, HuffmanStream};
use tokio_rustls::rustls::pki_types::PrivatePkcs8KeyDer;
use tokio_rustls::rustls::{ClientConfig, RootCertStore, ServerConfig};
use tokio_rustls::{TlsAcceptor, TlsConnector};
use tokio_serde::SymmetricallyFramed;
use tokio_serde::formats::SymmetricalJson;
use tokio_util::codec::Framed;

use crate::support::transport::tcp_pair;
use crate::support::{bounded, data};

#[tokio::test]
async fn hyper_runs_over_the_stream() {
    let (near, far) = tcp_pair(None).await;
    let echo = service_fn(async |request: Request<Incoming>| {
        Ok::<_, Infallible>(Response::new(request.into_body()))
    });
    let server = tokio::spawn(
        hyper::server::conn::http1::Builder::new()
            .serve_connection(TokioIo::new(HuffmanStream::new(far)), echo),
    );
    bounded(async {
        let (mut client, connection) =
            hyper::client::conn::http1::handshake(TokioIo::new(HuffmanStream::new(near)))
                .await
                .unwrap();
        let connection = tokio::spawn(connection);
        for len in [0, 100, 1_000_000] {
            let body = Bytes::from(data::text(&mut Rng::with_seed(110), len));
            client.ready().await.unwrap();
            let response = client
                .send_request(Request::post("/echo").body(Full::new(body.clone())).unwrap())
                .await
                .unwrap();
            assert!(
                response.status() == 200 && response.collect().await.unwrap().to_bytes() == body
            );
        }
        drop(client);
        connection.await.unwrap().unwrap();
        server.await.unwrap().unwrap();
    })
    .await;
}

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

#[tokio::test]
async fn the_stream_runs_over_rustls_without_a_flush() {
    let secret = SigningKey::from_bytes(&[7; 32]);
    let key = PrivatePkcs8KeyDer::from(secret.to_pkcs8_der().unwrap().as_bytes().to_vec());
    let mut parameters = rcgen::CertificateParams::new(["localhost".to_owned()]).unwrap();
    parameters.serial_number = Some(1.into());
    let public = secret.verifying_key().to_bytes();
    let certificate = parameters.self_signed(&TestKey(secret, public)).unwrap().der().clone();
    let mut roots = RootCertStore::empty();
    roots.add(certificate.clone()).unwrap();
    let provider = Arc::new(rustls_rustcrypto::provider());
    let client = ClientConfig::builder_with_provider(provider.clone())
        .with_safe_default_protocol_versions()
        .unwrap();
    let connector =
        TlsConnector::from(Arc::new(client.with_root_certificates(roots).with_no_client_auth()));
    let server = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .unwrap();
    let server =
        server.with_no_client_auth().with_single_cert(vec![certificate], key.into()).unwrap();
    let (near, far) = tcp_pair(Some(16 << 10)).await;
    let request = data::text(&mut Rng::with_seed(111), 500_000);
    let serve = async {
        let mut stream = HuffmanStream::new(TlsAcceptor::from(Arc::new(server)).accept(far).await?);
        let mut received = vec![0; request.len()];
        stream.read_exact(&mut received).await?;
        stream.write_all(&received).await?;
        stream.shutdown().await
    };
    let ask = async {
        let mut stream =
            HuffmanStream::new(connector.connect("localhost".try_into().unwrap(), near).await?);
        let mut reply = Vec::new();
        stream.write_all(&request).await?;
        stream.read_to_end(&mut reply).await.map(|_| reply)
    };
    assert!(bounded(async { tokio::try_join!(serve, ask) }).await.unwrap().1 == request);
}

#[tokio::test]
async fn tokio_serde_runs_over_the_codec() {
    let typed = |socket| {
        SymmetricallyFramed::new(
            Framed::new(socket, HuffmanCodec::new()),
            SymmetricalJson::<Value>::default(),
        )
    };
    let (near, far) = tcp_pair(None).await;
    let (mut near, mut far) = (typed(near), typed(far));
    for id in 0..200 {
        let record = json!({ "id": id, "name": "sensor", "readings": [1.5, 2.5, id] });
        near.send(record.clone()).await.unwrap();
        assert_eq!(bounded(far.try_next()).await.unwrap(), Some(record));
    }
    let sent = near.get_ref().codec().sent();
    assert!(sent.wire_bytes < sent.plain_bytes * 8 / 10);
}
