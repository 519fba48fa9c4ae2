//! The length of a run: one of sixteen classes, which a model predicts, then plain bits.

use arc_coding::range::RangeCoder;
use arc_coding::simd::{LAST, WIDTH};

/// The shortest run of each class. Each class but the last holds a power of two of lengths.
const SHORTEST: [usize; WIDTH] = [1, 2, 3, 4, 5, 7, 9, 13, 17, 25, 33, 49, 65, 129, 257, 513];
/// Bits that hold the width of a length in the last class.
const WIDTH_BITS: u32 = 5;

static CLASSES: [u8; SHORTEST[LAST] + 1] = {
    let (mut classes, mut len) = ([0; _], 2);
    while len < classes.len() {
        let below = classes[len - 1];
        classes[len] = below + (len == SHORTEST[below as usize + 1]) as u8;
        len += 1;
    }
    classes
};

#[inline(always)]
pub fn class_of(len: usize) -> usize {
    CLASSES[len.min(SHORTEST[LAST])].into()
}

/// Codes `len`, which a decoder ignores, given its class.
#[inline(always)]
pub fn code_within_class(coder: &mut impl RangeCoder, class: usize, len: usize) -> usize {
    let shortest = SHORTEST[class];
    let excess = len.saturating_sub(shortest) as u32;
    if class == LAST {
        return (shortest - 1).saturating_add(code_positive(coder, excess + 1) as usize);
    }
    match (SHORTEST[class + 1] - shortest).ilog2() {
        0 => shortest,
        bits => shortest + coder.code_bits(excess, bits) as usize,
    }
}

/// Codes the place of the highest bit, then those below it, the low sixteen first.
#[inline(always)]
fn code_positive(coder: &mut impl RangeCoder, value: u32) -> u32 {
    let bits = coder.code_bits(value.ilog2(), WIDTH_BITS);
    let below = value & ((1 << bits) - 1);
    let low = coder.code_bits(below & 0xffff, bits.min(16));
    let high = coder.code_bits(below >> 16, bits.saturating_sub(16));
    1 << bits | high << 16 | low
}
