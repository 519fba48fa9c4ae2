//! The decoder against the library that defines the format, and against forgeries.

use std::io::Write;

use arc_coding::bytes::put_varint;
use cabac::CabacWriter;
use cabac::vp8::{VP8Context, VP8Writer};
use flate2::Compression;
use flate2::write::DeflateEncoder;
use preflate_rs::{PreflateConfig, PreflateStreamProcessor, RecreateStreamProcessor};

use super::corrections::{NUMBER_BITS, TOPICS};
use super::parameters::{Blocks, Hash, Indexing, Parameters, Parse, Strategy};
use super::*;

const PARAMETERS: Parameters = Parameters {
    to_start: false,
    whole_window: false,
    window_bits: 15,
    strategy: Strategy::Matches,
    enough: 32,
    indexing: Indexing::All,
    block_tokens: 4095,
    like_zlib: true,
    near: 4096,
    parse: Parse::Lazy { good: 8, long: 16 },
    depth: 32,
    unused: 3,
    hash: Hash::ZlibNg,
    blocks: Blocks::Dynamic,
};

fn sample(seed: u64, len: usize) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut bytes = Vec::new();
    while bytes.len() < len {
        bytes.extend((0..rng.usize(1..9)).map(|_| rng.u8(..) >> rng.u8(..8)));
        let from = rng.usize(..bytes.len());
        bytes.extend_from_within(from..bytes.len().min(from + (rng.usize(..300) >> rng.u8(..7))));
    }
    bytes
}

