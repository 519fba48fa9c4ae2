//! Sorts content by what it looks like, so that like shares a part and a codec.

use arc_coding::sniff;

use super::type1;
use crate::parts::Part;

/// The bytes that are looked at. Fewer would take short runs of anything for noise.
const SAMPLE_LEN: usize = 4096;

/// The part for `content`, which is `text` if it is any sort of text.
pub fn part_for(content: &[u8], text: Part) -> Part {
    match content {
        [0xca, 0xfe, 0xba, 0xbe, 0, 0, 0, 45..=255, ..] => Part::Classes,
        [0, 1, 0, 0, 0, 1..=64, ..] | [1, 0, 4, 1..=4, ..] | [b'O', b'T', b'T', b'O', ..] => {
            Part::Fonts
        }
        _ if type1::is_font(content) => Part::Fonts,
        _ if is_text(content) => text,
        _ if is_noise(content) => Part::Noise,
        _ => Part::Binary,
    }
}

/// Stretches from all over `content`.
fn sample(content: &[u8]) -> impl Iterator<Item = &[u8]> {
    const STRETCHES: usize = 8;
    let stride = content.len().max(SAMPLE_LEN).div_ceil(STRETCHES);
    content.chunks(stride).map(|stretch| &stretch[..stretch.len().min(SAMPLE_LEN / STRETCHES)])
}

fn is_text(content: &[u8]) -> bool {
    const BYTES_PER_CONTROL: usize = 32;
    let controls: usize = sample(content).map(sniff::controls).sum();
    controls * BYTES_PER_CONTROL <= content.len().min(SAMPLE_LEN)
}

pub fn is_noise(content: &[u8]) -> bool {
    /// One pair of bytes in 256 is equal in random ones, and about one in 240 in a JPEG or an MP3.
    const ODDS: u64 = 220;
    sniff::is_noise(sample(content).flatten().copied(), ODDS)
}
