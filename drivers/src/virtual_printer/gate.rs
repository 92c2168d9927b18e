//! What stands before the virtual printer's IPP port: TLS and passwords.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::{fs, io};

use rustls::ServerConfig;
use rustls::pki_types::PrivateKeyDer;
use tokio_rustls::TlsAcceptor;

use super::habits::{Habits, Kind};
use crate::sign_in::{self, Challenge};

const REALM: &str = "realm=\"printd virtual printer\"";

pub(super) struct Gate {
    /// With the kept certificate, and with a new one.
    tls: Option<[TlsAcceptor; 2]>,
    nonce: Mutex<String>,
}

impl Gate {
    pub(super) fn new(habits: &Habits, folder: &Path) -> io::Result<Self> {
        let has_tls = habits.has(Kind::Tls) || habits.has(Kind::NewCertificate);
        let tls = if has_tls { Some([acceptor(kept_identity(folder)?)?, acceptor(new_identity()?)?]) } else { None };
        Ok(Self { tls, nonce: Mutex::new(sign_in::nonce()) })
    }

    pub(super) fn has_tls(&self) -> bool {
        self.tls.is_some()
    }

    pub(super) fn tls(&self, habits: &Habits) -> Option<&TlsAcceptor> {
        Some(&self.tls.as_ref()?[usize::from(habits.strikes(Kind::NewCertificate))])
    }

    /// The challenges for a request that may not pass; none for one that may.
    pub(super) fn challenges(&self, habits: &Habits, authorization: &str, path: &str) -> Vec<String> {
        let mut challenges = Vec::new();
        if let Some(account) = habits.account(Kind::Basic) {
            if authorization == sign_in::basic(&account) {
                return Vec::new();
            }
            challenges.push(format!("Basic {REALM}"));
        }
        let mut nonce = self.nonce.lock().unwrap_or_else(PoisonError::into_inner);
        let given = sign_in::parse(authorization).pop();
        for (kind, algorithm) in [(Kind::Digest, "SHA-256"), (Kind::DigestMd5, "MD5")] {
            let Some(account) = habits.account(kind) else { continue };
            let challenge =
                |nonce: &str| format!("Digest {REALM}, qop=\"auth\", algorithm={algorithm}, nonce=\"{nonce}\"");
            let proven_nonce = |given: &Challenge| {
                let asked = sign_in::parse(&challenge(given.get("nonce")?)).pop()?;
                let proof = asked.proof(&account, "POST", path, given.get("nc")?, given.get("cnonce")?);
                (given.get("response")? == proof).then_some(given.get("nonce")?.to_owned())
            };
            let proven = given.as_ref().and_then(proven_nonce);
            if proven.as_ref() == Some(&*nonce) {
                if habits.strikes(Kind::StaleNonce) {
                    *nonce = sign_in::nonce();
                }
                return Vec::new();
            }
            challenges.push(format!("{}, stale={}", challenge(&nonce), proven.is_some()));
        }
        if !challenges.is_empty() && !authorization.is_empty() {
            tracing::info!("refused a password or a nonce");
        }
        challenges
    }
}

/// A certificate and its key, as DER.
fn new_identity() -> io::Result<[Vec<u8>; 2]> {
    let made = rcgen::generate_simple_self_signed(["localhost".to_owned()]).map_err(io::Error::other)?;
    Ok([made.cert.der().to_vec(), made.signing_key.serialize_der()])
}

fn kept_identity(folder: &Path) -> io::Result<[Vec<u8>; 2]> {
    let paths = [".certificate.der", ".key.der"].map(|name| folder.join(name));
    if let [Ok(certificate), Ok(key)] = paths.each_ref().map(fs::read) {
        return Ok([certificate, key]);
    }
    let identity = new_identity()?;
    paths.iter().zip(&identity).try_for_each(|(path, bytes)| fs::write(path, bytes))?;
    Ok(identity)
}

// The ring provider is deprecated only for lacking post-quantum key exchange.
#[allow(deprecated)]
fn acceptor([certificate, key]: [Vec<u8>; 2]) -> io::Result<TlsAcceptor> {
    let key = PrivateKeyDer::try_from(key).map_err(io::Error::other)?;
    let config = ServerConfig::builder_with_provider(Arc::new(rustls::crypto::ring::default_provider()))
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(vec![certificate.into()], key));
    Ok(TlsAcceptor::from(Arc::new(config.map_err(io::Error::other)?)))
}
