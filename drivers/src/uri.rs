//! Printers' addresses.

use std::fmt;
use std::net::Ipv6Addr;
use std::path::PathBuf;
use std::str::FromStr;

use job::{BadValue, text};
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};

/// IPP's limit for a URI.
const LONGEST: usize = 1023;
const ESCAPED_IN_PATH: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'#');

/// Where a printer is, and so how to speak to it. Neither `Display` nor `Debug` shows a password.
#[derive(Debug, Clone, PartialEq)]
pub enum Uri {
    Ipp(IppUri),
    Raw(RawUri),
    Folder(PathBuf),
}

/// An `ipp://`, `ipps://`, `http://` or `https://` address.
#[derive(Debug, Clone, PartialEq)]
pub struct IppUri {
    pub(crate) tls: bool,
    pub(crate) address: Address,
    pub(crate) path: String,
    pub(crate) credentials: Option<Credentials>,
}

/// A `socket://` address.
#[derive(Debug, Clone, PartialEq)]
pub struct RawUri {
    pub(crate) address: Address,
}

#[derive(Clone, PartialEq)]
pub struct Credentials {
    pub user: String,
    pub password: String,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Address {
    /// A name or an IP address, without brackets. An IPv6 address may end in `%zone`.
    pub(crate) host: String,
    pub(crate) port: u16,
}

impl Address {
    fn parse(authority: &str, default_port: u16) -> Result<Self, &'static str> {
        let is_name = |name: &str| name.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '-' | '.' | '_'));
        let (host, port) = match authority.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
            Some((literal, rest)) => {
                let host = literal.replacen("%25", "%", 1);
                let (ip, zone) = host.split_once('%').unwrap_or((&host, ""));
                if ip.parse::<Ipv6Addr>().is_err() || !is_name(zone) {
                    return Err("the brackets must hold an IPv6 address");
                }
                (host, rest)
            }
            None if authority.matches(':').count() > 1 => return Err("put an IPv6 address in [brackets]"),
            None => {
                let (host, rest) = authority.split_at(authority.find(':').unwrap_or(authority.len()));
                if host.is_empty() || !is_name(host) {
                    return Err("give the printer's host name or IP address after the //");
                }
                (host.to_owned(), rest)
            }
        };
        let port = match port {
            "" | ":" => Some(default_port),
            _ => port.strip_prefix(':').and_then(|digits| digits.parse().ok()).filter(|port| *port != 0),
        };
        Ok(Self { host, port: port.ok_or("the port must be a number from 1 to 65535")? })
    }

    /// The address as the printer knows it: a zone means something only on this machine.
    pub(crate) fn without_zone(&self) -> Self {
        Self { host: self.host.split('%').next().unwrap_or_default().to_owned(), port: self.port }
    }
}

impl IppUri {
    fn parse(rest: &str, tls: bool, default_port: u16) -> Result<Self, &'static str> {
        let (authority, path) = split_authority(rest);
        let (user_info, authority) = authority.rsplit_once('@').map_or((None, authority), |(u, a)| (Some(u), a));
        if user_info.is_none() && authority.contains(':') && path.contains('@') {
            return Err("write '/' and '?' in a password as %2F and %3F, and '@' in a path as %40");
        }
        let decode = |part: &str| percent_decode_str(part).decode_utf8_lossy().into_owned();
        let credentials = user_info.map(|info| {
            let (user, password) = info.split_once(':').unwrap_or((info, ""));
            Credentials { user: decode(user), password: decode(password) }
        });
        let path = match path {
            "" => "/ipp/print".to_owned(),
            _ => format!("/{}", utf8_percent_encode(path.strip_prefix('/').unwrap_or(path), ESCAPED_IN_PATH)),
        };
        let uri = Self { tls, address: Address::parse(authority, default_port)?, path, credentials };
        if uri.to_string().len() > LONGEST { Err("it is longer than 1023 bytes") } else { Ok(uri) }
    }

    /// The value of `printer-uri`.
    pub(crate) fn for_printer(&self) -> String {
        Self { address: self.address.without_zone(), ..self.clone() }.to_string()
    }
}

impl RawUri {
    fn parse(rest: &str) -> Result<Self, &'static str> {
        match split_authority(rest) {
            _ if rest.contains('@') => Err("a socket:// printer takes no user or password"),
            (authority, "" | "/") => Ok(Self { address: Address::parse(authority, 9100)? }),
            _ => Err("a socket:// printer has only a host and a port"),
        }
    }
}

fn split_authority(rest: &str) -> (&str, &str) {
    rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()))
}

impl FromStr for Uri {
    type Err = BadValue;

