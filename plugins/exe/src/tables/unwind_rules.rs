//! The DWARF instructions that say how a function's frame changes along its code.
//!
//! They are kept as they are, except for those that advance through the code: these count the
//! instructions that touch the stack instead of bytes, which makes most functions alike.

use std::ops::Range;

use arc_plugin_api::Result;

use crate::code::Map;
use crate::marks::{follow, measure};
use crate::pass::{Pass, Stream, out_of_range, read};

/// The bytes that stand for something other than themselves. `PADDING` and `VERBATIM` end the rules.
const PADDING: u8 = 0;
const VERBATIM: u8 = 1;
const LONG_ADVANCE: u8 = 2;
const SHORT_ADVANCE: u8 = 0x40;
const SHORT_ADVANCE_END: u8 = 0x80;

/// The most zeros that [`PADDING`] stands for.
const MAX_PADDING: usize = 15;

/// Codes the rules of the function at `location`, and returns their end, which only the encoder
/// gives.
pub(super) fn code(
    pass: &mut impl Pass,
    map: &Map,
    mut location: u32,
    Range { start: mut at, end }: Range<usize>,
) -> Result<usize> {
    let rulers = [&map.stack_steps, &map.labels];
    loop {
        let (token, step) = pass.plan(|image| {
            let rules = &image[at..end];
            let Some(distance) = read_advance(rules, map.unit) else { return (token_of(rules), 0) };
            match measure(&rulers, location, location.wrapping_add(distance)) {
                step @ ..0x40 => (SHORT_ADVANCE + step as u8, step),
                step => (LONG_ADVANCE, step),
            }
        });
        let step = match pass.byte(Stream::Frames, token)? {
            PADDING => {
                let len = pass.bounded(Stream::Frames, end.saturating_sub(at), MAX_PADDING)?;
                return pass.store(at, &[0; MAX_PADDING][..len]).map(|()| at + len);
            }
            VERBATIM => {
                let len =
                    pass.bounded(Stream::Frames, end.saturating_sub(at), pass.image().len())?;
                return pass.copy(Stream::Frames, at..at + len).map(|()| at + len);
            }
            LONG_ADVANCE => pass.number(Stream::Frames, step)?,
            token @ SHORT_ADVANCE..SHORT_ADVANCE_END => (token - SHORT_ADVANCE).into(),
            opcode => {
                at = copy_rule(pass, opcode, at)?;
                continue;
            }
        };
        let next = follow(&rulers, location, step)?;
        let (bytes, len) = advance(next.wrapping_sub(location) / map.unit);
        pass.store(at, &bytes[..len])?;
        (at, location) = (at + len, next);
    }
}

/// The shortest instruction that advances by `units`, and its length.
fn advance(units: u32) -> ([u8; 5], usize) {
    let [a, b, c, d] = units.to_le_bytes();
    match units {
        ..0x40 => ([0x40 | a, 0, 0, 0, 0], 1),
        0x40..0x100 => ([2, a, 0, 0, 0], 2),
        0x100..0x10000 => ([3, a, b, 0, 0], 3),
        _ => ([4, a, b, c, d], 5),
    }
}

/// How many bytes the first of `rules` advances by, if it does so in the shortest way.
fn read_advance(rules: &[u8], unit: u32) -> Option<u32> {
    let units = match *rules.first()? {
        opcode @ 0x40..0x80 => (opcode & 0x3f).into(),
        opcode @ 2..=4 => read(rules, 1, 1 << (opcode - 2))? as u32,
        _ => return None,
    };
    units.checked_mul(unit).filter(|_| advance(units).0[0] == rules[0])
}

/// How many LEB128 numbers follow an opcode, if nothing else does.
fn operand_count(opcode: u8) -> Option<usize> {
    match opcode {
        0x0a | 0x0b | 0x2d | 0xc0.. => Some(0),
        0x06..=0x08 | 0x0d | 0x0e | 0x13 | 0x2e | 0x80..0xc0 => Some(1),
        0x05 | 0x09 | 0x0c | 0x11 | 0x12 => Some(2),
        _ => None,
    }
}

/// The byte to code for `rules` that do not start with an advance.
fn token_of(rules: &[u8]) -> u8 {
    if rules.len() <= MAX_PADDING && rules.iter().all(|&byte| byte == 0) {
        return PADDING;
    }
    let number_ends = rules[1..].iter().filter(|&&byte| byte < 0x80);
    let is_whole = |count| number_ends.take(count).count() == count;
    if operand_count(rules[0]).is_some_and(is_whole) { rules[0] } else { VERBATIM }
}

fn copy_rule(pass: &mut impl Pass, opcode: u8, at: usize) -> Result<usize> {
    pass.store(at, &[opcode])?;
    let count = operand_count(opcode).ok_or_else(out_of_range)?;
    (0..count).try_fold(at + 1, |at, _| copy_number(pass, at))
}

/// Copies the LEB128 number at `at`, and returns its end.
fn copy_number(pass: &mut impl Pass, mut at: usize) -> Result<usize> {
    loop {
        let byte = pass.byte(Stream::Frames, pass.load(at, 1) as u8)?;
        pass.store(at, &[byte])?;
        at += 1;
        if byte < 0x80 {
            return Ok(at);
        }
    }
}
