//! An archive on a web server.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use arc_archiver::escape;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use ureq::http::Method;

use super::fault::{Fault, Result};
use super::http::{Client, Header, Patience, Reply, Request};
use super::site::Site;
use crate::url::Url;

/// As many as browsers follow.
const MAX_REDIRECTS: usize = 20;
/// What people type in URLs, and no request may have.
const UNFIT: &AsciiSet =
    &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'`').add(b'\\').add(b'^').add(b'|');

pub struct Web {
    client: Client,
    first: Address,
    /// The value of `Authorization`, which is for the first address's server alone.
    login: Option<String>,
    /// Where redirects have led, by suffix.
    moved: Mutex<HashMap<String, Address>>,
}

#[derive(Clone)]
struct Address {
    /// The scheme, the host and the port.
    origin: String,
    path: String,
    query: String,
}

impl Web {
    pub fn new(url: &Url<'_>) -> Result<Self> {
        let basic = |login: &str| {
            let (user, password) = login.split_once(':').unwrap_or((login, ""));
            let plain: Vec<u8> = percent_decode_str(&format!("{user}:{password}")).collect();
            format!("Basic {}", STANDARD.encode(plain))
        };
        let (first, login) = (Address::of(url)?, url.login.map(basic));
        Ok(Self { client: Client::new(None, None)?, first, login, moved: Mutex::default() })
    }

    /// Follows redirects from `address`, and remembers where they end.
    fn follow(&self, mut address: Address, suffix: &str, headers: &[Header]) -> Result<Reply> {
        for redirects in 0..=MAX_REDIRECTS {
            let mut reply = self.send(&address, headers)?;
            let is_redirect = matches!(reply.status(), 301..=303 | 307 | 308);
            match reply.header("location").filter(|_| is_redirect) {
                Some(location) => address = address.redirected(location)?,
                None if reply.is_success() => {
                    if redirects > 0 {
                        self.moved().insert(suffix.into(), address);
                    }
                    return Ok(reply);
                }
                None => {
                    // A body that has been read leaves the connection fit for the next request.
                    let _ = reply.text();
                    return Err(reply.refusal());
                }
            }
        }
        Err(Fault::lasting("the server's redirects have no end"))
    }

    fn send(&self, address: &Address, headers: &[Header]) -> Result<Reply> {
        let login = self.login.clone().filter(|_| address.origin == self.first.origin);
        let login = login.map(|login| ("authorization", login));
        let headers: Vec<_> = headers.iter().cloned().chain(login).collect();
        let Address { origin, path, query } = address;
        self.client.send(&Request {
            method: Method::GET,
            url: &format!("{origin}{path}{query}"),
            headers: &headers,
            body: &[],
            patience: Patience::Usual,
        })
    }

    fn moved(&self) -> MutexGuard<'_, HashMap<String, Address>> {
        self.moved.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Site for Web {
    fn client(&self) -> &Client {
        &self.client
    }

    fn name_of(&self, suffix: &str) -> String {
        let name = self.first.path.rsplit('/').next().unwrap_or_default();
        escape(&percent_decode_str(name).collect::<Vec<_>>()) + suffix
    }

    fn get(&self, suffix: &str, headers: &[Header]) -> Result<Reply> {
        let moved = self.moved().get(suffix).cloned();
        // Redirects often lead to signed addresses, which expire.
        match moved.map(|address| self.follow(address, suffix, headers)) {
            Some(Err(fault)) if fault.is_absence() => drop(self.moved().remove(suffix)),
            Some(reply) => return reply,
            None => {}
        }
        let path = format!("{}{suffix}", self.first.path);
        self.follow(Address { path, ..self.first.clone() }, suffix, headers)
    }
}

impl Address {
    fn of(url: &Url<'_>) -> Result<Self> {
        if url.host.is_empty() || !url.has_sound_port() {
            let fault = Fault::lasting("the URL has no valid host and port");
            return Err(fault.or_hint("in a password, write / as %2F, ? as %3F and # as %23"));
        }
        let fit = |text| utf8_percent_encode(text, UNFIT).to_string();
        Ok(Self {
            origin: format!("{}://{}", url.scheme, url.host.to_lowercase()),
            path: if url.path.is_empty() { "/".into() } else { fit(url.path) },
            query: fit(url.query),
        })
    }

    /// Where a redirect from here to `location` leads.
    fn redirected(&self, location: &str) -> Result<Self> {
        let Self { origin, path, .. } = self;
        let is_secure = origin.starts_with("https:");
        let has_scheme = location.split(['/', '?', '#']).next().is_some_and(|it| it.contains(':'));
        let whole = match location.as_bytes() {
            _ if has_scheme => location.into(),
            [b'/', b'/', ..] => format!("{}:{location}", if is_secure { "https" } else { "http" }),
            [b'/', ..] => format!("{origin}{location}"),
            [b'?', ..] => format!("{origin}{path}{location}"),
            _ => format!("{origin}{}{location}", path.trim_end_matches(|it| it != '/')),
        };
        match Url::parse(&whole) {
            Some(url) if url.scheme == "http" && is_secure => {
                Err(Fault::lasting("the server redirects from https to http, which is not safe"))
            }
            Some(url) if url.scheme != "s3" => {
                let address = Self::of(&url)?;
                Ok(Self { path: without_dots(&address.path), ..address })
            }
            _ => Err(Fault::lasting("the server redirects to something that is no web server")),
        }
    }
}

fn without_dots(path: &str) -> String {
    let mut names = Vec::new();
    for name in path.split('/').skip(1) {
        match name {
            "." => {}
            ".." => drop(names.pop()),
            name => names.push(name),
        }
    }
    format!("/{}", names.join("/"))
}
