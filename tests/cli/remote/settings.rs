//! Keys, regions, clocks, proxies and certificates.

use super::rig::server::{AUTHORITY, Server};
use super::rig::wire::{Reply, Request};
use super::rig::{KEY_ID, Rig};

const NO_KEYS: [(&str, &str); 2] = [("AWS_ACCESS_KEY_ID", ""), ("AWS_SECRET_ACCESS_KEY", "")];

pub fn published(rig: Rig) -> Rig {
    rig.fill(1, 200_000);
    rig.publish("");
    rig.write("authority.pem", AUTHORITY);
    rig
}

/// The key and the region that `list` signs with, and its token.
fn identity(rig: &Rig, variables: &[(&str, &str)]) -> String {
    rig.arc_with(variables, "list s3://b/a.arc").ok();
    let request = rig.server.take_log().requests.pop().unwrap();
    let Some(proof) = request.header("authorization") else { return "anonymous".into() };
    let scope: Vec<_> = proof.split(['=', '/']).collect();
    format!("{} {} {}", scope[1], scope[3], request.header("x-amz-security-token").unwrap_or("-"))
}

#[test]
fn variables_come_before_profiles_and_no_keys_mean_no_signature() {
    let rig = published(Rig::new());
    let without_keys = |more: &[(&str, &str)]| identity(&rig, &[&NO_KEYS[..], more].concat());
    assert_eq!(without_keys(&[]), "anonymous");
    assert_eq!(identity(&rig, &[]), format!("{KEY_ID} us-east-1 -"));
    let variables = [("AWS_DEFAULT_REGION", "two"), ("AWS_SESSION_TOKEN", "token")];
    assert_eq!(identity(&rig, &variables), format!("{KEY_ID} two token"));
    assert!(identity(&rig, &[variables[0], ("AWS_REGION", "one")]).contains(" one "));

    let config = "\u{feff}[default]\r\nregion=home\r\n# region = no\r\n[profile at work]\n\
                  region = office\ns3 =\n  region = nested\naws_session_token = pass\n\
                  [profile sso]\nsso_session = s\n";
    rig.write(".aws/config", config);
    let keys =
        |name, id| format!("[{name}]\naws_access_key_id = {id}\naws_secret_access_key = s\n");
    rig.write(".aws/credentials", keys("default", "MINE") + &keys("at work", "THEIRS"));
    rig.write("other", keys("default", "OTHER"));
    assert_eq!(identity(&rig, &[]), format!("{KEY_ID} home -"));
    assert_eq!(without_keys(&[]), "MINE home -");
    assert_eq!(without_keys(&[("AWS_PROFILE", "at work")]), "THEIRS office pass");
    assert_eq!(without_keys(&[("AWS_SHARED_CREDENTIALS_FILE", "other")]), "OTHER home -");
    assert_eq!(without_keys(&[("AWS_CONFIG_FILE", "none")]), "MINE us-east-1 -");

    let wrong = [
        (("AWS_PROFILE", "none"), "no AWS profile called none"),
        (("AWS_PROFILE", "sso"), "export-credentials"),
        (("AWS_ACCESS_KEY_ID", "HALF"), "only one of"),
        (("AWS_REGION", "a.test/"), "no region has"),
        (("AWS_ENDPOINT_URL_S3", "127.0.0.1"), "not of the form"),
        (("ARC_NETWORK_TIMEOUT", "0"), "1 or more"),
    ];
    for (variable, words) in wrong {
        rig.arc_with(&[NO_KEYS[0], NO_KEYS[1], variable], "list s3://b/a.arc").exits(2).says(words);
    }
    assert!(rig.server.take_log().requests.is_empty());
}

