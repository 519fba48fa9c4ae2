//! Sorts content by what it looks like, so that like shares a part and a codec.

use super::type1;
use crate::container;

/// From this size, a file that has a specialist repays a part and a trial of its own.
pub const MIN_SINGLE_LEN: usize = 8 << 10;

/// The bytes that are looked at. Fewer would take short runs of anything for noise.
const SAMPLE_LEN: usize = 4096;

/// The parts of a block, in order. Neighbours are alike, because small parts are not cut apart.
/// Only the first three mean anything to a decoder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Noise,
    Recipe,
    Skeleton,
    PdfObjects,
    PdfPages,
    Text,
    Classes,
    Fonts,
    Binary,
    Programs,
    /// Containers, for the host to hand back to this codec.
    Nested,
    /// Files with a specialist, which are each cut apart.
    Singles,
}

impl Kind {
    pub const COUNT: usize = Self::Singles as usize + 1;

    /// The kind of `content`, which is `text` if it is any sort of text.
    pub fn of(content: &[u8], text: Self) -> Self {
        match content {
            [0xff, 0xd8, 0xff, ..]
            | [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'A', b'V', b'E', ..]
            | [b'B', b'M', _, _, _, _, 0, 0, 0, 0, ..]
            | [b'P', b'5' | b'6', b'\n', ..]
            | [b'I', b'I', 42, 0, ..]
            | [b'M', b'M', 0, 42, ..]
                if content.len() >= MIN_SINGLE_LEN =>
            {
                Self::Singles
            }
            [0xca, 0xfe, 0xba, 0xbe, 0, 0, 0, 45..=255, ..] => Self::Classes,
            [0x7f, b'E', b'L', b'F', ..] | [b'M', b'Z', _, 0, ..] => Self::Programs,
            [0, 1, 0, 0, 0, 1..=64, ..] | [1, 0, 4, 1..=4, ..] | [b'O', b'T', b'T', b'O', ..] => {
                Self::Fonts
            }
            _ if type1::is_font(content) => Self::Fonts,
            _ if container::is_container(content) || is_tar_of_containers(content) => Self::Nested,
            _ if is_text(content) => text,
            _ if is_noise(content) => Self::Noise,
            _ => Self::Binary,
        }
    }
}

/// Stretches from all over `content`.
fn sample(content: &[u8]) -> impl Iterator<Item = u8> {
    const STRETCHES: usize = 8;
    let stride = content.len().max(SAMPLE_LEN).div_ceil(STRETCHES);
    content.chunks(stride).flat_map(|stretch| stretch.iter().copied().take(SAMPLE_LEN / STRETCHES))
}

/// Noise has one control character in nine, and tar's padding does not count against text.
fn is_text(content: &[u8]) -> bool {
    const BYTES_PER_CONTROL: usize = 32;
    let is_control =
        |&byte: &u8| matches!(byte, 0..=8 | 14..=31) && (byte != 0 || !is_tar(content));
    sample(content).filter(is_control).count() * BYTES_PER_CONTROL <= content.len().min(SAMPLE_LEN)
}

/// Whether two bytes of `content` are hardly more often equal than random ones would be.
pub fn is_noise(content: &[u8]) -> bool {
    /// One pair in 256 is equal in random bytes, and about one in 240 in a JPEG or an MP3.
    const PAIRS_PER_COLLISION: usize = 220;
    let mut counts = [0; 256];
    let (mut pairs, mut collisions) = (0, 0);
    for (earlier, byte) in sample(content).enumerate() {
        pairs += earlier;
        collisions += counts[usize::from(byte)];
        counts[usize::from(byte)] += 1;
    }
    collisions * PAIRS_PER_COLLISION < pairs
}

fn is_tar(content: &[u8]) -> bool {
    content.get(257..262) == Some(b"ustar")
}

/// Whether enough of a tar archive is containers to be worth another pass.
fn is_tar_of_containers(content: &[u8]) -> bool {
    const RECORD_LEN: usize = 512;
    const MIN_SHARE: usize = 64;
    let (mut rest, mut in_containers) = (content, 0);
    while let Some((header, after)) = rest.split_at_checked(RECORD_LEN).filter(|_| is_tar(rest)) {
        let size = str::from_utf8(&header[124..135]).ok();
        let Some(size) = size.and_then(|size| usize::from_str_radix(size.trim(), 8).ok()) else {
            break;
        };
        let member;
        (member, rest) =
            after.split_at(size.min(after.len()).next_multiple_of(RECORD_LEN).min(after.len()));
        in_containers += if container::is_container(member) { member.len() } else { 0 };
    }
    in_containers > content.len() / MIN_SHARE
}
