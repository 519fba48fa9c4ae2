//! WAV files: plain, extensible, big-endian (RIFX) and 64-bit (RF64).

use std::ops::Range;

use arc_coding::bytes::Endian;

use super::file::File;
use crate::pcm::Format;

/// The format tags of integer and of floating-point samples.
const PCM: u64 = 1;
const FLOAT: u64 = 3;
/// The format tag which says that the real one is at [`SUBFORMAT_AT`].
const EXTENSIBLE: u64 = 0xfffe;
const SUBFORMAT_AT: u64 = 24;

pub fn find_samples(file: File<'_>, endian: Endian) -> Option<(Format, Range<u64>)> {
    let (mut format, mut long_len) = (None, None);
    for chunk in file.chunks(endian) {
        let mut body = chunk.body;
        match chunk.tag.as_ref() {
            Some(b"fmt ") => format = Some(read_format(file, body.start, endian)?),
            Some(b"ds64") => {
                long_len = Some(file.number::<8>(body.start.checked_add(8)?, Endian::Little)?)
            }
            // A chunk that is out of sight is most likely the samples.
            Some(b"data") | None => {
                body.end = long_len.map_or(body.end, |len| body.start.saturating_add(len));
                return Some((format?, body.start..file.end_of_samples(&body, endian)));
            }
            Some(_) => {}
        }
    }
    None
}

/// The size of an RF64 file, which its first chunk holds.
pub fn long_size(file: File<'_>) -> Option<u64> {
    let sizes = file.chunks(Endian::Little).next().filter(|chunk| chunk.tag == Some(*b"ds64"))?;
    file.number::<8>(sizes.body.start, Endian::Little)
}

fn read_format(file: File<'_>, at: u64, endian: Endian) -> Option<Format> {
    let field = |offset| file.number::<2>(at.checked_add(offset)?, endian);
    let (tag, channels, frame_len) = (field(0)?, field(2)? as usize, field(12)? as usize);
    let tag = if tag == EXTENSIBLE { field(SUBFORMAT_AT)? } else { tag };
    let width = frame_len.checked_div(channels)?;
    let format = match tag {
        PCM => Format::new(channels, width, endian == Endian::Big, width == 1)?,
        FLOAT => Format::of_floats(channels, width, endian == Endian::Big)?,
        _ => return None,
    };
    (format.frame_len() == frame_len).then_some(format)
}
