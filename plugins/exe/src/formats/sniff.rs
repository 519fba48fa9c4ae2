//! Telling code and text by their bytes, where no header does.

use std::ops::Range;

use crate::layout::{Kind, Layout, Region};
use crate::machine::Machine;

/// Code is judged in pieces of this length: long enough to hold calls, short enough to find its end.
const CODE_PIECE_LEN: usize = 4096;

/// A piece with this many typical instructions is code. Random bytes have fewer than one.
const MIN_SIGNS: usize = 8;

/// Without headers, anything this close may be part of the program.
const REACH: u64 = 1 << 25;

/// Text is judged in pieces of this length. Fewer than `MIN_TEXT_LEN` bytes do not repay a region.
const TEXT_PIECE_LEN: usize = 32;
const MIN_TEXT_LEN: usize = 256;

/// The layout of bytes that belong to no known header, such as the rest of a program that began in
/// another block.
pub(super) fn layout(machine: Machine, bytes: &[u8]) -> Layout {
    let count = |piece: &[u8], is_sign: fn(&[u8; 5]) -> bool| {
        piece.array_windows().filter(|it| is_sign(it)).count()
    };
    let (phase, is_sign): (_, fn(&[u8; 5]) -> bool) = match machine {
        Machine::X86 => (0, is_x86_call),
        Machine::Arm64 => (arm64_phase(bytes), is_arm64_call),
    };
    let is_code = |piece: &[u8]| count(piece, is_sign) >= MIN_SIGNS;
    let regions: Vec<_> = runs(bytes, phase..bytes.len(), CODE_PIECE_LEN, is_code)
        .map(|range| Region { kind: Kind::Code, range, links: [0; 2] })
        .collect();
    let is_wide_move = |it: &[u8; 5]| matches!(it, [0x48 | 0x4c, 0x89 | 0x8b | 0x8d, ..]);
    let wide_moves: usize = regions
        .iter()
        .map(|it| count(&bytes[it.range.start..][..CODE_PIECE_LEN], is_wide_move))
        .sum();
    Layout {
        len: bytes.len(),
        wide: wide_moves >= MIN_SIGNS * regions.len(),
        base: REACH - phase as u64,
        segments: Vec::new(),
        regions,
        addresses: 0..2 * REACH + bytes.len() as u64,
    }
}

/// A `CALL` that goes less than 16 MiB either way.
fn is_x86_call(bytes: &[u8; 5]) -> bool {
    (bytes[0] == 0xe8) & (bytes[4].wrapping_add(1) < 2) & (bytes[1] != 0) & (bytes[2] != 0)
}

/// A `BL` that goes less than 4 MiB either way, after a `MOV` or an `ADD`.
fn is_arm64_call(bytes: &[u8; 5]) -> bool {
    matches!(bytes[0], 0xaa | 0x91 | 0x52 | 0xd2)
        && matches!((bytes[4], bytes[3] >> 4), (0x94, 0) | (0x97, 0xf))
}

/// The offset, below 4, at which most instructions start.
fn arm64_phase(bytes: &[u8]) -> usize {
    let mut votes = [0usize; 4];
    for (at, _) in bytes.array_windows().enumerate().filter(|(_, it)| is_arm64_call(it)) {
        votes[(at + 1) % 4] += 1;
    }
    (0..4).rev().max_by_key(|&phase| votes[phase]).unwrap_or(0)
}

/// Adds regions for the strings between the other regions of the image at the start of `bytes`.
pub(super) fn add_text(layout: &mut Layout, bytes: &[u8]) {
    let gap_starts = [0].into_iter().chain(layout.regions.iter().map(|region| region.range.end));
    let gap_ends = layout.regions.iter().map(|region| region.range.start).chain([layout.len]);
    let text: Vec<_> = gap_starts
        .zip(gap_ends)
        .flat_map(|(start, end)| runs(bytes, start..end, TEXT_PIECE_LEN, is_text))
        .filter(|range| range.len() >= MIN_TEXT_LEN)
        .map(|range| Region { kind: Kind::Text, range, links: [0; 2] })
        .collect();
    layout.regions.extend(text);
    layout.regions.sort_by_key(|region| region.range.start);
}

/// Printable ASCII, with no more zeros than align strings.
fn is_text(piece: &[u8]) -> bool {
    let count =
        |is: fn(u8) -> bool| usize::from(piece.iter().map(|&byte| u8::from(is(byte))).sum::<u8>());
    let printable = count(|byte| (b' '..=b'~').contains(&byte) | (byte == b'\n') | (byte == b'\t'));
    printable > piece.len() / 2 && printable + count(|byte| byte == 0) == piece.len()
}

/// The stretches of `range` whose pieces all pass `test`.
fn runs(
    bytes: &[u8],
    range: Range<usize>,
    piece_len: usize,
    test: impl Fn(&[u8]) -> bool,
) -> impl Iterator<Item = Range<usize>> {
    let mut pieces = bytes[range.clone()].chunks_exact(piece_len).map(test).enumerate();
    std::iter::from_fn(move || {
        let (first, _) = pieces.find(|&(_, passes)| passes)?;
        let count = 1 + pieces.by_ref().take_while(|&(_, passes)| passes).count();
        let start = range.start + first * piece_len;
        Some(start..start + count * piece_len)
    })
}
