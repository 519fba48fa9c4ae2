//! Measuring and coding runs: stretches of a row in which nothing is expected to happen.

use arc_coding::binary::BitCoder;
use arc_coding::mixing::Counter;

/// The most pixels in a run. It bounds what is measured in vain when a run is cut short.
pub const MAX_RUN: usize = 1 << (LENGTHS - 1);
/// Classes of a length, by its highest bit.
const LENGTHS: usize = 11;
/// Pixels that are tested at once.
const GROUP: usize = 8;
/// The kinds of runs that are told apart.
pub const KINDS: usize = 32;
/// The bits that a counter remembers.
const MEMORY: u32 = 255;

/// How many of the first `len` places pass a test that is quickest when it has no branches.
/// `passes` gets the start and the end of some places, and says if all of them do.
#[inline(always)]
pub fn leading(len: usize, passes: impl Fn(usize, usize) -> bool) -> usize {
    let mut count = 0;
    while count + GROUP <= len && passes(count, count + GROUP) {
        count += GROUP;
    }
    while count < len && passes(count, count + 1) {
        count += 1;
    }
    count
}

/// How far two rows of colours agree.
#[inline(always)]
fn common_len(first: &[u32], second: &[u32]) -> usize {
    leading(
        first.len().min(second.len()),
        #[inline(always)]
        |start, end| {
            let pairs = first[start..end].iter().zip(&second[start..end]);
            pairs.fold(0, |differences, (a, b)| differences | (a ^ b)) == 0
        },
    )
}

/// How many of `colours` are `colour`, from the first on.
#[inline(always)]
pub fn flat_len(colours: &[u32], colour: u32) -> usize {
    leading(
        colours.len(),
        #[inline(always)]
        |start, end| {
            colours[start..end].iter().fold(0, |differences, it| differences | (it ^ colour)) == 0
        },
    )
}

/// What a run expects.
#[derive(Clone, Copy)]
pub enum Run<'a> {
    /// The colours above it.
    Copy(&'a [u32]),
    /// The colour to its left, so many times.
    Fill(u32, usize),
}

impl Run<'_> {
    /// How many of `colours` are as expected, from the first on.
    #[inline(always)]
    pub fn holds_for(self, colours: &[u32]) -> usize {
        match self {
            Self::Copy(above) => common_len(colours, above),
            Self::Fill(colour, len) => flat_len(&colours[..len.min(colours.len())], colour),
        }
    }
}

/// The model of how far runs hold.
pub struct RunModel {
    /// Whether a run holds to its end, by its kind and its length.
    holds: [[Counter; LENGTHS]; KINDS],
    /// Whether it holds beyond a power of two, by its length and by whether the last one held.
    beyond: [[[Counter; LENGTHS]; LENGTHS]; 2],
    /// The bits below the highest of a short length.
    low_bits: [Counter; 64],
    last_held: bool,
}

impl RunModel {
    pub fn new() -> Self {
        Self {
            holds: [[Counter::EVEN; LENGTHS]; KINDS],
            beyond: [[[Counter::EVEN; LENGTHS]; LENGTHS]; 2],
            low_bits: [Counter::EVEN; 64],
            last_held: true,
        }
    }

    /// Codes how many of the `len` pixels of a run are as expected, and returns that.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl BitCoder,
        kind: usize,
        len: usize,
        held: usize,
    ) -> usize {
        let class = len.ilog2() as usize;
        let last_held = usize::from(self.last_held);
        self.last_held = self.holds[2 * kind + last_held][class].code(coder, held == len, MEMORY);
        if self.last_held {
            return len;
        }
        // The first pixel that differs, counted from 1.
        let number = held + 1;
        let mut bits = 0;
        while bits < class
            && self.beyond[last_held][class][bits].code(coder, number >> bits > 1, MEMORY)
        {
            bits += 1;
        }
        let mut known = 1;
        for place in (0..bits).rev() {
            let bit = number >> place & 1 == 1;
            let bit = if (2 * known + 1) << place > len {
                false
            } else if let Some(counter) = self.low_bits.get_mut((1 << bits) + known) {
                counter.code(coder, bit, MEMORY)
            } else {
                coder.code_raw(bit.into(), 1) == 1
            };
            known = 2 * known + usize::from(bit);
        }
        known - 1
    }
}
