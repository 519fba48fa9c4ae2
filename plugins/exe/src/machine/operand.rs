//! The fields of instructions that hold addresses.

use arc_plugin_api::Result;

use crate::layout::Layout;
use crate::marks::Marks;
use crate::pass::{Pass, read};

const PAGE_BITS: u32 = 12;

/// The bits of an `ADRP` instruction that hold its distance.
const PAGE_MASK: u32 = 0x60ff_ffe0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(align(4))]
pub(crate) struct Operand {
    pub role: Role,
    pub form: Form,
}

/// What the address is used for, which decides how it is named and in which stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    ShortJump,
    Jump,
    Call,
    Load,
}

/// How the address is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// A byte, counting from its own end.
    Relative8,
    /// Four bytes, counting from the end of the instruction, which has `tail` more.
    Relative32 {
        tail: u8,
    },
    Absolute32,
    /// Some bits of an AArch64 instruction, counting instructions from that one.
    Words {
        shift: u8,
        bits: u8,
    },
    /// The distance in pages of an `ADRP`.
    Pages,
}

impl Form {
    /// The bits that the field takes in an AArch64 instruction.
    #[inline]
    pub(super) fn mask(self) -> u32 {
        match self {
            Self::Words { shift, bits } => ((1 << bits) - 1) << shift,
            _ => PAGE_MASK,
        }
    }

    /// The signed number in the field at `at`.
    #[inline]
    pub fn load(self, image: &[u8], at: usize) -> i32 {
        let word = || read(image, at, 4).unwrap_or(0) as i32;
        match self {
            Self::Relative8 => (image[at] as i8).into(),
            Self::Relative32 { .. } | Self::Absolute32 => word(),
            Self::Words { shift, bits } => word() << (32 - shift - bits) >> (32 - bits),
            Self::Pages => word() << 8 >> 13 << 2 | word() >> 29 & 3,
        }
    }

    /// Stores as many of the low bits of `value` as the field has.
    #[inline]
    pub fn store(self, pass: &mut impl Pass, at: usize, value: i32) -> Result<()> {
        let bits = match self {
            Self::Relative8 => return pass.store(at, &[value as u8]),
            Self::Relative32 { .. } | Self::Absolute32 => {
                return pass.store(at, &value.to_le_bytes());
            }
            Self::Words { shift, .. } => value << shift,
            Self::Pages => (value & 3) << 29 | (value >> 2 & 0x7ffff) << 5,
        };
        let word = read(pass.image(), at, 4).unwrap_or(0) as u32;
        pass.store(at, &(word & !self.mask() | bits as u32 & self.mask()).to_le_bytes())
    }

    /// The place that the field at `at` counts from, and the log2 of the unit that it counts in.
    #[inline]
    fn scale(self, at: usize, layout: &Layout) -> (u32, u32) {
        let (at, base) = (at as u32, layout.base as u32);
        match self {
            Self::Relative8 => (at + 1, 0),
            Self::Relative32 { tail } => (at + 4 + u32::from(tail), 0),
            Self::Absolute32 => (base.wrapping_neg(), 0),
            Self::Words { .. } => (at, 2),
            Self::Pages => (at.wrapping_sub(base.wrapping_add(at) % (1 << PAGE_BITS)), PAGE_BITS),
        }
    }

    /// Where the field at `at` points, unless that is outside the program, or the field is a zero
    /// that a linker has yet to fill in.
    #[inline]
    pub fn target(self, image: &[u8], at: usize, layout: &Layout) -> Option<u32> {
        let (value, (origin, shift)) = (self.load(image, at), self.scale(at, layout));
        let target = origin.wrapping_add_signed(value << shift);
        (value != 0 && value << shift >> shift == value && layout.holds(target)).then_some(target)
    }

    /// The number with which the field at `at` points to `target`.
    #[inline]
    pub fn value(self, target: u32, at: usize, layout: &Layout) -> i32 {
        let (origin, shift) = self.scale(at, layout);
        target.wrapping_sub(origin) as i32 >> shift
    }
}

/// The operands of an image, by rising offset.
#[derive(Default)]
pub(crate) struct Operands {
    offsets: Marks,
    operands: Vec<Operand>,
}

impl Operands {
    pub(super) fn new(len: usize) -> Self {
        // The shortest instruction with an operand has two bytes.
        Self { offsets: Marks::new(len), operands: Vec::with_capacity(len / 2) }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, at: usize, operand: Operand) {
        self.offsets.insert(at);
        self.operands.push(operand);
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, Operand)> {
        self.offsets.iter().zip(self.operands.iter().copied())
    }
}
