//! Streams that no encoder wrote.

use super::blocks::Noise;

/// Decoded bytes to spend on the damaged forms of one block. More finds more, and takes longer.
const BYTES_PER_BLOCK: usize = 96 << 10;

/// The fewest and the most damaged forms of one block, whatever its length.
const VARIANTS: (usize, usize) = (10, 80);

/// The start of a stream or file, where lengths and modes live and damage does the most harm.
const HEADER_LEN: usize = 32;

/// The arguments of one call to a decoder.
#[derive(Clone)]
pub(super) struct Stream {
    pub(super) params: Vec<u8>,
    pub(super) data: Vec<u8>,
    pub(super) len: usize,
}

type Harm = fn(&mut Stream, &mut Noise);

const HARMS: [(&str, Harm); 14] = [
    ("a changed parameter", |stream, noise| change(&mut stream.params, usize::MAX, noise)),
    ("a changed byte of data", |stream, noise| change(&mut stream.data, usize::MAX, noise)),
    ("its data cut short", |stream, noise| stream.data.truncate(noise.below(stream.data.len()))),
    ("too short an output", |stream, noise| stream.len = noise.below(stream.len)),
    ("too long an output", |stream, noise| stream.len += 1 + noise.below(256)),
    ("its parameters cut short", |stream, noise| {
        stream.params.truncate(noise.below(stream.params.len()));
    }),
    ("a changed early parameter", |stream, noise| change(&mut stream.params, HEADER_LEN, noise)),
    ("a changed early byte of data", |stream, noise| change(&mut stream.data, HEADER_LEN, noise)),
    ("a huge number in its parameters", |stream, noise| insert_huge(&mut stream.params, noise)),
    ("a huge number in its data", |stream, noise| insert_huge(&mut stream.data, noise)),
    ("random data", |stream, noise| stream.data = noise.bytes(stream.data.len())),
    ("random parameters", |stream, noise| stream.params = noise.bytes(stream.params.len())),
    ("data that ends in one repeated byte", |stream, noise| {
        let start = noise.below(stream.data.len().min(HEADER_LEN));
        stream.data[start..].fill([0, 0xff][noise.below(2)]);
    }),
    ("bytes after its data", |stream, noise| stream.data.extend(noise.bytes(9))),
];

/// Damaged forms of a sound stream, each with what was done to it.
pub(super) fn variants(
    whole: &Stream,
    noise: &mut Noise,
) -> impl Iterator<Item = (&'static str, Stream)> {
    let count = (BYTES_PER_BLOCK / whole.len.max(1)).clamp(VARIANTS.0, VARIANTS.1);
    HARMS.iter().cycle().take(count).map(|&(how, harm)| {
        let mut stream = whole.clone();
        harm(&mut stream, noise);
        (how, stream)
    })
}

/// Streams made from nothing, which is all that a decode-only codec can be tried on.
pub(super) fn inventions(noise: &mut Noise) -> Vec<(String, Stream)> {
    let mut streams = Vec::new();
    for params_len in [0, 1, 2, 4, 16] {
        for (data_len, len) in [(0, 0), (0, 100), (1, 1), (64, 0), (64, 300)] {
            let what = format!(
                "{params_len} random bytes of parameters and {data_len} of data into {len} bytes"
            );
            let (params, data) = (noise.bytes(params_len), noise.bytes(data_len));
            streams.push((what, Stream { params, data, len }));
        }
    }
    streams
}

pub(super) fn change_header(file: &[u8], noise: &mut Noise) -> Vec<u8> {
    let mut changed = file.to_vec();
    change(&mut changed, HEADER_LEN, noise);
    changed
}

/// Changes one of the first `reach` bytes.
fn change(bytes: &mut [u8], reach: usize, noise: &mut Noise) {
    if let Some(byte) = bytes.get_mut(noise.below(bytes.len().min(reach))) {
        let choices = [*byte ^ (1 << noise.below(8)), byte.wrapping_add(1), 0, 0xff];
        let chosen = choices[noise.below(choices.len())];
        *byte = if chosen == *byte { !chosen } else { chosen };
    }
}

/// Replaces an early byte with what reads as a huge number, be it a varint or of fixed width.
fn insert_huge(bytes: &mut Vec<u8>, noise: &mut Noise) {
    let at = noise.below(bytes.len().min(HEADER_LEN));
    let huge = std::iter::repeat_n(0xff, [4, 9][noise.below(2)]).chain([1]);
    bytes.splice(at..bytes.len().min(at + 1), huge);
}
