//! WAV files: plain, extensible, big-endian (RIFX) and 64-bit (RF64).

use std::ops::Range;

use super::{File, number};
use crate::pcm::Format;

/// The format tag of integer samples.
const PCM: u64 = 1;
/// The format tag which says that the real one is at [`SUBFORMAT_AT`].
const EXTENSIBLE: u64 = 0xfffe;
const SUBFORMAT_AT: u64 = 24;

pub fn find_samples(file: File<'_>, big_endian: bool) -> Option<(Format, Range<u64>)> {
    let (mut format, mut long_len) = (None, None);
    for chunk in file.chunks(big_endian) {
        let mut body = chunk.body;
        match chunk.tag.as_ref() {
            Some(b"fmt ") => format = Some(read_format(file, body.start, big_endian)?),
            Some(b"ds64") => long_len = Some(number(&file.get::<16>(body.start)?[8..], false)),
            // A chunk that is out of sight is most likely the samples.
            Some(b"data") | None => {
                body.end = long_len.map_or(body.end, |len| body.start.saturating_add(len));
                return Some((format?, body.start..file.end_of_samples(&body, big_endian)));
            }
            Some(_) => {}
        }
    }
    None
}

/// The size of an RF64 file, which its first chunk holds.
pub fn long_size(file: File<'_>) -> Option<u64> {
    let sizes = file.chunks(false).next().filter(|chunk| chunk.tag == Some(*b"ds64"))?;
    Some(number(&file.get::<8>(sizes.body.start)?, false))
}

fn read_format(file: File<'_>, at: u64, big_endian: bool) -> Option<Format> {
    let field = |offset| Some(number(&file.get::<2>(at.checked_add(offset)?)?, big_endian));
    let (tag, channels, frame_len) = (field(0)?, field(2)? as usize, field(12)? as usize);
    let tag = if tag == EXTENSIBLE { field(SUBFORMAT_AT)? } else { tag };
    let width = frame_len.checked_div(channels)?;
    Format::new(channels, width, big_endian, width == 1)
        .filter(|format| tag == PCM && format.frame_len() == frame_len)
}
