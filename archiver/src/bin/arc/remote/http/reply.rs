//! What comes back, or why nothing does.

use std::io::{self, Read};
use std::time::Duration;

use jiff::fmt::rfc2822::DateTimeParser;
use ureq::http::Response;
use ureq::{Body, BodyReader, Error};

use crate::remote::fault::{Fault, Kind, Result};

/// Several times a listing of a thousand long keys.
const MAX_TEXT_LEN: u64 = 8 << 20;

/// A reply whose body is still to be read.
pub struct Reply(Response<Body>);

impl Reply {
    pub fn new(response: Response<Body>) -> Self {
        Self(response)
    }

    pub fn status(&self) -> u16 {
        self.0.status().as_u16()
    }

    pub fn is_success(&self) -> bool {
        self.0.status().is_success()
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        str::from_utf8(self.0.headers().get(name)?.as_bytes()).ok().map(str::trim)
    }

    pub fn number(&self, name: &str) -> Option<u64> {
        self.header(name)?.parse().ok()
    }

    /// In seconds since 1970.
    pub fn time(&self, name: &str) -> Option<i64> {
        Some(DateTimeParser::new().parse_timestamp(self.header(name)?).ok()?.as_second())
    }

    /// What its status says went wrong.
    pub fn refusal(&self) -> Fault {
        let kind = match self.status() {
            404 | 410 => Kind::Absent,
            400 | 401 | 403 => Kind::Denied,
            412 => Kind::Conflict,
            416 => Kind::BeyondEnd,
            408 | 429 | 500 | 502..=504 | 520..=524 => {
                Kind::Passing(Duration::from_secs(self.number("retry-after").unwrap_or(0)))
            }
            _ => Kind::Lasting,
        };
        let (status, reason) = (self.status(), self.0.status().canonical_reason());
        Fault::new(kind, format!("the server answers {status} {}", reason.unwrap_or("")).trim_end())
    }

    pub fn into_reader(self) -> BodyReader<'static> {
        self.0.into_body().into_reader()
    }

    pub fn text(&mut self) -> Result<String> {
        let mut bytes = Vec::new();
        self.0.body_mut().as_reader().take(MAX_TEXT_LEN).read_to_end(&mut bytes).map_err(broken)?;
        Ok(String::from_utf8_lossy(&bytes).into())
    }
}

/// Why a body stopped coming.
pub fn broken(error: io::Error) -> Fault {
    failed(error.into())
}

/// The library's own words may quote a URL or a reply, so they are not passed on.
pub fn failed(error: Error) -> Fault {
    match error {
        Error::Timeout(_) => Fault::new(Kind::Stall, "the connection timed out"),
        Error::HostNotFound => Fault::new(Kind::Unreachable, "the host is not known"),
        Error::ConnectionFailed => Fault::new(Kind::Unreachable, "the server cannot be reached"),
        Error::ConnectProxyFailed(_) => {
            Fault::new(Kind::Unreachable, "the proxy refuses to connect")
        }
        Error::Io(error) => of_socket(error),
        Error::Rustls(error) => of_tls(&error),
        Error::BadUri(_) | Error::Http(_) | Error::Tls(_) => Fault::lasting("the URL is not valid"),
        _ => Fault::passing("the server's reply is not valid HTTP"),
    }
}

fn of_socket(error: io::Error) -> Fault {
    use io::ErrorKind::{BrokenPipe, ConnectionAborted, ConnectionReset, TimedOut, UnexpectedEof};
    if let Some(error) = error.get_ref().and_then(|inner| inner.downcast_ref()) {
        return of_tls(error);
    }
    match error.kind() {
        TimedOut => Fault::new(Kind::Stall, "the connection timed out"),
        BrokenPipe | ConnectionAborted | ConnectionReset | UnexpectedEof => {
            Fault::passing("the connection was lost")
        }
        _ => Fault::new(Kind::Unreachable, arc_archiver::Error::from(error))
            .within("the server cannot be reached"),
    }
}

fn of_tls(error: &rustls::Error) -> Fault {
    let cause = arc_archiver::escape(error.to_string().as_bytes());
    match error {
        rustls::Error::InvalidCertificate(_) => Fault::lasting(cause)
            .within("the server is not trusted")
            .or_hint("SSL_CERT_FILE, or AWS_CA_BUNDLE for s3://, names the authorities to trust"),
        _ => Fault::new(Kind::Unreachable, cause).within("the secure connection fails"),
    }
}
