//! AIFF files, and AIFF-C files whose samples are not compressed.

use std::ops::Range;

use arc_coding::bytes::Endian;

use super::file::File;
use crate::pcm::Format;

/// The bytes of the common chunk that both kinds of file have. AIFF-C names its coding next.
const COMMON_LEN: usize = 18;
/// The sound chunk starts with the offset of the samples, and a block size.
const SOUND_HEADER_LEN: u64 = 8;

pub fn find_samples(file: File<'_>, names_coding: bool) -> Option<(Format, Range<u64>)> {
    let (mut format, mut samples) = (None, None);
    for chunk in file.chunks(Endian::Big) {
        let body = chunk.body;
        match chunk.tag.as_ref() {
            Some(b"COMM") => format = Some(read_format(file, body.start, names_coding)?),
            // A chunk that is out of sight is most likely the samples.
            Some(b"SSND") | None => {
                let offset = file.number::<4>(body.start, Endian::Big).unwrap_or(0);
                let start = body.start.checked_add(SOUND_HEADER_LEN + offset)?;
                samples.get_or_insert(start..file.end_of_samples(&body, Endian::Big));
            }
            Some(_) => {}
        }
        if format.is_some() && samples.is_some() {
            break;
        }
    }
    format.zip(samples)
}

fn read_format(file: File<'_>, at: u64, names_coding: bool) -> Option<Format> {
    let common = file.get::<COMMON_LEN>(at)?;
    let (channels, bits) = (Endian::Big.number(&common[..2]), Endian::Big.number(&common[6..8]));
    let coding =
        if names_coding { file.get(at.checked_add(COMMON_LEN as u64)?)? } else { *b"NONE" };
    let big_endian = match &coding {
        b"NONE" | b"twos" | b"in24" | b"in32" | b"raw " => true,
        b"sowt" | b"42ni" | b"23ni" => false,
        b"fl32" | b"FL32" => return Format::of_floats(channels as usize, 4, true),
        b"fl64" | b"FL64" => return Format::of_floats(channels as usize, 8, true),
        _ => return None,
    };
    Format::new(channels as usize, bits.div_ceil(8) as usize, big_endian, &coding == b"raw ")
}
