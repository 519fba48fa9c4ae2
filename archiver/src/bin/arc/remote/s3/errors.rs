//! What S3's errors mean for us. Only an error's code is ever shown: its message may quote the
//! request, with its token.

use std::time::Duration;

use super::signature::Keys;
use super::xml;
use crate::remote::fault::{Fault, Kind};
use crate::remote::http::Reply;

pub struct Refusal {
    code: String,
    /// The region that the server wants.
    pub region: Option<String>,
}

impl Refusal {
    /// The error in a reply's body, which may come even with the status 200.
    pub fn parse(body: &str) -> Option<Self> {
        let refusal = xml::read(body, "Error", |error| {
            let code = xml::field(error, "Code").unwrap_or_default().into();
            Some(Self { code, region: xml::field(error, "Region").map(Into::into) })
        });
        refusal.ok()
    }

    pub fn is_about_time(&self) -> bool {
        self.code == "RequestTimeTooSkewed"
    }

    pub fn fault(&self, reply: &Reply, keys: Option<&Keys>) -> Fault {
        let mut fault = reply.refusal();
        if reply.is_success() {
            fault = Fault::lasting("the server gave up");
        }
        let is_word = self.code.chars().all(|it| it.is_ascii_alphanumeric() || it == '.');
        let is_secret = keys.is_some_and(|keys| keys.are_in(&self.code));
        if (1..=48).contains(&self.code.len()) && is_word && !is_secret {
            fault.cause += &format!(" ({})", self.code);
        }
        let passing = Kind::Passing(Duration::ZERO);
        let (kind, hint) = match &*self.code {
            _ if matches!(fault.kind, Kind::Passing(_)) => return fault,
            "InternalError"
            | "SlowDown"
            | "ServiceUnavailable"
            | "RequestTimeout"
            | "IncompleteBody"
            | "BadDigest"
            | "XAmzContentSHA256Mismatch"
            | "OperationAborted"
            | "ConditionalRequestConflict" => (passing, None),
            "PreconditionFailed" => (Kind::Conflict, None),
            "NoSuchBucket" => (Kind::Lasting, Some("make the bucket first")),
            "InvalidAccessKeyId" | "SignatureDoesNotMatch" | "InvalidToken" => {
                (Kind::Lasting, Some("check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY"))
            }
            "ExpiredToken" => (Kind::Lasting, Some("get new keys and a new AWS_SESSION_TOKEN")),
            "RequestTimeTooSkewed" => (Kind::Lasting, Some("set this computer's clock")),
            "InvalidObjectState" => (Kind::Lasting, Some("restore it from cold storage first")),
            "PermanentRedirect" | "AuthorizationHeaderMalformed" => {
                (Kind::Lasting, Some("check AWS_REGION and AWS_ENDPOINT_URL"))
            }
            _ if reply.status() == 400 => (Kind::Lasting, None),
            _ if fault.kind == Kind::Denied && keys.is_none() => {
                (Kind::Denied, Some("no keys were found; set AWS_ACCESS_KEY_ID or AWS_PROFILE"))
            }
            _ => return fault,
        };
        fault.kind = kind;
        hint.into_iter().fold(fault, Fault::or_hint)
    }
}
