//! Telling URLs from paths, and showing them without their secrets.

use std::path::Path;

/// A URL in its parts, as they were typed. The fragment is left out.
#[cfg_attr(not(feature = "remote"), expect(dead_code, reason = "a URL is only shown"))]
pub struct Url<'a> {
    /// `http`, `https` or `s3`.
    pub scheme: &'static str,
    /// The user's name and password.
    pub login: Option<&'a str>,
    /// The host and the port, or the bucket.
    pub host: &'a str,
    /// With its first slash.
    pub path: &'a str,
    /// With its question mark. It may be a signature.
    pub query: &'a str,
}

impl<'a> Url<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let (scheme, rest) = text.split_once("://")?;
        let scheme =
            ["http", "https", "s3"].into_iter().find(|it| it.eq_ignore_ascii_case(scheme))?;
        // Every character of a key is the key's own.
        let (rest, query) =
            if scheme == "s3" { (rest, "") } else { split_before(split_before(rest, '#').0, '?') };
        let (authority, path) = split_before(rest, '/');
        let (login, host) = match authority.rsplit_once('@') {
            Some((login, host)) => (Some(login), host),
            None => (None, authority),
        };
        Some(Self { scheme, login, host, path, query })
    }

    /// A slash in a password ends the host early, and what seems a port is then half the password.
    pub fn has_sound_port(&self) -> bool {
        let after_address = self.host.rsplit_once(']').map_or(self.host, |(_, rest)| rest);
        after_address.split_once(':').is_none_or(|(_, port)| port.parse::<u16>().is_ok())
    }

    /// All that may be shown of it.
    pub fn public(&self) -> String {
        if self.has_sound_port() {
            format!("{}://{}{}", self.scheme, self.host, self.path)
        } else {
            format!("{}://...", self.scheme)
        }
    }
}

pub fn is_url(path: &Path) -> bool {
    Url::parse(&path.to_string_lossy()).is_some()
}

/// All that may be shown of `path`, if it is a URL.
pub fn public(path: &Path) -> Option<String> {
    Url::parse(&path.to_string_lossy()).map(|url| url.public())
}

fn split_before(text: &str, mark: char) -> (&str, &str) {
    text.split_at(text.find(mark).unwrap_or(text.len()))
}
