//! AWS Signature Version 4.

use hmac::{Hmac, KeyInit, Mac};
use jiff::Timestamp;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use sha2::{Digest, Sha256};

use crate::remote::http::Header;

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
const RESERVED_IN_PATHS: &AsciiSet = &RESERVED.remove(b'/');

/// It has no `Debug`, so that it cannot be printed by mistake.
pub struct Keys {
    pub id: String,
    pub secret: String,
    pub token: Option<String>,
}

/// A request, with its path and query encoded by the functions here.
pub struct Unsigned<'a> {
    pub method: &'a str,
    pub path: &'a str,
    pub query: &'a str,
    /// In lower case, and with the host.
    pub headers: Vec<Header>,
    pub body: &'a [u8],
}

impl Keys {
    /// The request's headers, and those that sign it, its body included.
    pub fn sign(&self, request: Unsigned<'_>, region: &str, time: Timestamp) -> Vec<Header> {
        let Unsigned { method, path, query, mut headers, body } = request;
        let (body, time) =
            (hex(&Sha256::digest(body)), time.strftime("%Y%m%dT%H%M%SZ").to_string());
        headers.extend([("x-amz-content-sha256", body.clone()), ("x-amz-date", time.clone())]);
        headers.extend(self.token.clone().map(|token| ("x-amz-security-token", token)));
        headers.sort();

        let lines: String =
            headers.iter().map(|(name, value)| format!("{name}:{value}\n")).collect();
        let names = headers.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(";");
        let canonical = [method, path, query, &lines, &names, &body].join("\n");
        let scope = [&time[..8], region, "s3", "aws4_request"];
        let key = scope.into_iter().fold(format!("AWS4{}", self.secret).into_bytes(), mac);
        let (scope, digest) = (scope.join("/"), hex(&Sha256::digest(canonical)));
        let signature = hex(&mac(key, &format!("AWS4-HMAC-SHA256\n{time}\n{scope}\n{digest}")));

        let id = &self.id;
        let proof = format!(
            "AWS4-HMAC-SHA256 Credential={id}/{scope}, SignedHeaders={names}, Signature={signature}"
        );
        headers.push(("authorization", proof));
        headers
    }

    /// Whether `text` gives away any of them.
    pub fn are_in(&self, text: &str) -> bool {
        [&self.id, &self.secret].into_iter().chain(&self.token).any(|it| text.contains(&**it))
    }
}

pub fn encode_path(path: &str) -> String {
    utf8_percent_encode(path, RESERVED_IN_PATHS).to_string()
}

pub fn encode_query(pairs: &[(&str, &str)]) -> String {
    let mut pairs = pairs.to_vec();
    pairs.sort_unstable();
    let encode = |(name, value)| format!("{name}={}", utf8_percent_encode(value, RESERVED));
    pairs.into_iter().map(encode).collect::<Vec<_>>().join("&")
}

fn mac(key: Vec<u8>, text: &str) -> Vec<u8> {
    let mac = Hmac::<Sha256>::new_from_slice(&key).expect("HMAC takes keys of any length");
    mac.chain_update(text).finalize().into_bytes().to_vec()
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The keys and the signature are those of the example in S3's documentation.
    #[test]
    fn a_ranged_get_is_signed_as_documented() {
        let (id, secret) = ("AKIAIOSFODNN7EXAMPLE", "wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY");
        let keys = Keys { id: id.into(), secret: secret.into(), token: None };
        let headers =
            vec![("range", "bytes=0-9".into()), ("host", "examplebucket.s3.amazonaws.com".into())];
        let request = Unsigned { method: "GET", path: "/test.txt", query: "", headers, body: &[] };
        let signed = keys.sign(request, "us-east-1", "2013-05-24T00:00:00Z".parse().unwrap());
        let signature = "f0e8bdb87c964420e857bd35b5d6ed310bd44f0170aba48dd91039c6036bdb41";
        assert!(signed.last().unwrap().1.ends_with(signature), "{signed:?}");
    }
}
