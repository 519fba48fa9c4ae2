//! AArch64. Instructions keep their four bytes in the code stream, with their operands cleared.

use std::ops::Range;

use arc_plugin_api::Result;

use super::operand::{Form, Operand, Role};
use super::walk::{Class, Walk};
use crate::pass::{Decoder, Encoder, Pass, Stream};

pub(super) const INSTRUCTION_LEN: usize = 4;

pub(super) fn strip(pass: &mut Encoder<'_>, range: Range<usize>, walk: &mut Walk) {
    let (instructions, rest) = pass.image[range.clone()].as_chunks();
    let code = pass.stream(Stream::Code);
    for (at, &bytes) in range.step_by(INSTRUCTION_LEN).zip(instructions) {
        let word = u32::from_le_bytes(bytes);
        let mask = visit(word, at, walk).map_or(0, |operand| operand.form.mask());
        code.extend_from_slice(&(word & !mask).to_le_bytes());
    }
    code.extend_from_slice(rest);
}

pub(super) fn restore(
    pass: &mut Decoder<'_, '_>,
    range: Range<usize>,
    walk: &mut Walk,
) -> Result<()> {
    pass.copy(Stream::Code, range.clone())?;
    let (instructions, _) = pass.image[range.clone()].as_chunks();
    for (at, &bytes) in range.step_by(INSTRUCTION_LEN).zip(instructions) {
        visit(u32::from_le_bytes(bytes), at, walk);
    }
    Ok(())
}

#[inline(always)]
fn visit(word: u32, at: usize, walk: &mut Walk) -> Option<Operand> {
    let (class, operand) = classify(word);
    walk.record(at, at + INSTRUCTION_LEN, class);
    if let Some(operand) = operand {
        walk.operands.push(at, operand);
    }
    operand
}

#[inline(always)]
fn classify(word: u32) -> (Class, Option<Operand>) {
    let is = |mask: u32, bits: u32| word & mask == bits;
    let words = |role, shift, bits| Some(Operand { role, form: Form::Words { shift, bits } });
    match word >> 24 {
        // B, BL
        0x14..=0x17 => (Class::Stop, words(Role::Jump, 0, 26)),
        0x94..=0x97 => (Class::Call, words(Role::Call, 0, 26)),
        // B.cond, CBZ, CBNZ; TBZ, TBNZ
        0x54 | 0x34 | 0x35 | 0xb4 | 0xb5 => (Class::Plain, words(Role::ShortJump, 5, 19)),
        0x36 | 0x37 | 0xb6 | 0xb7 => (Class::Plain, words(Role::ShortJump, 5, 14)),
        // ADRP
        0x90 | 0xb0 | 0xd0 | 0xf0 => {
            (Class::Plain, Some(Operand { role: Role::Load, form: Form::Pages }))
        }
        // BLR; BR, RET
        0xd6 if is(0xffff_fc1f, 0xd63f_0000) => (Class::Call, None),
        0xd6 => (Class::Stop, None),
        // NOP
        0xd5 if word == 0xd503_201f => (Class::Padding, None),
        // STP and LDP at SP; ADD and SUB to SP
        0xa8 | 0xa9 | 0x6d if is(0x3e0, 0x3e0) => (Class::Stack, None),
        0x91 | 0xd1 if is(0x1f, 0x1f) => (Class::Stack, None),
        _ => (Class::Plain, None),
    }
}