#[test]
fn the_endpoint_for_s3_comes_before_the_general_one_and_nobody_is_asked_for_keys() {
    let (rig, other) = (published(Rig::new()), Rig::new());
    let variables = [
        ("AWS_ENDPOINT_URL_S3", &*rig.server.url),
        ("AWS_ENDPOINT_URL", &other.server.url),
        ("AWS_EC2_METADATA_SERVICE_ENDPOINT", &other.server.url),
        ("AWS_CONTAINER_CREDENTIALS_FULL_URI", &other.server.url),
    ];
    assert_eq!(identity(&rig, &[&NO_KEYS[..], &variables].concat()), "anonymous");
    assert_eq!(other.server.take_log().connections, 0);
    rig.server.meddle(|_, _| Reply::error(403, "AccessDenied"));
    rig.arc_with(&NO_KEYS, "list s3://b/a.arc").exits(2).says("no keys were found");
}

#[test]
fn a_wrong_region_and_a_wrong_clock_are_put_right() {
    let rig = published(Rig::new());
    rig.server.meddle(|request, backend| {
        if !request.header("authorization").unwrap().contains("/eu-north-1/") {
            Reply::error(301, "PermanentRedirect").with("x-amz-bucket-region", "eu-north-1")
        } else if !request.header("x-amz-date").unwrap().starts_with("20010203T04") {
            Reply::error(403, "RequestTimeTooSkewed").with("date", "Sat, 03 Feb 2001 04:05:06 GMT")
        } else {
            backend(request)
        }
    });
    rig.arc("add -l1 s3://b/a.arc in").ok();
    let is_wrong = |it: &&Request| !it.header("x-amz-date").unwrap().starts_with("2001");
    assert_eq!(rig.server.take_log().requests.iter().filter(is_wrong).count(), 2);

    let elsewhere = |_: &Request, _: &_| Reply::new(301, "").with("x-amz-bucket-region", "a.test/");
    rig.server.meddle(elsewhere);
    rig.arc("list s3://b/a.arc").exits(2).says("301");
    assert_eq!(rig.server.take_log().requests.len(), 1);
}

#[test]
fn https_needs_a_certificate_from_a_trusted_authority() {
    let rig = published(Rig::with(Server::secure));
    rig.write("other.pem", include_str!("certificates/server.pem").replace("PRIVATE KEY", "X"));
    rig.write("none.pem", "");
    for (place, variable) in [("WEB/a.arc", "SSL_CERT_FILE"), ("s3://b/a.arc", "AWS_CA_BUNDLE")] {
        let test = |file, place: &str| rig.arc_with(&[(variable, file)], &format!("test {place}"));
        test("other.pem", place).exits(2).says("not trusted");
        test("none.pem", place).exits(2).says("no certificates");
        assert!(rig.server.take_log().requests.is_empty());
        test("authority.pem", place).ok();
        assert!(!rig.server.take_log().requests.is_empty());
    }
    rig.arc_with(&[("AWS_CA_BUNDLE", "authority.pem")], "add -l1 s3://b/a.arc in").ok();
}

#[test]
fn a_proxy_is_used_for_its_scheme_unless_the_host_is_exempt() {
    let (rig, proxy) = (published(Rig::new()), published(Rig::new()));
    let url = proxy.server.url.replace("://", "://user:hunter2@");
    let cases = [
        (vec![("http_proxy", &*url)], true),
        (vec![("ALL_PROXY", &url)], true),
        (vec![("HTTPS_PROXY", &url)], false),
        (vec![("HTTP_PROXY", &url), ("NO_PROXY", "a.test, 127.0.0.1")], false),
    ];
    for (variables, is_used) in cases {
        rig.arc_with(&variables, "list WEB/a.arc").ok();
        let [direct, proxied] = [&rig, &proxy].map(|it| it.server.take_log().requests);
        assert_eq!((direct.is_empty(), proxied.is_empty()), (is_used, !is_used), "{variables:?}");
        assert!(proxied.iter().take(1).all(|it| it.header("proxy-authorization").is_some()));
    }
    let socks = url.replace("http", "socks5");
    let run = rig.arc_with(&[("ALL_PROXY", &socks)], "list WEB/a.arc");
    run.exits(2).says("ALL_PROXY is not").never_says("hunter2");
}
