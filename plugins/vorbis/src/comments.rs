//! Cover art, which the comment header holds in base64.

use std::ops::Range;

use arc_coding::bytes::Endian;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;

const SIGNATURE: &[u8] = b"\x03vorbis";

/// The comment whose value is a FLAC picture block, and the older one that has the bare file.
const BLOCK_KEY: &[u8] = b"METADATA_BLOCK_PICTURE=";
const FILE_KEY: &[u8] = b"COVERART=";

/// A value in base64 that [`to_base64`] gives back exactly.
#[derive(Debug)]
pub struct Picture {
    /// Where it lies in the packet.
    pub text: Range<usize>,
    pub bytes: Vec<u8>,
    /// Where the picture's file starts in `bytes`.
    pub file_start: usize,
}

/// The pictures of `packet`, if that is a comment header.
pub fn pictures(packet: &[u8]) -> Vec<Picture> {
    let Some(vendor) = packet
        .starts_with(SIGNATURE)
        .then(|| string(packet, SIGNATURE.len(), Endian::Little))
        .flatten()
    else {
        return Vec::new();
    };
    let first = string(packet, vendor.end + size_of::<u32>(), Endian::Little);
    let comments =
        std::iter::successors(first, |comment| string(packet, comment.end, Endian::Little));
    comments.filter_map(|comment| picture(packet, comment)).collect()
}

pub fn to_base64(bytes: &[u8]) -> Vec<u8> {
    STANDARD.encode(bytes).into_bytes()
}

fn picture(packet: &[u8], comment: Range<usize>) -> Option<Picture> {
    let has = |key: &&[u8]| {
        packet[comment.clone()].get(..key.len()).is_some_and(|it| it.eq_ignore_ascii_case(key))
    };
    let key = [BLOCK_KEY, FILE_KEY].into_iter().find(has)?;
    let text = comment.start + key.len()..comment.end;
    // The engine refuses all but the canonical form.
    let bytes = STANDARD.decode(&packet[text.clone()]).ok()?;
    let file_start = if key == BLOCK_KEY { file_start(&bytes).unwrap_or(0) } else { 0 };
    Some(Picture { text, bytes, file_start })
}

/// A picture block has a purpose, a format, a description, four dimensions and the file.
fn file_start(block: &[u8]) -> Option<usize> {
    let format = string(block, size_of::<u32>(), Endian::Big)?;
    let description = string(block, format.end, Endian::Big)?;
    Some(string(block, description.end + 4 * size_of::<u32>(), Endian::Big)?.start)
}

/// Where the bytes lie whose length is at `at`.
fn string(bytes: &[u8], at: usize, endian: Endian) -> Option<Range<usize>> {
    let start = at + size_of::<u32>();
    let end = start.checked_add(endian.u32(bytes, at)? as usize)?;
    (end <= bytes.len()).then_some(start..end)
}
