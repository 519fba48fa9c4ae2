//! Names and sizes as people read them.

use std::fmt::Write;
use std::path::{self, Path};

/// Spells any name so that it cannot drive a terminal or pass for another name.
///
/// Backslashes are doubled, bytes that are not UTF-8 become `\xNN`, and characters that control
/// the terminal or the direction of text become `\n`, `\t`, `\xNN` or `\u{NNNN}`.
///
/// ```
/// assert_eq!(arc_archiver::escape(b"caf\xe9\n"), r"caf\xe9\n");
/// ```
pub fn escape(name: &[u8]) -> String {
    let mut text = String::with_capacity(name.len());
    for chunk in name.utf8_chunks() {
        text += &printable(&chunk.valid().replace('\\', r"\\"));
        text.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    text
}

/// [`escape`] for a path on disk. It has `/` between its names, since backslashes would be doubled.
pub fn show(path: &Path) -> String {
    let bytes = path.as_os_str().as_encoded_bytes().iter();
    let slashed = |&byte: &u8| if path::is_separator(byte.into()) { b'/' } else { byte };
    escape(&bytes.map(slashed).collect::<Vec<_>>())
}

/// Escapes the control characters in `text` and leaves its backslashes, so it may be done twice.
pub(crate) fn printable(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        let reorders = matches!(c, '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if c.is_ascii_control() {
            out.extend((c as u8).escape_ascii().map(char::from));
        } else if c.is_control() || reorders {
            let _ = write!(out, "{}", c.escape_unicode());
        } else {
            out.push(c);
        }
    }
    out
}

/// A number of bytes in whole mebibytes, rounded up, as `--memory` takes it.
pub(crate) fn mebibytes(bytes: u64) -> String {
    format!("{}MiB", bytes.div_ceil(1 << 20))
}
