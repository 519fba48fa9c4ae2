//! The adaptive code of the list of repeats.

use arc_coding::binary::BitCoder;

use super::{MIN_LEN, Repeat};
use crate::bsort::bit::Bit;

/// A distance within this of the previous one is coded as the difference. That is how a second
/// version of a file goes on after an edit.
pub const NEAR: u32 = 1 << 10;
/// Bits that hold the width of a number.
const WIDTH_BITS: u32 = 5;

pub struct ListModel {
    distance: u32,
    was_near: bool,
    near: [Bit; 2],
    change: Number,
    far: Number,
    gap: [Number; 2],
    len: [Number; 2],
}

impl ListModel {
    pub fn new() -> Self {
        Self {
            distance: 0,
            was_near: false,
            near: [Bit::EVEN; 2],
            change: Number::UNKNOWN,
            far: Number::UNKNOWN,
            gap: [Number::UNKNOWN; 2],
            len: [Number::UNKNOWN; 2],
        }
    }

    /// Codes `repeat`, which a decoder ignores, and returns it.
    pub fn code(&mut self, coder: &mut impl BitCoder, repeat: Repeat) -> Repeat {
        let near = repeat.distance.abs_diff(self.distance) < NEAR;
        let near = self.near[usize::from(self.was_near)].code(coder, near);
        self.distance = if near {
            let change = repeat.distance.wrapping_sub(self.distance) as i32;
            let folded = self.change.code(coder, (change << 1 ^ change >> 31) as u32);
            self.distance.wrapping_add(folded >> 1 ^ (folded & 1).wrapping_neg())
        } else {
            self.far.code(coder, repeat.distance)
        };
        self.was_near = near;
        let gap = self.gap[usize::from(near)].code(coder, repeat.gap);
        let len = self.len[usize::from(near)].code(coder, repeat.len.saturating_sub(MIN_LEN));
        Repeat { gap, len: len + MIN_LEN, distance: self.distance }
    }
}

/// A number below 2^31: its width, then the bits below the highest, of which two are modelled.
#[derive(Clone, Copy)]
struct Number {
    width: [Bit; 1 << WIDTH_BITS],
    leading: [[Bit; 4]; 1 << WIDTH_BITS],
}

impl Number {
    const UNKNOWN: Self = Self { width: [Bit::EVEN; _], leading: [[Bit::EVEN; _]; _] };

    fn code(&mut self, coder: &mut impl BitCoder, value: u32) -> u32 {
        let width = u32::BITS - value.leading_zeros();
        let width = code_tree(coder, &mut self.width, width, WIDTH_BITS) - (1 << WIDTH_BITS);
        let Some(below) = width.checked_sub(1) else { return 0 };
        let raw = below.saturating_sub(2);
        let high = code_tree(coder, &mut self.leading[width as usize], value >> raw, below - raw);
        high << raw | coder.code_raw(value, raw)
    }
}

/// Codes the low `bits` of `value`, each given those above it. Returns them after a leading one.
fn code_tree(coder: &mut impl BitCoder, tree: &mut [Bit], value: u32, bits: u32) -> u32 {
    (0..bits).rev().fold(1, |node, at| {
        node << 1 | u32::from(tree[node as usize].code(coder, value >> at & 1 == 1))
    })
}
