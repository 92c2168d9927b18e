//! TLS against certificates like real printers'.

use std::sync::Arc;

use job::delivery::{FaultKind, Sent};
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::version::{TLS12, TLS13};
use rustls::{ServerConfig, SupportedProtocolVersion};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpListener;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

use super::mock::reply;
use crate::Timeouts;
use crate::testing::ipp_printer;

fn der(tag: u8, contents: &[u8]) -> Vec<u8> {
    let length = if contents.len() < 128 { vec![contents.len() as u8] } else { vec![0x81, contents.len() as u8] };
    [&[tag], &length[..], contents].concat()
}

/// An X.509 version 1 certificate with no names, no dates and no signature, which webpki would not read.
fn version_1_certificate(key: &rcgen::KeyPair) -> CertificateDer<'static> {
    let empty = der(0x30, b"");
    let fields = [der(2, &[1]), empty.repeat(4), rcgen::PublicKeyData::subject_public_key_info(key)].concat();
    der(0x30, &[der(0x30, &fields), empty, der(3, &[0])].concat()).into()
}

/// A printer that answers 426 in the clear. Gives its address, and a word for each request that came over TLS.
#[allow(deprecated)]
async fn serve(
    certificate: CertificateDer<'static>,
    key: &rcgen::KeyPair,
    version: &'static SupportedProtocolVersion,
) -> (String, UnboundedReceiver<()>) {
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let key = provider.key_provider.load_private_key(PrivateKeyDer::try_from(key.serialize_der()).unwrap()).unwrap();
    let resolver = Arc::new(SingleCertAndKey::from(CertifiedKey::new(vec![certificate], key)));
    let builder = ServerConfig::builder_with_provider(provider).with_protocol_versions(&[version]).unwrap();
    let acceptor =
        tokio_rustls::TlsAcceptor::from(Arc::new(builder.with_no_client_auth().with_cert_resolver(resolver)));
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let (address, (tell, requests)) = (listener.local_addr().unwrap().to_string(), unbounded_channel());
    tokio::spawn(async move {
        while let Ok((mut stream, _)) = listener.accept().await {
            let mut request = [0; 8192];
            if stream.peek(&mut request).await.is_ok() && request.starts_with(b"POST") {
                let _ = (stream.read(&mut request).await, stream.write_all(b"HTTP/1.1 426 Upgrade\r\n\r\n").await);
            } else if let Ok(mut stream) = acceptor.accept(stream).await
                && stream.read(&mut request).await.is_ok_and(|count| count > 0)
            {
                let response = [b"HTTP/1.1 200 OK\r\n\r\n", &reply(0, []).encode()[..]].concat();
                let _ = (tell.send(()), stream.write_all(&response).await, stream.shutdown().await);
            }
        }
    });
    (address, requests)
}

#[tokio::test]
async fn a_version_1_certificate_is_pinned_and_a_changed_one_gets_no_request() {
    for version in [&TLS12, &TLS13] {
        let [old, new] = [(); 2].map(|()| rcgen::KeyPair::generate().unwrap());
        let (address, _) = serve(version_1_certificate(&old), &old, version).await;
        let first = ipp_printer(&format!("ipp://{address}"), None, Timeouts::default());
        first.probe(None).await.unwrap();
        let pin = first.pin().expect("426 leads to TLS");

        let (address, requests) = serve(version_1_certificate(&new), &new, version).await;
        let client = |pin: &str| ipp_printer(&format!("ipps://{address}"), Some(pin.to_owned()), Timeouts::default());
        let wary = client(&pin);
        let (fault, offered) = (wary.probe(None).await.unwrap_err(), wary.offered_pin().unwrap());
        assert_eq!((fault.kind, fault.sent), (FaultKind::Unreachable, Sent::Nothing));
        assert_eq!((fault.reason.as_str(), wary.pin()), ("certificate-changed", Some(pin.clone())));
        assert!(fault.message.contains(&pin) && fault.message.contains(&offered));
        client(&offered.replace(':', "").to_lowercase()).probe(None).await.unwrap();
        assert_eq!(requests.len(), 1);
    }
}

#[tokio::test]
async fn a_certificate_without_its_key_is_not_pinned() {
    for version in [&TLS12, &TLS13] {
        let [shown, held] = [(); 2].map(|()| rcgen::KeyPair::generate().unwrap());
        let (address, requests) = serve(version_1_certificate(&shown), &held, version).await;
        let client = ipp_printer(&format!("ipps://{address}"), None, Timeouts::default());
        assert_eq!(client.probe(None).await.unwrap_err().kind, FaultKind::Unreachable);
        assert_eq!((client.pin(), requests.len()), (None, 0));
    }
}
