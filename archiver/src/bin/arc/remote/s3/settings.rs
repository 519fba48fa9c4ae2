//! Keys, region and endpoint, from the environment and the profile. Nothing else is asked for them:
//! no other program, and no instance-metadata service.

use std::path::PathBuf;

use super::profile::Profile;
use super::signature::Keys;
use crate::remote::fault::{Fault, Result};
use crate::remote::http::variable;
use crate::url::Url;

/// The region that answers for all, and that other makers' servers take.
const DEFAULT_REGION: &str = "us-east-1";
/// A profile with one of these gets its keys in a way that is not ours.
const OTHER_SOURCES: [&str; 4] = ["role_arn", "credential_process", "sso_session", "sso_start_url"];

pub struct Settings {
    /// Without them, requests go unsigned.
    pub keys: Option<Keys>,
    pub region: String,
    /// That of another server than Amazon's.
    pub endpoint: Option<Endpoint>,
    pub authorities: Option<PathBuf>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Endpoint {
    pub scheme: &'static str,
    pub host: String,
    /// What comes before the key and its slash.
    pub path: String,
}

impl Settings {
    pub fn load() -> Result<Self> {
        let profile = Profile::load()?;
        let setting = |variables: &[&str], name| {
            variables.iter().find_map(|it| variable(it)).or_else(|| profile.get(name))
        };
        let region = setting(&["AWS_REGION", "AWS_DEFAULT_REGION"], "region");
        let region = region.unwrap_or_else(|| DEFAULT_REGION.into());
        if !is_region(&region) {
            return Err(Fault::lasting("the AWS region has characters that no region has"));
        }
        let endpoint = setting(&["AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL"], "endpoint_url");
        // To pass over it would send to Amazon what is meant for another server.
        if endpoint.is_none() && profile.get("services").is_some() {
            let fault = Fault::lasting("the AWS profile has `services`, which arc does not read");
            return Err(fault.or_hint("set AWS_ENDPOINT_URL_S3"));
        }
        Ok(Self {
            keys: keys(&profile)?,
            region,
            endpoint: endpoint.as_deref().map(Endpoint::parse).transpose()?,
            authorities: setting(&["AWS_CA_BUNDLE"], "ca_bundle").map(Into::into),
        })
    }
}

impl Endpoint {
    fn parse(text: &str) -> Result<Self> {
        let is_plain = |url: &Url<'_>| url.login.is_none() && url.query.is_empty();
        let has_server = |url: &Url<'_>| !url.host.is_empty() && url.has_sound_port();
        let url = Url::parse(text).filter(|it| it.scheme != "s3" && is_plain(it) && has_server(it));
        let wrong = || Fault::lasting("the AWS endpoint is not of the form https://HOST[:PORT]");
        let Url { scheme, host, path, .. } = url.ok_or_else(wrong)?;
        let usual_port = if scheme == "https" { ":443" } else { ":80" };
        let host = host.strip_suffix(usual_port).unwrap_or(host).to_lowercase();
        Ok(Self { scheme, host, path: path.trim_end_matches('/').into() })
    }

    /// Where `bucket` is: at a `custom` endpoint, or else at Amazon's for `region`.
    pub fn of_bucket(bucket: &str, custom: Option<&Self>, region: &str) -> Self {
        if let Some(custom) = custom {
            return Self { path: format!("{}/{bucket}", custom.path), ..custom.clone() };
        }
        let domain = if region.starts_with("cn-") { "amazonaws.com.cn" } else { "amazonaws.com" };
        // A dot in the host would not match the certificate.
        let fits_host = bucket.chars().all(|it| matches!(it, 'a'..='z' | '0'..='9' | '-'));
        let (host, path) = if fits_host {
            (format!("{bucket}.s3.{region}.{domain}"), String::new())
        } else {
            (format!("s3.{region}.{domain}"), format!("/{bucket}"))
        };
        Self { scheme: "https", host, path }
    }
}

/// A region becomes part of a host's name, so it must not be able to name another.
pub fn is_region(text: &str) -> bool {
    let is_fit = |it: char| it.is_ascii_alphanumeric() || matches!(it, '-' | '_');
    (1..=64).contains(&text.len()) && text.chars().all(is_fit)
}

fn keys(profile: &Profile) -> Result<Option<Keys>> {
    if let Some(keys) = keys_from(variable)? {
        return Ok(Some(keys));
    }
    if let Some(source) = OTHER_SOURCES.into_iter().find(|it| profile.get(it).is_some()) {
        let cause = format!("the AWS profile gets its keys by `{source}`, which arc does not do");
        let hint = "`aws configure export-credentials --format env` gives them as variables";
        return Err(Fault::lasting(cause).or_hint(hint));
    }
    keys_from(|name| profile.get(&name.to_lowercase()))
}

fn keys_from(get: impl Fn(&str) -> Option<String>) -> Result<Option<Keys>> {
    match (get("AWS_ACCESS_KEY_ID"), get("AWS_SECRET_ACCESS_KEY")) {
        (Some(id), Some(secret)) => Ok(Some(Keys { id, secret, token: get("AWS_SESSION_TOKEN") })),
        (None, None) => Ok(None),
        _ => Err(Fault::lasting("only one of AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY is set")),
    }
}

#[cfg(test)]
mod tests {
    use super::Endpoint;

    #[test]
    fn a_bucket_is_in_the_host_only_where_that_is_safe() {
        let at = |bucket, custom: Option<&str>, region| {
            let custom = custom.map(|it| Endpoint::parse(it).unwrap());
            let Endpoint { scheme, host, path } =
                Endpoint::of_bucket(bucket, custom.as_ref(), region);
            format!("{scheme}://{host}{path}")
        };
        assert_eq!(at("a-b", None, "eu-west-1"), "https://a-b.s3.eu-west-1.amazonaws.com");
        assert_eq!(at("a.b", None, "cn-north-1"), "https://s3.cn-north-1.amazonaws.com.cn/a.b");
        assert_eq!(at("b", Some("https://Store.test:443/s3/"), "auto"), "https://store.test/s3/b");
    }
}
