//! TLS with trust on first use. Printers sign their own certificates, so only the fingerprint counts: not the name,
//! the dates or the issuer.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use job::Reason;
use job::delivery::Fault;
use rustls::client::Resumption;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{WebPkiSupportedAlgorithms, verify_tls13_signature_with_raw_key};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::{CertificateError, ClientConfig, DigitallySignedStruct, Error, SignatureScheme};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;

use crate::IppUri;
use crate::link::{describe, unreachable, within};

#[derive(Default)]
pub(super) struct Pins {
    pub(super) trusted: Option<String>,
    pub(super) offered: Option<String>,
}

impl Pins {
    /// Must pass before a byte is written to the connection.
    pub(super) fn check(&mut self, seen: String, uri: &IppUri) -> Result<(), Fault> {
        let digits = |pin: &str| pin.trim().replace(':', "").to_ascii_uppercase();
        let trusted = self.trusted.get_or_insert_with(|| seen.clone());
        if digits(trusted) == digits(&seen) {
            self.offered = None;
            return Ok(());
        }
        let message = format!(
            "the certificate of {uri} has changed from SHA-256 {trusted} to {seen}; if the printer was reset or \
             replaced, accept the new one with 'printctl trust'"
        );
        self.offered = Some(seen);
        Err(Fault { reason: Reason::fixed("certificate-changed"), ..unreachable(message) })
    }
}

/// Gives the connection and the fingerprint of a certificate whose key the peer has proved that it holds.
pub(super) async fn handshake(
    stream: TcpStream,
    uri: &IppUri,
    limit: Duration,
) -> Result<(TlsStream<TcpStream>, String), Fault> {
    let attempt = async {
        let ip = stream.peer_addr()?.ip();
        let name = ServerName::try_from(uri.address.host.clone()).unwrap_or_else(|_| ip.into());
        let stream = TlsConnector::from(Arc::new(config().map_err(io::Error::other)?)).connect(name, stream).await?;
        let certificate = stream.get_ref().1.peer_certificates().and_then(<[_]>::first);
        let fingerprint = fingerprint(certificate.ok_or_else(|| io::Error::other("it showed no certificate"))?);
        Ok((stream, fingerprint))
    };
    within(limit, attempt).await.map_err(|error| {
        unreachable(format!(
            "cannot start TLS with {uri}: {}; it needs TLS 1.2 or later and, if its key is RSA, 2048 bits or more",
            describe(&error)
        ))
    })
}

// The ring provider is deprecated for lacking post-quantum key exchange, which is no loss with a printer.
#[allow(deprecated)]
fn config() -> Result<ClientConfig, Error> {
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let verifier = Arc::new(KeyHolder(provider.signature_verification_algorithms));
    let builder = ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions()?;
    let mut config = builder.dangerous().with_custom_certificate_verifier(verifier).with_no_client_auth();
    config.resumption = Resumption::disabled();
    Ok(config)
}

/// As OpenSSL and printers' web pages show it: `AB:CD:...`.
fn fingerprint(certificate: &[u8]) -> String {
    let digest = ring::digest::digest(&ring::digest::SHA256, certificate);
    digest.as_ref().iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(":")
}

/// Checks only that the peer holds its certificate's key. webpki would refuse to read many printers' certificates,
/// such as those of X.509 version 1, so the key is taken out here.
#[derive(Debug)]
struct KeyHolder(WebPkiSupportedAlgorithms);

impl ServerCertVerifier for KeyHolder {
    fn verify_server_cert(
        &self,
        _: &CertificateDer,
        _: &[CertificateDer],
        _: &ServerName,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let key = PublicKey::of(certificate).ok_or(CertificateError::BadEncoding)?;
        let schemes = self.0.mapping.iter().filter(|(scheme, _)| *scheme == signed.scheme);
        let is_valid = schemes.flat_map(|(_, algorithms)| *algorithms).any(|algorithm| {
            *algorithm.public_key_alg_id() == *key.algorithm
                && algorithm.verify_signature(key.bits, message, signed.signature()).is_ok()
        });
        if is_valid { Ok(HandshakeSignatureValid::assertion()) } else { Err(CertificateError::BadSignature.into()) }
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let key = PublicKey::of(certificate).ok_or(CertificateError::BadEncoding)?;
        verify_tls13_signature_with_raw_key(message, &key.info.into(), signed, &self.0)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.0.supported_schemes()
    }
}

/// A certificate's SubjectPublicKeyInfo, whole and in its two parts.
struct PublicKey<'a> {
    info: &'a [u8],
    algorithm: &'a [u8],
    bits: &'a [u8],
}

impl<'a> PublicKey<'a> {
    fn of(certificate: &'a [u8]) -> Option<Self> {
        const VERSION_TAG: u8 = 0xa0;
        let (mut fields, _) = element(element(certificate)?.0)?;
        // The version if any, then the serial number, signature algorithm, issuer, validity and subject.
        for _ in 0..5 + usize::from(fields.first() == Some(&VERSION_TAG)) {
            fields = element(fields)?.1;
        }
        let (parts, after) = element(fields)?;
        let (algorithm, rest) = element(parts)?;
        Some(Self {
            info: &fields[..fields.len() - after.len()],
            algorithm,
            bits: element(rest)?.0.strip_prefix(&[0])?,
        })
    }
}

/// The contents of the first DER element, and what follows it.
fn element(der: &[u8]) -> Option<(&[u8], &[u8])> {
    match *der.get(1)? {
        short @ ..=0x7f => der[2..].split_at_checked(short.into()),
        long @ 0x81..=0x83 => {
            let (digits, rest) = der[2..].split_at_checked(usize::from(long - 0x80))?;
            rest.split_at_checked(digits.iter().fold(0, |length, digit| length << 8 | usize::from(*digit)))
        }
        _ => None,
    }
}
