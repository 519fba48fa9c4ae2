//! Reading and writing spectral lines in the standard's codes.

use std::sync::LazyLock;

use arc_coding::bits::BitWriter;

use crate::leaves::{
    PAIRS_1, PAIRS_2, PAIRS_3, PAIRS_5, PAIRS_6, PAIRS_7, PAIRS_8, PAIRS_9, PAIRS_10, PAIRS_11,
    PAIRS_12, PAIRS_13, PAIRS_15, PAIRS_16, PAIRS_24, QUADS_A, QUADS_B,
};
use crate::reader::Reader;

/// The size that is followed by `linbits` more bits.
pub const ESCAPE: u32 = 15;

/// The largest size of a line.
pub const MAX_SIZE: u32 = ESCAPE + (1 << 13) - 1;

/// The codes for pairs. The first, which has no bits, stands for the unused tables 4 and 14 too.
pub const PAIR_CODES: usize = 16;

/// The codes are looked up by this many bits, and searched from there.
const INDEX_BITS: u32 = 10;

static CODES: LazyLock<[Code; PAIR_CODES + 2]> = LazyLock::new(|| {
    [
        &[0],
        PAIRS_1,
        PAIRS_2,
        PAIRS_3,
        PAIRS_5,
        PAIRS_6,
        PAIRS_7,
        PAIRS_8,
        PAIRS_9,
        PAIRS_10,
        PAIRS_11,
        PAIRS_12,
        PAIRS_13,
        PAIRS_15,
        PAIRS_16,
        PAIRS_24,
        QUADS_A,
        QUADS_B,
    ]
    .map(Code::new)
});

/// For each `table_select`, its code and its `linbits`.
#[rustfmt::skip]
pub const TABLES: [(usize, u32); 32] = [
    (0, 0), (1, 0), (2, 0), (3, 0), (0, 0), (4, 0), (5, 0), (6, 0),
    (7, 0), (8, 0), (9, 0), (10, 0), (11, 0), (12, 0), (0, 0), (13, 0),
    (14, 1), (14, 2), (14, 3), (14, 4), (14, 6), (14, 8), (14, 10), (14, 13),
    (15, 4), (15, 5), (15, 6), (15, 7), (15, 8), (15, 9), (15, 11), (15, 13),
];

/// A complete prefix code.
#[derive(Debug)]
pub struct Code {
    leaves: &'static [u16],
    /// For each leaf, the last 32-bit word that starts with its codeword.
    lasts: [u32; 256],
    /// For the first bits of a word, the first leaf that it may start with.
    index: [u8; 1 << INDEX_BITS],
    /// For each symbol, its codeword and the length of that.
    words: [Option<(u16, u8)>; 256],
}

impl Code {
    pub fn pairs(code: usize) -> &'static Self {
        &CODES[code]
    }

    pub fn quads(count1table_select: u32) -> &'static Self {
        &CODES[PAIR_CODES + count1table_select as usize]
    }

    fn new(leaves: &'static [u16]) -> Self {
        let (mut lasts, mut words, mut start) = ([u32::MAX; 256], [None; 256], 0u64);
        for (last, leaf) in lasts.iter_mut().zip(leaves) {
            let [depth, symbol] = leaf.to_be_bytes();
            let spare_bits = u32::BITS - u32::from(depth);
            words[usize::from(symbol)] = Some(((start >> spare_bits) as u16, depth));
            start += 1 << spare_bits;
            *last = (start - 1) as u32;
        }
        let index = std::array::from_fn(|bits| {
            lasts.partition_point(|&last| last < (bits as u32) << (u32::BITS - INDEX_BITS)) as u8
        });
        Self { leaves, lasts, index, words }
    }

    /// The bits that `symbol` takes, if the code has it.
    pub fn len(&self, symbol: u8) -> Option<u8> {
        self.words[usize::from(symbol)].map(|(_, len)| len)
    }

    pub fn read_pair(&self, reader: &mut Reader<'_>, linbits: u32) -> [i16; 2] {
        let symbol = u32::from(self.read(reader));
        [symbol >> 4, symbol & ESCAPE].map(|size| {
            let excess = reader.take(if size == ESCAPE { linbits } else { 0 });
            read_sign(reader, size as i16 + excess as i16)
        })
    }

    pub fn read_quad(&self, reader: &mut Reader<'_>) -> [i16; 4] {
        let symbol = self.read(reader);
        [3, 2, 1, 0].map(|place| read_sign(reader, (symbol >> place & 1).into()))
    }

    /// Gives nothing if the code cannot express the pair.
    pub fn write_pair(&self, writer: &mut BitWriter, pair: [i16; 2], linbits: u32) -> Option<()> {
        let (word, len) = self.words[usize::from(pair_symbol(pair))]?;
        let (mut bits, mut len) = (u64::from(word), u32::from(len));
        for line in pair {
            let size = u32::from(line.unsigned_abs());
            if let Some(excess) = size.checked_sub(ESCAPE) {
                (excess >> linbits == 0).then_some(())?;
                (bits, len) = (bits << linbits | u64::from(excess), len + linbits);
            }
            (bits, len) = with_sign(bits, len, line);
        }
        writer.put(bits, len);
        Some(())
    }

    /// Takes every line that is not zero for a one.
    pub fn write_quad(&self, writer: &mut BitWriter, quad: [i16; 4]) {
        let (word, len) = self.words[usize::from(quad_symbol(quad))].unwrap_or_default();
        let (mut bits, mut len) = (u64::from(word), u32::from(len));
        for line in quad {
            (bits, len) = with_sign(bits, len, line);
        }
        writer.put(bits, len);
    }

    #[inline]
    fn read(&self, reader: &mut Reader<'_>) -> u8 {
        let word = reader.peek();
        let mut leaf = usize::from(self.index[(word >> (u32::BITS - INDEX_BITS)) as usize]);
        while self.lasts[leaf] < word {
            leaf += 1;
        }
        let [depth, symbol] = self.leaves[leaf].to_be_bytes();
        reader.take(depth.into());
        symbol
    }
}

pub fn pair_symbol(pair: [i16; 2]) -> u8 {
    let [x, y] = pair.map(|line| line.unsigned_abs().min(ESCAPE as u16) as u8);
    x << 4 | y
}

pub fn quad_symbol(quad: [i16; 4]) -> u8 {
    quad.iter().fold(0, |symbol, &line| symbol << 1 | u8::from(line != 0))
}

#[inline]
fn read_sign(reader: &mut Reader<'_>, size: i16) -> i16 {
    size * (1 - 2 * reader.take((size != 0).into()) as i16)
}

#[inline]
fn with_sign(bits: u64, len: u32, line: i16) -> (u64, u32) {
    let width = u32::from(line != 0);
    (bits << width | u64::from(line < 0), len + width)
}
