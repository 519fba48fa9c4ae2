//! Codes rows of one-bit pixels, such as a scanned page, each pixel from those around it.

use arc_coding::memory::Table;
use arc_coding::mixing::{BitHistory, Counter, Learning, squash};
use arc_coding::simd::{Lanes, Row};

use super::lane::{LANES_PER_ROW, Lane, by_lane, leanings};
use super::network::Network;
use crate::coder::Coder;
use crate::context::{MULTIPLIERS, scramble};

/// The pixels near the next one, as sixteen of each of eight rows, its own row lowest. It is bit 7
/// of its row, and higher bits lie to the left.
type Window = u128;

/// The pixels up to `reach[0]` to the left, and up to `reach[n]` less 1 to either side `n` rows above.
const fn template(reach: &[u32]) -> Window {
    let mut mask = ((1 << reach[0]) - 1) << 8;
    let mut row = 1;
    while row < reach.len() {
        if reach[row] > 0 {
            mask |= ((1 << (2 * reach[row] - 1)) - 1) << (8 - reach[row]) << (16 * row);
        }
        row += 1;
    }
    mask
}

/// The contexts. Small ones learn soon, and large ones recognise a letter that has been seen before.
const TEMPLATES: [Window; 20] = [
    template(&[1, 2]),
    template(&[2, 3, 2]),
    template(&[4, 4, 3]),
    template(&[3, 3, 3, 2, 1]),
    template(&[4, 5, 4, 4, 2]),
    template(&[6, 6, 6, 5, 4, 3]),
    template(&[8, 8, 8, 7, 6, 5, 4, 3]),
    template(&[4, 4, 4, 4, 4, 4, 4, 4]),
    template(&[2, 2, 1, 1]),
    template(&[1, 1, 1, 1, 1, 1, 1, 1]),
    template(&[2, 2, 2, 2, 2, 2, 2, 2]),
    template(&[3, 3, 3, 3, 3, 3]),
    template(&[8, 2]),
    template(&[8, 8]),
    template(&[6, 6, 6]),
    template(&[2, 5, 0, 3]),
    template(&[1, 2, 0, 0, 4]),
    template(&[1, 1, 0, 0, 0, 0, 5]),
    template(&[3, 1, 5]),
    template(&[1, 2, 0, 2, 0, 3, 0, 3]),
];

/// The pixels that select weights.
const SELECTORS: [Window; 5] = [
    template(&[1, 2]),
    template(&[2, 3, 1]),
    template(&[1, 1, 1, 1, 1, 1, 1]),
    template(&[8]),
    template(&[0, 2, 2, 2]),
];

/// How fast the mixers learn. Most pixels are easy, so even small errors must teach.
const LEARNING: Learning = Learning { floor: 20, boost: 40, half_life: 16, tolerance: 2 };

/// More sets of weights confuse fewer selections, and miss the cache more.
const SELECTOR_BITS: u32 = 12;
const SETS: usize = 256 + (1 << SELECTOR_BITS);
/// Each template has the inputs of its lane, and as many from its counter.
const WIDTH: usize = 2 * TEMPLATES.len() / LANES_PER_ROW;

/// The bit histories up to this one have seen at most two bits.
const LAST_YOUNG_HISTORY: u8 = 6;

/// What is remembered of a context.
#[derive(Clone, Copy, Default)]
struct Cell {
    check: u16,
    history: u8,
    counter: Counter,
}

/// The model of the pixels of a block.
pub struct Painter {
    cells: Table<Cell>,
    bits: u8,
    machine: &'static BitHistory,
    leanings: [u8; 256],
    lanes: Vec<Lane>,
    network: Network,
    /// For windows that are all zeros or all ones, as most of a page is.
    plain: [Counter; 2],
}

impl Painter {
    /// The most cells, as a power of two.
    const MAX_BITS: u8 = 22;

    /// A painter that has learnt nothing, for a block with 2^`slot_bits` slots.
    pub fn new(slot_bits: u8) -> Self {
        let bits = slot_bits.min(Self::MAX_BITS);
        Self {
            cells: Table::zeroed(1 << bits),
            bits,
            machine: BitHistory::shared(),
            leanings: leanings(),
            lanes: vec![Lane::for_histories(); TEMPLATES.len()],
            network: Network::new(WIDTH, SELECTORS.len() + 1, SETS, LEARNING),
            plain: [Counter::EVEN; 2],
        }
    }

