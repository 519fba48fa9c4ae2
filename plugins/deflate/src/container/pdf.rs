//! PDF streams. Their dictionaries are searched rather than parsed: a wrong guess costs only size.

use memchr::memmem;

use crate::content::Hint;
use crate::content::picture::{Progress, Raster};
use crate::parts::Part;

pub const MAGIC: &[u8] = b"%PDF-";
pub const END: &[u8] = b"endstream";

/// How far before a stream its dictionary is searched.
const MAX_DICTIONARY_LEN: usize = 1024;

/// The length of the keyword and line end that open a stream between `before` and `bytes`.
pub fn opening_len(before: &[u8], bytes: &[u8]) -> Option<usize> {
    /// White space between the dictionary and the keyword is passed over up to this length.
    const MAX_SPACE_LEN: usize = 32;
    let opening = [&b"stream\r\n"[..], b"stream\n"].into_iter().find(|it| bytes.starts_with(it))?;
    let near = &before[before.len().saturating_sub(MAX_SPACE_LEN)..];
    near.trim_ascii_end().ends_with(b">>").then_some(opening.len())
}

/// The length of the marker that starts `bytes` and of its line end, if the file ends with them.
pub fn end_len(bytes: &[u8]) -> Option<usize> {
    const PEEK_LEN: usize = 128;
    const MAX_LINE_END_LEN: usize = 2;
    let after = bytes.strip_prefix(b"%%EOF")?;
    let line_end = after.iter().take(MAX_LINE_END_LEN).take_while(|byte| b"\r\n".contains(byte));
    let after = &after[line_end.count()..];
    // Linearised and updated files go on with an object or a table.
    let next = after[..after.len().min(PEEK_LEN)].trim_ascii_start();
    let has_object = memmem::find(next, b" obj").is_some() && !next.starts_with(MAGIC);
    (!has_object && !next.starts_with(b"xref")).then_some(bytes.len() - after.len())
}

/// What the dictionary at the end of `before` tells about `len` bytes of content.
pub fn hint(before: &[u8], len: usize) -> Hint {
    let near = &before[before.len().saturating_sub(MAX_DICTIONARY_LEN)..];
    let dictionary = &near[memmem::rfind(near, b" obj").unwrap_or(0)..];
    let has = |name: &str| memmem::find(dictionary, name.as_bytes()).is_some();
    match raster(dictionary, len) {
        Some(raster) if !has("Decode") || has("/FlateDecode") && !has("/DCTDecode") => {
            Hint::Pixels(raster, Progress::default())
        }
        _ if has("/ObjStm") => Hint::Objects(number(dictionary, "/First").unwrap_or(0)),
        _ if has("/Metadata") => Hint::Text(Part::PdfObjects),
        _ if has("/EmbeddedFile") => Hint::Text(Part::Text),
        _ => Hint::Text(Part::PdfPages),
    }
}

/// The colour space may be defined elsewhere, so the channels are worked out from the length.
fn raster(dictionary: &[u8], len: usize) -> Option<Raster> {
    const FIRST_PNG_PREDICTOR: usize = 10;
    let (width, height) = (number(dictionary, "/Width")?, number(dictionary, "/Height")?);
    let depth = number(dictionary, "/BitsPerComponent")?;
    let filtered = number(dictionary, "/Predictor") >= Some(FIRST_PNG_PREDICTOR);
    (1..=4)
        .map(|channels| Raster { width, height, channels, depth, filtered, interlaced: false })
        .find(|raster| raster.is_valid() && raster.content_len() == Some(len))
}

/// The number of up to seven digits that follows `key`.
fn number(dictionary: &[u8], key: &str) -> Option<usize> {
    let value =
        dictionary[memmem::find(dictionary, key.as_bytes())? + key.len()..].trim_ascii_start();
    let digits = value.iter().take(7).take_while(|byte| byte.is_ascii_digit()).count();
    str::from_utf8(&value[..digits]).ok()?.parse().ok()
}

/// The length of the stream that starts `bytes`. The search gives up soon after another file starts.
pub fn stream_len(bytes: &[u8]) -> Option<usize> {
    const STEP: usize = 4096;
    for start in (0..bytes.len()).step_by(STEP) {
        let piece = &bytes[start..bytes.len().min(start + STEP + END.len())];
        match memmem::find(piece, END) {
            Some(len) => return Some(start + len),
            None if start > 0 && memmem::find(piece, MAGIC).is_some() => break,
            None => {}
        }
    }
    None
}

/// Whether `bytes` start where a stream has just ended.
pub fn follows_stream(bytes: &[u8]) -> bool {
    (0..=2).any(|line_end| bytes.get(line_end..).is_some_and(|rest| rest.starts_with(END)))
}
