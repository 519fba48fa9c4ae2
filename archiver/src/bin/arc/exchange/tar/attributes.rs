//! Extended attributes and ACLs in pax records, as star, GNU tar and libarchive spell them.

use std::collections::{BTreeMap, HashSet};

use arc_archiver::{Entry, escape};
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;

use super::pax::Records;
use crate::exchange::acl::{self, Acl, Named};
use crate::exchange::member::Member;
use crate::exchange::progress::Progress;

/// The value is as it is, and only `%` and `=` in the name are escaped.
const SCHILY: &[u8] = b"SCHILY.xattr.";
/// The value is in base 64, and the name is escaped as in a URL.
const LIBARCHIVE: &[u8] = b"LIBARCHIVE.xattr.";
const OWNER_ONLY: u32 = !0o077;

/// Gives `member` the attributes in `records`. Nothing if one is malformed.
pub fn read(
    records: &Records,
    name: &[u8],
    member: &mut Member,
    progress: &Progress<'_>,
) -> Option<()> {
    member.attributes = attributes(records)?;
    if records.get("SCHILY.acl.ace").is_some() {
        progress
            .warn("has NFSv4 ACLs, which are left out", format_args!("{} has one", escape(name)));
    }
    for (attribute, key) in [acl::ACCESS, acl::DEFAULT] {
        // An attribute has numbers where the text may have only names.
        let text = records.get(key).filter(|_| !member.attributes.contains_key(attribute));
        let Some(text) = text else { continue };
        let is_access = key == acl::ACCESS.1;
        match Acl::from_text(text, |named| number_of(named, member)) {
            Some(acl) if acl.is_empty() || (is_access && acl.is_trivial()) => {}
            Some(acl) => {
                if is_access {
                    member.mode = acl.mode_with(member.mode);
                }
                member.attributes.insert(attribute.into(), acl.to_attribute());
            }
            None => {
                member.mode &= OWNER_ONLY;
                progress.flaw(format_args!(
                    "an ACL of {} is malformed or names somebody unknown here; \
                     it is left out, and only the owner keeps access",
                    escape(name)
                ));
            }
        }
    }
    Some(())
}

fn attributes(records: &Records) -> Option<BTreeMap<Vec<u8>, Vec<u8>>> {
    // libarchive writes each attribute both ways, with its own escapes in both.
    let twice: HashSet<_> = records.iter().filter_map(|it| it.0.strip_prefix(LIBARCHIVE)).collect();
    let mut attributes = BTreeMap::new();
    for (key, value) in records.iter() {
        if let Some(name) = key.strip_prefix(LIBARCHIVE) {
            let digits = value.split(|&byte| byte == b'=').next()?;
            attributes.insert(unescape(name, |_| true), STANDARD_NO_PAD.decode(digits).ok()?);
        } else if let Some(name) = key.strip_prefix(SCHILY).filter(|name| !twice.contains(name)) {
            attributes.insert(unescape(name, |byte| b"%=".contains(&byte)), value.into());
        } else if key == b"RHT.security.selinux" {
            attributes.entry(b"security.selinux".into()).or_insert([value, b"\0"].concat());
        }
    }
    Some(attributes)
}

/// Turns `%NN` into its byte, where that is one that the writer `escapes`.
fn unescape(mut name: &[u8], escapes: impl Fn(u8) -> bool) -> Vec<u8> {
    let mut plain = Vec::new();
    while let [first, rest @ ..] = name {
        let digits =
            rest.get(..2).filter(|it| *first == b'%' && it.iter().all(u8::is_ascii_hexdigit));
        let byte = digits.and_then(|it| u8::from_str_radix(str::from_utf8(it).ok()?, 16).ok());
        let byte = byte.filter(|&byte| escapes(byte));
        plain.push(byte.unwrap_or(*first));
        name = if byte.is_some() { &rest[2..] } else { rest };
    }
    plain
}

/// GNU tar gives only names in an ACL. The member's own owner is known, and others may be here.
fn number_of(named: Named<'_>, member: &Member) -> Option<u32> {
    match named {
        Named::User(name) if *member.user.1 == *name.as_bytes() => Some(member.user.0),
        Named::Group(name) if *member.group.1 == *name.as_bytes() => Some(member.group.0),
        #[cfg(unix)]
        Named::User(name) => uzers::get_user_by_name(name).map(|user| user.uid()),
        #[cfg(unix)]
        Named::Group(name) => uzers::get_group_by_name(name).map(|group| group.gid()),
        #[cfg(not(unix))]
        _ => None,
    }
}

/// Adds the attributes of `entry` to `records`. An ACL goes in as text too, as GNU tar does it.
pub fn write(entry: Entry<'_>, records: &mut Records) {
    for (name, value) in entry.attributes() {
        let mut key = SCHILY.to_vec();
        for &byte in name {
            match byte {
                b'%' => key.extend(b"%25"),
                b'=' => key.extend(b"%3D"),
                _ => key.push(byte),
            }
        }
        records.push(key, value);

        let acl = [acl::ACCESS, acl::DEFAULT].into_iter().find(|(attribute, _)| *attribute == name);
        if let Some((_, key)) = acl
            && let Some(text) = Acl::from_attribute(value).and_then(|acl| acl.to_text())
        {
            records.push(key, text);
        }
    }
}
