//! HTTP authentication, Basic (RFC 7617) and Digest (RFC 7616), for the client and the virtual printer alike.

use base64::Engine;
use md5::{Digest as _, Md5};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use crate::Credentials;

/// One scheme with its parameters, from a `WWW-Authenticate` or `Authorization` header.
#[derive(Clone)]
pub(crate) struct Challenge {
    scheme: String,
    parameters: Vec<(String, String)>,
}

/// Every challenge in a header. Commas part challenges and parameters alike, except within quotes.
pub(crate) fn parse(header: &str) -> Vec<Challenge> {
    let (mut challenges, mut rest) = (Vec::<Challenge>::new(), header);
    loop {
        rest = rest.trim_start_matches([' ', '\t', ',']);
        if rest.is_empty() {
            return challenges;
        }
        let (word, after) = rest.split_at(rest.find([' ', '\t', ',', '=']).unwrap_or(rest.len()));
        let Some(after) = after.trim_start().strip_prefix('=') else {
            challenges.push(Challenge { scheme: word.to_ascii_lowercase(), parameters: Vec::new() });
            rest = after;
            continue;
        };
        let value;
        (value, rest) = take_value(after.trim_start());
        if let Some(challenge) = challenges.last_mut() {
            challenge.parameters.push((word.to_ascii_lowercase(), value));
        }
    }
}

fn take_value(text: &str) -> (String, &str) {
    let Some(quoted) = text.strip_prefix('"') else {
        let (value, rest) = text.split_at(text.find([' ', ',']).unwrap_or(text.len()));
        return (value.to_owned(), rest);
    };
    let (mut value, mut letters) = (String::new(), quoted.chars());
    while let Some(letter) = letters.next().filter(|letter| *letter != '"') {
        value.extend(if letter == '\\' { letters.next() } else { Some(letter) });
    }
    (value, letters.as_str())
}

fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace(char::is_control, "").replace('\\', "\\\\").replace('"', "\\\""))
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub(crate) fn nonce() -> String {
    let random = ring::rand::generate::<[u8; 16]>(&ring::rand::SystemRandom::new());
    hex(&random.map(|random| random.expose()).unwrap_or_default())
}

pub(crate) fn basic(Credentials { user, password }: &Credentials) -> String {
    format!("Basic {}", base64::engine::general_purpose::STANDARD.encode(format!("{user}:{password}")))
}

impl Challenge {
    pub(crate) fn get(&self, name: &str) -> Option<&str> {
        self.parameters.iter().find(|(known, _)| known == name).map(|(_, value)| value.as_str())
    }

    fn algorithm(&self) -> String {
        self.get("algorithm").unwrap_or("md5").to_ascii_lowercase()
    }

    /// Higher is better. `None` if it cannot be answered.
    pub(crate) fn strength(&self) -> Option<u8> {
        let has_auth = |qop: &str| qop.split(',').any(|qop| qop.trim().eq_ignore_ascii_case("auth"));
        let is_usable = self.get("nonce").is_some() && self.get("qop").is_none_or(has_auth);
        match (self.scheme.as_str(), self.algorithm().trim_end_matches("-sess")) {
            ("basic", _) => Some(0),
            ("digest", "md5") if is_usable => Some(1),
            ("digest", "sha-256") if is_usable => Some(2),
            _ => None,
        }
    }

    /// Whether the password was right and only the nonce too old.
    pub(crate) fn is_stale(&self) -> bool {
        self.get("stale").is_some_and(|stale| stale.eq_ignore_ascii_case("true"))
    }

    /// Digest's `response`. `count` is written as on the wire.
    pub(crate) fn proof(&self, who: &Credentials, method: &str, path: &str, count: &str, cnonce: &str) -> String {
        let algorithm = self.algorithm();
        let hash = |parts: &[&str]| match algorithm.starts_with("sha-256") {
            true => hex(ring::digest::digest(&ring::digest::SHA256, parts.join(":").as_bytes()).as_ref()),
            false => hex(&Md5::digest(parts.join(":"))),
        };
        let nonce = self.get("nonce").unwrap_or_default();
        let mut secret = hash(&[&who.user, self.get("realm").unwrap_or_default(), &who.password]);
        if algorithm.ends_with("-sess") {
            secret = hash(&[&secret, nonce, cnonce]);
        }
        let request = hash(&[method, path]);
        match self.get("qop") {
            Some(_) => hash(&[&secret, nonce, count, cnonce, "auth", &request]),
            None => hash(&[&secret, nonce, &request]),
        }
    }

    /// The `Authorization` header of the `count`th POST under this challenge.
    pub(crate) fn answer(&self, who: &Credentials, path: &str, count: u32) -> String {
        if self.scheme == "basic" {
            return basic(who);
        }
        let (count, cnonce) = (format!("{count:08x}"), nonce());
        let mut parts = vec![match who.user.is_ascii() {
            true => format!("username={}", quote(&who.user)),
            false => format!("username*=UTF-8''{}", utf8_percent_encode(&who.user, NON_ALPHANUMERIC)),
        }];
        let echoed = |name| Some(format!("{name}={}", quote(self.get(name)?)));
        parts.extend(["realm", "nonce", "opaque"].into_iter().filter_map(echoed));
        parts.push(format!("uri={}", quote(path)));
        parts.extend(self.get("algorithm").map(|algorithm| format!("algorithm={algorithm}")));
        parts.extend(self.get("qop").map(|_| format!("qop=auth, nc={count}, cnonce=\"{cnonce}\"")));
        format!("Digest {}, response=\"{}\"", parts.join(", "), self.proof(who, "POST", path, &count, &cnonce))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_examples_of_rfc_7616_come_out() {
        let who = Credentials { user: "Mufasa".into(), password: "Circle of Life".into() };
        let challenge = |algorithm| {
            format!(
                "Digest realm=\"http-auth@example.org\", qop=\"auth, auth-int\", algorithm={algorithm}, \
                 nonce=\"7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v\""
            )
        };
        let offered =
            parse(&format!("Negotiate, Basic realm=\"a, \\\"b\", {}, {}", challenge("MD5"), challenge("SHA-256")));
        assert_eq!(offered.iter().map(Challenge::strength).collect::<Vec<_>>(), [None, Some(0), Some(1), Some(2)]);
        assert_eq!(offered[1].get("realm"), Some("a, \"b"));
        let cnonce = "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ";
        let proof = |at: usize| offered[at].proof(&who, "GET", "/dir/index.html", "00000001", cnonce);
        assert_eq!(proof(2), "8ca523f5e9506fed4657c9700eebdbec");
        assert_eq!(proof(3), "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1");
    }
}
