//! Files that people type, as any editor on any system may have saved them.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::failure::Failure;
use crate::streams::is_standard_stream;
use crate::words::show;

/// The bytes of a file or of standard input, without a byte-order mark, and with UTF-16 and UTF-32
/// turned into UTF-8. Other bytes stay as they are, since names may be in any encoding.
pub fn read(path: &Path, max_len: u64) -> Result<Vec<u8>, Failure> {
    let refuse = |cause| Failure::new(format_args!("cannot read {}", show(path)), cause);
    let mut bytes = Vec::new();
    let source: io::Result<Box<dyn Read>> = if is_standard_stream(path) {
        Ok(Box::new(io::stdin()))
    } else {
        File::open(path).map(|file| Box::new(file) as _)
    };
    source
        .and_then(|it| it.take(max_len + 1).read_to_end(&mut bytes))
        .map_err(|error| Failure::file("read", path, error))?;
    if bytes.len() as u64 > max_len {
        return Err(refuse("it is far too long"));
    }
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let (units, []) = bytes.as_chunks() else { return None };
        char::decode_utf16(units.iter().copied().map(unit)).collect::<Result<String, _>>().ok()
    };
    let utf32 = |bytes: &[u8], unit: fn([u8; 4]) -> u32| {
        let (units, []) = bytes.as_chunks() else { return None };
        units.iter().copied().map(unit).map(char::from_u32).collect::<Option<String>>()
    };
    let has_lines = bytes.contains(&b'\n');
    let text = match bytes.as_slice() {
        [0xef, 0xbb, 0xbf, rest @ ..] => return Ok(rest.into()),
        [0xff, 0xfe, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, rest @ ..] => utf32(rest, u32::from_be_bytes),
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        // Without a mark, UTF-16 shows by the zero in each of its first few characters. A list
        // of one-letter names from `find -print0` has those too, but no line ends.
        [0, 1..=255, 0, 1..=255, 0, 1..=255, ..] if has_lines => utf16(&bytes, u16::from_be_bytes),
        [1..=255, 0, 1..=255, 0, 1..=255, 0, 1..=255, 0, ..] if has_lines => {
            utf16(&bytes, u16::from_le_bytes)
        }
        _ => return Ok(bytes),
    };
    text.map(String::into_bytes)
        .ok_or_else(|| refuse("it starts as UTF-16 or UTF-32 but does not go on so"))
}

/// The paths in a list.
pub fn paths(list: &Path) -> Result<Vec<PathBuf>, Failure> {
    lines(list, path_of)
}

#[cfg(unix)]
fn path_of(line: &[u8]) -> PathBuf {
    use std::os::unix::ffi::OsStrExt;
    std::ffi::OsStr::from_bytes(line).into()
}

/// Names are text on Windows, so a line that is not UTF-8 is in the system's code page.
#[cfg(windows)]
fn path_of(line: &[u8]) -> PathBuf {
    crate::passphrase::words(line).0.into()
}

/// The patterns in a list. On Unix, a byte that is not UTF-8 is spelled as patterns spell it, `\xNN`.
pub fn patterns(list: &Path) -> Result<Vec<String>, Failure> {
    lines(list, |line| {
        if cfg!(windows) {
            return crate::passphrase::words(line).0;
        }
        let chunks = line.utf8_chunks();
        chunks.map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect()
    })
}

/// The items of a list: one a line, or as `find -print0` separates them.
fn lines<T>(list: &Path, item: impl Fn(&[u8]) -> T) -> Result<Vec<T>, Failure> {
    /// Tens of millions of paths.
    const MAX_LEN: u64 = 4 << 30;
    let bytes = read(list, MAX_LEN)?;
    let separator = [0, b'\n'].into_iter().find(|it| bytes.contains(it)).unwrap_or(b'\r');
    let lines = bytes.split(|&byte| byte == separator);
    let lines =
        lines.map(|line| line.strip_suffix(b"\r").filter(|_| separator == b'\n').unwrap_or(line));
    let is_blank =
        |line: &[u8]| if separator == 0 { line.is_empty() } else { line.trim_ascii().is_empty() };
    Ok(lines.filter(|line| !is_blank(line)).map(item).collect())
}
