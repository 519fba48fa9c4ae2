//! Lines, which may end in LF, CR LF or CR.

use std::ops::Range;

#[inline(always)]
pub fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// Where the next line starts, if one ends at `end`.
#[inline(always)]
pub fn after_line_end(text: &[u8], end: usize) -> usize {
    text.len().min(end + if text[end..].starts_with(b"\r\n") { 2 } else { 1 })
}

/// The rest of the line from `start` on without its end, and where the next line starts.
#[inline]
pub fn line_at(text: &[u8], start: usize) -> (Range<usize>, usize) {
    let end = memchr::memchr2(b'\n', b'\r', &text[start..]).map_or(text.len(), |len| start + len);
    (start..end, after_line_end(text, end))
}

pub fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let line;
        (line, start) = (start < text.len()).then(|| line_at(text, start))?;
        Some(&text[line])
    })
}
