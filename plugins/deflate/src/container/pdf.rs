//! PDF streams. Their dictionaries are searched rather than parsed: a wrong guess costs only size.

use memchr::memmem;

use crate::content::Hint;
use crate::content::kind::Kind;
use crate::content::raster::Raster;

pub const MAGIC: &[u8] = b"%PDF-";
pub const END: &[u8] = b"endstream";

/// How far before a stream its dictionary is searched.
const MAX_DICTIONARY_LEN: usize = 1024;

/// The length of the keyword and line end that open a stream between `before` and `bytes`.
pub fn opening_len(before: &[u8], bytes: &[u8]) -> Option<usize> {
    let opening = [&b"stream\r\n"[..], b"stream\n"].into_iter().find(|it| bytes.starts_with(it))?;
    before.trim_ascii_end().ends_with(b">>").then_some(opening.len())
}

/// What the dictionary at the end of `before` tells about `len` bytes of content.
pub fn hint(before: &[u8], len: usize) -> Hint {
    let near = &before[before.len().saturating_sub(MAX_DICTIONARY_LEN)..];
    let dictionary = &near[memmem::rfind(near, b" obj").unwrap_or(0)..];
    let has = |name: &str| memmem::find(dictionary, name.as_bytes()).is_some();
    match raster(dictionary, len) {
        Some(raster) if !has("Decode") || has("/FlateDecode") && !has("/DCTDecode") => {
            Hint::Pixels(raster)
        }
        _ if has("/ObjStm") => Hint::Objects(number(dictionary, "/First").unwrap_or(0)),
        _ if has("/Metadata") => Hint::Text(Kind::PdfObjects),
        _ if has("/EmbeddedFile") => Hint::Text(Kind::Text),
        _ => Hint::Text(Kind::PdfPages),
    }
}

/// The colour space may be defined elsewhere, so the channels are worked out from the length.
fn raster(dictionary: &[u8], len: usize) -> Option<Raster> {
    const FIRST_PNG_PREDICTOR: usize = 10;
    let (width, height) = (number(dictionary, "/Width")?, number(dictionary, "/Height")?);
    let sample_len =
        number(dictionary, "/BitsPerComponent").filter(|bits| matches!(bits, 8 | 16))? / 8;
    let filtered = number(dictionary, "/Predictor") >= Some(FIRST_PNG_PREDICTOR);
    (1..=4)
        .map(|channels| Raster { width, channels, sample_len, filtered })
        .find(|raster| (raster.row_len() + usize::from(filtered)).checked_mul(height) == Some(len))
}

/// The number of up to seven digits that follows `key`.
fn number(dictionary: &[u8], key: &str) -> Option<usize> {
    let value =
        dictionary[memmem::find(dictionary, key.as_bytes())? + key.len()..].trim_ascii_start();
    let digits = value.iter().take(7).take_while(|byte| byte.is_ascii_digit()).count();
    str::from_utf8(&value[..digits]).ok()?.parse().ok()
}
