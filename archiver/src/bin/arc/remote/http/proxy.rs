//! Choosing a proxy by the variables that curl and the AWS tools read.

use ureq::{Proxy, ProxyProtocol};

use super::environment::variable;
use crate::remote::fault::{Fault, Result};

pub fn for_host(host: &str, is_secure: bool) -> Result<Option<Proxy>> {
    let in_any_case = |name: &str| variable(&name.to_lowercase()).or_else(|| variable(name));
    if in_any_case("NO_PROXY").is_some_and(|list| is_exempt(host, &list)) {
        return Ok(None);
    }
    let names = [if is_secure { "HTTPS_PROXY" } else { "HTTP_PROXY" }, "ALL_PROXY"];
    let Some((name, url)) = names.into_iter().find_map(|it| Some((it, in_any_case(it)?))) else {
        return Ok(None);
    };
    match Proxy::new(&url) {
        Ok(proxy) if matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https) => {
            Ok(Some(proxy))
        }
        _ => Err(Fault::lasting(format_args!("{name} is not the URL of an HTTP or HTTPS proxy"))),
    }
}

/// Whether `list` has the host, a domain above it, or `*`.
fn is_exempt(host: &str, list: &str) -> bool {
    let host = format!(".{}", host.trim_matches(['[', ']']).to_lowercase());
    list.split([',', ' ']).any(|entry| {
        let domain = entry.trim_start_matches(['*', '.']).trim_matches(['[', ']']).to_lowercase();
        entry == "*" || (!domain.is_empty() && host.ends_with(&format!(".{domain}")))
    })
}

#[cfg(test)]
mod tests {
    use super::is_exempt;

    #[test]
    fn a_domain_exempts_its_hosts_and_no_others() {
        let list = "localhost, .corp.test,Example.test,,::1";
        for host in ["localhost", "s3.corp.test", "example.test", "a.b.EXAMPLE.test", "[::1]"] {
            assert!(is_exempt(host, list), "{host}");
        }
        for host in ["badexample.test", "corp.test.evil.test", "test"] {
            assert!(!is_exempt(host, list) && is_exempt(host, "*"), "{host}");
        }
    }
}