fn deflated(content: &[u8], level: u32) -> Vec<u8> {
    let mut encoder = DeflateEncoder::new(Vec::new(), Compression::new(level));
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

/// The length and the corrections of each chunk, when the library is given `step` bytes at a time.
fn chunks(packed: &[u8], step: usize) -> Vec<(usize, Vec<u8>)> {
    let mut processor = PreflateStreamProcessor::new(&PreflateConfig::default());
    let (mut chunks, mut at) = (Vec::new(), 0);
    while !processor.is_done() {
        let chunk = processor.decompress(&packed[at..packed.len().min(at + step)]).unwrap();
        chunks.push((processor.plain_text().len(), chunk.corrections));
        processor.shrink_to_dictionary();
        at += chunk.compressed_size;
    }
    chunks
}

fn decode(content: &[u8], chunks: &[(usize, Vec<u8>)], max_len: usize) -> Result<Vec<u8>> {
    let (mut recipe, mut noise, mut rest) = (Vec::new(), Vec::new(), content);
    for (len, corrections) in chunks {
        put_varint(&mut recipe, *len as u64);
        put_varint(&mut recipe, corrections.len() as u64);
        noise.extend(seal(rest.split_off(..*len).unwrap(), corrections));
        noise.extend(corrections);
    }
    let (recipe, noise) = (&mut ByteReader::new(&recipe), &mut ByteReader::new(&noise));
    rebuild(recipe, noise, content, MAX_CHUNK_LEN, max_len)
}

/// Corrections in which only `topic` is used, and has these numbers. After them the coder reads
/// zero bits, which stand for the number 1 again and again.
fn forge(parameters: Parameters, topic: Option<Topic>, numbers: &[u32]) -> Vec<u8> {
    let mut corrections = Vec::new();
    let mut writer = VP8Writer::new(&mut corrections).unwrap();
    let (mut used, mut zeros_next) = (VP8Context::default(), VP8Context::default());
    for number in 0..TOPICS {
        writer.put(topic.is_some_and(|it| it as usize == number), &mut used).unwrap();
    }
    let (mut widths, mut bits) = <([VP8Context; NUMBER_BITS], [_; NUMBER_BITS])>::default();
    for number in numbers.iter().map(|number| number - 1) {
        let width = (u32::BITS - number.leading_zeros()) as usize;
        writer.put(false, &mut zeros_next).unwrap();
        writer.put_unary_encoded(width, &mut widths).unwrap();
        if width > 1 {
            writer.put_n_bits(number.into(), width - 1, &mut bits).unwrap();
        }
    }
    writer.finish().unwrap();
    bitcode::encode(&Opening { parameters, corrections })
}

#[test]
fn what_the_library_describes_comes_back() {
    let content = sample(1, 700_000);
    for level in [0, 4, 6, 9] {
        let packed = deflated(&content, level);
        let chunks = chunks(&packed, 70_000);
        assert!(chunks.len() > 1);
        assert!(decode(&content, &chunks, packed.len()).unwrap() == packed, "level {level}");
    }
}

#[test]
fn any_parameters_predict_what_they_do_in_the_library() {
    use {Hash::*, Indexing::*};
    let content = sample(2, 80_000);
    let shifts = [Shift { mask: 0x7fff, shift: 5 }, Shift { mask: 0x7ff, shift: 4 }];
    let hashes = [None, Miniz, Libdeflate, LibdeflateWithTriples, ZlibNg, Tabulated, Crc32c];
    let policies =
        [All, First(5), FirstAndLast(4), FirstUnlessPageEnds, FirstAndLastIfWindowSlides];
    let mut rng = fastrand::Rng::with_seed(1);
    for hash in hashes.into_iter().chain(shifts) {
        for indexing in policies {
            let parameters = Parameters {
                to_start: rng.bool(),
                whole_window: rng.bool(),
                window_bits: 15 - rng.u32(..7) / rng.u32(1..7),
                strategy: if rng.u8(..8) == 0 { Strategy::Runs } else { Strategy::Matches },
                like_zlib: rng.bool(),
                parse: if rng.bool() { Parse::Greedy } else { PARAMETERS.parse },
                depth: 1 << rng.u8(2..7),
                indexing,
                hash,
                ..PARAMETERS
            };
            let corrections = forge(parameters, Option::None, &[]);
            let expected = RecreateStreamProcessor::new().recompress(&mut &*content, &corrections);
            let decoded = decode(&content, &[(content.len(), corrections)], usize::MAX);
            assert!(decoded.unwrap() == expected.unwrap().0, "{parameters:?}");
        }
    }
}

#[test]
fn endless_empty_blocks_are_refused() {
    let content = sample(3, 100);
    let outgrown = Err(Error::corrupt("a stream outgrows the block"));
    for corrections in [
        forge(Parameters { block_tokens: 0, ..PARAMETERS }, None, &[]),
        forge(PARAMETERS, Some(Topic::TokenCount), &[1; 100]),
        forge(PARAMETERS, Some(Topic::EndOfChunk), &[1; 100]),
    ] {
        assert_eq!(decode(&content, &[(content.len(), corrections)], 10_000), outgrown);
    }
}

#[test]
fn huge_counts_are_not_allocated() {
    let content = sample(3, 100);
    let decode = |topic| {
        let corrections = forge(PARAMETERS, Some(topic), &[i32::MAX as u32]);
        decode(&content, &[(content.len(), corrections)], 10_000)
    };
    assert!(decode(Topic::TokenCount).is_ok());
    for topic in [Topic::LiteralCount, Topic::DistanceCount, Topic::RunCode, Topic::Length] {
        assert_eq!(decode(topic), Err(Error::corrupt("a correction is out of range")));
    }
}

#[test]
fn damaged_corrections_with_a_good_seal_stay_within_the_block() {
    let content = sample(4, 3000);
    let mut rng = fastrand::Rng::with_seed(1);
    let mut refused = 0;
    for level in [1, 6] {
        let chunks = chunks(&deflated(&content, level), content.len());
        for _ in 0..500 {
            let mut chunks = chunks.clone();
            let at = rng.usize(..chunks[0].1.len());
            chunks[0].1[at] = rng.u8(..);
            match decode(&content, &chunks, 4000) {
                Ok(packed) => assert!(packed.len() <= 4000),
                Err(_) => refused += 1,
            }
        }
    }
    assert!(refused > 100);
}
