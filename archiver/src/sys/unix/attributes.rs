//! Extended attributes, under the names that archives have for them.
//!
//! Those are Linux's, which start with a namespace. macOS has no namespaces, and lets the owner set any
//! name, so its attributes are stored as those of `user.`.

use std::io;
use std::path::Path;

use arc_format::Attribute;
use rustix::fs;
use rustix::io::Errno;

use super::paths::Reachable;

#[cfg(target_os = "linux")]
const IMPLIED_NAMESPACE: &[u8] = b"";
#[cfg(not(target_os = "linux"))]
const IMPLIED_NAMESPACE: &[u8] = b"user.";

/// The error for an attribute that is not there.
#[cfg(target_os = "linux")]
pub(super) const ABSENT: Errno = Errno::NODATA;
#[cfg(not(target_os = "linux"))]
pub(super) const ABSENT: Errno = Errno::NOATTR;

/// The system's name for a `stored` one.
pub(super) fn local_name(stored: &[u8]) -> Result<&[u8], Errno> {
    stored.strip_prefix(IMPLIED_NAMESPACE).ok_or(Errno::NOTSUP)
}

/// Whether the system has extended attributes such as the one of this name.
pub fn keeps_attribute(name: &[u8]) -> bool {
    local_name(name).is_ok()
}

/// The extended attributes of the file at `path`, sorted by name. A link's are its own, unless it is
/// to be followed.
pub fn attributes(path: &Path, follow: bool) -> io::Result<Box<[Attribute]>> {
    let path = &*Reachable::new(path)?;
    let list = |buffer: &mut [u8]| {
        if follow { fs::listxattr(path, buffer) } else { fs::llistxattr(path, buffer) }
    };
    let names = match read_sized(list) {
        Err(Errno::NOTSUP) => return Ok(Box::default()),
        names => names?,
    };
    let mut attributes = Vec::new();
    for name in names.split(|&byte| byte == 0).filter(|name| !name.is_empty()) {
        let get = |buffer: &mut [u8]| {
            if follow {
                fs::getxattr(path, name, buffer)
            } else {
                fs::lgetxattr(path, name, buffer)
            }
        };
        let name = [IMPLIED_NAMESPACE, name].concat().into();
        match read_sized(get) {
            Ok(value) => attributes.push(Attribute { name, value: value.into() }),
            Err(ABSENT) => {}
            Err(error) => return Err(error.into()),
        }
    }
    attributes.sort();
    Ok(attributes.into())
}

/// Calls `read` with a buffer that is nearly always enough, and if need be with longer ones.
///
/// A buffer that comes back full was too short as well: macOS cuts a resource fork to fit.
fn read_sized(read: impl Fn(&mut [u8]) -> Result<usize, Errno>) -> Result<Vec<u8>, Errno> {
    const USUAL_LEN: usize = 256;
    /// More than Linux allows, and then more than a resource fork can have.
    const LONGER: [usize; 2] = [65 << 10, 17 << 20];
    let attempt = |buffer: &mut [u8]| match read(buffer)? {
        len if len < buffer.len() => Ok(buffer[..len].to_vec()),
        _ => Err(Errno::RANGE),
    };
    let mut outcome = attempt(&mut [0; USUAL_LEN]);
    for len in LONGER {
        if outcome == Err(Errno::RANGE) {
            outcome = attempt(&mut vec![0; len]);
        }
    }
    outcome
}