    fn from_str(written: &str) -> Result<Self, BadValue> {
        let (scheme, rest) = written.trim().split_once(':').unwrap_or_default();
        let uri = match (scheme.to_ascii_lowercase().as_str(), rest.strip_prefix("//")) {
            ("ipp", Some(rest)) => IppUri::parse(rest, false, 631).map(Self::Ipp),
            ("ipps", Some(rest)) => IppUri::parse(rest, true, 631).map(Self::Ipp),
            ("http", Some(rest)) => IppUri::parse(rest, false, 80).map(Self::Ipp),
            ("https", Some(rest)) => IppUri::parse(rest, true, 443).map(Self::Ipp),
            ("socket", Some(rest)) => RawUri::parse(rest).map(Self::Raw),
            ("virtual", path) => match path.unwrap_or(rest) {
                "" => Err("name a folder, as in virtual:printed"),
                path => Ok(Self::Folder(path.into())),
            },
            _ => Err("use ipp://HOST/ipp/print, ipps://HOST/ipp/print, socket://HOST:9100 or virtual:FOLDER"),
        };
        uri.map_err(|remedy| {
            // Anything before an '@' may be a password.
            let shown = written.rsplit_once('@').map_or(written.to_owned(), |(_, rest)| format!("…@{rest}"));
            BadValue(format!("'{}' is not a printer's URI; {remedy}", text::excerpt(&shown)))
        })
    }
}

impl fmt::Display for Uri {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ipp(uri) => uri.fmt(f),
            Self::Raw(uri) => uri.fmt(f),
            Self::Folder(path) => write!(f, "virtual:{}", path.display()),
        }
    }
}

impl fmt::Display for IppUri {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}://{}{}", if self.tls { "ipps" } else { "ipp" }, self.address, self.path)
    }
}

impl fmt::Display for RawUri {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "socket://{}", self.address)
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.host.contains(':') {
            write!(f, "[{}]:{}", self.host.replace('%', "%25"), self.port)
        } else {
            write!(f, "{}:{}", self.host, self.port)
        }
    }
}

impl fmt::Debug for Credentials {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Credentials").field("user", &self.user).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn defaults_are_filled_in_and_the_result_reads_back() {
        for (written, shown) in [
            ("ipp://p.example", "ipp://p.example:631/ipp/print"),
            ("IPPS://p.example/", "ipps://p.example:631/"),
            ("http://p.example/printers/Büro 1", "ipp://p.example:80/printers/B%C3%BCro%201"),
            ("https://p.example/a%20b?x=1", "ipps://p.example:443/a%20b?x=1"),
            ("ipp://p.example/a\r\nHost:x", "ipp://p.example:631/a%0D%0AHost:x"),
            ("ipp://[fe80::1%25eth0]:8631/ipp", "ipp://[fe80::1%25eth0]:8631/ipp"),
            ("socket://zebra_1", "socket://zebra_1:9100"),
            ("socket://[::1]:9101/", "socket://[::1]:9101"),
            ("virtual:printed", "virtual:printed"),
            ("virtual:///srv/printed", "virtual:/srv/printed"),
        ] {
            let uri: Uri = written.parse().unwrap();
            assert_eq!(uri.to_string(), shown);
            assert_eq!(shown.parse(), Ok(uri));
        }
    }

    #[test]
    fn a_password_is_read_and_never_shown() {
        let uri: Uri = "ipps://ann:s3cret%2F@@p.example/ipp".parse().unwrap();
        assert!(!format!("{uri} {uri:?}").contains("s3cret"));
        let Uri::Ipp(uri) = uri else { panic!("{uri}") };
        assert_eq!(uri.credentials.unwrap().password, "s3cret/@");
        for bad in ["ipp://ann:s3cret@p:x", "ipp://ann:12/s3cret@p", "lpd://ann:s3cret@p", "socket://a:s3cret@p"] {
            assert!(!bad.parse::<Uri>().unwrap_err().0.contains("s3cret"), "{bad}");
        }
    }

    #[test]
    fn a_bad_uri_gets_a_remedy() {
        for (written, remedy) in [
            ("", "use ipp://"),
            ("p.example:9100", "use ipp://"),
            ("ipp:///ipp/print", "host name"),
            ("ipp://a b/", "host name"),
            ("ipp://::1/", "brackets"),
            ("ipp://[p]/", "IPv6"),
            ("socket://p:0", "port"),
            ("socket://p:70000", "port"),
            ("socket://p/queue", "only a host"),
            ("virtual:", "name a folder"),
            (&format!("ipp://p/{}", "x".repeat(2000)), "1023"),
        ] {
            assert!(written.parse::<Uri>().unwrap_err().0.contains(remedy), "{written}");
        }
    }
}
