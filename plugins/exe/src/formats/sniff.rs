//! Telling code and text by their bytes, where no header does.

use std::ops::Range;

use arc_coding::sniff::is_printable;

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

/// A probe looks at this many pieces, of data that is long enough for that to take no time to speak of.
const PROBED_PIECES: usize = 8;
const MIN_PROBED_LEN: usize = 256 << 10;

/// Whether a good share of `bytes` is code, as in a `tar` of programs or a firmware image.
pub(crate) fn has_code(machine: Machine, bytes: &[u8]) -> bool {
    if bytes.len() < MIN_PROBED_LEN {
        return false;
    }
    let stretches = bytes.chunks_exact(bytes.len() / PROBED_PIECES);
    let pieces = stretches.filter_map(<[u8]>::last_chunk);
    pieces.filter(|piece| is_code(machine, piece)).count() >= PROBED_PIECES / 4
}

/// Where the last piece of `bytes` ends that looks like code.
pub(super) fn code_end(machine: Machine, bytes: &[u8]) -> Option<usize> {
    let last = bytes.as_chunks().0.iter().rposition(|piece| is_code(machine, piece))?;
    Some((last + 1) * CODE_PIECE_LEN)
}

/// The layout of bytes that belong to no known header, such as the rest of a program that began in
/// another block.
pub(super) fn layout(machine: Machine, bytes: &[u8]) -> Layout {
    let phase = if machine == Machine::Arm64 { arm64_phase(bytes) } else { 0 };
    let regions: Vec<_> = runs(bytes, phase..bytes.len(), |piece| is_code(machine, piece))
        .map(|range| Region { kind: Kind::Code, range, links: [0; 2] })
        .collect();
    let first_pieces =
        regions.iter().filter_map(|region| bytes[region.range.clone()].first_chunk());
    let wide_moves: usize = first_pieces.map(|piece| count(piece, is_wide_move)).sum();
    Layout {
        len: bytes.len(),
        wide: wide_moves >= MIN_SIGNS * regions.len(),
        base: REACH - phase as u64,
        segments: Vec::new(),
        regions,
        addresses: 0..2 * REACH + bytes.len() as u64,
    }
}

fn is_code(machine: Machine, piece: &[u8; CODE_PIECE_LEN]) -> bool {
    let signs = match machine {
        Machine::X86 => count(piece, is_x86_call),
        Machine::Arm64 => count(piece, is_arm64_call),
    };
    signs >= MIN_SIGNS
}

fn count(piece: &[u8; CODE_PIECE_LEN], is_sign: impl Fn(&[u8; 5]) -> bool) -> usize {
    piece.array_windows().map(|bytes| u16::from(is_sign(bytes))).sum::<u16>().into()
}

/// A `MOV` or an `LEA` of 64 bits.
fn is_wide_move(bytes: &[u8; 5]) -> bool {
    matches!(bytes, [0x48 | 0x4c, 0x89 | 0x8b | 0x8d, ..])
}

/// A `CALL` that goes less than 16 MiB either way.
fn is_x86_call(bytes: &[u8; 5]) -> bool {
    (bytes[0] == 0xe8) & (bytes[4].wrapping_add(1) < 2) & (bytes[1] != 0) & (bytes[2] != 0)
}

/// A `BL` that goes less than 4 MiB either way, after a `MOV` or an `ADD`.
fn is_arm64_call(bytes: &[u8; 5]) -> bool {
    let follows_move = (bytes[0] == 0xaa) | (bytes[0] == 0x91) | (bytes[0] & 0x7f == 0x52);
    follows_move
        & ((bytes[4] == 0x94) & (bytes[3] < 0x10) | (bytes[4] == 0x97) & (bytes[3] >= 0xf0))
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
        .flat_map(|(start, end)| runs(bytes, start..end, is_text))
        .filter(|range| range.len() >= MIN_TEXT_LEN)
        .map(|range| Region { kind: Kind::Text, range, links: [0; 2] })
        .collect();
    layout.regions.extend(text);
    layout.regions.sort_by_key(|region| region.range.start);
}

/// Printable ASCII, with no line ends but line feeds, and no more zeros than align strings.
fn is_text(piece: &[u8; TEXT_PIECE_LEN]) -> bool {
    let (mut printable, mut zeros) = (0u8, 0u8);
    for &byte in piece {
        printable += u8::from(is_printable(byte) & !matches!(byte, b'\r' | b'\x0c'));
        zeros += u8::from(byte == 0);
    }
    printable > zeros && usize::from(printable + zeros) == TEXT_PIECE_LEN
}

/// The stretches of `range` whose pieces all pass `test`.
fn runs<const PIECE_LEN: usize>(
    bytes: &[u8],
    range: Range<usize>,
    test: impl Fn(&[u8; PIECE_LEN]) -> bool,
) -> impl Iterator<Item = Range<usize>> {
    let mut pieces = bytes[range.clone()].as_chunks().0.iter().map(test).enumerate();
    std::iter::from_fn(move || {
        let (first, _) = pieces.find(|&(_, passes)| passes)?;
        let count = 1 + pieces.by_ref().take_while(|&(_, passes)| passes).count();
        let start = range.start + first * PIECE_LEN;
        Some(start..start + count * PIECE_LEN)
    })
}