    /// The bytes that [`new`](Self::new) allocates.
    pub fn memory(slot_bits: u8) -> u64 {
        Table::<Cell>::memory(1 << slot_bits.min(Self::MAX_BITS))
            + size_of::<[Lane; TEMPLATES.len()]>() as u64
            + Network::memory(WIDTH, SETS)
    }

    /// Codes `byte`, or ignores it and decodes one. It follows `history`, in rows of `stride` bytes.
    #[inline(always)]
    pub fn code<L: Lanes>(
        &mut self,
        coder: &mut impl Coder,
        history: &[u8],
        stride: usize,
        byte: u8,
    ) -> u8 {
        let back = |distance: usize| {
            history.get(history.len().wrapping_sub(distance)).map_or(0, |&byte| u32::from(byte))
        };
        let above: [u32; 7] = std::array::from_fn(|row| {
            let distance = (row + 1) * stride;
            back(distance + 1) << 16 | back(distance) << 8 | back(distance - 1)
        });
        let mut left = back(1) as u8;
        for place in (0..8).rev() {
            let rows = above.iter().rev().map(|row| Window::from((row >> (place + 1)) as u16));
            let window =
                rows.fold(0, |window, row| window << 16 | row) << 16 | Window::from(left) << 8;
            let bit = byte >> place & 1 == 1;
            let bit = if window == 0 || window | 0xff == Window::MAX {
                self.plain[usize::from(window != 0)].code(coder, bit, Counter::MAX_MEMORY)
            } else {
                self.code_pixel::<L>(coder, window, bit)
            };
            left = left << 1 | u8::from(bit);
        }
        left
    }

    /// Finds the cell of each template, and clears it if it is another context's.
    #[inline(always)]
    fn claim_cells(&mut self, window: Window) -> [usize; TEMPLATES.len()] {
        std::array::from_fn(|index| {
            let hash = hash(window & TEMPLATES[index], index);
            let (place, check) = ((hash >> (64 - self.bits)) as usize, (hash >> 24) as u16);
            if self.cells[place].check != check {
                self.cells[place] = Cell { check, ..Cell::default() };
            }
            place
        })
    }

    #[inline(always)]
    fn code_pixel<L: Lanes>(&mut self, coder: &mut impl Coder, window: Window, bit: bool) -> bool {
        let places = self.claim_cells(window);
        // The pixel to the left, and the three above.
        let nearest = (window >> 8 & 1 | window >> 21 & 0xe) as usize;
        let mut inputs = [Row::default(); WIDTH];
        let mut seen = 0;
        let (by_template, _) = by_lane(&mut inputs).as_chunks_mut();
        for (index, (inputs, lane)) in by_template.iter_mut().zip(&mut self.lanes).enumerate() {
            let Cell { history, counter, .. } = &mut self.cells[places[index]];
            let known = *history != 0;
            let leaning = usize::from(self.leanings[usize::from(*history)]);
            let clue = 256 * usize::from(*history > LAST_YOUNG_HISTORY) + 16 * nearest + leaning;
            *inputs = [lane.observe(*history, (1 + clue) * usize::from(known)), counter.inputs()];
            seen |= usize::from(known) << index;
        }
        // Which of the large and the tall contexts have been seen before.
        self.network.select(0, seen >> 4 & 0xff);
        for (index, selector) in SELECTORS.iter().enumerate() {
            let set = hash(window & selector, index) >> (64 - SELECTOR_BITS);
            self.network.select(1 + index, 256 + set as usize);
        }
        let bit = coder.code(bit, squash(self.network.mix::<L>(&inputs)));

        self.network.update::<L>(&inputs, bit);
        for (lane, place) in self.lanes.iter_mut().zip(places) {
            lane.learn(bit);
            let Cell { history, counter, .. } = &mut self.cells[place];
            *history = self.machine.successors(bit)[usize::from(*history)];
            counter.learn(bit, Counter::MAX_MEMORY);
        }
        bit
    }
}

#[inline(always)]
fn hash(pixels: Window, salt: usize) -> u64 {
    let far = scramble(((pixels >> 64) as u64).wrapping_mul(MULTIPLIERS[0]));
    let near = (pixels as u64 | (salt as u64 + 1)).wrapping_mul(MULTIPLIERS[2]);
    scramble(far.wrapping_add(near))
}
