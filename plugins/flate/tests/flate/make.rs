//! Makes content and streams.

use std::io::Write;

use arc_flate::syntax::Writer;
use arc_flate::syntax::header::{Coding, Header, Run, run_code};
use arc_flate::syntax::huffman::Builder;
use arc_flate::syntax::token::{Counts, MAX_MATCH, MIN_MATCH, Token, WINDOW};
use fastrand::Rng;
use flate2::Compression;
use flate2::write::DeflateEncoder;

/// Bytes with repeats of all lengths and distances, and runs of short patterns.
pub fn content(seed: u64, len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    let mut bytes = Vec::new();
    while bytes.len() < len {
        bytes.extend((0..rng.usize(1..9)).map(|_| rng.u8(..) >> rng.u8(..8)));
        let distance = 1 + (rng.usize(..bytes.len().min(2 * WINDOW)) >> rng.u8(..16));
        for _ in 0..rng.usize(..900) >> rng.u8(..10) {
            bytes.push(bytes[bytes.len() - distance]);
        }
    }
    bytes.truncate(len);
    bytes
}

/// A stream of `miniz_oxide`.
pub fn deflated(content: &[u8], level: u32) -> Vec<u8> {
    let mut encoder = DeflateEncoder::new(Vec::new(), Compression::new(level));
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

/// One block of `tokens`, with the header that zlib would give it.
pub fn block(tokens: &[Token]) -> Vec<u8> {
    let header = Header::new(&Counts::of(tokens), Builder::Heap, false);
    let mut writer = Writer::default();
    writer.block(true, &Coding::Dynamic(header), &[], tokens);
    writer.finish()
}

/// A valid stream that follows no plan at all.
pub fn erratic(rng: &mut Rng, blocks: usize, most_tokens: usize) -> Vec<u8> {
    let (mut writer, mut len) = (Writer::default(), 0);
    for number in 1..=blocks {
        let count = rng.usize(..=most_tokens) >> rng.u8(..8);
        if rng.u8(..4) == 0 {
            let stored = content(rng.u64(..), count.min(0xffff));
            writer.block(number == blocks, &Coding::Stored, &stored, &[]);
            len += stored.len();
            continue;
        }
        let mut tokens = Vec::new();
        for _ in 0..count {
            let token = if len == 0 || rng.bool() {
                Token::literal(rng.u8(..) >> rng.u8(..8))
            } else {
                let distance = 1 + (rng.usize(..WINDOW.min(len)) >> rng.u8(..16));
                Token::copy(
                    MIN_MATCH + (rng.usize(..=MAX_MATCH - MIN_MATCH) >> rng.u8(..8)),
                    distance,
                )
            };
            len += token.len();
            tokens.push(token);
        }
        let coding =
            if rng.u8(..3) == 0 { Coding::Fixed } else { Coding::Dynamic(header(rng, &tokens)) };
        writer.block(number == blocks, &coding, &[], &tokens);
    }
    writer.finish()
}

/// A header that may have codes for absent symbols, and repeats spelt out.
fn header(rng: &mut Rng, tokens: &[Token]) -> Header {
    use Builder::*;
    let mut counts = Counts::of(tokens);
    for _ in 0..rng.usize(..20) * rng.usize(..2) {
        counts.literals[rng.usize(..counts.literals.len())] += rng.u32(..50);
        counts.distances[rng.usize(..counts.distances.len())] += rng.u32(..50);
    }
    let builders = [Heap, LeavesFirst, LeavesFirstShort, PairsFirst];
    let mut header = Header::new(&counts, rng.choice(builders).unwrap(), rng.bool());
    if rng.bool() {
        let (mut runs, mut at) = (Vec::new(), 0);
        for &run in &header.runs {
            let lengths = &header.lengths[at..][..run.count.into()];
            match rng.u8(..4) {
                0 => runs.extend(lengths.iter().map(|&symbol| Run { symbol, count: 1 })),
                _ => runs.push(run),
            }
            at += lengths.len();
        }
        header.run_code = run_code(&runs, rng.choice(builders).unwrap());
        header.runs = runs;
    }
    header
}
