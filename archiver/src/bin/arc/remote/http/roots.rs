//! The authorities whose certificates are trusted.

use std::path::Path;

use arc_archiver::Error;
use ureq::tls::{Certificate, PemItem, RootCerts, parse_pem};

use crate::remote::fault::{Fault, Result};
use crate::words::show;

/// Those in `file`, or else the system's.
pub fn trusted(file: Option<&Path>) -> Result<RootCerts> {
    let certificates = file.map_or_else(of_system, in_file)?;
    if certificates.is_empty() {
        let place = file.map_or("this system".into(), show);
        let fault = Fault::lasting(format_args!("{place} has no certificates to trust"));
        return Err(fault.or_hint("SSL_CERT_FILE or AWS_CA_BUNDLE names a file of them, in PEM"));
    }
    Ok(certificates.into())
}

fn in_file(path: &Path) -> Result<Vec<Certificate<'static>>> {
    let unreadable = |error| Fault::lasting(Error::from(error)).within(show(path));
    let text = std::fs::read(path).map_err(unreadable)?;
    let certificate = |item| match item {
        PemItem::Certificate(certificate) => Some(certificate),
        _ => None,
    };
    Ok(parse_pem(&text).map_while(|item| item.ok()).filter_map(certificate).collect())
}

#[cfg(not(target_os = "macos"))]
fn of_system() -> Result<Vec<Certificate<'static>>> {
    let found = rustls_native_certs::load_native_certs().certs;
    Ok(found.iter().map(|der| Certificate::from_der(der).to_owned()).collect())
}

#[cfg(target_os = "macos")]
fn of_system() -> Result<Vec<Certificate<'static>>> {
    let file = super::environment::variable("SSL_CERT_FILE");
    in_file(Path::new(file.as_deref().unwrap_or("/etc/ssl/cert.pem")))
}
