//! How long an x86 instruction is, and where its fields lie.
//!
//! Any bytes have a shape. It depends on no byte of an operand, so it is the same with the operands
//! taken out. The next instruction is as good as unpredictable, so the usual ones are measured with
//! arithmetic instead of branches.

use std::hint::select_unpredictable as select;

use super::opcodes::{OPCODES, OTHER_MAP, Opcode, TWO_BYTE, is_prefix};
use crate::machine::operand::{Form, Operand, Role};
use crate::machine::walk::Class;

/// More bytes than the longest shape has, which is 20.
pub(super) const WINDOW_LEN: usize = 32;
pub(super) type Window = [u8; WINDOW_LEN];

/// With more, the next prefix counts as an instruction. Compilers pad with up to this many.
const MAX_PREFIXES: usize = 7;

/// The bytes of displacement for each mode of a ModRM byte that has a base register.
const DISPLACEMENT_BY_MODE: [u8; 4] = [0, 1, 4, 0];

/// Stands in for the ModRM byte of an instruction that has none: two registers, no memory.
const NO_MODRM: u8 = 0xc0;

#[derive(Clone, Copy)]
pub(super) struct Shape {
    /// The length up to the displacement.
    pub head: usize,
    /// A branch's distance counts as one.
    pub displacement: usize,
    pub immediate: usize,
    pub class: Class,
    /// Whether the displacement is always an address.
    pub has_operand: bool,
    is_branch: bool,
}

