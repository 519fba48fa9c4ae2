//! The fields of x86 and x86-64 instructions.
//!
//! The parse need not be right, only steady: where it goes wrong it falls into step again within a
//! few instructions. So it knows only the common opcodes.

use super::values::Feature::*;
use super::values::{Features, extend};

/// The form that machine code has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Dialect {
    /// It is 64-bit code.
    pub long_mode: bool,
    /// The `x86` filter has taken out relative addresses, and others after an [`ESCAPE`].
    pub stripped: bool,
}

impl Dialect {
    /// The highest number of a dialect.
    pub const MAX: u8 = 3;

    /// The dialect with this number.
    pub fn new(number: u8) -> Self {
        Self { long_mode: number & 1 != 0, stripped: number & 2 != 0 }
    }

    /// Its number in transmitted parameters.
    pub fn number(self) -> u8 {
        u8::from(self.long_mode) | u8::from(self.stripped) << 1
    }
}

/// In stripped code, the prefix of an instruction that has lost its last field of four bytes.
const ESCAPE: u8 = 0xd6;

#[derive(Clone, Copy, Default, PartialEq)]
enum Expecting {
    #[default]
    Opcode,
    SecondOpcode,
    ThirdOpcode,
    ModRm,
    Sib,
    Operands,
}

/// Follows the features from `Field` to `Displacement`.
#[derive(Default)]
pub struct Instructions {
    dialect: Dialect,
    expecting: Expecting,
    escaped: bool,
    /// Whether a prefix has shortened the operands to 16 bits.
    narrow: bool,
    opcode: u8,
    /// The bytes of displacement and of immediate that are still to come.
    displacement: u8,
    immediate: u8,
}

impl Instructions {
    pub fn new(dialect: Dialect) -> Self {
        Self { dialect, ..Self::default() }
    }

    #[inline(always)]
    pub fn advance(&mut self, features: &mut Features, byte: u8) {
        if self.expecting == Expecting::Operands {
            self.operand(features, byte);
        } else {
            features[Instruction] = extend(features[Instruction], byte.into());
            self.expecting = self.parse(byte);
            if self.escaped && self.expecting == Expecting::Operands {
                // A filter has taken out the address: the immediate if that can hold one.
                if self.immediate == 4 {
                    self.immediate = 0;
                } else {
                    self.displacement = 0;
                }
            }
        }
        if self.expecting == Expecting::Operands && self.displacement + self.immediate == 0 {
            features[Instruction2] = features[Instruction1];
            features[Instruction1] = std::mem::take(&mut features[Instruction]);
            features[Opcodes] = features[Opcodes] << 8 | u32::from(self.opcode);
            features[Operand] = 0;
            *self = Self::new(self.dialect);
        }
        let started = features[Instruction] != 0;
        let field = [self.expecting as u8, started.into(), self.displacement, self.immediate];
        features[Field] = u32::from_le_bytes(field);
    }

    #[inline(always)]
    fn operand(&mut self, features: &mut Features, byte: u8) {
        features[Operand] = extend(features[Operand], byte.into());
        if self.displacement == 0 {
            self.immediate -= 1;
            return;
        }
        self.displacement -= 1;
        if self.displacement == 0 {
            features[Displacement] = features[Operand];
        }
    }

    #[inline(always)]
    fn parse(&mut self, byte: u8) -> Expecting {
        let Dialect { long_mode, stripped } = self.dialect;
        let has_mod_rm;
        match (self.expecting, byte) {
            (Expecting::Opcode, 0x40..=0x4f) if long_mode => return Expecting::Opcode,
            (Expecting::Opcode, 0x26 | 0x2e | 0x36 | 0x3e | 0x64..=0x67 | 0xf0 | 0xf2 | 0xf3) => {
                self.narrow |= byte == 0x66;
                return Expecting::Opcode;
            }
            (Expecting::Opcode, ESCAPE) if stripped => {
                self.escaped = true;
                return Expecting::Opcode;
            }
            (Expecting::Opcode, 0x0f) => return Expecting::SecondOpcode,
            (Expecting::Opcode, _) => {
                self.opcode = byte;
                (has_mod_rm, self.immediate) = first_map(byte, self.narrow, stripped);
            }
            (Expecting::SecondOpcode, 0x38 | 0x3a) => {
                self.immediate = (byte == 0x3a).into();
                return Expecting::ThirdOpcode;
            }
            (Expecting::SecondOpcode, _) => {
                self.opcode = 0x0f;
                (has_mod_rm, self.immediate) = second_map(byte, stripped);
            }
            (Expecting::ThirdOpcode, _) => has_mod_rm = true,
            (Expecting::ModRm, _) => return self.mod_rm(byte),
            _ => {
                if self.displacement == 0 && byte & 7 == 5 {
                    self.displacement = 4;
                }
                has_mod_rm = false;
            }
        }
        if has_mod_rm { Expecting::ModRm } else { Expecting::Operands }
    }

    #[inline(always)]
    fn mod_rm(&mut self, byte: u8) -> Expecting {
        let (mode, extension, base) = (byte >> 6, byte >> 3 & 7, byte & 7);
        if self.opcode & 0xfe == 0xf6 && extension != 0 {
            self.immediate = 0;
        }
        self.displacement = match (mode, base) {
            (0, 5) if self.dialect.long_mode && self.dialect.stripped => 0,
            (0, 5) | (2, _) => 4,
            (1, _) => 1,
            _ => 0,
        };
        if mode != 3 && base == 4 { Expecting::Sib } else { Expecting::Operands }
    }
}

/// Whether a one-byte opcode has a ModRM byte, and the bytes of its immediate.
#[inline(always)]
fn first_map(opcode: u8, narrow: bool, stripped: bool) -> (bool, u8) {
    let full = if narrow { 2 } else { 4 };
    match opcode {
        0x70..=0x7f | 0xe0..=0xe3 | 0xe8 | 0xe9 | 0xeb if stripped => (false, 0),
        ..0x40 => match opcode & 7 {
            ..4 => (true, 0),
            4 => (false, 1),
            5 => (false, full),
            _ => (false, 0),
        },
        0x63 | 0x84..=0x8f | 0xd0..=0xd3 | 0xd8..=0xdf | 0xfe | 0xff => (true, 0),
        0x6b | 0x80 | 0x82 | 0x83 | 0xc0 | 0xc1 | 0xc6 | 0xf6 => (true, 1),
        0x69 | 0x81 | 0xc7 | 0xf7 => (true, full),
        0x6a | 0x70..=0x7f | 0xa8 | 0xb0..=0xb7 | 0xcd | 0xe0..=0xe7 | 0xeb => (false, 1),
        0xc2 => (false, 2),
        0x68 | 0xa9 | 0xb8..=0xbf => (false, full),
        0xa0..=0xa3 | 0xe8 | 0xe9 => (false, 4),
        _ => (false, 0),
    }
}

/// The same for an opcode that follows `0F`.
#[inline(always)]
fn second_map(opcode: u8, stripped: bool) -> (bool, u8) {
    match opcode {
        0x80..=0x8f => (false, if stripped { 0 } else { 4 }),
        0x05..=0x0b | 0x30..=0x37 | 0x77 | 0xa0..=0xa2 | 0xc8..=0xcf => (false, 0),
        0x70..=0x73 | 0xa4 | 0xac | 0xba | 0xc2 | 0xc4..=0xc6 => (true, 1),
        _ => (true, 0),
    }
}
