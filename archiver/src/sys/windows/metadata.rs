//! What Windows keeps of an entry's metadata: its time, and whether a file is read-only.

use std::fs::File;
use std::os::windows::io::AsRawHandle;
use std::{io, ptr};

use arc_format::{Entry, Kind, Time};
use windows_sys::Win32::Foundation::FILETIME;
use windows_sys::Win32::Storage::FileSystem::{FILE_WRITE_ATTRIBUTES, SetFileTime};

use super::calls::{check, open};
use super::folder::Folder;
use super::inspect::is_unsupported;
use super::rename::set_read_only;
use crate::sys::{Lapse, Type};
use crate::text::escape;

/// Windows counts ticks of 100 ns since 1601.
const TICKS_A_SECOND: i64 = 10_000_000;
const NANOS_A_TICK: u32 = 100;
const SECONDS_BEFORE_1970: i64 = 11_644_473_600;
const OWNER_WRITES: u16 = 0o200;

/// Applies metadata as far as Windows has it.
pub struct MetadataWriter;

impl MetadataWriter {
    pub fn new() -> Self {
        Self
    }

    /// Applies it to an open file or folder.
    pub fn apply(&self, file: &File, entry: &Entry) -> Vec<Lapse> {
        let mut lapses = Vec::new();
        // As for an ordinary user of Unix, those that only root may set are passed over.
        for attribute in &entry.attributes {
            if attribute.name.starts_with(b"user.") || attribute.name.starts_with(b"system.") {
                let error = io::Error::new(io::ErrorKind::Unsupported, "Windows has no such thing");
                lapses.push(lapse(format!("attribute {}", escape(&attribute.name)), error));
            }
        }
        lapses.extend(set_time(file, entry.mtime).err().map(|error| lapse("time".into(), error)));
        if matches!(entry.kind, Kind::File(_)) && entry.mode & OWNER_WRITES == 0 {
            lapses.extend(set_read_only(file, true).err().map(|error| lapse("mode".into(), error)));
        }
        lapses
    }

    /// Applies it to a link, without following it.
    pub fn apply_by_name(&self, folder: &Folder, name: &[u8], entry: &Entry) -> Vec<Lapse> {
        match folder.path_of(name).and_then(|path| open(&path, FILE_WRITE_ATTRIBUTES, false)) {
            Ok(link) => self.apply(&link, entry),
            Err(error) => vec![lapse("time".into(), error)],
        }
    }
}

fn lapse(what: String, error: io::Error) -> Lapse {
    use io::ErrorKind::{PermissionDenied, Unsupported};
    let is_fault =
        !matches!(error.kind(), PermissionDenied | Unsupported) && !is_unsupported(&error);
    Lapse { what, error, is_fault }
}

fn set_time(file: &File, time: Time) -> io::Result<()> {
    let beyond = || io::Error::new(io::ErrorKind::Unsupported, "Windows has only 1601 to 30828");
    let ticks = ticks_of(time).ok_or_else(beyond)?;
    let time = FILETIME { dwLowDateTime: ticks as u32, dwHighDateTime: (ticks >> 32) as u32 };
    // SAFETY: the handle is open, and the times that are null stay as they are.
    check(unsafe { SetFileTime(file.as_raw_handle(), ptr::null(), ptr::null(), &time) })
}

/// Nothing for a time that Windows does not have. To it, 0 means "leave it".
fn ticks_of(time: Time) -> Option<i64> {
    let whole = time.seconds.checked_add(SECONDS_BEFORE_1970)?.checked_mul(TICKS_A_SECOND)?;
    whole.checked_add((time.nanos / NANOS_A_TICK).into()).filter(|&ticks| ticks > 0)
}

pub(super) fn time_of(ticks: i64) -> Time {
    Time {
        seconds: ticks.div_euclid(TICKS_A_SECOND) - SECONDS_BEFORE_1970,
        nanos: ticks.rem_euclid(TICKS_A_SECOND) as u32 * NANOS_A_TICK,
    }
}

/// The mode that is stored. On a folder, the read-only mark only says that it has a look of its own.
pub(super) fn mode_of(file_type: Type, is_read_only: bool) -> u16 {
    match file_type {
        Type::Folder => 0o755,
        Type::Link => 0o777,
        _ if is_read_only => 0o444,
        _ => 0o644,
    }
}

/// The mode that an entry shows once it is restored.
pub fn kept_mode(entry: &Entry) -> u16 {
    let file_type = match entry.kind {
        Kind::Directory => Type::Folder,
        Kind::Symlink(_) => Type::Link,
        _ => Type::Other,
    };
    mode_of(file_type, entry.mode & OWNER_WRITES == 0)
}

/// The time that an entry shows once it is restored.
pub fn kept_time(time: Time) -> Time {
    ticks_of(time).map_or(time, time_of)
}

/// Whether the system has extended attributes such as the one of this name.
pub fn keeps_attribute(_name: &[u8]) -> bool {
    false
}