impl Shape {
    #[inline(always)]
    pub fn of(bytes: &Window, wide: bool) -> Self {
        let (mut at, mut short) = (0, false);
        while at < MAX_PREFIXES && is_prefix(bytes[at]) {
            short |= bytes[at] == 0x66;
            at += 1;
        }
        let has_rex = wide & (bytes[at] & 0xf0 == 0x40);
        let long = has_rex & (bytes[at] & 8 != 0);
        at += usize::from(has_rex);

        let is_two_byte = bytes[at] == 0x0f;
        at += usize::from(is_two_byte);
        let mut key = usize::from(is_two_byte) * TWO_BYTE + usize::from(bytes[at]);
        let mut opcode = OPCODES[key];
        if opcode.is_irregular | short {
            (key, opcode, at) = irregular(bytes, key, at, short & !long, wide);
        }
        let immediate = opcode.immediate + 4 * u8::from(long & (opcode.letter == b'v'));

        let (modrm, sib) = (select(opcode.has_modrm, bytes[at + 1], NO_MODRM), bytes[at + 2]);
        let has_sib = (modrm < 0xc0) & (modrm & 7 == 4);
        let has_no_base = (modrm < 0x40) & (select(has_sib, sib, modrm) & 7 == 5);
        let displacement =
            DISPLACEMENT_BY_MODE[usize::from(modrm >> 6)] + 4 * u8::from(has_no_base);
        Self {
            head: at + 1 + usize::from(opcode.has_modrm) + usize::from(has_sib),
            displacement: (displacement + opcode.distance).into(),
            immediate: immediate.into(),
            class: classify(opcode, key, modrm, sib, wide),
            has_operand: (opcode.distance != 0) | (modrm & 0xc7 == 5),
            is_branch: opcode.distance != 0,
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.head + self.displacement + self.immediate
    }

    /// What the displacement is, given [`has_operand`](Self::has_operand).
    #[inline(always)]
    pub fn operand(&self, wide: bool) -> Operand {
        let relative = Form::Relative32 { tail: self.immediate as u8 };
        let near = select(self.class == Class::Call, Role::Call, Role::Jump);
        let short = Operand { role: Role::ShortJump, form: Form::Relative8 };
        let branch = select(self.displacement == 1, short, Operand { role: near, form: relative });
        let load =
            Operand { role: Role::Load, form: if wide { relative } else { Form::Absolute32 } };
        select(self.is_branch, branch, load)
    }
}

/// Works out an opcode that the table does not settle. `at` is the offset of the last byte of its
/// `key`. Returns the true key, the opcode, and the offset of its last byte.
#[cold]
fn irregular(
    bytes: &Window,
    key: usize,
    at: usize,
    short: bool,
    wide: bool,
) -> (usize, Opcode, usize) {
    let (mut opcode, next) = (OPCODES[key], bytes[at + 1]);
    let in_map = |map: u8, at: usize| {
        let letter = match (map, OPCODES[TWO_BYTE + usize::from(bytes[at])].letter) {
            (3, _) | (1, b'B') => b'B',
            (1, b'.') => b'.',
            _ => b'M',
        };
        (OTHER_MAP, Opcode::new(letter, OTHER_MAP), at)
    };
    let operand_len = if short { 2 } else { 4 };
    match (opcode.letter, key) {
        (b'x', 0x138) => return in_map(2, at + 1),
        (b'x', 0x13a) => return in_map(3, at + 1),
        // With a memory operand, these are the 32-bit instructions that VEX and EVEX replaced.
        (b'x', _) if !wide && next < 0xc0 => opcode.has_modrm = true,
        (b'x', 0xc5) => return in_map(1, at + 2),
        (b'x', 0xc4) => return in_map(next & 0x1f, at + 3),
        (b'x', _) => return in_map(next & 7, at + 4),
        (b'a', _) if wide => opcode.immediate = 8,
        // In these groups, only TEST has an immediate.
        (b'T', 0xf6) if next & 0x30 == 0 => opcode.immediate = 1,
        (b'T', _) if next & 0x30 == 0 => opcode.immediate = operand_len,
        (b'v' | b'z' | b'Z', _) => opcode.immediate = operand_len,
        _ => {}
    }
    (key, opcode, at)
}

#[inline(always)]
fn classify(opcode: Opcode, key: usize, modrm: u8, sib: u8, wide: bool) -> Class {
    use Class::{Call, Padding, Plain, Stack, Stop};
    const GROUP_FF: [Class; 8] = [Plain, Plain, Call, Plain, Stop, Plain, Stack, Plain];
    // The LEA of ESI to itself.
    if !wide
        && (key == 0x8d)
            & ((modrm == 0x76) & (sib == 0) | matches!(modrm, 0x74 | 0xb4) & (sib == 0x26))
    {
        return Padding;
    }
    // ADD and SUB to the stack pointer, and its MOV to the frame pointer.
    let moves_frame =
        (key | 2 == 0x83) & ((modrm == 0xc4) | (modrm == 0xec)) | (key == 0x89) & (modrm == 0xe5);
    select(
        key == 0xff,
        GROUP_FF[usize::from(modrm >> 3 & 7)],
        select(moves_frame, Stack, opcode.class),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn len(hex: &str, wide: bool) -> usize {
        let mut window = [0; WINDOW_LEN];
        for (byte, digits) in window.iter_mut().zip(hex.split(' ')) {
            *byte = u8::from_str_radix(digits, 16).unwrap();
        }
        Shape::of(&window, wide).len()
    }

    #[test]
    fn instructions_have_the_lengths_that_a_processor_gives_them() {
        let wide = [
            "41 54",
            "48 8d 4c 05 ff",
            "48 b8 01 02 03 04 05 06 07 08",
            "66 c7 05 01 02 03 04 05 06",
            "66 66 2e 0f 1f 84 00 00 00 00 00",
            "64 48 8b 04 25 28 00 00 00",
            "0f 85 b5 00 00 00",
            "f6 47 08 01",
            "f7 d8",
            "66 0f 3a 0f c1 08",
            "c5 f8 77",
            "c4 e3 7d 18 c1 01",
            "62 f1 7c 48 10 44 24 01",
        ];
        let narrow = ["40", "a1 01 02 03 04", "c5 06", "c2 08 00", "ff 24 85 01 02 03 04"];
        for (instructions, wide) in [(&wide[..], true), (&narrow, false)] {
            for hex in instructions {
                assert_eq!(len(hex, wide), hex.split(' ').count(), "{hex}");
            }
        }
    }
}
