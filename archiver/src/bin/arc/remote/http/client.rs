//! Sending one request.

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use ureq::http::{self, Method, Uri};

use super::agents::{self, Route};
use super::environment::number;
use super::proxy;
use super::reply::{Reply, failed};
use super::retries::Retries;
use crate::remote::fault::{Fault, Result};

/// Seconds of silence after which a server has stalled. Less would give up on busy ones.
const TIMEOUT: u32 = 20;
/// Their pauses come to about ten seconds.
const ATTEMPTS: u32 = 8;
/// How long somebody who has pressed Ctrl-C is kept waiting for a reply.
const BRIEF_TIMEOUT: Duration = Duration::from_secs(3);

pub type Header = (&'static str, String);

pub struct Request<'a> {
    pub method: Method,
    pub url: &'a str,
    pub headers: &'a [Header],
    pub body: &'a [u8],
    pub patience: Patience,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Patience {
    /// For tidying up on the way out.
    Brief,
    Usual,
    /// The reply comes only when megabytes have drained from buffers, or have been copied.
    Long,
}

pub struct Client {
    timeout: Duration,
    attempts: u32,
    /// The file of the certificates to trust, in place of the system's.
    authorities: Option<PathBuf>,
    replies: AtomicUsize,
}

impl Client {
    /// `attempts` is the variable that says how often a request is tried, unless our own does.
    pub fn new(attempts: Option<&str>, authorities: Option<PathBuf>) -> Result<Self> {
        let attempts = attempts.map_or(Ok(ATTEMPTS), |name| number(name, ATTEMPTS))?;
        Ok(Self {
            timeout: Duration::from_secs(number("ARC_NETWORK_TIMEOUT", TIMEOUT)?.into()),
            attempts: number("ARC_NETWORK_ATTEMPTS", attempts)?,
            authorities,
            replies: AtomicUsize::new(0),
        })
    }

    /// Gives the reply whatever its status, and follows no redirect.
    pub fn send(&self, request: &Request<'_>) -> Result<Reply> {
        let uri: Uri = request.url.parse().map_err(|_| Fault::lasting("the URL is not valid"))?;
        let is_secure = uri.scheme_str() == Some("https");
        let route = Route {
            proxy: proxy::for_host(uri.host().unwrap_or_default(), is_secure)?,
            authorities: self.authorities.clone(),
            is_secure,
            timeout: match request.patience {
                Patience::Brief => self.timeout.min(BRIEF_TIMEOUT),
                Patience::Usual => self.timeout,
                Patience::Long => 3 * self.timeout,
            },
        };
        let agent = agents::along(route)?;
        let mut head = http::Request::builder().method(&request.method).uri(uri);
        for (name, value) in request.headers {
            head = head.header(*name, value);
        }
        let invalid = |_| Fault::lasting("a credential has characters that no request can carry");
        let response = match request.method {
            Method::PUT | Method::POST => agent.run(head.body(request.body).map_err(invalid)?),
            _ => agent.run(head.body(()).map_err(invalid)?),
        };
        let response = response.map_err(failed)?;
        self.replies.fetch_add(1, Ordering::Relaxed);
        Ok(Reply::new(response))
    }

    /// How many requests have been answered.
    pub fn replies(&self) -> usize {
        self.replies.load(Ordering::Relaxed)
    }

    pub fn retries(&self, patience: Patience) -> Retries {
        Retries::new(self.attempts, patience == Patience::Brief, self.replies() > 0)
    }
}
