//! A fixed distribution of bytes.

use arc_coding::bits::{BitReader, BitWriter};
use arc_coding::model::Weights;
use arc_coding::symbol::{MAX_TOTAL, SymbolCoder};
use arc_plugin_api::{Error, Result};

use crate::counts::{self, Counts};

/// The top bits of a point that tell the decoder where to start looking. One bit more halves the
/// look-ups that need a second step, and doubles the guide.
const GUIDE_BITS: u32 = 9;
const GUIDE_SHIFT: u32 = MAX_TOTAL.ilog2() - GUIDE_BITS;

/// The part of `0..MAX_TOTAL` that each byte owns. A constant total saves the coder a division.
pub struct Table {
    starts: [u32; 257],
    guide: [u8; 1 << GUIDE_BITS],
}

impl Table {
    /// Bytes for a table, and for its transmitted form in a growing buffer.
    pub const MEMORY: u64 = size_of::<Self>() as u64;
    pub const ENCODER_MEMORY: u64 = Self::MEMORY + 2 * counts::MAX_WRITTEN_LEN;

    /// A table in proportion to `weights`, whose sum is positive and at most [`MAX_TOTAL`].
    pub fn new(weights: &Weights) -> Self {
        let total = counts::total(weights);
        let mut table = Self { starts: [0; 257], guide: [0; 1 << GUIDE_BITS] };
        let mut below = 0;
        for (byte, &weight) in weights.iter().enumerate() {
            let start = table.starts[byte];
            below += u64::from(weight);
            let end =
                if weight == 0 { start } else { (below * u64::from(MAX_TOTAL) / total) as u32 };
            table.starts[byte + 1] = end;
            let [first, last] = [start, end].map(|point| point.div_ceil(1 << GUIDE_SHIFT) as usize);
            table.guide[first..last].fill(byte as u8);
        }
        table
    }

    /// Transmits the rounded square roots of `counts`, and returns them. A count is only certain
    /// to within its root, so this halves its bits at a loss of a quarter of a bit.
    pub fn write(writer: &mut BitWriter, counts: &Counts) -> Counts {
        let root = |count: u32| if count == 0 { 0 } else { (4 * count).isqrt().div_ceil(2) };
        let mut roots = counts::scaled(counts).map(root);
        if roots == [0; 256] {
            roots[0] = 1;
        }
        counts::write(writer, &roots);
        roots
    }

    pub fn read(reader: &mut BitReader<'_>) -> Result<Self> {
        let weights = counts::read(reader)?.map(|root| root.saturating_mul(root));
        if !(1..=u64::from(MAX_TOTAL)).contains(&counts::total(&weights)) {
            return Err(Error::corrupt("a table's weights are out of range"));
        }
        Ok(Self::new(&weights))
    }

    /// The sum of the widths below `byte`, which may be 256.
    #[inline]
    pub fn start(&self, byte: usize) -> u32 {
        self.starts[byte]
    }

    #[inline]
    pub fn width(&self, byte: usize) -> u32 {
        self.starts[byte + 1] - self.starts[byte]
    }

    pub fn weights(&self) -> Weights {
        std::array::from_fn(|byte| self.width(byte))
    }

    #[inline(always)]
    pub fn code<C: SymbolCoder>(&self, coder: &mut C, byte: u8) -> u8 {
        coder.code_symbol(MAX_TOTAL, |point| {
            let byte = if C::DECODES { self.find(point) } else { byte };
            (byte, self.starts[usize::from(byte)]..self.starts[usize::from(byte) + 1])
        })
    }

    #[inline(always)]
    fn find(&self, point: u32) -> u8 {
        let mut byte = self.guide[(point >> GUIDE_SHIFT) as usize];
        while self.starts[usize::from(byte) + 1] <= point {
            byte += 1;
        }
        byte
    }
}
