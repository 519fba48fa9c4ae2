//! Connections, which all the archives of a run share: a merge may have a thousand parts.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::time::Duration;

use ureq::tls::TlsConfig;
use ureq::{Agent, Proxy};

use super::roots;
use crate::remote::fault::Result;

/// As many as are ever in use at once, so that none is made twice.
const IDLE_CONNECTIONS: usize = 32;

/// All that two requests must have in common to share a connection.
#[derive(PartialEq, Eq, Hash)]
pub struct Route {
    pub proxy: Option<Proxy>,
    pub authorities: Option<PathBuf>,
    pub is_secure: bool,
    pub timeout: Duration,
}

pub fn along(route: Route) -> Result<Agent> {
    static AGENTS: LazyLock<Mutex<HashMap<Route, Agent>>> = LazyLock::new(Mutex::default);
    let mut agents = AGENTS.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(agent) = agents.get(&route) {
        return Ok(agent.clone());
    }
    let agent = new_agent(&route)?;
    agents.insert(route, agent.clone());
    Ok(agent)
}

fn new_agent(route: &Route) -> Result<Agent> {
    #[expect(deprecated, reason = "ring has no post-quantum key exchange, but builds in seconds")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let mut tls = TlsConfig::builder().unversioned_rustls_crypto_provider(provider);
    let has_secure_proxy =
        route.proxy.as_ref().is_some_and(|it| it.uri().scheme_str() == Some("https"));
    if route.is_secure || has_secure_proxy {
        tls = tls.root_certs(roots::trusted(route.authorities.as_deref())?);
    }
    let timeout = Some(route.timeout);
    let config = Agent::config_builder()
        .tls_config(tls.build())
        .proxy(route.proxy.clone())
        .http_status_as_error(false)
        .max_redirects(0)
        .user_agent(concat!("arc/", env!("CARGO_PKG_VERSION")))
        .accept_encoding("identity")
        .max_idle_connections(IDLE_CONNECTIONS)
        .max_idle_connections_per_host(IDLE_CONNECTIONS)
        .timeout_resolve(timeout)
        .timeout_connect(timeout)
        .timeout_recv_response(timeout)
        .timeout_per_read(timeout)
        .timeout_per_write(timeout);
    Ok(config.build().new_agent())
}
