//! An entry in columns, and in JSON.

use arc_archiver::{Entry, EntryKind, escape};
use serde_json::{Value, json};

use crate::json;

/// The name of the type in JSON, and its letter in a mode.
fn type_of(entry: &Entry<'_>) -> (&'static str, char) {
    match entry.kind() {
        EntryKind::File => ("file", '-'),
        EntryKind::Directory => ("dir", 'd'),
        EntryKind::Symlink(_) => ("symlink", 'l'),
        EntryKind::Fifo => ("fifo", 'p'),
        EntryKind::CharDevice(..) => ("char-device", 'c'),
        EntryKind::BlockDevice(..) => ("block-device", 'b'),
        _ => ("other", '?'),
    }
}

pub fn mode(entry: &Entry<'_>) -> String {
    let mut text = String::from(type_of(entry).1);
    for (shift, special, letters) in [(6, 0o4000, "-xSs"), (3, 0o2000, "-xSs"), (0, 0o1000, "-xTt")]
    {
        let bits = entry.mode() >> shift;
        text.push(if bits & 4 == 0 { '-' } else { 'r' });
        text.push(if bits & 2 == 0 { '-' } else { 'w' });
        text.extend(
            letters.chars().nth((bits & 1) as usize + 2 * usize::from(entry.mode() & special != 0)),
        );
    }
    text
}

pub fn owner(entry: &Entry<'_>) -> String {
    let name =
        |(id, name): (u32, &[u8])| if name.is_empty() { id.to_string() } else { escape(name) };
    format!("{}/{}", name(entry.user()), name(entry.group()))
}

pub fn size(entry: &Entry<'_>) -> String {
    match entry.kind() {
        EntryKind::CharDevice(major, minor) | EntryKind::BlockDevice(major, minor) => {
            format!("{major},{minor}")
        }
        _ => entry.size().to_string(),
    }
}

pub fn codec(entry: &Entry<'_>) -> String {
    Some(entry.pipelines().join(",")).filter(|it| !it.is_empty()).unwrap_or_else(|| "-".into())
}

pub fn object(entry: &Entry<'_>) -> Value {
    let mut object = json!({
        "type": type_of(entry).0,
        "size": entry.size(),
        "codec": Some(entry.pipelines().join(",")).filter(|it| !it.is_empty()),
        "lossy": entry.is_lossy(),
        "mode": entry.mode(),
        "uid": entry.user().0,
        "gid": entry.group().0,
        "mtime": entry.mtime().0,
        "mtime_nanos": entry.mtime().1,
        "crc32": entry.crc32(),
        "link_group": entry.link_group().map(|group| format!("{group:016x}")),
    });
    json::set_name(&mut object, "path", entry.path_bytes());
    json::set_name(&mut object, "user", entry.user().1);
    json::set_name(&mut object, "group", entry.group().1);
    match entry.kind() {
        EntryKind::Symlink(target) => json::set_name(&mut object, "target", target),
        EntryKind::CharDevice(major, minor) | EntryKind::BlockDevice(major, minor) => {
            object["device"] = json!([major, minor])
        }
        _ => {}
    }
    object
}
