//! Finds the samples in a sound file.
//!
//! Nothing found here has to be right: whatever is taken for samples is restored exactly. So sizes
//! are believed only as far as they are plausible.

mod aiff;
mod file;
mod note;
pub mod search;
mod wav;

use std::ops::Range;

use arc_coding::bytes::Endian;
use arc_plugin_api::Input;

use self::file::{FILE_HEADER_LEN, File};
use crate::pcm::Format;

/// The types of file, which follow the first tag and the size. WebP and AVI share the tags.
pub const TYPES: [&[u8; 4]; 3] = [b"WAVE", b"AIFF", b"AIFC"];
pub const TYPE_AT: usize = 8;

/// The whole frames of `input.data`, if there are any.
pub fn find_frames(input: &Input<'_>) -> Option<(Format, Range<usize>)> {
    let (format, samples) = find_samples(input)?;
    let frame_len = format.frame_len() as u64;
    let offset = input.origin.offset;
    let skipped = offset.saturating_sub(samples.start).checked_next_multiple_of(frame_len)?;
    let start = samples.start.checked_add(skipped)? - offset;
    let end = samples.end.checked_sub(offset)?.min(input.data.len() as u64);
    let len = end.checked_sub(start)? / frame_len * frame_len;
    (len > 0).then(|| (format, start as usize..(start + len) as usize))
}

/// The format and place of the samples in the file that `input` is a stretch of.
pub fn find_samples(input: &Input<'_>) -> Option<(Format, Range<u64>)> {
    if let Some((format, skipped)) = note::read(input.note) {
        return Some((format, skipped as u64..input.origin.len));
    }
    let file = File(input);
    let header = file.get::<FILE_HEADER_LEN>(0)?;
    match (&header[..4], &header[TYPE_AT..]) {
        (b"RIFF" | b"RF64" | b"BW64", b"WAVE") => wav::find_samples(file, Endian::Little),
        (b"RIFX", b"WAVE") => wav::find_samples(file, Endian::Big),
        (b"FORM", b"AIFF") => aiff::find_samples(file, false),
        (b"FORM", b"AIFC") => aiff::find_samples(file, true),
        _ => None,
    }
}
