//! What a zip holds of an entry, and what it does not.

use std::collections::HashSet;

use arc_archiver::{Entry, EntryKind, escape};

use super::record::Record;
use super::time;
use super::wire::{self, attribute, flag, host, tag};
use crate::console::Console;
use crate::exchange::acl::{self, Acl};
use crate::units;

/// The record of an entry that has no [`refusal`], as if it were stored.
pub fn record_of(entry: Entry<'_>) -> Record {
    let mut name = entry.path_bytes().to_vec();
    let (mut size, mut crc) = (entry.size(), entry.crc32().unwrap_or(0));
    let (file_type, dos_attributes) = match entry.kind() {
        EntryKind::Directory => {
            name.push(b'/');
            (attribute::FOLDER_TYPE, attribute::FOLDER)
        }
        EntryKind::Symlink(target) => {
            (size, crc) = (target.len() as u64, crc32fast::hash(target));
            (attribute::LINK_TYPE, 0)
        }
        _ if entry.mode() & 0o200 == 0 => (attribute::FILE_TYPE, attribute::READ_ONLY),
        _ => (attribute::FILE_TYPE, 0),
    };
    let is_unicode = !name.is_ascii() && str::from_utf8(&name).is_ok();
    Record {
        host: host::UNIX,
        flags: if is_unicode { flag::UTF8 } else { 0 },
        dos_time: time::to_dos(entry.mtime().0),
        attributes: (file_type | mode_of(entry)) << 16 | dos_attributes,
        extras: [time::extras(entry.mtime()), owner_of(entry)].concat(),
        name,
        size,
        crc,
        ..Record::default()
    }
}

/// Its mode, which has to do without its ACL.
fn mode_of(entry: Entry<'_>) -> u32 {
    let acl = entry.attributes().find(|(name, _)| *name == acl::ACCESS.0);
    let acl = acl.and_then(|(_, value)| Acl::from_attribute(value));
    acl.map_or(entry.mode(), |acl| acl.mode_without(entry.mode()))
}

fn owner_of(entry: Entry<'_>) -> Vec<u8> {
    const VERSION: u8 = 1;
    const ID_LEN: u8 = 4;
    let [user, group] = [entry.user().0, entry.group().0].map(u32::to_le_bytes);
    wire::tagged(tag::OWNER, &[&[VERSION, ID_LEN][..], &user, &[ID_LEN], &group].concat())
}

/// Why `entry` cannot go into a zip.
pub fn refusal(entry: Entry<'_>) -> Option<&'static str> {
    let path = entry.path_bytes();
    let mut names = path.split(|byte| b"/\\".contains(byte));
    let is_rooted =
        matches!(path, [b'\\', ..] | [b'A'..=b'Z' | b'a'..=b'z', b':', b'/' | b'\\', ..]);
    if !matches!(entry.kind(), EntryKind::File | EntryKind::Directory | EntryKind::Symlink(_)) {
        Some("a zip has no FIFOs or devices; a tar has")
    } else if path.len() >= u16::MAX.into() {
        Some("its path is longer than a zip can hold; a tar can")
    } else if is_rooted || names.any(|name| name == b"..") {
        Some("readers of zip take its path for one of Windows, which is unsafe")
    } else {
        None
    }
}

/// Says what a zip of `entries` will lack.
pub fn warn_of_losses(entries: &[Entry<'_>], console: &Console) {
    let warn = |what: &str, outcome: &str, is_affected: &mut dyn FnMut(&Entry<'_>) -> bool| {
        let mut affected = entries.iter().filter(|entry| is_affected(entry));
        if let Some(first) = affected.next() {
            let count = units::count(1 + affected.count() as u64, "entry", "entries");
            let first = escape(first.path_bytes());
            console.warn(&format_args!(
                "a zip cannot hold {what}; a tar can\n  {outcome}: {count}, starting with {first}"
            ));
        }
    };
    let mut groups = HashSet::new();
    warn("hard links", "written as copies", &mut |entry| {
        entry.link_group().is_some_and(|group| !groups.insert(group))
    });
    warn("extended attributes or ACLs", "written without them", &mut |entry| {
        entry.attributes().len() > 0
    });
    warn("holes", "written with zeros for them", &mut |entry| entry.holes().next().is_some());
    warn("times so far off", "given the nearest that it has", &mut |entry| {
        time::ticks(entry.mtime()).is_none()
    });
}
